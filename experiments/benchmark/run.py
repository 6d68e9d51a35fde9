"""Builds thinplate, installs the pinned peers into their own environment, and benchmarks them.

    python3 experiments/benchmark/run.py [SECTION ...] [OPTION ...]

It needs Python 3.11 or later, and nothing installed. `--help` lists the sections and options.
"""

import argparse
import os
import subprocess
import sys
import venv
from collections.abc import Mapping, Sequence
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
    "--release-binaries",
    metavar="DIR",
    help="do not build the release that the targets refer to: use its binaries from this folder",
)
OPTIONS.add_argument(
    "--release-python", metavar="FILE", help="with those, a Python that has the release's package"
)
OPTIONS.add_argument(
    "--jobs", metavar="TEXT", help="of the targets, run only the jobs whose names hold this text"
)
OPTIONS.add_argument(
    "--alone", action="store_true", help="time only thinplate, on all cores, to compare two builds"
)
OPTIONS.add_argument(
    "--tiny", action="store_true", help="shrink every job, to check the benchmark's own code"
)


def environment(
    folder: Path, project: Path, packages: Sequence[str], variables: Mapping[str, str]
) -> Path:
    """The Python of a virtual environment in `folder`, with some packages and the `project`'s."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.check_call([python, *install, *packages])
    subprocess.check_call(
        [python, *install, "--force-reinstall", "--no-deps", project], env=variables
    )
    return python


def build(project: Path, variables: Mapping[str, str]) -> None:
    binaries = [word for name in ("thinplate", "bench", "bench-images") for word in ("--bin", name)]
    command = ["cargo", "build", "--release", "--workspace", *binaries]
    subprocess.check_call(command, cwd=project, env=variables)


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
    if options.jobs:
        variables["THINPLATE_BENCHMARK_JOBS"] = options.jobs
    if options.release_binaries:
        variables["THINPLATE_BENCHMARK_RELEASE_BINARIES"] = os.path.abspath(
            options.release_binaries
        )
    if options.release_python:
        variables["THINPLATE_BENCHMARK_RELEASE_PYTHON"] = os.path.abspath(options.release_python)
    if options.binaries:
        variables["THINPLATE_BENCHMARK_BINARIES"] = str(Path(options.binaries).resolve())
        python = Path(sys.executable)
    else:
        python = environment(WORK / "venv", ROOT, ["-r", str(HERE / "requirements.txt")], variables)
        build(ROOT, variables)
    return subprocess.call([python, HERE / "report.py", *sys.argv[1:]], env=variables)


if __name__ == "__main__":
    sys.exit(main())
