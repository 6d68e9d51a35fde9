import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator as Theirs

from thinplate import RBFInterpolator as Ours

KINDS = [{}, {"kernel": "linear"}, {"kernel": "linear", "degree": 1}]


def agree(y, d, x, **options):
    ours, theirs = Ours(y, d, **options)(x), Theirs(y, d, **options)(x)
    assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    assert_allclose(ours, theirs, rtol=0, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("count", [4, 50, 2500])
def test_the_values_are_scipys(kind, dim, count, random):
    y, x = random.random((count, dim)) * 7 + 100, random.random((40, dim)) * 9 + 99
    d, each = np.sin(y).sum(axis=1), random.random(count) + 0.01
    for smoothing in 0, 0.3, each, each * (np.arange(count) % 3 > 0):
        agree(y, d, x, smoothing=smoothing, **kind)
    agree(y, d, x, smoothing=0.3, epsilon=2.5, **kind)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(), (1,), (2, 3)])
def test_shapes_and_complex_values(kind, shape, random):
    y, d = random.random((30, 2)), random.normal(size=(30, *shape))
    for values in d, d + 1j * d[::-1], (d * 9).astype(int).tolist():
        agree(y, values, random.random((5, 2)), **kind)
    assert Ours(y, d, **kind)(np.empty((0, 2))).shape == (0, *shape)


@pytest.mark.parametrize("kind", KINDS)
def test_repeats_are_smoothed(kind, random):
    y = random.random((20, 2)).repeat(2, axis=0)
    agree(y, random.normal(size=40), y, smoothing=random.random(40) + 0.1, **kind)


@pytest.mark.parametrize(
    "options",
    [
        {"neighbors": 10},
        {"kernel": "cubic"},
        {"degree": 2},
        {"degree": 0},
        {"smoothing": [1, 2]},
        {"smoothing": -1},
        {"epsilon": 0},
    ],
)
def test_what_is_not_supported_is_named(options, pairs):
    with pytest.raises(ValueError, match=next(iter(options))):
        Ours(*pairs, **options)


def test_singular_points_and_pickling(pairs):
    source, target = pairs
    with pytest.raises(np.linalg.LinAlgError):
        Ours(source[:, [0, 0]], target)
    with pytest.raises(ValueError, match="1 coordinates"):
        Ours(source[:, :1], target)
    level = pickle.loads(pickle.dumps(Ours(source, target, kernel="linear")))
    assert_allclose(level(source), target)
