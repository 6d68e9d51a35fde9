"""Reading landmark files, and taking their contents in place of arrays."""

import json
import os
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _arrays, _native
from ._arrays import Array

Path = str | os.PathLike[str]


class Landmarks:
    """The points, pairs or specimens of a file, from `read`.

    Give it to any function in place of its arrays. Then messages name the file's lines, and what
    its coordinates mean is kept. As an array it is its `points`, or its several `specimens`.

    Attributes:
        specimens: The shapes, as (specimens, points, coordinates).
        target: The targets of pairs, or `None`.
        weights: The column that `read` was told holds them, or `None`.
        names: The name of each specimen, if the file has several.
        labels: The columns of text, by their names.
        format: The name of the file's format.
        meaning, target_meaning: What is known of the coordinates: their "names", "axes", "unit"
            and "crs".
    """

    def __init__(self, contents: _native.Contents) -> None:
        facts, weights = json.loads(contents.facts()), contents.weights()
        self._contents = contents
        self._description: str = facts["description"]
        self._shapes = contents.shapes()
        self.target: Array | None = contents.target()
        self.weights: Array | None = None if weights is None else np.array(weights)
        self.names: list[str] = facts["names"]
        self.labels: dict[str, list[str]] = facts["labels"]
        self.format: str = facts["format"]
        self.meaning: dict[str, Any] = facts["meanings"][0]
        self.target_meaning: dict[str, Any] = facts["meanings"][1]
        # The functions use the file's own numbers, and would not see a change to these.
        for array in (*self._shapes, self.target, self.weights):
            if array is not None:
                array.flags.writeable = False

    @property
    def specimens(self) -> Array:
        """The shapes, as (specimens, points, coordinates)."""
        return np.stack(self._shapes)

    @property
    def points(self) -> Array:
        """The points, or the source points of pairs."""
        if len(self._shapes) > 1:
            raise ValueError("these are several specimens; use `specimens`, or read one `specimen`")
        return self._shapes[0]

    @property
    def source(self) -> Array:
        """The same as `points`."""
        return self.points

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        array = self.specimens if len(self._shapes) > 1 else self.points
        return np.array(array, dtype) if copy else np.asarray(array, dtype)

    def __repr__(self) -> str:
        return f"<Landmarks: {self._description}>"


def read(
    path: Path,
    target: Path | None = None,
    *,
    dim: int | None = None,
    columns: Sequence[str | int] | None = None,
    read_as: Literal["points", "targets", "displacements"] | None = None,
    weights: str | int | None = None,
    missing: str | float | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | int | None = None,
    swap: bool = False,
    pair_by_row: bool = False,
    axes: str | None = None,
    unit: str | None = None,
    crs: str | None = None,
    as_written: bool = False,
    specimen: str | int | None = None,
    target_specimen: str | int | None = None,
    curves: bool = False,
    scale: bool = True,
) -> Landmarks:
    """Reads a table, a workbook, an array or a landmark file, as the command does.

    Columns, sheets and specimens are given by name, or by their number in the file, from 1.

    Args:
        path: The file. Its format is recognized by its content.
        target: A second file, whose points are paired with those of the first.
        dim: The number of source coordinates, 2 or 3.
        columns: The columns to read, source first.
        read_as: What the columns after the source are. With "points" there is no target, so
            `x,y,z` is a 3-D shape.
        weights: The column that says how much each row counts.
        missing: Leaves out rows with this mark: "blank", "negative", "none" or a number.
        decimal: The decimal mark, where the file leaves it open.
        sheet: The sheet of a workbook.
        swap: Exchanges source and target.
        pair_by_row: Pairs two files row by row, whatever their labels.
        axes, unit, crs: What the coordinates mean, whatever the file says.
        as_written: Converts no coordinates.
        specimen, target_specimen: The specimens to take as source and target.
        curves: Appends the curves of a `.tps` file to its landmarks.
        scale: Whether a `.tps` file's SCALE is applied.

    Raises:
        ValueError: If the file is damaged or ambiguous. The message names the line.
        OSError: If it cannot be read.
    """
    keywords = {
        "dim": dim,
        "columns": columns.split(",") if isinstance(columns, str) else columns,
        "read_as": None if read_as == "points" else read_as,
        "weights": weights,
        "missing": missing,
        "decimal": decimal,
        "sheet": sheet,
        "swap": swap,
        "pair_by_row": pair_by_row,
        "axes": axes,
        "unit": unit,
        "crs": crs,
        "as_written": as_written,
        "specimen": specimen,
        "target_specimen": target_specimen,
        "curves": curves,
        "scale": scale,
    }
    return Landmarks(_native.Contents.read(path, target, read_as == "points", keywords))


def _check_alike(source: Landmarks, target: Landmarks) -> None:
    def differ(first: dict[str, Any], second: dict[str, Any]) -> bool:
        return any(first[key] != second[key] for key in first.keys() & second.keys())

    if differ(source.meaning, target.meaning) or differ(source.labels, target.labels):
        raise ValueError(
            "the two files differ in their labels, columns, axes or unit; "
            "pair them with read(source, target=target), or give their `points`"
        )


def pairs(
    source: ArrayLike, target: ArrayLike | None, weights: ArrayLike | None = None
) -> tuple[_native.Contents, bool]:
    """The pairs of a function's first two arguments, and whether the target is a single column."""
    if weights is None and _arrays.is_table(source) and type(target) is np.ndarray:
        values, is_flat = (
            (target, False) if _arrays.is_table(target) else _arrays.values("target", target)
        )
        return _native.Contents.of_pairs(source, values, ((), ())), is_flat
    if target is None:
        if not isinstance(source, Landmarks):
            raise ValueError("`target` is needed, unless `source` is pairs from `read`")
        contents, is_flat = source._contents, np.shape(source.target)[1:] == (1,)  # type: ignore[arg-type]
    else:
        if isinstance(source, Landmarks) and isinstance(target, Landmarks):
            _check_alike(source, target)
        values, is_flat = _arrays.values("target", target)
        names = (_arrays.column_names(source), _arrays.column_names(target))
        contents = _native.Contents.of_pairs(_arrays.table("source", source), values, names)
    if weights is None:
        return contents, is_flat
    column = _arrays.numbers("weights", weights)
    if column.ndim != 1:
        raise ValueError(f"`weights` must have the shape (points,), not {column.shape}")
    return contents.weighted(column), is_flat


def shapes(shape: ArrayLike) -> _native.Contents:
    """One shape, or a stack of specimens."""
    if isinstance(shape, Landmarks):
        return shape._contents
    array = _arrays.numbers("shape", shape)
    stack = list(array) if array.ndim == 3 and len(array) else [_arrays.table("shape", array)]
    return _native.Contents.of_shapes(stack)
