"""The release that today's code is timed against: its binaries, and a Python with its package."""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from measure import ALONE, BINARIES, ROOT, TINY, WORK, skip
from run import build, environment

COMMIT = "5d5312c"


@dataclass(frozen=True)
class Build:
    """One version of thinplate. Its Python is `None` if none has its package."""

    name: str
    binaries: Path
    python: Path | None


TODAY = Build("thinplate", BINARIES, Path(sys.executable))


def built() -> Build:
    """Builds the release from the repository's history, unless an earlier run has."""
    folder = WORK / COMMIT
    finished = folder / "python.txt"
    if not finished.exists():
        with tempfile.TemporaryDirectory() as scratch:
            archive = Path(scratch) / "source.tar"
            subprocess.check_call(["git", "archive", "-o", archive, COMMIT], cwd=ROOT)
            shutil.unpack_archive(archive, folder)
        variables = os.environ | {"CARGO_TARGET_DIR": str(folder / "target")}
        build(folder, variables)
        python = environment(folder / "venv", folder, ["numpy", "threadpoolctl"], variables)
        finished.write_text(str(python))
    return Build(COMMIT, folder / "target" / "release", Path(finished.read_text()))


@cache
def builds() -> list[Build]:
    """Today's build, then the release's unless it is left out."""
    if ALONE:
        return [TODAY]
    if binaries := os.environ.get("THINPLATE_BENCHMARK_RELEASE_BINARIES"):
        python = os.environ.get("THINPLATE_BENCHMARK_RELEASE_PYTHON")
        return [TODAY, Build(COMMIT, Path(binaries), Path(python) if python else None)]
    if TINY:
        return [TODAY, Build(f"thinplate, standing in for {COMMIT}", BINARIES, TODAY.python)]
    if "THINPLATE_BENCHMARK_BINARIES" in os.environ:
        skip(f"the benchmark's rows of {COMMIT}: with --binaries they need --release-binaries")
        return [TODAY]
    return [TODAY, built()]
