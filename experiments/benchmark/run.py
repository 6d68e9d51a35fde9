"""Builds thinplate, installs the pinned peers into their own environment, and benchmarks them.

    python3 experiments/benchmark/run.py [SECTION ...] [--write]

It needs Python 3.11 or later, and nothing installed. `--help` lists the sections.
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

from measure import ROOT, WORK

HERE = Path(__file__).resolve().parent


def environment() -> Path:
    """The Python of a virtual environment that has the peers."""
    folder = WORK / "venv"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.check_call([python, *install, "-r", HERE / "requirements.txt"])
    subprocess.check_call([python, *install, "--force-reinstall", "--no-deps", ROOT])
    return python


def main() -> int:
    python = environment()
    binaries = [word for name in ("thinplate", "bench", "bench-images") for word in ("--bin", name)]
    subprocess.check_call(["cargo", "build", "--release", "--workspace", *binaries], cwd=ROOT)
    # These pin OpenBLAS to an older kernel, which would be unfair to numpy and SciPy.
    pinned = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    variables = {name: value for name, value in os.environ.items() if name not in pinned}
    return subprocess.call([python, HERE / "report.py", *sys.argv[1:]], env=variables)


if __name__ == "__main__":
    sys.exit(main())
