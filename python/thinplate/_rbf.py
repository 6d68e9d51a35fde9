"""SciPy's `RBFInterpolator`, for the two kernels of a thin plate."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._arrays import Array
from ._messages import GeometryError

# For each of SciPy's kernels: our name, the degrees that we fit with the default first, and the
# power of `epsilon` that multiplies it.
_KERNELS = {"thin_plate_spline": ("r2logr", (1,), 2), "linear": ("linear", (0, 1), 1)}

# A point without smoothing, among points that have it, counts this many times the heaviest of them.
_EXACT_WEIGHT = 1e12


def _weighted(smoothing: Array) -> tuple[float, Array | None]:
    """One λ, and weights that make it each point's own."""
    if not smoothing.ndim:
        return float(smoothing), None
    if not np.all(np.isfinite(smoothing) & (smoothing >= 0)):
        raise ValueError("`smoothing` must be finite, and not negative")
    if np.all(smoothing == smoothing[:1]):
        return float(smoothing.max(initial=0)), None
    least = float(smoothing[smoothing > 0].min())
    return least, least / np.maximum(smoothing, least / _EXACT_WEIGHT)


class RBFInterpolator:
    """A replacement for `scipy.interpolate.RBFInterpolator` that takes near-linear time.

    Args:
        y: The data points, as (points, 2 or 3).
        d: Their values, real or complex, as (points, ...).
        neighbors: Not supported, and not needed: all points are used, at any size.
        smoothing: One number, or one for each point. 0 interpolates.
        kernel: "thin_plate_spline" or "linear".
        epsilon: Scales the distances, which for these kernels only rescales `smoothing`.
        degree: That of the added polynomial: 1 for "thin_plate_spline", and 0, the default, or 1
            for "linear".

    Raises:
        ValueError: For anything else that SciPy takes, and for numbers that are not finite.
        numpy.linalg.LinAlgError: If the points are flat, or repeat with different values and
            no smoothing.
    """

    def __init__(
        self,
        y: ArrayLike,
        d: ArrayLike,
        neighbors: int | None = None,
        smoothing: ArrayLike = 0.0,
        kernel: str = "thin_plate_spline",
        epsilon: float | None = None,
        degree: int | None = None,
    ) -> None:
        self.y, values = _arrays.table("y", y), np.asanyarray(d)
        self.kernel, self.neighbors = kernel.lower(), neighbors
        self.epsilon = 1.0 if epsilon is None else float(epsilon)
        count, dim = self.y.shape
        if neighbors is not None:
            raise ValueError("`neighbors` is not supported; leave it out, and all points are used")
        if self.kernel not in _KERNELS:
            raise ValueError(f"`kernel` {kernel!r} is not supported; only {list(_KERNELS)} are")
        name, degrees, power = _KERNELS[self.kernel]
        degree = degrees[0] if degree is None else degree
        if degree not in degrees:
            raise ValueError(f"`degree` {degree} is not supported; {kernel} has {list(degrees)}")
        if dim not in (2, 3):
            raise ValueError(f"`y` with {dim} coordinates is not supported; it must have 2 or 3")
        if not 0 < self.epsilon < np.inf:
            raise ValueError(f"`epsilon` must be positive, not {epsilon}")
        if values.shape[:1] != (count,):
            raise ValueError(f"the first axis of `d` must have length {count}: {values.shape}")

        self.d_shape = values.shape[1:]
        self.d_dtype = complex if values.dtype.kind == "c" else float
        parts = np.ma.stack([values.real, values.imag], -1) if self.d_dtype is complex else values
        self.d = _arrays.numbers("d", parts).reshape(count, parts.size // max(count, 1))
        self.smoothing = _arrays.numbers("smoothing", smoothing)
        if self.smoothing.shape not in ((), (count,)):
            raise ValueError(f"`smoothing` must be a scalar or have the shape ({count},)")
        shared, weights = _weighted(self.smoothing)
        if not self.smoothing.ndim:
            self.smoothing = np.full(count, shared)

        try:
            pairs = _native.Contents.of_pairs(self.y, self.d, ((), ()))
            pairs = pairs if weights is None else pairs.weighted(weights)
            scaled = shared / self.epsilon**power
            options = {"kernel": name, "smoothing": scaled or None, "precise": True}
            self._spline = _native.Spline.fit_quietly(pairs, options, degree == 0)
        except ValueError as error:
            kind = np.linalg.LinAlgError if isinstance(error, GeometryError) else ValueError
            raise kind(str(error).replace("`source`", "`y`").replace("`target`", "`d`")) from None

    def __call__(self, x: ArrayLike) -> NDArray[Any]:
        """The values at points of shape (Q, N), as (Q, ...)."""
        points = _arrays.table("x", x)
        if points.shape[1] != self.y.shape[1]:
            raise ValueError(f"the second axis of `x` must have length {self.y.shape[1]}")
        values = self._spline.evaluate(points, (False, None))
        return values.view(self.d_dtype).reshape(len(points), *self.d_shape)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_spline": self._spline.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _spline=_native.Spline.from_bytes(state["_spline"]))
