import numpy as np
import pytest
from numpy.testing import assert_allclose

import thinplate as tp


def test_warps_are_those_of_the_dense_matrix(pairs):
    source, target = pairs
    squares = ((source[:, None] - source) ** 2).sum(axis=2)
    affine = np.c_[np.ones(60), source]
    kernel = squares * np.log(squares + 1e-300) / 2
    bending = np.linalg.inv(np.block([[kernel, affine], [affine.T, np.zeros((3, 3))]]))[:60, :60]
    warps = tp.principal_warps(source, target, count=9)
    assert_allclose(warps.eigenvalues, np.linalg.eigvalsh(bending)[3:12], rtol=1e-6)
    assert_allclose(bending @ warps.vectors, warps.vectors * warps.eigenvalues, atol=1e-5)
    assert_allclose(warps.scores[0], warps.vectors.T @ target, atol=1e-9)
    assert tp.principal_warps(source, count=3, centers=0.5).cosines.min() > 0.9
    assert warps.plot("grid").png().startswith(b"\x89PNG")


def test_specimens_are_scored_on_their_mean(pairs, random):
    specimens = pairs[0][:8] + random.normal(0, 0.01, (4, 8, 2))
    warps = tp.principal_warps(specimens)
    assert warps.scores.shape == (4, 5, 2)
    assert_allclose(warps.shares.sum(axis=1), 1)


def test_a_random_spline_has_its_energy(data):
    fish = tp.read(data / "fish.csv").source
    spline = tp.random_spline(fish, energy=0.03, seed=7)
    assert spline.report.bending_energy == pytest.approx(0.03)
    assert_allclose(tp.random_spline(fish, 0.03, seed=7)(fish), spline(fish))
    assert not np.allclose(tp.random_spline(fish, 0.03, seed=8)(fish), spline(fish))


def test_advice_runs_as_it_is_given(data):
    fish = tp.read(data / "fish.csv")
    comparison = tp.compare(fish.source, fish.target)
    for advice in comparison.recommendations:
        called = eval(advice.call, {"thinplate": tp, "source": fish.source, "target": fish.target})
        assert_allclose(tp.fit(fish, **advice.options)(fish), called(fish.source))
    assert "image/png" in comparison._repr_html_()
    assert comparison.recommendations[0].call in repr(comparison)
    paper = tp.compare(fish, methods=["basis"], centers=[10, 0.5], trials=2)
    assert [fit["centers"] for fit in paper.summaries] == [10, 49]


def test_text_stays_text(pairs):
    spline = tp.fit(*pairs)
    assert "<script>" not in spline.plot("grid", title="<script>").svg()
    assert "<td>rmse</td>" in spline.report._repr_html_()
