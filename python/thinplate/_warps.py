"""Principal warps and random splines."""

from html import escape
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array
from ._figure import Figure
from ._fit import fit
from ._landmarks import pairs, shapes
from ._messages import Progress, reporting
from ._options import Kernel, Select, given
from ._spline import Spline


class PrincipalWarps:
    """The modes in which a shape bends, the cheapest first.

    Attributes:
        eigenvalues: The energy of each warp, ascending.
        vectors: The warps, as (points, warps). Each has length 1.
        shape: The shape, or the Procrustes mean of the specimens.
        targets: The target or the aligned specimens, as (targets, points, coordinates), or `None`.
        scores: Their scores, as (targets, warps, coordinates), or `None`.
        shares: Each warp's part of their bending energy, as (targets, warps), or `None`.
        exact_eigenvalues, cosines: For approximate warps, the exact eigenvalues, and the cosine
            of each warp to the exact one. Otherwise `None`.
    """

    def __init__(self, native: _native.Warps) -> None:
        (shape, *targets), scores, agreement = native.shapes(), native.scores(), native.agreement()
        self._native = native
        self.eigenvalues: Array = np.array(native.eigenvalues())
        self.vectors: Array = native.vectors().T
        self.shape: Array = shape
        self.targets: Array | None = np.stack(targets) if targets else None
        self.scores: Array | None = np.stack([each[0] for each in scores]) if scores else None
        self.shares: Array | None = np.array([each[1] for each in scores]) if scores else None
        self.exact_eigenvalues: Array | None = np.array(agreement[0]) if agreement else None
        self.cosines: Array | None = np.array(agreement[1]) if agreement else None

    def plot(
        self, style: Literal["surface", "grid"] = "surface", *, y_down: bool = False
    ) -> Figure:
        """Draws each warp as a surface, or as a deformed grid. `y_down` lets y grow downward."""
        return Figure(self._native.plot(style, y_down))

    def __repr__(self) -> str:
        return self._native.summary().rstrip()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def principal_warps(
    shape: ArrayLike,
    target: ArrayLike | None = None,
    *,
    count: int | None = None,
    scores: bool = False,
    kernel: Kernel | None = None,
    centers: ArrayLike | None = None,
    select: Select | None = None,
    seed: int | None = None,
    paper_form: bool = False,
    progress: Progress = False,
) -> PrincipalWarps:
    """Finds the eigenvectors of a shape's bending energy matrix (Bookstein, 1989).

    Args:
        shape: Points, as (points, 2 or 3). Specimens, as (specimens, points, 2 or 3), are aligned,
            and each is scored on the warps of their mean.
        target: A target of the shape, to be scored.
        count: The number of warps. By default all of up to 1,000 points, and else 9.
        scores: Scores the target of pairs from `read`.
        centers: Makes the warps approximate, from these centers.
        paper_form: Approximates by the formula of Donato and Belongie.
        kernel, select, seed, progress: As for `fit`.
    """
    scores = scores or target is not None
    contents = pairs(shape, target)[0] if scores else shapes(shape)
    options = {
        "count": count,
        "kernel": kernel,
        "centers": centers,
        "select": select,
        "seed": seed,
        "paper_form": paper_form,
    }
    with reporting(progress) as callback:
        return PrincipalWarps(_native.Warps.run(contents, scores, given(options), callback))


def random_spline(
    shape: ArrayLike, energy: float, *, seed: int | None = None, kernel: Kernel | None = None
) -> Spline:
    """A mapping that bends a shape in a random direction among its principal warps.

    `spline(shape)` is the bent shape.

    Args:
        shape: Points, as (points, 2 or 3).
        energy: The bending energy of each coordinate.
        seed: The same seed gives the same spline; 0 by default.
        kernel: As for `fit`.
    """
    if seed is not None and not 0 <= seed < 2**64:
        raise ValueError(f"`seed` must be a whole number that is not negative, not {seed}")
    contents = shapes(shape)
    bent = contents.bend(energy, seed, kernel)
    return fit(contents.shapes()[0], bent, kernel=kernel)
