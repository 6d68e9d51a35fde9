"""The report of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ._arrays import Rows
from ._display import html_table


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Report:
    """How a spline was fitted, and how well. Errors are over all pairs, in the targets' units.

    A field is `None` where it does not apply, or a model file does not keep it.

    Attributes:
        method, kernel, solver, iterations, rank: How it was fitted.
        points, centers, dim, columns: Pairs given, centers used, coordinates and values.
        smoothing: λ, as given or chosen.
        degrees_of_freedom: The effective number of parameters.
        degrees_of_freedom_estimated: Whether that comes from random probes.
        criterion, score, gap: If λ or the kernel was chosen: "gcv" or "blocks", the least score,
            and the gap of the blocks.
        kernel_scores, curves: For each kernel that was tried, its least score, and pairs of λ
            and score.
        axis_scales: The factor of each axis.
        bending_energy, bending_energies: The mean over the columns, and each column's.
        mse, rmse: The mean squared error over points and columns, and its root.
        max_error: The largest distance from a target.
        shortfall: If rounding ended an exact solve short of its aim: the residual, and that aim.
        center_rows, worst_rows: The rows of the centers, and those with the largest errors.
        folded: Whether the mapping was found to fold.
        seconds: The time of the fit.
    """

    method: str
    kernel: str
    solver: str
    points: int
    centers: int
    dim: int
    columns: int
    smoothing: float
    bending_energy: float
    mse: float
    rmse: float
    max_error: float
    iterations: int | None = None
    rank: int | None = None
    degrees_of_freedom: float | None = None
    degrees_of_freedom_estimated: bool | None = None
    criterion: str | None = None
    score: float | None = None
    gap: float | None = None
    kernel_scores: dict[str, float] | None = None
    curves: dict[str, list[list[float]]] | None = None
    axis_scales: list[float] | None = None
    bending_energies: list[float] | None = None
    shortfall: list[float] | None = None
    center_rows: Rows | None = None
    worst_rows: Rows | None = None
    folded: bool | None = None
    seconds: float | None = None
    _summary: str = field(default="")

    def _single_values(self) -> dict[str, object]:
        public = {name: value for name, value in vars(self).items() if name[0] != "_"}
        return {
            name: value for name, value in public.items() if isinstance(value, str | int | float)
        }

    def __repr__(self) -> str:
        lines = (f"{name:<30}{value}" for name, value in self._single_values().items())
        return self._summary.rstrip() or "\n".join(lines)

    def _repr_html_(self) -> str:
        return html_table([], self._single_values().items())


def report_of(known: Mapping[str, Any]) -> Report:
    """The report with those of the `known` fields that it has."""
    names = {field.name for field in fields(Report)}
    return Report(**{name: value for name, value in known.items() if name in names})
