"""Least squares fits of Dask arrays and frames that no one machine holds.

Each partition is reduced where it lies, to a summary whose size depends on the centers alone, and
the summaries are merged in a tree. The client sees only the centers and the last summary.
"""

import json
import operator
import time
from collections.abc import Callable, Sequence
from typing import Any, Literal

import dask.array as da
import numpy as np
from dask.base import compute, is_dask_collection
from dask.delayed import delayed
from numpy.typing import ArrayLike

from . import _arrays, _native, _partitions
from ._arrays import Array, Rows
from ._messages import tell
from ._options import Kernel, centers_argument, given
from ._report import report_of
from ._spline import Spline

__all__ = ["evaluate", "fit"]


def _by_rows(name: str, collection: Any, axes: tuple[int, ...]) -> Any:
    """A collection whose partitions hold whole rows."""
    if not is_dask_collection(collection) or getattr(collection, "ndim", None) not in axes:
        raise ValueError(f"`{name}` must be a Dask array or frame with a row for each point")
    if isinstance(collection, da.Array) and collection.numblocks[1:] not in ((), (1,)):
        return collection.rechunk({1: -1})
    return collection


def _width(collection: Any) -> int:
    if collection.ndim == 1:
        return 1
    return int(collection.shape[1] if isinstance(collection, da.Array) else len(collection.columns))


def _blocks(source: Any, target: Any) -> list[list[Any]]:
    """The partitions of both, with the same rows."""
    if isinstance(source, da.Array) and isinstance(target, da.Array):
        if source.shape[0] == target.shape[0]:
            target = target.rechunk({0: source.chunks[0]})
        elif not np.isnan([source.shape[0], target.shape[0]]).any():
            raise ValueError(f"`source` has {len(source)} rows, and `target` has {len(target)}")
    if source.npartitions != target.npartitions:
        raise ValueError(
            f"`source` has {source.npartitions} partitions, and `target` has {target.npartitions}; "
            "take both from one collection"
        )
    delays = (each.to_delayed() for each in (source, target))
    return [list(each.ravel() if isinstance(each, np.ndarray) else each) for each in delays]


