"""Builds thinplate, installs the pinned peers into their own environment, and benchmarks them.

    python3 experiments/benchmark/run.py [SECTION ...] [--write] [--binaries DIR] [--alone] [--tiny]

It needs Python 3.11 or later, and nothing installed. `--help` lists the sections.
"""

import argparse
import os
import subprocess
import sys
import venv
from pathlib import Path

from measure import ROOT, WORK

HERE = Path(__file__).resolve().parent

OPTIONS = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
OPTIONS.add_argument(
    "--binaries",
    metavar="DIR",
    help="build and install nothing: use thinplate, bench and bench-images from this folder, "
    "and the peers and the thinplate package of the Python that runs this",
)
OPTIONS.add_argument(
    "--alone", action="store_true", help="time only thinplate, on all cores, to compare two builds"
)
OPTIONS.add_argument(
    "--tiny", action="store_true", help="shrink every job, to check the benchmark's own code"
)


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


def build() -> None:
    binaries = [word for name in ("thinplate", "bench", "bench-images") for word in ("--bin", name)]
    subprocess.check_call(["cargo", "build", "--release", "--workspace", *binaries], cwd=ROOT)


def main() -> int:
    options = OPTIONS.parse_known_args()[0]
    # These pin OpenBLAS to an older kernel, which would be unfair to numpy and SciPy.
    pinned = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    variables = {name: value for name, value in os.environ.items() if name not in pinned}
    if options.alone:
        variables["THINPLATE_BENCHMARK_ALONE"] = "1"
    if options.tiny:
        variables["THINPLATE_BENCHMARK_TINY"] = "1"
        print(
            "The jobs are tiny, whatever their labels say, and the times mean nothing.\n",
            flush=True,
        )
    if options.binaries:
        variables["THINPLATE_BENCHMARK_BINARIES"] = str(Path(options.binaries).resolve())
        python = Path(sys.executable)
    else:
        python = environment()
        build()
    return subprocess.call([python, HERE / "report.py", *sys.argv[1:]], env=variables)


if __name__ == "__main__":
    sys.exit(main())
