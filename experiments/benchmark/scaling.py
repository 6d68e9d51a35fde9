"""Time against the number of points, for every method and the peers."""

import csv
from pathlib import Path

import data
from measure import BINARIES, launch, rivals, series, size
from tools import FERREUS_FITS, last_centers, our_fit, peer, sample

COUNTS = (1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000)
APPROXIMATIONS = ("subsample", "basis", "basis-paper", "nystrom", "nystrom-paper")

# Each peer, its settings, and the most points that it fits in under a minute and a few gigabytes.
PEERS = (
    ("SciPy", "scipy", (), 10_000),
    *((f"ferreus_rbf, {name}", "ferreus", flags, 100_000) for name, flags in FERREUS_FITS.items()),
    ("numpy, normal equations", "normal", (), 300_000),
)


def run(work: Path, results: Path) -> None:
    """Writes `scaling.csv` and `scaling.png` into `results`."""
    rows: list[tuple[str, int, str, str]] = []
    for count in series(COUNTS):
        pairs = data.pairs(work, count)
        points, target = sample(pairs, 2000)
        runs = {"exact": our_fit(pairs, points, "--tolerance", 1e-6, variants=False)}
        for method in APPROXIMATIONS:
            runs[method] = our_fit(
                pairs, points, "--method", method, "--centers", size(500), variants=False
            )
        for name, tool, flags, most in rivals(*PEERS):
            if count <= most:
                runs[name] = peer(f"{tool}:fit", pairs, points, *flags, "--centers", last_centers())
        for name, result in runs.items():
            rows.append((name, count, f"{result.cost.seconds:.4g}", f"{result.rmse(target):.3g}"))
    with (results / "scaling.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(
            [("tool", "points", "seconds", "rmse"), *rows]
        )
    launch([BINARIES / "bench", "plot", results / "scaling.csv", results / "scaling.png"])
