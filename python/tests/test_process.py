"""Threads, signals and child processes. Each runs in a process of its own, with a deadline."""

import signal
import subprocess
import sys

import pytest

SETUP = """
import multiprocessing, signal, sys, threading
import numpy as np, thinplate as tp

def rmse(count):
    source = np.random.default_rng(0).random((count, 2))
    return tp.fit(source, np.sin(9 * source[:, 0]), method="basis", centers=20).report.rmse
"""


def script(tmp_path, text):
    (tmp_path / "job.py").write_text(SETUP + text)
    return [sys.executable, tmp_path / "job.py"]


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_children_fit_after_their_parent(start, tmp_path):
    job = f"""
if __name__ == "__main__":
    expected = [rmse(count) for count in (50, 20_000)]
    spline = tp.fit(np.eye(3)[:, :2], [1, 2, 3])
    with multiprocessing.get_context("{start}").Pool(2) as pool:
        assert np.allclose(pool.map(rmse, (50, 20_000)), expected)
        assert np.allclose(pool.map(spline, [np.zeros((50_000, 2))]), 3)
"""
    subprocess.run(script(tmp_path, job), check=True, timeout=120)


def test_ctrl_c_stops_a_fit_while_other_threads_run(tmp_path):
    # Uninterrupted, this comparison would take hours.
    job = """
signal.signal(signal.SIGINT, signal.default_int_handler)
source, started = np.random.default_rng(0).random((200_000, 2)), threading.Event()
threading.Thread(target=lambda: started.wait() and print("started", flush=True)).start()
try:
    tp.compare(source, source ** 2, centers=[2000], trials=5000, progress=lambda *_: started.set())
except KeyboardInterrupt:
    print("stopped", rmse(20_000) > 0)
"""
    with subprocess.Popen(script(tmp_path, job), stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "started\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[0] == "stopped True\n"
        finally:
            process.kill()


def test_threads_share_the_package_and_only_numpy_is_imported(tmp_path):
    job = """
from concurrent.futures import ThreadPoolExecutor
counts = [50, 5000] * 8
expected = list(map(rmse, counts))
tp.set_threads(1)
assert np.allclose(list(ThreadPoolExecutor(4).map(rmse, counts)), expected)
assert not {"scipy", "pandas", "torch", "dask"} & set(sys.modules)
"""
    subprocess.run(script(tmp_path, job), check=True, timeout=120)
