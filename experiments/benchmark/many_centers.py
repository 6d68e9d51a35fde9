"""The sections of the benchmark whose jobs are measured against thinplate's own exact fit."""

from pathlib import Path

import numpy as np

import data
from measure import Cost, corpus, markdown, rivals, size
from splines import MILLION, require
from tools import ours, peer

HEADER = ["Points", "Job", "Seconds", "Times the exact fit", "Steps", "rmse", "Peak MB"]


class Rows:
    """Jobs on one file of pairs, after its exact fit with the default tolerance."""

    def __init__(self, name: str, pairs: Path) -> None:
        self.name, self.pairs = name, pairs
        self.rows: list[list[str]] = []
        self.exact = ours("fit", pairs, variants=False).cost
        self.record("exact", self.exact)

    def add(self, title: str, job: str, *options: object) -> Cost:
        cost = ours(job, self.pairs, *options, variants=False).cost
        self.record(title.format(**cost.figures), cost)
        return cost

    def record(self, title: str, cost: Cost) -> None:
        rmse = f"{cost.figures['rmse']:.3g}" if "rmse" in cost.figures else ""
        times = [f"{cost.seconds:.3g}", f"{cost.seconds / self.exact.seconds:.2g}×"]
        steps = str(cost.figures.get("iterations", ""))
        self.rows.append([self.name, title, *times, steps, rmse, f"{cost.megabytes:.0f}"])

    def fit(self, method: str, centers: int, select: str = "farthest", *more: object) -> None:
        centers = size(centers)
        title = " ".join([f"{method}, {centers:,} {select} centers", *map(str, more)])
        self.add(title, "fit", "--method", method, "--centers", centers, "--select", select, *more)


def centers(work: Path) -> str:
    tables = [Rows("100,000", data.pairs(work, 100_000))]
    for count in (500, 2000, 10_000, 50_000):
        tables[0].fit("basis", count)
    tables[0].fit("nystrom", 10_000)
    for method, count in (("basis", 10_000), ("nystrom", 10_000), ("basis", 50_000)):
        tables[0].fit(method, count, "random")
    tables[0].fit("basis", 10_000, "greedy")
    tables[0].fit("basis", 10_000, "farthest", "--smoothing", "auto")
    tables[0].fit("basis-paper", 10_000)
    tables[0].fit("subsample", 10_000)
    tables[0].add("9 exact warps", "warps", 9)
    tables[0].add("9 warps from 10,000 centers", "warps", 9, "--centers", size(10_000))
    tables[0].add("bare compare", "compare")
    tables.append(Rows("1,000,000", data.pairs(work, MILLION)))
    tables[1].fit("basis", 100_000)
    tables[1].add("9 exact warps", "warps", 9)
    if folder := corpus("OSTN15"):
        tables.append(Rows("106,301 (OSTN15)", folder / "pairs" / "ostn15.csv"))
        title = "basis --tolerance 3e-5: {centers:,.0f} centers"
        tables[2].add(title, "fit", "--method", "basis", "--tolerance", 3e-5)
    return markdown(HEADER, [row for table in tables for row in table.rows])


def warps(work: Path) -> str:
    pairs = data.pairs(work, 4000)
    own = ours("warps", pairs, 9, variants=False).cost
    rows = [["thinplate", f"{own.seconds:.3g}", "", f"{own.megabytes:.0f}"]]
    for name, tool in rivals(
        ("eigsh", "plain"), ("eigsh, built in blocks and threads", "threaded")
    ):
        run = peer(f"{tool}:warps", pairs, pairs)
        require(np.allclose(run.values, own.figures["eigenvalues"], 1e-9, 0), "the eigenvalues")
        ratio = f"{run.cost.seconds / own.seconds:.1f}×"
        rows.append([name, f"{run.cost.seconds:.3g}", ratio, f"{run.cost.megabytes:.0f}"])
    return markdown(["Tool", "Seconds", "Ratio", "Peak MB"], rows)
