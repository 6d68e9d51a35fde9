"""The section of the benchmark on both kernels in both dimensions, beside ferreus_rbf."""

from functools import cache
from pathlib import Path

import numpy as np

import data
from measure import ALONE, BINARIES, TINY, corpus, launch, markdown
from splines import MILLION, TOLERANCE, require
from tools import MODEL, OUTPUT, Run, apply_directly, our_fit, ours, peer, sample

HEADER = ["Job", "Tool", "Seconds", "Ratio", "Error", "Peak MB"]

# The dimension, the kernel, and the order of ferreus_rbf from which its search starts.
FITS = ((3, "linear", 8), (2, "linear", 7), (3, "r2logr", 9), (2, "r2logr", 10))
REAL_FILES = (("albatite", 11), ("hydrogel", 10))
HIGHEST_ORDER = 16


def row(job: str, tool: str, run: Run, error: float, base: Run | None = None) -> list[str]:
    ratio = f"{run.cost.seconds / base.cost.seconds:.1f}×" if base else ""
    return [
        job,
        tool,
        f"{run.cost.seconds:.3g}",
        ratio,
        f"{error:.2g}",
        f"{run.cost.megabytes:.0f}",
    ]


def fit(job: str, pairs: Path, dim: int, kernel: str, base: Run | None) -> tuple[Run, list[str]]:
    points, target = sample(pairs, dim=dim)
    run = our_fit(pairs, points, "--dim", dim, "--kernel", kernel, *TOLERANCE, variants=False)
    require(run.error(target) <= 1e-6, job)
    steps = run.cost.figures.get("iterations", 0)
    return run, row(job, f"thinplate, {steps} steps", run, run.error(target), base)


def fit_beside_peer(
    job: str, pairs: Path, dim: int, kernel: str, first_order: int
) -> tuple[Run, list[list[str]]]:
    """ferreus_rbf gets the lowest order at which a direct sum confirms the tolerance."""
    own, own_row = fit(job, pairs, dim, kernel, None)
    if ALONE:
        return own, [own_row]
    points, target = sample(pairs, dim=dim)

    @cache
    def at(order: int) -> Run:
        return peer(
            "ferreus:fit", pairs, points, "--dim", dim, "--kernel", kernel, "--order", order
        )

    # It sums few points directly, and then every order is accurate.
    order, lowest = first_order, first_order - 1 if TINY else 2
    while at(order).error(target) <= 1e-6 and order > lowest:
        order -= 1
    while at(order).error(target) > 1e-6 and order < HIGHEST_ORDER:
        order += 1
    run = at(order)
    return own, [own_row, row(job, f"ferreus_rbf, order {order}", run, run.error(target), own)]


def evaluation(work: Path) -> list[list[str]]:
    """ferreus_rbf gets the lowest order that is as accurate as thinplate promises to be."""
    pairs, points, checked = (
        data.scalar_field(work, 100_000, 3),
        data.queries(work, MILLION, 3),
        data.queries(work, 10_000, 3),
    )
    launch([BINARIES / "bench", "fit", pairs, "--dim", 3, "--output", MODEL])
    own, job = (
        ours("apply", MODEL, points, variants=False),
        "Evaluating 10⁶ points, 10⁵ centers, 3-D",
    )
    launch([BINARIES / "bench", "apply", MODEL, points, "--output", OUTPUT])
    found, direct = np.load(OUTPUT), apply_directly(checked)
    error = float(np.abs(found[: len(direct)] - direct).max())
    promised = 1e-9 * float(np.ptp(np.load(pairs)[:, 3]))
    require(error <= promised, job)
    rows = [row(job, "thinplate", own, error)]
    if ALONE:
        return rows
    for order in range(10, HIGHEST_ORDER + 1):
        run = peer(
            "ferreus:errors", pairs, points, "--dim", 3, "--kernel", "linear", "--order", order
        )
        if run.values.max() <= promised:
            break
    return [*rows, row(job, f"ferreus_rbf, order {order}", run, run.values.max(), own)]


def kernels(work: Path) -> str:
    runs, rows = [], []
    for dim, kernel, order in FITS:
        own, both = fit_beside_peer(
            f"10⁵ points, {dim}-D, {kernel}",
            data.scalar_field(work, 100_000, dim),
            dim,
            kernel,
            order,
        )
        runs.append(own)
        rows += both
    rows.append(
        fit("10⁶ points, 3-D, linear", data.scalar_field(work, MILLION, 3), 3, "linear", runs[0])[1]
    )
    rows += evaluation(work)
    if folder := corpus("real 3-D fields"):
        for name, order in REAL_FILES:
            table = np.loadtxt(folder / "large" / f"{name}.csv", delimiter=",", skiprows=1)
            np.save(work / "real.npy", table)
            rows += fit_beside_peer(
                f"{name}, {len(table):,} points", work / "real.npy", 3, "linear", order
            )[1]
    return markdown(HEADER, rows)
