import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thinplate as tp

CORNERS = np.array([[1.0, 2, 3], [9, 2, 3], [1, 8, 3], [1, 2, 7], [6, 6, 6]])


def slicer_file(path, system, points):
    rows = (f"{i},{x},{y},{z},0,0,0,1,1,1,0,F-{i},," for i, (x, y, z) in enumerate(points))
    head = f"# Markups fiducial file version = 4.11\n# CoordinateSystem = {system}\n"
    path.write_text(head + "\n".join(rows) + "\n")
    return path


def test_specimens_are_an_array(tmp_path):
    path = tmp_path / "wings.tps"
    path.write_text("LM=3\n0 0\n1 0\n0 1\nID=a\nLM=3\n0 0\n2 0\n0 2\nID=b\n")
    wings = tp.read(path)
    assert_array_equal(np.asarray(wings)[1], [[0, 0], [2, 0], [0, 2]])
    assert wings.names == ["a", "b"]
    spline = tp.fit(tp.read(path, specimen="a", target_specimen=2))
    assert_allclose(spline([3, 4]), [6, 8])
    with pytest.raises(ValueError, match="specimen"):
        tp.fit(wings)


def test_what_coordinates_mean_is_kept(tmp_path):
    flipped = CORNERS * [-1, -1, 1]
    lps = slicer_file(tmp_path / "a.fcsv", "LPS", CORNERS)
    ras = slicer_file(tmp_path / "b.fcsv", "RAS", flipped + 1)
    with pytest.raises(ValueError, match="target="):
        tp.fit(tp.read(lps), tp.read(ras))
    with pytest.warns(tp.ThinplateNote, match="RAS"):
        spline = tp.fit(tp.read(lps, ras))
    assert_allclose(spline(CORNERS), CORNERS + [-1, -1, 1], atol=1e-9)
    with pytest.warns(tp.ThinplateNote, match="RAS"):
        assert_allclose(spline(tp.read(ras)), flipped + 2, atol=1e-9)
    assert_allclose(spline.jacobian(tp.read(lps)), [np.eye(3)] * 5, atol=1e-9)
    assert_allclose(spline.inverse(tp.read(lps)), CORNERS + [1, 1, -1], atol=1e-7)


def test_errors_name_the_line_and_the_keyword(tmp_path):
    path = tmp_path / "pairs.csv"
    path.write_text("x,y,x2,y2\n0,0,0,0\n1,0,,0\n")
    with pytest.raises(ValueError, match=r'pairs.csv.*3.*missing="blank"'):
        tp.read(path)
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        tp.read(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="pairs.csv"):
        tp.load(path)
