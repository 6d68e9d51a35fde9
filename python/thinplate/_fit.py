"""Fitting a spline."""

from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._landmarks import pairs
from ._messages import Progress, reporting
from ._options import Kernel, Method, ScaleAxes, Select, Smoothing, Solver, centers_argument
from ._spline import Spline


def fit(
    source: ArrayLike,
    target: ArrayLike | None = None,
    *,
    method: Method = "exact",
    kernel: Kernel | Literal["auto"] | None = None,
    centers: ArrayLike | None = None,
    select: Select | None = None,
    smoothing: Smoothing | None = None,
    gap: float | None = None,
    weights: ArrayLike | None = None,
    scale_axes: ScaleAxes | None = None,
    rank: int | None = None,
    tolerance: float | None = None,
    solver: Solver | None = None,
    seed: int | None = None,
    progress: Progress = False,
) -> Spline:
    """Fits the thin plate spline that takes each source point to its target.

    Args:
        source: The points, as (points, 2 or 3); or pairs from `read`.
        target: Their targets, as (points, values), or as (points,) for a surface.
        method: The exact spline, or an approximation of Donato and Belongie.
        kernel: "r2logr" is the default in 2-D, and "linear" (−r) in 3-D. "auto" tries both.
        centers: For an approximation: a count, a share such as 0.1, or an array of rows.
        select: How the centers are chosen; "farthest" by default.
        smoothing: λ, as in SciPy; 0 by default. "auto" chooses it by generalized
            cross-validation, and "blocks" by holding out blocks, for data with gaps.
        gap: For "blocks", how far from the data you will predict.
        weights: How much each row counts. 0 leaves it out.
        scale_axes: A factor for each axis, or "auto", for axes in unlike units.
        rank: The number of principal warps that "nystrom" keeps.
        tolerance: The largest residual of an exact fit. For an approximation without `centers`,
            the largest error: centers are added until it is met.
        solver: By default the cheapest.
        seed: The seed of the random choices; 0 by default.
        progress: `True` shows it on standard error. A function is called with the name of the
            stage, the steps done, and their number, or 0 if that is not known.

    Raises:
        GeometryError: If the points are flat, or repeat with different targets.
        ValueError: If a number is not finite, an option is wrong or has no effect, or the
            tolerance cannot be met. Rows count from 0.
        MemoryError: If the fit needs more than there is. That is known before it starts.
    """
    contents, is_flat = pairs(source, target, weights)
    options: dict[str, object] = {
        "method": None if method == "exact" else method,
        "kernel": kernel,
        "select": select,
        "smoothing": smoothing,
        "gap": gap,
        "scale_axes": scale_axes,
        "rank": rank,
        "tolerance": tolerance,
        "solver": solver,
        "seed": seed,
    }
    if centers is not None:
        options["centers"] = centers_argument(centers)
    if progress is False:
        # Even an empty context would be felt in a loop of small fits.
        return Spline(_native.Spline.fit(contents, options, None), is_flat)
    with reporting(progress) as callback:
        return Spline(_native.Spline.fit(contents, options, callback), is_flat)
