"""The keyword `accuracy` of a spline's methods."""

from pathlib import Path

import numpy as np
import pytest

import thinplate as tp

SOURCE = np.random.default_rng(0).random((3000, 3))
TARGET = SOURCE + 0.05 * np.sin(6 * SOURCE[:, ::-1])
RANGES = np.ptp(TARGET, axis=0)


@pytest.fixture(scope="module")
def spline() -> tp.Spline:
    return tp.fit(SOURCE, TARGET)


@pytest.mark.parametrize("accuracy", [1e-3, 1e-11, 1e-5])
def test_each_method_keeps_the_accuracy(spline: tp.Spline, accuracy: float) -> None:
    points = np.random.default_rng(1).random((100, 200, 3))
    direct = spline(points, direct=True)
    slopes = spline.jacobian(points, accuracy=accuracy) - spline.jacobian(points, direct=True)
    misses = spline(spline.inverse(direct, accuracy=accuracy), direct=True) - direct
    for error in (
        np.abs(spline(points, accuracy=accuracy) - direct).max(),
        np.abs(slopes).max() * np.linalg.norm(np.ptp(SOURCE, axis=0)) / 2,
        np.linalg.norm(misses, axis=-1).max(),
    ):
        assert error <= accuracy
        assert error > 1e-9 or accuracy < 1e-4, "the coarse sum was not used"
    assert np.abs(spline(points) - direct).max() <= 1e-9 * RANGES.max()


def test_a_grid_keeps_it(spline: tp.Spline, tmp_path: Path) -> None:
    spline.save_grid(tmp_path / "grid.npy", (30, 30, 30), accuracy=1e-3)
    nodes, values = np.hsplit(np.load(tmp_path / "grid.npy"), 2)
    assert 1e-9 < np.abs(values - spline(nodes, direct=True)).max() <= 1e-3


def test_one_without_effect_or_meaning_is_refused(spline: tp.Spline) -> None:
    with pytest.raises(ValueError, match="`accuracy` has no effect with direct=True"):
        spline(SOURCE, accuracy=1e-6, direct=True)
    with pytest.raises(ValueError, match="`accuracy` has no effect with `tolerance`"):
        spline.inverse(TARGET, accuracy=1e-6, tolerance=1e-3)
    for accuracy in (0, np.inf, np.nan):
        with pytest.raises(ValueError, match="finite and positive"):
            spline.jacobian(SOURCE, accuracy=accuracy)
