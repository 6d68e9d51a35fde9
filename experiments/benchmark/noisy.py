"""The section of the benchmark on smoothing, whose jobs are measured against single fits."""

from pathlib import Path

import numpy as np

import data
from measure import BINARIES, Cost, corpus, launch, markdown, size
from splines import require
from tools import MODEL, OUTPUT, apply_directly, ours

HEADER = ["Job", "Seconds", "Times one fit", "Steps", "Result", "Peak MB"]


def fit(pairs: Path, *options: object) -> Cost:
    return ours("fit", pairs, *options, variants=False).cost


def row(job: str, cost: Cost, base: Cost | None, result: str = "") -> list[str]:
    ratio = f"{cost.seconds / base.seconds:.2g}×" if base else ""
    steps = f"{cost.figures.get('iterations', '')}"
    return [job, f"{cost.seconds:.3g}", ratio, steps, result, f"{cost.megabytes:.0f}"]


def automatic(pairs: Path) -> list[str]:
    """Up to 2,000 points, beside the least GCV that a dense eigendecomposition finds."""
    table, cost = np.load(pairs), fit(pairs, "--smoothing", "auto")
    count, chosen = len(table), cost.figures["smoothing"]
    result = f"{cost.figures['degrees_of_freedom']:.0f} degrees of freedom"
    if count <= 2000:
        source = table[:, :2]
        squares = ((source[:, None] - source) ** 2).sum(axis=2)
        bending = np.linalg.qr(np.c_[np.ones(count), source], mode="complete")[0][:, 3:]
        sizes, warps = np.linalg.eigh(
            bending.T @ (squares * np.log(squares + 1e-300) / 2) @ bending
        )
        trials = np.r_[chosen, np.geomspace(1e-10, 1e4, 1000)][:, None]
        damped = trials / (sizes + trials)
        scores = (damped**2 @ (table[:, 2] @ bending @ warps) ** 2) / damped.sum(axis=1) ** 2
        require(scores[0] <= 1.01 * scores.min(), "the least GCV")
        result += f"; GCV {scores[0] / scores.min():.4f} of the least"
    return row(f"{count:,} points, auto", cost, fit(pairs, "--smoothing", chosen), result)


def temperatures(folder: Path, work: Path) -> list[str]:
    train, options = folder / "heaton-train.csv", ("--kernel", "auto", "--smoothing", "blocks")
    cost = fit(train, *options, "--output", MODEL)
    test = np.loadtxt(folder / "heaton-test.csv", delimiter=",", skiprows=1)
    np.save(work / "real.npy", test[:, :2])
    rmse = np.sqrt(np.mean((apply_directly(work / "real.npy")[:, 0] - test[:, 2]) ** 2))
    return row("Temperatures, kernel auto, blocks", cost, fit(train), f"test RMSE {rmse:.3f}")


def run(work: Path) -> str:
    rows = [automatic(data.noisy_field(work, count)) for count in (2000, 10_000, 100_000)]
    pairs = data.noisy_field(work, 100_000)
    fit(pairs, "--output", MODEL)
    raster = OUTPUT.with_suffix(".tif")
    side = size(10_000)
    command = [BINARIES / "thinplate", "apply", MODEL, "--grid", f"{side}x{side}", "-o", raster]
    written = launch(command)[0]
    raster.unlink()
    base = fit(pairs)
    rows.append(row("100,000 points, interpolating", base, None))
    for smoothing in (1e-6, 1e-4, 1e-2, 1, 1e2, 1e6):
        rows.append(
            row(f"100,000 points, λ = {smoothing:g}", fit(pairs, "--smoothing", smoothing), base)
        )
    rows.append(row("Its 10,000² GeoTIFF, as a process", written, None))
    if folder := corpus("temperatures"):
        rows.append(temperatures(folder / "large", work))
    return markdown(HEADER, rows)
