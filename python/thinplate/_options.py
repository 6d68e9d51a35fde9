"""The options that several functions share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike

Method = Literal["exact", "subsample", "basis", "basis-paper", "nystrom", "nystrom-paper"]
Kernel = Literal["r2logr", "linear"]
Select = Literal["random", "farthest", "greedy"]
Solver = Literal["dense", "gram", "qr", "iterative"]
Smoothing = float | Literal["auto", "blocks"]
ScaleAxes = Sequence[float] | Literal["auto"]


class FitOptions(TypedDict, total=False):
    """The options of `fit`, which describes them."""

    method: Method
    kernel: Kernel | Literal["auto"] | None
    centers: ArrayLike | None
    select: Select | None
    smoothing: Smoothing | None
    gap: float | None
    weights: ArrayLike | None
    scale_axes: ScaleAxes | None
    rank: int | None
    tolerance: float | None
    solver: Solver | None
    seed: int | None


def centers_argument(centers: ArrayLike | None) -> str | list[int] | None:
    """A count or a share as text, or rows as a list."""
    if centers is None or isinstance(centers, str):
        return centers
    array = np.asarray(centers)
    kind = (array.ndim, array.dtype.kind)
    if kind in ((0, "i"), (0, "u")) and array >= 0:
        return str(array)
    if kind == (0, "f") and 0 < array <= 1:
        return f"{100 * float(str(array)):.15g}%"
    if kind in ((1, "i"), (1, "u")):
        return list(array.tolist())
    if kind == (1, "b"):
        return list(np.flatnonzero(array).tolist())
    raise ValueError(
        "`centers` must be a count such as 200, a share such as 0.1, or an array of row numbers"
    )


def given(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set, as the native module takes them."""
    keywords = {name: value for name, value in options.items() if value is not None}
    if "centers" in keywords:
        keywords["centers"] = centers_argument(keywords["centers"])
    return keywords
