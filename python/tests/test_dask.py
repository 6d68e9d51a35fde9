import os
import pickle
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import thinplate as tp
import thinplate.dask as td
from thinplate import _native, _partitions

CHUNKS = (0, 900, 2, 0, 1500, 598, 0)


@pytest.fixture(scope="module", autouse=True)
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def field(random):
    """Points sorted by x, so that each partition is a strip."""
    source = random.random((3000, 2))
    source = source[source[:, 0].argsort()]
    return source, source + 0.1 * np.sin(5 * source[:, ::-1]) + random.normal(0, 1e-3, source.shape)


def chunked(array):
    return da.from_array(array, (CHUNKS, 1)[: array.ndim])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "nystrom", "rank": 30},
        {"smoothing": "auto"},
        {"kernel": "linear", "smoothing": 0.1, "solver": "qr"},
    ],
)
def test_the_result_is_one_machines(field, options):
    spline = td.fit(*map(chunked, field), centers=60, **options)
    rows = spline.report.center_rows
    local = tp.fit(*field, centers=rows, **{"method": "basis", "solver": "qr"} | options)
    assert_allclose(spline(field[0]), local(field[0]), atol=1e-7)
    for name in "rmse", "max_error", "bending_energy", "points", "centers":
        assert getattr(spline.report, name) == pytest.approx(getattr(local.report, name), rel=1e-5)


def test_centers_cover_all_partitions(field):
    source, target = chunked(field[0]), da.from_array(field[1][:, 0], 700)

    def gap(spline):
        return np.linalg.norm(field[0][:, None] - spline.centers, axis=2).min(axis=1).max()

    spread = td.fit(source, target, centers=0.02)
    assert gap(spread) < 1.3 * gap(tp.fit(*field, method="basis", centers=60))
    drawn = td.fit(source, target, centers=300, select="random", seed=1)
    assert 100 < (drawn.centers[:, 0] < 0.5).sum() < 200
    assert_array_equal(np.sort(field[0][drawn.report.center_rows], 0), np.sort(drawn.centers, 0))
    for centers in spread.report.center_rows, spread.centers:
        assert_allclose(td.fit(source, target, centers=centers)(field[0]), spread(field[0]))


def test_centers_far_from_the_data_are_reduced_again_by_qr(field):
    centers = np.r_[field[0][::50], field[0][::50] * 0.1 + 3]
    assert td.fit(*map(chunked, field), centers=centers).report.solver == "qr"


def test_frames_from_parquet_and_lazy_values(field, tmp_path):
    table = pd.DataFrame(np.hstack(field), columns=["x", "y", "u", "v"])
    dd.from_pandas(table, npartitions=4).to_parquet(tmp_path / "table")
    frame = dd.read_parquet(tmp_path / "table")
    east = frame[frame.x > 0.4]
    spline = td.fit(east[["x", "y"]], east["u"], centers=40)
    assert spline.report.points == (table.x > 0.4).sum()
    assert_allclose(td.evaluate(spline, frame[["u", "y", "x"]]).compute(), spline(field[0]))
    spline.save(tmp_path / "model.json")
    assert tp.load(tmp_path / "model.json").report.rmse == spline.report.rmse

    never = da.from_delayed(dask.delayed(lambda: 1 / 0)(), (5, 2), float)
    mapping = tp.fit(field[0], field[0] * 2, method="basis", centers=9)
    with pytest.raises(ValueError, match="`accuracy` must be finite"):
        td.evaluate(mapping, never, accuracy=-2)
    assert td.evaluate(mapping, never).shape == (5, 2)
    assert_allclose(td.evaluate(mapping, chunked(field[0])).compute(), field[0] * 2, atol=1e-9)


@pytest.mark.parametrize("side", [0, 1])
def test_a_bad_row_is_named_with_its_partition(field, side):
    field[side][902 + 17, 1] = np.nan
    with pytest.raises(ValueError, match=rf"partition 4: `{['source', 'target'][side]}`.*row 17"):
        td.fit(*map(chunked, field), centers=20)


def test_wrong_options_are_refused_before_any_work():
    never = da.from_delayed(dask.delayed(lambda: 1 / 0)(), (5, 2), float)
    for options in {"method": "exact"}, {"select": "greedy"}, {"smoothing": "blocks"}:
        with pytest.raises(ValueError, match=next(iter(options))):
            td.fit(never, never, **options)


@pytest.mark.parametrize("rows", [0, 100])
def test_a_partition_may_arrive_at_an_unaligned_address(field, rows):
    source, target = (array[:rows] for array in field)
    shifted = [
        np.ndarray(array.shape, buffer=b"." + array.tobytes() + bytes(8), offset=1)
        for array in (source, target)
    ]
    assert all(array.ctypes.data % 8 for array in shifted)
    empty = _native.Reducer.empty(field[0][::100], 2, {"method": "basis", "solver": "gram"})
    expected = _partitions.reduce(source, target, 0, empty)
    assert _partitions.reduce(*shifted, 0, empty) == expected
    assert _native.Reducer.push(empty, *shifted) == expected


def test_a_killed_worker_changes_nothing(field, tmp_path):
    def die_once(block, block_id=None):
        if block_id == (4, 0) and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    # Only the reduction and the errors read the target, so the worker dies among the reducers.
    source, target = chunked(field[0]), da.from_array(field[1], (CHUNKS, 2))
    survivor = td.fit(source, target.map_blocks(die_once, meta=field[1][:0]), centers=50)
    assert (tmp_path / "killed").exists()
    assert_array_equal(survivor(field[0]), td.fit(source, target, centers=50)(field[0]))


@pytest.mark.parametrize("rows", [2000, 20_000])
def test_the_bytes_moved_are_those_of_the_manual(rows, random):
    source, m = random.random((rows, 2)), 500
    candidates = _partitions.propose(source, 0, m, "farthest", 0)
    assert len(pickle.dumps(candidates)) == pytest.approx(40 * m, rel=0.05)
    empty = _native.Reducer.empty(candidates.points, 2, {"method": "basis", "solver": "gram"})
    assert len(empty) < 400 * m
    assert len(_partitions.reduce(source, source, 0, empty)) == pytest.approx(
        4 * m**2 + len(empty), rel=0.05
    )


def test_a_far_row_is_named_in_the_whole_collection(field):
    source, target = field[0].copy(), field[1]
    source[1000] = source.max(axis=0) + 50 * np.ptp(source, axis=0)
    with pytest.warns(tp.ThinplateWarning, match="row 1000: this point lies far"):
        td.fit(*(da.from_array(side, (CHUNKS, -1)) for side in (source, target)), centers=50)
