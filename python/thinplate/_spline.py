"""A fitted spline."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._arrays import Array
from ._figure import Figure
from ._landmarks import Landmarks, Path
from ._messages import Progress, reporting
from ._report import Report, report_of

Style = Literal["grid", "residuals", "jacobian", "surface", "map", "cross-validation"]


class Spline:
    """A thin plate spline, from `fit` or `load`. Call it on points.

    It can be pickled, and used from several threads. Points may have any leading axes, such as
    those of a grid. A data frame's columns are found by the names that the spline was fitted
    with, if it has them all. `Landmarks` are brought into the spline's system.

    Attributes:
        dim: The number of source coordinates.
        columns: The number of values.
        kernel: "r2logr" or "linear".
    """

    def __init__(self, native: _native.Spline, is_flat: bool, report: Report | None = None) -> None:
        self._native, self._is_flat, self._report = native, is_flat, report
        self.dim, self.columns, self.kernel = native.form()

    @cached_property
    def source_names(self) -> list[str]:
        """The names of the source's columns, if they had any."""
        return self._native.names()[0]

    @cached_property
    def target_names(self) -> list[str]:
        """The names of the target's columns, if they had any."""
        return self._native.names()[1]

    def _rows(self, points: ArrayLike, names: list[str], width: int) -> tuple[Array, list[int]]:
        """The points as rows, and the axes that led."""
        array = _arrays.numbers("points", _arrays.by_names(points, names))
        if array.shape[-1:] != (width,):
            raise ValueError(f"`points` must have the shape (..., {width}), not {array.shape}")
        return array.reshape(-1, width), list(array.shape[:-1])

    def _apply(self, landmarks: Landmarks, names: list[str], **keywords: object) -> Array:
        """The answers for a file's points, whose columns must not be the `names` out of order."""
        theirs = landmarks.meaning.get("names", [])
        places = _native.find_columns(theirs, names)
        if places is not None and places != sorted(places):
            order = [theirs[place] for place in places]
            raise ValueError(f"the file's columns are in another order; read columns={order}")
        return self._native.apply(landmarks._contents, keywords)

    def _value_axes(self) -> list[int]:
        return [] if self._is_flat else [self.columns]

    def __call__(
        self, points: ArrayLike, *, direct: bool = False, accuracy: float | None = None
    ) -> Array:
        """The values at points of shape (..., dim), as (..., columns), or (...) for a surface.

        Args:
            points: The points.
            direct: Sums over every center, never by the multipole method.
            accuracy: The largest error allowed in a value, in the targets' units.
                The default is 1e-9 of each column's range, and a larger one is faster.
        """
        if _arrays.is_table(points) and points.shape[1] == self.dim:
            values = self._native.evaluate(points, (direct, accuracy))
            return values.ravel() if self._is_flat else values
        if isinstance(points, Landmarks) and not points.names:
            values, leading = (
                self._apply(points, self.source_names, direct=direct, accuracy=accuracy),
                [-1],
            )
        else:
            rows, leading = self._rows(points, self.source_names, self.dim)
            values = self._native.evaluate(rows, (direct, accuracy))
        return values.reshape(leading + self._value_axes())

    def jacobian(
        self, points: ArrayLike, *, direct: bool = False, accuracy: float | None = None
    ) -> Array:
        """The derivatives, as (..., columns, dim), or (..., dim) for a surface.

        Their error is at most that of a call's values, over half the diagonal of the centers' box.
        """
        if isinstance(points, Landmarks) and not points.names:
            slopes = self._apply(
                points, self.source_names, direct=direct, accuracy=accuracy, jacobian=True
            )
            slopes, leading = slopes[:, : self.columns * self.dim], [-1]
        else:
            rows, leading = self._rows(points, self.source_names, self.dim)
            slopes = self._native.jacobian(rows, (direct, accuracy))
        return slopes.reshape([*leading, *self._value_axes(), self.dim])

    def inverse(
        self,
        points: ArrayLike,
        *,
        tolerance: float | None = None,
        failed: Literal["raise", "nan"] = "raise",
        direct: bool = False,
        accuracy: float | None = None,
    ) -> Array:
        """The points that a mapping takes to the given ones, found by Newton steps.

        Args:
            points: Points among the targets, as (..., dim).
            tolerance: How near to its point an inverse must land, in the targets' units.
            failed: Whether a point without an inverse raises `ValueError`, or gives NaN.
            direct: As in a call.
            accuracy: As in a call. It takes the place of `tolerance`.
        """
        if failed not in ("raise", "nan"):
            raise ValueError(f'`failed` must be "raise" or "nan", not {failed!r}')
        if isinstance(points, Landmarks) and not points.names:
            found = self._apply(
                points,
                self.target_names,
                inverse=True,
                tolerance=tolerance,
                direct=direct,
                accuracy=accuracy,
            )
            lost = "some points" if np.isnan(found).any() else None
        else:
            rows, leading = self._rows(points, self.target_names, self.columns)
            found, lost = self._native.invert(rows, tolerance, (direct, accuracy))
            found = found.reshape([*leading, self.dim])
        if lost and failed == "raise":
            raise ValueError(
                f"no inverse was found for {lost}; the mapping may fold or not reach there. "
                'failed="nan" gives the others'
            )
        return found

    @property
    def centers(self) -> Array:
        """The centers of the kernels, as (centers, dim)."""
        return self._native.centers()

    @property
    def report(self) -> Report:
        """How it was fitted, and how well."""
        report = self._known_report()
        if report is None:
            raise ValueError("this spline's model file holds no report")
        return report

    def _known_report(self) -> Report | None:
        if self._report is not None:
            return self._report
        if whole := self._native.report():
            fields, summary, (centers, worst) = whole
            more = {
                "center_rows": np.array(centers, np.intp),
                "worst_rows": np.array(worst, np.intp),
                "folded": self.dim == self.columns and len(self.folds()) > 0,
                "_summary": summary,
            }
            self._report = report_of(json.loads(fields) | more)
        elif "rmse" in (kept := json.loads(self._native.record() or "{}")):
            more = {"kernel": self.kernel, "dim": self.dim, "columns": self.columns}
            self._report = report_of(kept | more | {"mse": kept["rmse"] ** 2})
        return self._report

    @property
    def residuals(self) -> Array:
        """Each target minus the spline's value. Only a spline straight from `fit` has them."""
        return self._native.residuals().reshape([-1, *self._value_axes()])

    def leave_one_out(self) -> Array:
        """For each pair, how far a fit to all the others misses it. The largest may be a mistake.

        It is NaN where the others determine no spline. Only a dense exact fit has these errors.
        """
        errors = self._native.leave_one_out()
        if errors is None:
            raise ValueError('leave-one-out errors need method="exact" and solver="dense"')
        return np.array(errors, np.float64)

    def folds(self, region: ArrayLike | None = None) -> Array:
        """Places where a mapping folds over itself, among the `region`'s points or the source's."""
        return self._native.folds(None if region is None else _arrays.table("region", region))

    def plot(
        self,
        *styles: Style,
        magnify: float | None = None,
        y_down: bool = False,
        title: str | None = None,
    ) -> Figure:
        """Draws a spline straight from `fit`, with a panel for each style or those that suit it.

        Args:
            styles: The panels.
            magnify: The factor of the displacements. By default small ones are made visible.
            y_down: Lets y grow downward, as in an image.
            title: Replaces the heading.
        """
        keywords = {"magnify": magnify, "y_down": y_down, "title": title}
        return Figure(self._native.plot(styles, keywords))

    def save(self, path: Path) -> None:
        """Writes the model file, which `load` and the command read."""
        self._native.save(path)

    def save_grid(
        self,
        path: Path,
        grid: Sequence[int] | None = None,
        *,
        resolution: float | None = None,
        bounds: Sequence[float] | None = None,
        max_distance: float | None = None,
        crs: str | None = None,
        inverse: bool = False,
        displacements: bool = False,
        jacobian: bool = False,
        accuracy: float | None = None,
        progress: Progress = False,
    ) -> None:
        """Writes the values on a grid: a GeoTIFF as `.tif`, or a table as `.csv` or `.npy`.

        Args:
            path: The file.
            grid: The number of nodes along x, y and perhaps z.
            resolution: The distance between nodes, in place of `grid`.
            bounds: The lowest corner, then the highest. By default those of the source points.
            max_distance: Gives no value farther than this from the source points.
            crs: The coordinate system, such as "EPSG:32633".
            inverse: Gives the point that maps to each node.
            displacements: Subtracts the node from its result.
            jacobian: Appends the derivatives.
            accuracy: As in a call.
            progress: As for `fit`.
        """
        if (grid is None) == (resolution is None):
            raise ValueError("give one of `grid` and `resolution`")
        if grid is not None and min(grid, default=0) < 1:
            raise ValueError("`grid` must have a positive number of nodes for each axis")
        keywords = {
            "max_distance": max_distance,
            "crs": crs,
            "inverse": inverse,
            "displacements": displacements,
            "jacobian": jacobian,
            "accuracy": accuracy,
        }
        spacing = ([] if grid is None else list(grid), resolution)
        with reporting(progress) as callback:
            self._native.save_grid(path, spacing, bounds, keywords, callback)

    def __reduce__(self) -> tuple[Callable[..., "Spline"], tuple[bytes, bool, Report | None]]:
        return _unpickle, (self._native.to_bytes(), self._is_flat, self._known_report())

    def __repr__(self) -> str:
        values = "1 value" if self.columns == 1 else f"{self.columns} values"
        return f"<Spline: {self.dim}-D, {values}, {len(self.centers)} centers, {self.kernel}>"


def _unpickle(model: bytes, is_flat: bool, report: Report | None) -> Spline:
    return Spline(_native.Spline.from_bytes(model), is_flat, report)


def load(path: Path) -> Spline:
    """Reads a model file of `Spline.save` or of the command. One with one value is a surface."""
    native = _native.Spline.load(path)
    return Spline(native, is_flat=native.form()[1] == 1)
