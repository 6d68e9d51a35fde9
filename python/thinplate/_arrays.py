"""Whatever the user has, as arrays of float64."""

from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native

Array = NDArray[np.float64]
Rows = NDArray[np.intp]

_DOUBLE = np.dtype(np.float64)


def is_table(given: object) -> TypeGuard[Array]:
    """Whether the native module takes it as it is. Small calls save time by asking."""
    return type(given) is np.ndarray and given.dtype is _DOUBLE and given.ndim == 2


def numbers(name: str, given: ArrayLike) -> Array:
    """An array of real numbers, copied only if it must be. What is masked becomes NaN."""
    if type(given) is np.ndarray and given.dtype is _DOUBLE and given.flags.aligned:
        return given
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O" and hasattr(given, "columns"):
            array = given.to_numpy(np.float64, na_value=np.nan)  # type: ignore[union-attr]
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        array = np.require(array, np.float64, "A")
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be an array of real numbers: {error}") from None
    if hasattr(given, "recordmask"):
        return np.where(np.ma.asarray(given).mask, np.nan, array)
    return array


def table(name: str, given: ArrayLike) -> Array:
    """An array with a row for each point."""
    if is_table(given):
        return given
    array = numbers(name, given)
    if array.ndim != 2:
        raise ValueError(f"`{name}` must have the shape (points, coordinates), not {array.shape}")
    return array


def values(name: str, given: ArrayLike) -> tuple[Array, bool]:
    """An array with a row for each point, and whether it came as a single column."""
    array = numbers(name, given)
    if array.ndim not in (1, 2):
        raise ValueError(
            f"`{name}` must have the shape (points,) or (points, values), not {array.shape}"
        )
    return (array[:, None], True) if array.ndim == 1 else (array, False)


def column_names(given: Any) -> list[str]:
    """The names of a data frame's columns, or of a series, if they are all text."""
    if isinstance(given, np.ndarray):
        return []
    names: list[Any] = list(getattr(given, "columns", [getattr(given, "name", None)]))
    return names if all(isinstance(name, str) for name in names) else []


def by_names(given: Any, wanted: list[str]) -> Any:
    """The `wanted` columns of a frame that has them all, in any spelling; or all that is given."""
    if not wanted or not hasattr(given, "columns"):
        return given
    names = column_names(given)
    if set(wanted) <= set(names):
        return given[wanted]
    places = _native.find_columns(names, wanted)
    return given if places is None else given[[names[place] for place in places]]
