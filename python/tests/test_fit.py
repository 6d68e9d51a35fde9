import copy
import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import thinplate as tp


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kernel": "linear", "smoothing": 0.5},
        {"method": "basis", "centers": 20, "select": "random", "seed": 3},
        {"method": "nystrom", "centers": 20, "rank": 9, "solver": "qr"},
        {"method": "subsample", "centers": 30, "scale_axes": "1,2"},
        {"method": "basis", "tolerance": 0.1},
    ],
)
def test_a_fit_is_the_commands(options, data, command, tmp_path):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    report = json.loads(command("fit", data / "fish.csv", *flags, "--json", "-o", "theirs.json"))
    fish = tp.read(data / "fish.csv")
    spline = tp.fit(fish, **options)
    spline.save(tmp_path / "ours.json")
    loaded = tp.load(tmp_path / "theirs.json")
    assert_allclose(loaded(fish.source), spline(fish.source), atol=1e-9)
    assert_array_equal(tp.load(tmp_path / "ours.json")(fish.source), spline(fish.source))
    for name in report.keys() - {"seconds", "worst_lines", "kernel_scores", "curves"}:
        assert getattr(spline.report, name) == pytest.approx(report[name], abs=1e-9), name
    assert loaded.report.rmse == report["rmse"]


@pytest.mark.filterwarnings("ignore:the mapping folds")
def test_any_array_like_gives_the_same_spline(random):
    source, target = random.permutation(200)[:60].reshape(30, 2), random.integers(9, size=(30, 2))
    points = source + 1
    expected = tp.fit(source.astype(float), target.astype(float))(points.astype(float))
    for form in (
        lambda array: array.tolist(),
        lambda array: array.astype(np.float32),
        lambda array: array.astype(np.uint8),
        lambda array: array.astype(">f8"),
        lambda array: np.asfortranarray(array, float),
        lambda array: np.repeat(array.astype(float), 2, axis=1)[:, ::2],
        lambda array: array[::-1].astype(float)[::-1],
        lambda array: np.frombuffer(b"." + array.astype(float).tobytes(), offset=1).reshape(-1, 2),
        np.ma.array,
        pd.DataFrame,
        lambda array: pd.DataFrame(array, dtype="Int64"),
    ):
        assert_array_equal(tp.fit(form(source), form(target))(form(points)), expected)


def test_shapes_follow_the_target_and_the_points(pairs):
    source, target = pairs
    for values, axes in (target, (2,)), (target[:, :1], (1,)), (target[:, 0], ()):
        spline = tp.fit(source, values)
        assert_allclose(spline(source), values, atol=1e-10)
        assert spline.residuals.shape == values.shape
        for leading in (), (0,), (3, 4):
            assert spline(np.zeros((*leading, 2))).shape == (*leading, *axes)
            assert spline.jacobian(np.zeros((*leading, 2))).shape == (*leading, *axes, 2)


def test_contiguous_doubles_are_not_converted(pairs):
    spline, points = tp.fit(*pairs), np.zeros((100_000, 2))
    tracemalloc.start()
    spline(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < points.nbytes / 10


def test_columns_are_found_by_name(pairs, tmp_path):
    frame = pd.DataFrame(np.hstack(pairs), columns=["lon", "lat", "east", "north"])
    spline = tp.fit(frame[["lon", "lat"]], frame[["east", "north"]])
    spline.save(tmp_path / "model.json")
    for model in spline, tp.load(tmp_path / "model.json"):
        assert_allclose(
            model(frame[["lat", "lon"]].set_axis(["Latitude", "lng"], axis=1)), pairs[1]
        )
        assert_allclose(model.inverse(frame), pairs[0], atol=1e-8)


def test_inverse_and_jacobian(pairs, random):
    spline, points = tp.fit(*pairs), random.random((20, 2))
    assert_allclose(spline.inverse(spline(points)), points, atol=1e-8)
    slopes = [(spline(points + step) - spline(points - step)) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert_allclose(spline.jacobian(points), np.stack(slopes, -1), atol=1e-7)
    assert_allclose(spline(points, direct=True), spline(points), atol=1e-10)


@pytest.mark.filterwarnings("ignore:the mapping folds")
def test_a_point_without_an_inverse_is_named(pairs):
    flattening = tp.fit(pairs[0], pairs[0] * [1, 0], smoothing=1)
    with pytest.raises(ValueError, match="row 0"):
        flattening.inverse([[0.5, 3]])
    assert np.isnan(flattening.inverse([[0.5, 3]], failed="nan")).all()


def test_centers_are_a_count_a_share_or_rows(pairs):
    for centers, count in (12, 12), (np.int32(12), 12), (0.25, 15), (1.0, 60), ("50%", 30):
        assert tp.fit(*pairs, method="basis", centers=centers).report.centers == count
    for rows in [0, 5, 9, 59], np.isin(np.arange(60), [0, 5, 9, 59]):
        spline = tp.fit(*pairs, method="basis", centers=rows)
        assert sorted(spline.report.center_rows) == [0, 5, 9, 59]
        assert_array_equal(spline.centers, pairs[0][spline.report.center_rows])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "best"}, "basis"),
        ({"centers": 10}, "centers"),
        ({"method": "basis", "centers": 2.5}, "centers"),
        ({"method": "basis", "centers": -3}, "centers"),
        ({"method": "basis", "centers": [0, 1, 2, 60]}, "60"),
        ({"method": "basis", "centers": [0, 1, 2, -1]}, "centers"),
        ({"method": "nystrom", "rank": -1}, "rank"),
        ({"smoothing": -1}, "smoothing"),
        ({"smoothing": float("nan")}, "smoothing"),
        ({"tolerance": "small"}, "tolerance"),
        ({"smoothing": 1, "weights": [1] * 59 + [-1]}, "row 59"),
        ({"smoothing": 1, "weights": [1]}, "weights"),
    ],
)
def test_a_wrong_option_is_named_as_a_keyword(pairs, options, words):
    with pytest.raises(ValueError, match=words) as caught:
        tp.fit(*pairs, **options)
    assert "--" not in str(caught.value)


