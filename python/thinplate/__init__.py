"""Fast thin plate splines on large point sets.

>>> import thinplate as tp
>>> square = [[0, 0], [1, 0], [0, 1], [1, 1]]
>>> spline = tp.fit(square, [0, 1, 1, 2])
>>> round(float(spline([0.5, 0.5])), 6)
1.0

`thinplate.torch` has gradients, and `thinplate.dask` fits data that no one machine holds.
"""

from . import _native
from ._compare import Comparison, Recommendation, compare
from ._figure import Figure
from ._fit import fit
from ._images import Canvas, morph, warp
from ._landmarks import Landmarks, read
from ._messages import GeometryError, ThinplateNote, ThinplateWarning
from ._rbf import RBFInterpolator
from ._report import Report
from ._spline import Spline, load
from ._warps import PrincipalWarps, principal_warps, random_spline

__version__: str = _native.VERSION

__all__ = [
    "Canvas",
    "Comparison",
    "Figure",
    "GeometryError",
    "Landmarks",
    "PrincipalWarps",
    "RBFInterpolator",
    "Recommendation",
    "Report",
    "Spline",
    "ThinplateNote",
    "ThinplateWarning",
    "compare",
    "fit",
    "load",
    "morph",
    "principal_warps",
    "random_spline",
    "read",
    "set_threads",
    "warp",
]


def set_threads(count: int | None) -> None:
    """Sets the number of threads of later calls. `None` is one for each core."""
    if count is not None and not 1 <= count <= 1024:
        raise ValueError(f"`count` must be from 1 to 1024, or None, not {count}")
    _native.set_threads(count or 0)
