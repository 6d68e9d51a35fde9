"""The section of the benchmark on the Python package."""

import sys
from pathlib import Path

import numpy as np

import data
from measure import TINY, Cost, in_memory, markdown, rivals, size
from splines import require
from tools import MODEL, ours

JOBS = Path(__file__).with_name("python_jobs.py")
HEADER = ["Job", "Tool", "Seconds", "Ratio", "MB"]


def job(*arguments: object) -> Cost:
    return in_memory([sys.executable, JOBS, *arguments])


def rows(name: str, costs: dict[str, Cost], agreement: float) -> list[list[str]]:
    """Each tool beside the first, whose result theirs must match to a relative `agreement`."""
    first = next(iter(costs.values()))
    checks = [cost.figures["check"] for cost in costs.values() if "check" in cost.figures]
    require(max(checks) - min(checks) <= agreement * max(checks), name)
    return [
        [
            name,
            tool,
            f"{cost.seconds:.3g}",
            "" if cost is first else f"{cost.seconds / first.seconds:.3g}×",
            f"{cost.figures.get('megabytes', cost.megabytes):.0f}",
        ]
        for tool, cost in costs.items()
    ]


def beside_rust(work: Path) -> list[list[str]]:
    pairs, points = data.pairs(work, 100_000), data.queries(work, 100_000)
    fit = ours("fit", pairs, "--output", MODEL, variants=False).cost
    values = ours("apply", MODEL, points, variants=False).cost
    costs = {
        "Rust": Cost(fit.seconds + values.seconds, fit.megabytes),
        "Python": job("spline", "fit", pairs, points, 1),
    }
    return rows("Fit and evaluate, 10⁵ points", costs, 0)


def parquet_folder(work: Path) -> Path:
    import pandas as pd

    (folder := work / "parquet").mkdir(exist_ok=True)
    for part in range(20):
        source = data.uniform(size(500_000), random := np.random.default_rng(part))
        frame = pd.DataFrame(np.c_[source, data.displace(source, random)])
        frame.set_axis(["x", "y", "x2", "y2"], axis=1).to_parquet(folder / f"{part}.parquet")
    return folder


def run(work: Path) -> str:
    table = beside_rust(work)
    tools = {"`fit`": "fit", "`RBFInterpolator`": "RBFInterpolator"}
    tools.update(rivals(("SciPy", "scipy")))
    for count, queries, calls in (20, 100, 2000), (8000, 100_000, 1):
        files = data.pairs(work, count), data.queries(work, queries)
        costs = {name: job("spline", tool, *files, size(calls)) for name, tool in tools.items()}
        table += rows(f"Fit {count:,} points, evaluate {queries:,}", costs, 1e-8)
    for count in (25,) if TINY else (25, 400):
        costs = {tool: job("grid", tool, count) for tool in ("thinplate", *rivals("kornia"))}
        table += rows(f"16 grids of 256², {count} landmarks, with gradients", costs, 1e-2)
    folder = parquet_folder(work)
    tools = {"Dask, two workers": "dask", "one process": "any", "one process, by `gram`": "gram"}
    costs = {name: job("parquet", tool, folder) for name, tool in tools.items()}
    return markdown(HEADER, table + rows("10⁷ Parquet rows, 500 centers", costs, 0.2))
