"""The sections of the benchmark that fit and evaluate splines. Each returns a Markdown table."""

from pathlib import Path

import numpy as np

import data
from measure import ALONE, BINARIES, launch, markdown, rivals, size
from tools import (
    FERREUS_FITS,
    MODEL,
    Run,
    apply_directly,
    last_centers,
    limits,
    our_evaluation,
    our_fit,
    ours,
    peer,
    sample,
)

MILLION = 10**6
TOLERANCE = ("--tolerance", 1e-6)


class Table:
    """Rows of tools, each with its ratio to a row of thinplate's."""

    def __init__(self, error: str) -> None:
        self.header = ["Job", "Tool", "Seconds", "Ratio", error, "Peak MB"]
        self.header += ["Share of limit", "Second thread", "Seconds with AVX2"]
        self.rows: list[list[str]] = []

    def add(
        self, job: str, tool: str, run: Run, error: float | None, base: Run | None = None
    ) -> None:
        cost, tuning = run.cost, ["", "", ""]
        if run.variants:
            one, two, avx2 = run.variants
            busy = sum(cost.figures.get(work, 0) / rate for work, rate in limits().items())
            tuning = [
                f"{busy / cost.seconds:.0%}" if busy else "",
                f"{one / two:.2f}×",
                f"{avx2:.3g}",
            ]
        if "iterations" in cost.figures:
            tool += f", {cost.figures['iterations']} iterations"
        ratio = f"{cost.seconds / base.cost.seconds:.1f}×" if base else ""
        measured = [f"{cost.seconds:.3g}", ratio, "" if error is None else f"{error:.3g}"]
        self.rows.append([job, tool, *measured, f"{cost.megabytes:.0f}", *tuning])

    def __str__(self) -> str:
        return markdown(self.header, self.rows)


def require(condition: bool, what: str) -> None:
    if not condition:
        raise RuntimeError(f"the answers disagree: {what}")


def fit_model(pairs: Path) -> None:
    launch([BINARIES / "bench", "fit", pairs, "--output", MODEL])


def evaluation(work: Path) -> str:
    table, points = Table("Error against the direct sum"), data.queries(work, MILLION)
    pairs, job = data.pairs(work, 1000), "1,000 centers"
    fit_model(pairs)
    direct, fast = our_evaluation(points, "--direct"), our_evaluation(points)
    require(fast.error(direct.values) < 1e-9, job)
    table.add(job, "thinplate, direct", direct, None)
    if not ALONE:
        scipy = peer("scipy:evaluate", pairs, points)
        require(scipy.error(direct.values) < 1e-9, job)
        table.add(job, "SciPy", scipy, scipy.error(direct.values), direct)
    table.add(job, "thinplate", fast, fast.error(direct.values))
    for name, options in rivals(("order 14", ("--order", 14)), ("defaults", ())):
        run = peer("ferreus:evaluate", pairs, points, *options)
        table.add(job, f"ferreus_rbf, {name}", run, run.error(direct.values), fast)

    fit_model(data.pairs(work, 100_000))
    many = our_evaluation(points)
    # The first rows of the queries are the queries of that count.
    checked = apply_directly(data.queries(work, 20_000))
    error = float(np.abs(many.values[: len(checked)] - checked).max())
    require(error < 1e-9, "100,000 centers")
    table.add("100,000 centers", "thinplate", many, error, fast)
    return str(table)


def exact(work: Path) -> str:
    table = Table("Largest residual")
    for count, options, name in ((4000, ("--solver", "dense"), ", dense"), (8000, TOLERANCE, "")):
        pairs = data.pairs(work, count)
        points, target = sample(pairs)
        run = our_fit(pairs, points, *options)
        table.add(f"{count:,} points", f"thinplate{name}", run, run.error(target))
        if not ALONE:
            scipy = peer("scipy:fit", pairs, points)
            require(run.error(scipy.values) < 1.01e-6, f"{count} points")
            table.add(f"{count:,} points", "SciPy", scipy, scipy.error(target), run)

    def add_ours(job: str, pairs: Path, base: Run | None) -> Run:
        points, target = sample(pairs)
        run = our_fit(pairs, points, *TOLERANCE)
        require(run.error(target) <= 1e-6, job)
        table.add(job, "thinplate", run, run.error(target), base)
        return run

    pairs = data.pairs(work, 100_000)
    base = add_ours("100,000 points", pairs, None)
    points, target = sample(pairs)
    for name, settings in rivals(*FERREUS_FITS.items()):
        run = peer("ferreus:fit", pairs, points, *settings)
        table.add("100,000 points", f"ferreus_rbf, {name}", run, run.error(target), base)
    for layout in list(data.LAYOUTS)[1:]:
        add_ours(f"100,000, {layout}", data.pairs(work, 100_000, layout), base)
    add_ours("1,000,000 points", data.pairs(work, MILLION), base)
    return str(table)


def approximations(work: Path) -> str:
    table, bases = Table("rmse"), dict[str, Run]()
    for count in (100_000, MILLION):
        pairs, job = data.pairs(work, count), f"{count:,} points"
        points, target = sample(pairs, 100_000)
        for method in ("basis", "nystrom"):
            run = our_fit(pairs, points, "--method", method, "--centers", size(500))
            table.add(job, f"thinplate {method}", run, run.rmse(target), bases.get(method))
            bases.setdefault(method, run)
        if count < MILLION and not ALONE:
            for name, tool in (
                ("normal equations", "plain"),
                ("the same, blocked and threaded", "normal"),
                ("lstsq", "lstsq"),
            ):
                run = peer(f"{tool}:fit", pairs, points, "--centers", last_centers())
                table.add(job, f"numpy, {name}", run, run.rmse(target), bases["basis"])
            ratios = [base.rmse(target) / run.rmse(target) for base in bases.values()]
            require(all(abs(ratio - 1) < 1e-6 for ratio in ratios), "the rmse of lstsq")
    return str(table)


def questions(work: Path) -> str:
    table, points = Table("Miss of the target"), data.queries(work, MILLION)
    for centers in (1000, 100_000):
        fit_model(pairs := data.pairs(work, centers))
        span = np.ptp(np.load(pairs)[:, 2:], axis=0).max()
        forward, job = our_evaluation(points), f"{centers:,} centers"
        np.save(work / "targets.npy", forward.values)
        inverse = our_evaluation(work / "targets.npy", "--inverse")
        # Where noise folds the mapping, an inverse need not be the point that was mapped.
        np.save(work / "found.npy", inverse.values[:20_000])
        error = float(np.abs(apply_directly(work / "found.npy") - forward.values[:20_000]).max())
        require(error <= 1e-9 * span, "the inverse")
        table.add(job, "forward", forward, None)
        table.add(job, "inverse", inverse, error, forward)
    launch([BINARIES / "thinplate", "convert", data.pairs(work, MILLION), "-o", work / "pairs.csv"])
    table.add("1,000,000 pairs", "reading CSV", ours("read", work / "pairs.csv"), None)
    return str(table)
