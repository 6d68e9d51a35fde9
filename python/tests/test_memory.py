"""Fits under a limit on memory."""

import subprocess
import sys

import pytest

JOBS = """
import resource, sys, numpy as np, thinplate as tp
tp.set_threads(2)
points = np.random.default_rng(0).random((100_000, 2))
pages = int(open("/proc/self/statm").read().split()[0])
resource.setrlimit(resource.RLIMIT_AS, [pages * resource.getpagesize() + int(sys.argv[1])] * 2)
for count, options in (
    (50, {}),
    (100_000, {"method": "basis", "centers": 50}),
    (3000, {"method": "nystrom", "centers": 700, "rank": 50, "solver": "gram"}),
    (100_000, {"solver": "dense"}),
):
    try:
        tp.fit(points[:count], np.sin(5 * points[:count, 0]), **options)
        print("fitted")
    except MemoryError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are read from /proc")
@pytest.mark.parametrize("megabytes", [30, 200, 400, 500, 600])
def test_a_fit_is_made_or_refused_and_never_aborts(megabytes: int) -> None:
    command = [sys.executable, "-c", JOBS, str(megabytes * 10**6)]
    outcomes = subprocess.check_output(command, text=True).splitlines()
    assert len(outcomes) == 4 and outcomes[-1] != "fitted"
    assert all(outcome == "fitted" or "B of memory and" in outcome for outcome in outcomes)