def _tree(merge: Callable[..., Any], level: list[Any], *arguments: object) -> Any:
    while len(level) > 1:
        twos = zip(level[::2], level[1::2], strict=False)
        level = [delayed(merge)(*two, *arguments) for two in twos] + level[len(level) // 2 * 2 :]
    return level[0]


def _each(step: Callable[..., Any], sources: list[Any], *arguments: object) -> list[Any]:
    return [delayed(step)(block, index, *arguments) for index, block in enumerate(sources)]


def _centers(
    sources: list[Any], counts: Sequence[int], centers: ArrayLike, select: str, seed: int
) -> tuple[Array, Rows | None]:
    """The centers, and their rows in the whole collection if they are among its points."""
    if np.ndim(centers) == 2:
        return _arrays.table("centers", centers), None
    starts, wanted = np.cumsum([0, *counts]), centers_argument(centers)
    if isinstance(wanted, list):
        rows = np.sort(wanted)
        if not len(rows) or rows[0] < 0 or rows[-1] >= starts[-1]:
            raise ValueError(f"the rows of `centers` must be from 0 to {starts[-1] - 1}")
        parts = enumerate(np.split(rows, np.searchsorted(rows, starts[1:-1])))
        pick = delayed(_partitions.pick)
        picked = [pick(sources[at], at, part - starts[at]) for at, part in parts if len(part)]
        return np.concatenate(compute(*picked)), rows
    count = _native.count_centers(str(wanted), int(starts[-1]))
    proposals = _each(_partitions.propose, sources, count, select, seed)
    chosen = _tree(_partitions.choose, proposals, count, select).compute()
    if len(chosen.points) < count:
        tell(f"there are only {len(chosen.points)} distinct points, so all are centers", False)
    return chosen.points, starts[chosen.places[:, 0]] + chosen.places[:, 1]


def fit(
    source: Any,
    target: Any,
    *,
    centers: ArrayLike = 500,
    method: Literal["basis", "basis-paper", "nystrom", "nystrom-paper"] = "basis",
    kernel: Kernel | None = None,
    select: Literal["farthest", "random"] | None = None,
    smoothing: float | Literal["auto"] | None = None,
    rank: int | None = None,
    solver: Literal["gram", "qr"] | None = None,
    seed: int | None = None,
) -> Spline:
    """Fits a spline on few centers to all the rows of a Dask array or frame.

    It reads the data four times: for their extent, the centers, the fit and its errors. Persist
    them first if they are costly to make.

    Args:
        source: The points, as (points, 2 or 3).
        target: Their targets, as (points, values) or (points,), with the same partitions.
        centers: A count, a share, an array of rows of the whole collection, or an array of points.
        select: How centers are chosen; "farthest" by default.
        solver: By default "gram", and then "qr" in another pass if that would lose accuracy.
        method, kernel, smoothing, rank, seed: As for `thinplate.fit`.

    Raises:
        ValueError: As `thinplate.fit`. A bad row is named with its partition, both from 0.
    """
    start = time.perf_counter()
    source, target = _by_rows("source", source, (2,)), _by_rows("target", target, (1, 2))
    if select not in (None, "farthest", "random"):
        raise ValueError(f'`select` must be "farthest" or "random", not {select!r}')
    if select is not None and np.ndim(centers):
        raise ValueError("`select` has no effect, since the `centers` are given")
    if seed is not None and select != "random":
        tell('`seed` has an effect only with select="random"', False)
    options = given({"method": method, "kernel": kernel, "smoothing": smoothing, "rank": rank})
    attempts = [options | {"solver": each} for each in ([solver] if solver else ["gram", "qr"])]
    # A reducer on any triangle refuses wrong options, before any pass over the data.
    _native.Reducer.empty(np.eye(3, 2), 1, attempts[0])
    sources, targets = _blocks(source, target)
    counts, boxes = zip(*compute(*_each(_partitions.bounds, sources)), strict=True)
    if not sum(counts):
        raise ValueError("`source` has no rows")
    box = np.array([np.min(boxes, axis=0)[0], np.max(boxes, axis=0)[1]])
    points, rows = _centers(
        sources, counts, centers, select or "farthest", operator.index(seed or 0)
    )
    if rows is not None:
        # No machine sees all the rows, but a choice of the farthest takes the far ones first.
        _native.warn_of_far_centers(points, rows.tolist())
    blocks = list(enumerate(zip(sources, targets, strict=True)))

    columns, names = _width(target), (_arrays.column_names(source), _arrays.column_names(target))
    for attempt in attempts:
        empty = delayed(_native.Reducer.empty(points, columns, attempt))
        reducers = [delayed(_partitions.reduce)(*pair, index, empty) for index, pair in blocks]
        reducer = _tree(_partitions.merge, reducers).compute()
        if finished := _native.Reducer.finish(reducer, box, attempt):
            break
    else:
        raise ValueError('solver="gram" would lose accuracy on these centers; use solver="qr"')

    native, facts = finished[0], json.loads(finished[1])
    shared = delayed(Spline(native, is_flat=False), traverse=False)
    errors = np.array(compute(*(delayed(_partitions.errors)(*pair, shared) for _, pair in blocks)))
    mse = float(errors[:, 0].sum()) / (sum(counts) * columns)
    facts |= {
        "method": method,
        "kernel": native.form()[2],
        "points": sum(counts),
        "centers": len(points),
        "dim": points.shape[1],
        "columns": columns,
        "bending_energy": float(np.mean(facts["bending_energies"])),
        "mse": mse,
        "rmse": mse**0.5,
        "max_error": float(errors[:, 1].max()) ** 0.5,
    }
    corners = _native.Contents.of_pairs(box, np.zeros((2, columns)), names)
    native = native.described(corners, json.dumps(facts))
    facts |= {"center_rows": rows, "seconds": time.perf_counter() - start}
    return Spline(native, target.ndim == 1, report_of(facts))


def _evaluate(
    block: Array, spline: Spline, accuracy: float | None, block_id: tuple[int, ...] = (0,)
) -> Array:
    with _partitions.naming(block_id[0]):
        return spline(block, accuracy=accuracy)


def evaluate(spline: Spline, points: Any, *, accuracy: float | None = None) -> da.Array:
    """A spline's values at the rows of a Dask array or frame, as a lazy array.

    A frame's columns are found by name, and `accuracy` is meant, as in a call of the spline.
    """
    points = _arrays.by_names(_by_rows("points", points, (2,)), spline.source_names)
    if _width(points) != spline.dim:
        raise ValueError(f"`points` must have {spline.dim} columns, not {_width(points)}")
    array = points if isinstance(points, da.Array) else points.to_dask_array()
    axes = spline._value_axes()
    if accuracy is not None:
        # A wrong one is refused now, and not by each worker.
        spline(np.empty((0, spline.dim)), accuracy=accuracy)
    values: da.Array = da.map_blocks(
        _evaluate,
        array,
        delayed(spline, traverse=False),
        accuracy,
        chunks=(array.chunks[0], *((length,) for length in axes)),
        drop_axis=[] if axes else [1],
        meta=np.empty([0, *axes]),
    )
    return values
