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


def test_a_row_of_weight_0_counts_nowhere(tmp_path):
    # The spline folds only between the unit square and the last row.
    source = np.array([[0, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.5], [0.3, 0.6], [0.5, -1]])
    target = np.c_[source[:, 0] * (0.1 + source[:, 1]), source[:, 1]]
    weights = np.array([1, 1, 1, 1, 1, 1, 0])
    path = tmp_path / "pairs.csv"
    np.savetxt(path, np.c_[source, target, weights], delimiter=",", header="x,y,x2,y2,w")
    options = {"method": "basis", "centers": 5}
    with pytest.warns(UserWarning, match="zero-weight"):
        from_file = tp.fit(tp.read(path, weights="w"), **options)
    from_array = tp.fit(source, target, weights=weights, **options)
    assert len(from_array.folds(source)) > 0
    for spline in from_file, from_array:
        assert len(spline.folds()) == 0
        spline.save_grid(tmp_path / "grid.npy", (2, 2))
        assert_array_equal(np.load(tmp_path / "grid.npy")[:, :2], source[:4])
        spline.save_grid(tmp_path / "grid.npy", (2, 2), bounds=(0.5, -1, 0, 0), max_distance=0.25)
        assert_array_equal(np.isnan(np.load(tmp_path / "grid.npy")[:, 2]), [1, 1, 1, 0])


def test_a_spline_is_not_saved_over_its_pairs(tmp_path, monkeypatch):
    path, text = tmp_path / "pairs.txt", "0,0,0,0\n1,0,1,0\n0,1,0,2\n"
    path.write_text(text)
    monkeypatch.chdir(tmp_path)
    spline = tp.fit(tp.read("pairs.txt"))
    monkeypatch.chdir(tmp_path.parent)
    for save in spline.save, lambda path: spline.save_grid(path, (2, 2)):
        with pytest.raises(ValueError, match="would replace an input"):
            save(path)
    assert path.read_text() == text
