"""Runs sections of the benchmark, and prints their tables or writes them into the manual."""

import argparse
import os
import platform
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

import editor
import from_python
import images
import kernels
import many_centers
import noisy
import scaling
import splines
import targets
from measure import ROOT, WORK
from run import OPTIONS
from tools import limits

MANUAL = ROOT / "docs" / "benchmarks.md"


def machine(_work: Path) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    blas = ", ".join(
        sorted(
            {f"{pool['internal_api']} ({pool.get('architecture')})" for pool in threadpool_info()}
        )
    )
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores. "
        f"numpy {np.__version__} on {blas}.\n"
        f"Its limits: {limits()['flops'] / 1e9:.0f} GFLOP/s in a matrix product, "
        f"and {limits()['terms'] / 1e9:.1f} billion kernel terms a second.\n"
    )


SECTIONS: dict[str, Callable[[Path], str]] = {
    "machine": machine,
    "targets": targets.run,
    "evaluation": splines.evaluation,
    "exact": splines.exact,
    "kernels": kernels.kernels,
    "smoothing": noisy.run,
    "approximations": splines.approximations,
    "centers": many_centers.centers,
    "warps": many_centers.warps,
    "questions": splines.questions,
    "images": images.run,
    "editor": editor.run,
    "python": from_python.run,
}


def write(name: str, text: str) -> None:
    """Replaces what stands between the section's two markers in the manual."""
    before, start, rest = MANUAL.read_text("utf-8").partition(f"<!-- {name} -->\n")
    _, end, after = rest.partition(f"<!-- /{name} -->")
    if not end:
        raise RuntimeError(f"{MANUAL} has no markers for {name}")
    MANUAL.write_text(before + start + text + end + after, "utf-8")


def main() -> None:
    names = [*SECTIONS, "scaling"]
    parser = argparse.ArgumentParser(
        prog="run.py", description=__doc__, allow_abbrev=False, parents=[OPTIONS]
    )
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument(
        "--write", action="store_true", help="update docs/benchmarks.md and results/"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(names):
        parser.error(f"there is no section {unknown.pop()}")
    if arguments.write and (arguments.tiny or arguments.alone or arguments.jobs):
        parser.error("--write needs the whole tables, so leave out --tiny, --alone and --jobs")
    if arguments.release_python and not arguments.release_binaries:
        parser.error("--release-python needs --release-binaries")
    WORK.mkdir(parents=True, exist_ok=True)
    for name in arguments.sections or names:
        print(f"## {name}\n", flush=True)
        if name == "scaling":
            results = ROOT / "results" if arguments.write else WORK
            scaling.run(WORK, results)
            print((results / "scaling.csv").read_text())
            print(f"Wrote scaling.csv and scaling.png in {results}")
            continue
        text = SECTIONS[name](WORK)
        print(text, flush=True)
        if arguments.write:
            write(name, text)


if __name__ == "__main__":
    main()
