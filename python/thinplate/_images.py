"""Warping and morphing arrays."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._landmarks import pairs
from ._messages import Progress, reporting
from ._options import FitOptions, given
from ._spline import Spline

Image = NDArray[Any]


class ImageOptions(FitOptions, total=False):
    """The options of `warp` and `morph`. `warp` describes them."""

    model: Literal["tps", "idw", "idw-bounded", "multiquadric", "inverse-multiquadric", "gaussian"]
    power: float | None
    radius: float | None
    backward: bool
    coordinates: Literal["pixels", "one-based", "y-up", "piv", "gdal", "qgis", "normalized"] | None
    size: Sequence[int] | None
    sampling: Literal["nearest", "bilinear", "bicubic"]
    border: Literal["constant", "transparent", "replicate", "reflect", "wrap"] | None
    fill: float | str | Sequence[float] | None
    map_tolerance: float | None
    progress: Progress


class Canvas(NamedTuple):
    """Where a warped image lies: the pixel in row i and column j is at origin + step·(j, i)."""

    origin: tuple[float, float]
    step: tuple[float, float]


def _image(name: str, image: ArrayLike) -> Image:
    if np.ma.is_masked(image):
        raise ValueError(f"`{name}` is masked; give `{name}.filled(numpy.nan)`")
    array = np.asarray(image)
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf" or array.size == 0:
        raise ValueError(
            f"`{name}` must be real numbers of the shape (height, width) or (height, width, "
            f"channels), not {array.dtype} of the shape {array.shape}"
        )
    return array


def _is_picture(image: Image) -> bool:
    return image.dtype.kind == "u" and image.dtype.itemsize <= 2


def _layers(image: Image) -> list[Image]:
    """The image in parts that the library takes: gray, RGB, or RGBA of 8 or 16 bits."""
    kind = image.dtype.newbyteorder("=") if _is_picture(image) else np.dtype(np.float64)
    array = np.require(np.atleast_3d(image), kind, "A")
    channels = array.shape[2]
    if channels in (1, 3) or (channels == 4 and _is_picture(image)):
        return [array]
    return [array[:, :, channel : channel + 1] for channel in range(channels)]


def _joined(layers: list[Image], like: Image) -> Image:
    image = layers[0] if len(layers) == 1 else np.concatenate(layers, axis=2)
    if like.ndim == 2 and image.shape[2] == 1:
        image = image[:, :, 0]
    if like.dtype.kind == "b":
        return np.asarray(image >= 0.5)
    if like.dtype.kind != "f" and not _is_picture(like):
        if np.isnan(image).any():
            raise ValueError(f"an image of {like.dtype} cannot hold NaN; give another `fill`")
        limits = np.iinfo(like.dtype)
        # The largest 64-bit integers round up to a float that is past them.
        image = np.clip(np.rint(image), limits.min, limits.max - (limits.max >> 53))
    return image.astype(like.dtype, copy=False)


def _split(options: Mapping[str, Any], layers: int) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options of the drawing, and those of the fit."""
    drawing = given(options)
    of_fit = {name: drawing.pop(name) for name in FitOptions.__annotations__ if name in drawing}
    of_fit.pop("weights", None)
    drawing.pop("progress", None)
    if layers > 1 and (np.ndim(drawing.get("fill", 0)) or drawing.get("border") == "transparent"):
        raise ValueError('a `fill` of several values and border="transparent" need an RGB image')
    if "fill" in drawing and not isinstance(drawing["fill"], str):
        drawing["fill"] = ",".join(f"{value:.17g}" for value in np.ravel(drawing["fill"]))
    return drawing, of_fit


@overload
def warp(
    image: ArrayLike,
    source: ArrayLike | Spline,
    target: ArrayLike | None = None,
    *,
    whole: bool = False,
    return_canvas: Literal[False] = False,
    **options: Unpack[ImageOptions],
) -> Image: ...


@overload
def warp(
    image: ArrayLike,
    source: ArrayLike | Spline,
    target: ArrayLike | None = None,
    *,
    whole: bool = False,
    return_canvas: Literal[True],
    **options: Unpack[ImageOptions],
) -> tuple[Image, Canvas]: ...


