"""Running a tool in a process of its own, and writing down what it cost."""

import json
import math
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

Command = Sequence[object]
Item = TypeVar("Item")

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
WORK = TARGET / "benchmark"

# run.py hands its options to every process of the benchmark in these variables.
BINARIES = Path(os.environ.get("THINPLATE_BENCHMARK_BINARIES", TARGET / "release"))
TINY = "THINPLATE_BENCHMARK_TINY" in os.environ
ALONE = "THINPLATE_BENCHMARK_ALONE" in os.environ

# A child starts with its parent's peak memory, so a small process stands between.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, usage.ru_maxrss * unit / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    """The time of a run, the peak memory of the process, and what else it printed."""

    seconds: float
    megabytes: float
    figures: dict[str, float] = field(default_factory=dict)


def size(count: int) -> int:
    """A count of points, centers or pixels. `--tiny` shrinks all counts, and keeps their order."""
    return min(count, round(5 * math.sqrt(count))) if TINY else count


def series(items: Sequence[Item]) -> Sequence[Item]:
    """The settings at which a job is repeated. `--tiny` keeps the first and the last."""
    return [items[0], items[-1]] if TINY else items


def rivals(*items: Item) -> Sequence[Item]:
    """Other tools, or their settings. `--alone` leaves them out."""
    return () if ALONE else items


def skip(what: str) -> None:
    """Says that something is not run, and adds it to the list that `.ci/run` ends with."""
    print(f"SKIPPED: {what}", file=sys.stderr)
    if log := os.environ.get("THINPLATE_SKIPPED"):
        with open(log, "a") as file:
            print(what, file=file)


def corpus(rows: str) -> Path | None:
    """The folder of real files, if these `rows` can be measured on it."""
    folder = os.environ.get("THINPLATE_CORPUS")
    if folder and not TINY:
        return Path(folder)
    skip(f"the benchmark's rows on {rows}: they need THINPLATE_CORPUS, and the full size")
    return None


def launch(command: Command, **environment: str) -> tuple[Cost, str]:
    """Runs a command once, and returns its cost and its output."""
    arguments = [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)]
    output = subprocess.check_output(arguments, env=os.environ | environment, text=True)
    output, _, cost = output.rstrip().rpartition("\n")
    seconds, megabytes = map(float, cost.split())
    return Cost(seconds, megabytes), output


def in_memory(command: Command, **environment: str) -> Cost:
    """The cost of a command that times itself, and prints `seconds` in a JSON object."""
    cost, output = launch(command, **environment)
    figures = json.loads(output.splitlines()[-1])
    return Cost(figures.pop("seconds"), cost.megabytes, figures)


def markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(cells) + " |\n" for cells in lines)
