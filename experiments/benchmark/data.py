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


def surface_pairs(work: Path, count: int) -> Path:
    """A file of points on a bumpy closed surface, and their images under a smooth 3-D mapping."""
    random, path = np.random.default_rng(count), work / f"surface-{count}.npy"
    source = random.standard_normal((size(count), 3))
    source /= np.linalg.norm(source, axis=1, keepdims=True)
    source *= np.array([1, 0.8, 0.6]) * (
        1 + 0.1 * np.sin(5 * source[:, :1]) * np.cos(4 * source[:, 1:2])
    )
    np.save(path, np.c_[source, source + 0.05 * np.sin(4 * np.roll(source, 1, axis=1))])
    return path


def wave_columns(count: int, dim: int, columns: int) -> tuple[Array, Array]:
    """Uniform points, and a plane wave of its own in each column of values."""
    random = np.random.default_rng(count)
    source = random.random((size(count), dim))
    return source, np.sin(source @ random.normal(0, 4, (columns, dim)).T)


def waves(work: Path, count: int, dim: int, columns: int) -> Path:
    """A file of `wave_columns`."""
    path = work / f"waves-{dim}d-{count}-{columns}.npy"
    np.save(path, np.hstack(wave_columns(count, dim, columns)))
    return path


def hard_field(work: Path, count: int, dim: int, case: str) -> Path:
    """A CSV file of a `scalar_field` with a column `weight`, in one of four cases.

    They are "plain"; "slab", where the last axis is 1e-4 long; "far rows", of which three lie 1,000
    widths away; and "heavy rows", of which 20 have the weight 1e8.
    """
    table = np.load(scalar_field(work, count, dim))
    weights = np.ones(len(table))
    if case == "slab":
        # The values are those of the field inside the slab, with the same noise.
        across = np.sin(7 * table[:, 0]) * np.cos(5 * table[:, 1])
        table[:, dim] += across * (np.cos(3e-4 * table[:, 2]) - np.cos(3 * table[:, 2]))
        table[:, 2] *= 1e-4
    elif case == "far rows":
        table[:3, :dim] = 1000 * np.array([[1, 0.2, 0.5], [-0.6, 0.9, 0], [0.1, -1, -0.7]])[:, :dim]
    elif case == "heavy rows":
        weights[:20] = 1e8
    path, header = work / f"{case}.csv", ",".join([*"xyz"[:dim], "value", "weight"])
    np.savetxt(path, np.c_[table, weights], delimiter=",", header=header, comments="")
    return path