def warp(
    image: ArrayLike,
    source: ArrayLike | Spline,
    target: ArrayLike | None = None,
    *,
    whole: bool = False,
    return_canvas: bool = False,
    **options: Unpack[ImageOptions],
) -> Image | tuple[Image, Canvas]:
    """Moves an image so that the pixel at each source point lands on its target.

    Points are (x, y), that is (column, row), with (0, 0) at the center of the top left pixel.
    The result has the image's type. In four channels of uint8 or uint16 the last is alpha.
    NaN is no data, and does not spread.

    Args:
        image: An array of (height, width) or (height, width, channels).
        source, target: The landmarks, as for `fit`. `source` may also be a fitted `Spline`.
        whole: Makes the output just hold the whole result.
        return_canvas: Also returns where the output lies among the targets.
        **options: Those of `fit`, and the following.

    Keyword Args:
        size: The output's (height, width); the image's by default.
        sampling: "bilinear" by default. "nearest" makes no new values, and so suits labels.
        border: What lies outside the image: by default `fill`, or nothing if it has alpha.
        fill: A value, three for RGB, "black", "white" or "#rrggbb"; 0 by default. It is
            rounded to float32.
        backward: Fits from targets to sources, as OpenCV and scikit-image do, in place of
            inverting the spline. A given `Spline` then leads from the output to the image.
        coordinates: Another convention for the points.
        model, power, radius: Inverse distance weighting or a radial basis function, in place of
            the spline, and their parameters.
        map_tolerance: The largest error of the map, in pixels; 0.05 by default.
    """
    array = _image("image", image)
    layers = _layers(array)
    drawing, of_fit = _split(options, len(layers))
    if not _is_picture(array) and drawing.get("border", "constant") == "constant":
        drawing.setdefault("fill", "0")
    landmarks: _native.Spline | _native.Contents
    if not isinstance(source, Spline):
        landmarks, _ = pairs(source, target, options.get("weights"))
    elif target is None and options.get("weights") is None:
        landmarks = source._native
    else:
        raise ValueError("the spline is already fitted, so `target` and `weights` do not apply")
    with reporting(options.get("progress", False)) as callback:
        drawn, origin, step = _native.warp(
            layers, landmarks, drawing | {"whole": whole}, of_fit, callback
        )
    result = _joined(drawn, array)
    canvas = Canvas((origin[0], origin[1]), (step[0], step[1]))
    return (result, canvas) if return_canvas else result


def morph(
    first: ArrayLike,
    second: ArrayLike,
    source: ArrayLike,
    target: ArrayLike | None = None,
    *,
    fraction: float | Sequence[float] | None = None,
    frames: int | None = None,
    **options: Unpack[ImageOptions],
) -> Image:
    """Turns one image into another: both are warped to a shape in between, and mixed.

    Args:
        first, second: Images of one type and number of channels, as for `warp`.
        source, target: The landmarks in the first image, and in the second.
        fraction: From 0, the first image, to 1, the second; 0.5 by default. Several give a stack
            of frames.
        frames: Gives a stack of this many frames, from the first image to the second.
        **options: Those of `warp`. The default `border` is "replicate".
    """
    images = _image("first", first), _image("second", second)
    if (images[0].dtype, images[0].shape[2:]) != (images[1].dtype, images[1].shape[2:]):
        raise ValueError("`first` and `second` must have the same type and channels")
    if frames is not None and (fraction is not None or frames < 2):
        raise ValueError("`frames` must be at least 2, and cannot be given with `fraction`")
    fractions = np.linspace(0, 1, frames) if frames else 0.5 if fraction is None else fraction
    if np.size(fractions) == 0:
        raise ValueError("`fraction` is empty")
    layers = list(zip(*map(_layers, images), strict=True))
    drawing, of_fit = _split(options, len(layers))
    contents, _ = pairs(source, target, options.get("weights"))
    with reporting(options.get("progress", False)) as callback:
        films = _native.morph(
            layers, contents, np.ravel(fractions).tolist(), drawing, of_fit, callback
        )
    stack = [_joined(list(frame), images[0]) for frame in zip(*films, strict=True)]
    return np.stack(stack) if np.ndim(fractions) else stack[0]
