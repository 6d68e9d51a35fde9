"""The benchmark's synthetic points, the same for every tool. `--tiny` shrinks each file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from measure import size

Array = NDArray[np.float64]
Random = np.random.Generator


def uniform(count: int, random: Random) -> Array:
    return random.random((count, 2))


def clustered(count: int, random: Random) -> Array:
    """Twenty Gaussian clusters, with deviations from 0.005 to 0.05."""
    which = random.integers(20, size=count)
    middles, spreads = random.uniform(0.1, 0.9, (20, 2)), np.geomspace(0.005, 0.05, 20)
    return np.asarray(middles[which] + spreads[which, None] * random.standard_normal((count, 2)))


def tracks(count: int, random: Random) -> Array:
    """Thirty straight lines, each sampled at a nearly even pace."""
    step, line = np.divmod(np.arange(count), 30)
    x = (step + 0.5 * random.random(count)) * 30 / count
    return np.column_stack([x, line / 30 + 0.1 * x])


def strip(count: int, random: Random) -> Array:
    """A diagonal band a hundred times as long as it is wide."""
    along, across = random.random((2, count))
    return np.column_stack([along + 0.01 * across, along - 0.01 * across])


def grid(count: int, _random: Random) -> Array:
    side = np.linspace(0, 1, round(count**0.5))
    return np.dstack(np.meshgrid(side, side)).reshape(-1, 2)


LAYOUTS: dict[str, Callable[[int, Random], Array]] = {
    layout.__name__: layout for layout in (uniform, clustered, tracks, strip, grid)
}


def displace(source: Array, random: Random) -> Array:
    """A smooth field, plus Gaussian noise of a hundredth of the points' spacing."""
    x, y = source.T
    field = np.column_stack([np.sin(7 * x) * np.cos(5 * y), np.cos(3 * x) * np.sin(9 * y)])
    noise = random.normal(0, 0.01 / np.sqrt(len(source)), source.shape)
    return np.asarray(source + 0.05 * field + noise)


def pairs(work: Path, count: int, layout: str = "uniform") -> Path:
    """A file of `count` pairs."""
    random, path = np.random.default_rng(count), work / f"{layout}-{count}.npy"
    source = LAYOUTS[layout](size(count), random)
    np.save(path, np.c_[source, displace(source, random)])
    return path


def queries(work: Path, count: int, dim: int = 2) -> Path:
    """A file of `count` uniform points."""
    path = work / f"queries-{dim}d-{count}.npy"
    np.save(path, np.random.default_rng(0).random((size(count), dim)))
    return path


def scalar_field(work: Path, count: int, dim: int) -> Path:
    """A file of uniform points with one smooth value, plus noise of 1% of their spacing."""
    random, path = np.random.default_rng(count), work / f"field-{dim}d-{count}.npy"
    source = random.random((size(count), dim))
    smooth = np.sin(7 * source[:, 0]) * np.cos(5 * source[:, 1]) * np.cos(3 * source[:, -1])
    np.save(path, np.c_[source, smooth + random.normal(0, 0.01 / count ** (1 / dim), len(source))])
    return path


def noisy_field(work: Path, count: int) -> Path:
    """A file of uniform points with one smooth value of size 1, plus noise of deviation 0.05."""
    random, path = np.random.default_rng(1), work / f"noisy-{count}.npy"
    x, y = (source := uniform(size(count), random)).T
    np.save(path, np.c_[source, np.sin(7 * x) * np.cos(5 * y) + random.normal(0, 0.05, len(x))])
    return path