def test_bad_numbers_are_named_by_row(pairs):
    source, target = pairs
    holed = np.where(np.arange(60)[:, None] == 7, np.nan, target)
    for bad in holed, np.ma.masked_invalid(holed), pd.DataFrame(holed, dtype="Float64"):
        with pytest.raises(ValueError, match=r"`target`.*row 7"):
            tp.fit(source, bad)
    for bad in target * 1j, target.astype(str), [[1, 2], [3]], target[1:], target[:, :0], None:
        with pytest.raises(ValueError, match="target"):
            tp.fit(source, bad)
    with pytest.raises(tp.GeometryError, match=r"rows 3 and 60.*smoothing"):
        tp.fit(np.r_[source, source[3:4]], np.r_[target, [[9, 9]]])
    with pytest.raises(tp.GeometryError, match="line"):
        tp.fit(source[:, [0, 0]], target)


def test_a_fit_beyond_memory_is_refused(random):
    source = random.random((400_000, 2))
    with pytest.raises(MemoryError, match="GB|TB"):
        tp.fit(source, source[:, 0] ** 2, solver="dense")


def test_notices_are_warnings_at_the_callers_line(pairs):
    source, target = pairs
    with pytest.warns(tp.ThinplateNote, match="3 and 60") as caught:
        tp.fit(np.r_[source, source[3:4]], np.r_[target, target[3:4]])
    assert caught[0].filename == __file__
    with pytest.warns(tp.ThinplateWarning, match="folds"):
        spline = tp.fit(source, target[[1, 0, *range(2, 60)]])
    assert spline.report.folded
    assert len(spline.folds())
    assert set(np.argsort(spline.leave_one_out())[-4:]) & {0, 1}


def test_a_spline_pickles_whole(pairs):
    spline = tp.fit(pairs[0], pairs[1][:, 0], method="basis", centers=20, kernel="linear")
    for twin in pickle.loads(pickle.dumps(spline)), copy.deepcopy(spline):
        assert_array_equal(twin(pairs[1]), spline(pairs[1]))
        assert repr(twin.report) == repr(spline.report)
        assert_array_equal(twin.report.center_rows, spline.report.center_rows)


def test_a_grid_is_saved_as_the_command_saves_it(pairs, command, tmp_path):
    spline = tp.fit(*pairs)
    spline.save(tmp_path / "model.json")
    for name in "grid.tif", "grid.npy":
        spline.save_grid(tmp_path / name, (7, 5), displacements=True)
        command("apply", "model.json", "--grid", "7x5", "--displacements", "-o", f"their-{name}")
        assert (tmp_path / name).read_bytes() == (tmp_path / f"their-{name}").read_bytes()


def test_progress_reaches_a_function_or_the_terminal(random, capsys):
    source, calls = random.random((30_000, 2)), []
    values = np.sin(9 * source[:, 0])
    tp.fit(source, values, progress=lambda *step: calls.append(step))
    assert calls
    tp.fit(source, values, progress=True)
    assert "iteration" in capsys.readouterr().err
    with pytest.raises(ZeroDivisionError):
        tp.fit(source, values, progress=lambda *_: 1 / 0)
