"""Each tool's job as a call that gives its cost and its answer."""

import json
import sys
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from data import Array
from measure import ALONE, BINARIES, WORK, Command, Cost, in_memory, launch

PEERS = Path(__file__).with_name("peers.py")
OUTPUT, MODEL = WORK / "values.npy", WORK / "model.json"

# A residual is measured by a direct sum at this many of the points, or at all if they are fewer.
CHECKED_POINTS = 10_000

# The settings of ferreus_rbf for an exact fit of the 2-D pairs, by name.
FERREUS_FITS = {"equal accuracy": ("--order", 14), "defaults": ()}


@dataclass(frozen=True)
class Run:
    """A cost and an answer; for thinplate also the seconds on one thread, on two, and with AVX2."""

    cost: Cost
    values: Array
    variants: tuple[float, float, float] | None = None

    def error(self, truth: Array) -> float:
        return float(np.linalg.norm(self.values - truth, axis=1).max())

    def rmse(self, truth: Array) -> float:
        return float(np.sqrt(np.mean((self.values - truth) ** 2)))


@cache
def limits() -> dict[str, float]:
    """What this machine does in a second: `flops` of matrix product, and kernel `terms`."""
    return in_memory([BINARIES / "bench", "limits"]).figures


def sample(pairs: Path, count: int = CHECKED_POINTS, dim: int = 2) -> tuple[Path, Array]:
    """A file of some of the source points, and their targets."""
    table = np.load(pairs)
    rows = table[np.random.default_rng(0).permutation(len(table))[:count]]
    np.save(WORK / "sample.npy", rows[:, :dim])
    return WORK / "sample.npy", rows[:, dim:]


def apply_directly(points: Path) -> Array:
    """The last model's values, by the command line's direct sum."""
    launch([BINARIES / "thinplate", "apply", MODEL, points, "--direct", "-o", OUTPUT])
    return np.asarray(np.load(OUTPUT), np.float64)


def last_centers() -> Path:
    np.save(WORK / "centers.npy", json.loads(MODEL.read_text())["centers"])
    return WORK / "centers.npy"


def ours(*arguments: object, variants: bool = True) -> Run:
    """Runs the `bench` binary. The caller fills in the answer."""
    command: Command = [BINARIES / "bench", *arguments]
    others = None
    if variants and not ALONE:
        one, two = (in_memory(command, RAYON_NUM_THREADS=count).seconds for count in "12")
        others = (one, two, in_memory(command, THINPLATE_SIMD="avx2").seconds)
    return Run(in_memory(command), np.empty(0), others)


def our_fit(pairs: Path, points: Path, *options: object, variants: bool = True) -> Run:
    run = ours("fit", pairs, *options, variants=variants)
    # Writing the model is neither timed nor counted as memory.
    launch([BINARIES / "bench", "fit", pairs, *options, "--output", MODEL])
    return replace(run, values=apply_directly(points))


def our_evaluation(points: Path, *options: object) -> Run:
    run = ours("apply", MODEL, points, *options)
    launch([BINARIES / "bench", "apply", MODEL, points, *options, "--output", OUTPUT])
    return replace(run, values=np.load(OUTPUT))


def peer(job: str, pairs: Path, points: Path, *more: object) -> Run:
    cost = in_memory([sys.executable, PEERS, job, pairs, points, OUTPUT, *more])
    return Run(cost, np.load(OUTPUT))
