import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image

import thinplate as tp

CORNERS = np.array([[3.0, 4], [23, 4], [3, 16], [23, 16], [12, 9]])


@pytest.mark.parametrize(
    "options", [{}, {"backward": True, "sampling": "bicubic"}, {"model": "idw"}, {"smoothing": 50}]
)
def test_a_warp_is_the_commands(options, data, command, tmp_path):
    picture, pairs = data / "picture.png", data / "picture-pairs.csv"
    flags = [f"--{name}={value}".removesuffix("=True") for name, value in options.items()]
    command("warp", picture, pairs, *flags, "-o", "warped.png")
    ours = tp.warp(Image.open(picture), tp.read(pairs), **options)
    assert_array_equal(ours, Image.open(tmp_path / "warped.png"))


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "i2", "i8", "f4", "f8", "?"])
@pytest.mark.parametrize("channels", [(), (1,), (2,), (3,), (4,), (6,)])
def test_a_shift_moves_pixels_exactly(dtype, channels, random):
    image = (random.random((20, 30, *channels)) * 100 + 1).astype(dtype)
    moved = tp.warp(image, CORNERS, CORNERS + [2, 1])
    assert (moved.dtype, moved.shape) == (image.dtype, image.shape)
    assert_array_equal(moved[1:, 2:], image[:-1, :-2])
    assert not moved[0].any()


def test_canvas_fill_and_a_fitted_spline(random):
    image, spline = random.normal(size=(20, 30)), tp.fit(CORNERS, CORNERS + [5, -3])
    whole, canvas = tp.warp(image, spline, whole=True, return_canvas=True)
    assert_allclose(whole, image, atol=1e-6)
    assert canvas == ((5, -3), (1, 1))
    assert tp.warp(image, spline, size=(8, 40), fill=-2.5)[0, 0] == -2.5
    assert tp.warp(image, spline, size=(8, 40)).shape == (8, 40)
    assert np.isnan(tp.warp(image, spline, fill=np.nan)[0, 0])
    with pytest.raises(ValueError, match="already fitted"):
        tp.warp(image, spline, smoothing=1)
    with pytest.raises(TypeError, match="colour"):
        tp.warp(image, spline, colour=1)


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_a_morph_runs_from_one_image_to_the_other(dtype):
    first, second = np.full((20, 30, 3), 10, dtype), np.full((20, 30, 3), 50, dtype)
    film = tp.morph(first, second, CORNERS, CORNERS + 1, frames=5)
    assert_allclose(film[:, 7, 7, 0], [10, 20, 30, 40, 50])
    assert_array_equal(tp.morph(first, second, CORNERS, CORNERS + 1), film[2])


def test_a_morph_is_the_commands(data, command, tmp_path):
    picture, pairs = data / "picture.png", data / "picture-pairs.csv"
    command("morph", picture, picture, pairs, "--frames=3", "--smoothing=50", "-o", "film")
    image = Image.open(picture)
    film = tp.morph(image, image, tp.read(pairs), frames=3, smoothing=50)
    assert_array_equal(film, [Image.open(path) for path in sorted(tmp_path.glob("film/*"))])


def test_errors_and_notes_are_the_commands(tmp_path):
    image, path = np.zeros((20, 30), "u1"), tmp_path / "twice.csv"
    path.write_text("x,y,x2,y2\n0,0,0,0\n9,0,9,0\n0,9,0,9\n9,0,5,5\n")
    with pytest.raises(tp.GeometryError, match="twice.csv, lines 3 and 5"):
        tp.warp(image, tp.read(path))
    with pytest.raises(tp.GeometryError, match="with backward=True, the targets"):
        tp.warp(image, CORNERS, CORNERS * [1, 0], backward=True)
    with pytest.raises(ValueError, match="`power` applies only"):
        tp.morph(image, image, CORNERS, CORNERS + 1, fraction=0, power=3)
    with pytest.warns(tp.ThinplateNote, match="nothing was fitted"):
        tp.morph(image, image, CORNERS, CORNERS + 1, fraction=0, model="idw")
