"""Checks the `thinplate` command against SciPy, and against a dense oracle if one is given.

    check.py BINARY [ORACLE.py]

The oracle is a module with a function for each method, such as `basis_paper(points, values, rows,
smoothing)`, that returns a callable spline with an `energy()`.
"""

import itertools
import json
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator

from data import Array
from measure import skip

METHODS = ("exact", "subsample", "basis", "basis-paper", "nystrom", "nystrom-paper")

# What was compared, the difference as a share of the values' range, and the most it may be.
Finding = tuple[str, float, float]


class Case:
    """Noisy pairs in a box away from the origin, centers among them, and points between."""

    def __init__(self, binary: str, folder: Path, dim: int, count: int, centers: int) -> None:
        random = np.random.default_rng(count + dim)
        unit = random.random((count, dim))
        self.binary, self.folder, self.dim = binary, folder, dim
        self.source, self.queries = 40 * unit + 7, 40 * random.random((200, dim)) + 7
        self.target = self.source + np.sin(6 * unit[:, ::-1]) + random.normal(0, 0.05, unit.shape)
        self.rows = random.choice(count, centers, replace=False)
        np.save(folder / "pairs.npy", np.c_[self.source, self.target])
        np.save(folder / "queries.npy", self.queries)
        np.savetxt(folder / "rows.txt", self.rows + 1, fmt="%d")

    def run(self, command: str) -> str:
        return subprocess.check_output(
            [self.binary, *command.split()], cwd=self.folder, text=True, stderr=subprocess.DEVNULL
        )

    def fit(self, method: str, options: str) -> tuple[Array, float]:
        """The values at the queries, and the energy."""
        centers = "" if method == "exact" else "--center-rows rows.txt"
        report = self.run(
            f"fit pairs.npy --dim {self.dim} --method {method} {centers} {options} "
            "-o model.json --json"
        )
        self.run("apply model.json queries.npy -o values.npy")
        return np.load(self.folder / "values.npy"), json.loads(report)["bending_energy"]

    def difference(self, ours: Array, theirs: Array) -> float:
        return float(np.abs(ours - theirs).max() / np.ptp(self.target, axis=0).max())


def against_scipy(case: Case, smoothing: float) -> Iterator[Finding]:
    kernels = {"r2logr": "thin_plate_spline", "linear": "linear"}
    methods = {"exact": np.arange(len(case.source)), "subsample": case.rows}
    for (kernel, name), (method, rows) in itertools.product(kernels.items(), methods.items()):
        theirs = RBFInterpolator(
            case.source[rows], case.target[rows], smoothing=smoothing, kernel=name, degree=1
        )
        tolerance = "--tolerance 2e-9" if method == "exact" else ""
        ours, _ = case.fit(method, f"--smoothing {smoothing} --kernel {kernel} {tolerance}")
        title = f"{method}, {case.dim}-D {kernel}, against SciPy"
        yield title, case.difference(ours, theirs(case.queries)), 1e-9


def weights_against_scipy(case: Case, smoothing: float) -> Iterator[Finding]:
    weights = np.random.default_rng(0).lognormal(0, 2, len(case.source))
    np.save(case.folder / "weighted.npy", np.c_[weights, case.source, case.target])
    options = f"--weights 1 --dim {case.dim} --kernel r2logr --smoothing {smoothing}"
    case.run(f"fit weighted.npy {options} --tolerance 2e-9 -o model.json")
    case.run("apply model.json queries.npy -o values.npy")
    theirs = RBFInterpolator(case.source, case.target, smoothing=smoothing / weights)(case.queries)
    yield (
        "weights, against SciPy",
        case.difference(np.load(case.folder / "values.npy"), theirs),
        1e-9,
    )


def against_oracle(case: Case, smoothing: float, oracle: dict[str, Any]) -> Iterator[Finding]:
    for method, rank in [*((method, None) for method in METHODS), ("nystrom", 9)]:
        arguments = [
            case.source,
            case.target,
            *([] if method == "exact" else [case.rows]),
            smoothing,
        ]
        theirs = oracle[method.replace("-", "_")](*arguments, *([rank] if rank else []))
        ours, energy = case.fit(
            method, f"--smoothing {smoothing} " + (f"--rank {rank}" if rank else "")
        )
        bound = 1e-6 if method.endswith("-paper") else 1e-8
        yield f"{method} against the oracle", case.difference(ours, theirs(case.queries)), bound
        # An energy weighs the finest detail most, and so has two digits fewer.
        yield f"{method}'s energy", abs(energy / theirs.energy() - 1), 100 * bound


def main(binary: str, oracle_path: str = "") -> int:
    oracle = runpy.run_path(oracle_path) if oracle_path else None
    if oracle is None:
        skip("every method against the dense oracle: none was given")
    worst: dict[str, tuple[float, float]] = {}
    sizes = ((150, 30), (1200, 120), (2500, 60))
    for dim, (count, centers), smoothing in itertools.product((2, 3), sizes, (0.0, 2.5)):
        with tempfile.TemporaryDirectory() as folder:
            case = Case(str(Path(binary).resolve()), Path(folder), dim, count, centers)
            findings = [
                *against_scipy(case, smoothing),
                *(weights_against_scipy(case, smoothing) if smoothing else ()),
                *(against_oracle(case, smoothing, oracle) if oracle else ()),
            ]
        for name, difference, bound in findings:
            worst[name] = max(
                worst.get(name, (0.0, bound)), (np.nan_to_num(difference, nan=np.inf), bound)
            )
    for name, (difference, bound) in worst.items():
        verdict = "within" if difference <= bound else "ABOVE"
        print(f"{name:40} {difference:8.1e}  {verdict} {bound:.0e}")
    return int(any(difference > bound for difference, bound in worst.values()))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
