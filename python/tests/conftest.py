import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def data():
    return ROOT / "data"


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def pairs(random):
    source = random.random((60, 2))
    return source, source + 0.03 * np.sin(5 * source[:, ::-1])


@pytest.fixture
def command(tmp_path):
    def run(*arguments):
        words = [sys.executable, "-m", "thinplate", *map(str, arguments)]
        return subprocess.run(
            words, cwd=tmp_path, capture_output=True, text=True, check=True
        ).stdout

    return run
