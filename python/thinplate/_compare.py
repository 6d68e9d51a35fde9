"""Finding the fit that suits some pairs."""

import base64
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

from numpy.typing import ArrayLike

from . import _native
from ._display import html_table
from ._figure import Figure
from ._landmarks import pairs
from ._messages import Progress, reporting
from ._options import Kernel, Method, ScaleAxes, Select, Smoothing, centers_argument


@dataclass(frozen=True)
class Recommendation:
    """A fit that a comparison advises.

    Attributes:
        goals: What it is best at: "accuracy", "size" or "time".
        message: What it gives, and gives up.
        options: The keyword arguments that make it: `fit(source, target, **options)`.
        call: That call, as text.
    """

    goals: list[str]
    message: str
    options: dict[str, Any]
    call: str


def _setting(text: str) -> object:
    """A number or a list of rows as such, and any other setting as it is."""
    with suppress(ValueError):
        return json.loads(text)
    return text


class Comparison:
    """The result of `compare`. It shows its table, advice and figure in a notebook.

    Attributes:
        recommendations: The advised fits, the first choice first.
        remarks: How sure the advice is.
        summaries, trials, failures: A dictionary for each fit, for each time that one was made,
            and for each that failed. `pandas.json_normalize` makes a frame of them.
        points, held_out: The number of pairs, and of those that a trial holds out.
        kernel: The kernel of the fits.
        gap: The gap of the blocks, if blocks were held out.
        uncertainty: The standard error of the least rmse, as a share of it.
    """

    def __init__(self, native: _native.Comparison, shared: dict[str, Any]) -> None:
        facts = json.loads(native.json)
        self._native = native
        self.recommendations = [
            Recommendation(
                advice["goals"],
                advice["message"],
                {name: _setting(text) for name, text in advice["settings"].items()} | shared,
                advice["command"][:-1] + "".join(f", {name}={name}" for name in shared) + ")",
            )
            for advice in facts["recommendations"]
        ]
        self.remarks: list[str] = facts["remarks"]
        self.summaries: list[dict[str, Any]] = facts["summaries"]
        self.trials: list[dict[str, Any]] = facts["trials"]
        self.failures: list[dict[str, Any]] = facts["failures"]
        self.points: int = facts["points"]
        self.held_out: int = facts["held_out"]
        self.kernel: str = facts["kernel"]
        self.gap: float | None = facts["gap"]
        self.uncertainty: float | None = facts["uncertainty"]

    def plot(self) -> Figure:
        """Draws the error against the centers and against time."""
        return Figure(self._native.plot())

    def __repr__(self) -> str:
        advice = (f"{advice.message}\n  {advice.call}" for advice in self.recommendations)
        return "\n".join([self._native.table(), *advice, *self.remarks])

    def _repr_html_(self) -> str:
        names = ["method", "centers", "select", "smoothing", "holdout_rmse"]
        rows = (
            [*(fit[name] for name in names), fit["mse"]["median"], fit["seconds"]["median"]]
            for fit in self.summaries
        )
        advice = "".join(
            f"<p>{escape(advice.message)}<br><code>{escape(advice.call)}</code></p>"
            for advice in self.recommendations
        )
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self.remarks)
        figure = base64.b64encode(self.plot().png()).decode()
        image = f'<img alt="Error against centers and time" src="data:image/png;base64,{figure}">'
        return advice + remarks + image + html_table([*names, "mse", "seconds"], rows)


def compare(
    source: ArrayLike,
    target: ArrayLike | None = None,
    *,
    paper: bool = False,
    methods: Sequence[Method] | None = None,
    centers: Sequence[int | float] | None = None,
    select: Select | None = None,
    trials: int | None = None,
    holdout: float | Literal["blocks"] | None = None,
    kernel: Kernel | Literal["auto"] | None = None,
    smoothing: Smoothing | None = None,
    gap: float | None = None,
    weights: ArrayLike | None = None,
    scale_axes: ScaleAxes | None = None,
    seed: int | None = None,
    progress: Progress = False,
) -> Comparison:
    """Searches for the fit that is best on points that it was not given.

    Args:
        source, target: As for `fit`.
        paper: Makes the paper's comparison instead: each method at each size, on one sample of
            centers in a trial. Any of `methods`, `centers` and `select` implies it.
        methods: The methods to compare; all approximations by default.
        centers: The sizes, each a count or a share.
        select: How centers are chosen; "random" by default.
        trials: The number of times that each fit is made.
        holdout: The share of the points that is kept out of each fit to measure it, or "blocks".
        kernel, smoothing, gap, weights, scale_axes, seed, progress: As for `fit`.
    """
    sizes = [centers] if isinstance(centers, int | float | str) else centers
    keywords = {
        "methods": [methods] if isinstance(methods, str) else methods,
        "centers": None if sizes is None else [centers_argument(size) for size in sizes],
        "select": select,
        "trials": trials,
        "holdout": holdout,
        "kernel": kernel,
        "smoothing": smoothing,
        "gap": gap,
        "scale_axes": scale_axes,
        "seed": seed,
    }
    paper = paper or any(option is not None for option in (methods, centers, select))
    contents, _ = pairs(source, target, weights)
    with reporting(progress) as callback:
        native = _native.Comparison.run(contents, paper, keywords, callback)
    return Comparison(native, {} if weights is None else {"weights": weights})
