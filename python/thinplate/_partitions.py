"""The steps of a fit over partitions, as the workers run them. They need no Dask."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _arrays, _native
from ._arrays import Array, Rows


@contextmanager
def naming(partition: int) -> Iterator[None]:
    """Puts the partition in the message of a `ValueError`."""
    try:
        yield
    except ValueError as error:
        raise type(error)(f"partition {partition}: {error}") from None


def _source(block: Any) -> Array:
    points = _arrays.table("source", block)
    if not np.isfinite(points).all():
        row = np.isfinite(points).all(axis=1).argmin()
        raise ValueError(f"`source`: row {row} is not finite; correct it or leave the row out")
    return points


def _pairs(source: Any, target: Any) -> tuple[Array, Array]:
    is_indexed = hasattr(source, "iloc") and hasattr(target, "iloc")
    if len(source) != len(target) or (is_indexed and not source.index.equals(target.index)):
        raise ValueError("`source` and `target` have different rows; take both from one collection")
    return _source(source), _arrays.values("target", target)[0]


@dataclass(frozen=True)
class Candidates:
    """Distinct points that may become centers, each with its partition, row and random key."""

    points: Array
    places: Rows
    keys: Array

    def take(self, rows: Rows) -> "Candidates":
        """Those in some rows."""
        return Candidates(self.points[rows], self.places[rows], self.keys[rows])


def _best(points: Array, keys: Array, count: int, select: str) -> Rows:
    """The rows of `count` distinct points that are well spread, or have the least keys."""
    if select == "farthest":
        return np.array(_native.spread_rows(points, count), np.intp)
    order, looked_at = np.argsort(keys), count
    while True:
        firsts = np.unique(points[order[:looked_at]] + 0.0, axis=0, return_index=True)[1]
        if len(firsts) >= count or looked_at >= len(order):
            return order[np.sort(firsts)[:count]]
        looked_at *= 4


def propose(block: Any, partition: int, count: int, select: str, seed: int) -> Candidates:
    """One partition's choice of centers."""
    with naming(partition):
        points = _source(block)
        keys = np.random.default_rng([seed, partition]).random(len(points))
        rows = _best(points, keys, count, select)
    return Candidates(points[rows], np.c_[np.full_like(rows, partition), rows], keys[rows])


def choose(first: Candidates, second: Candidates, count: int, select: str) -> Candidates:
    """The same choice among two choices."""
    both = Candidates(
        np.r_[first.points, second.points],
        np.r_[first.places, second.places],
        np.r_[first.keys, second.keys],
    )
    return both.take(_best(both.points, both.keys, count, select))


def pick(block: Any, partition: int, rows: Rows) -> Array:
    """Some rows of a partition."""
    with naming(partition):
        return _source(block)[rows]


def reduce(source: Any, target: Any, partition: int, empty: bytes) -> bytes:
    """The reducer of one partition."""
    with naming(partition):
        return _native.Reducer.push(empty, *_pairs(source, target))


def merge(first: bytes, second: bytes) -> bytes:
    """The reducer of two reducers."""
    return _native.Reducer.merge(first, second)


def bounds(block: Any, partition: int) -> tuple[int, Array]:
    """The number of a partition's rows, and their lowest and highest corner."""
    with naming(partition):
        points = _source(block)
    corners = points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)
    return len(points), np.array(corners)


def errors(source: Any, target: Any, spline: Any) -> tuple[float, float]:
    """The sum of a partition's squared errors, and the largest."""
    points, values = _pairs(source, target)
    squares = np.square(spline(points).reshape(values.shape) - values).sum(axis=1)
    return float(squares.sum()), float(squares.max(initial=0))
