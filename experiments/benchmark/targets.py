"""The section of the benchmark on the targets for speed and memory.

A job's contenders are today's build and the release, SciPy, or the plain case of a hard one. They
run in turn, several times over, so that a busy spell of the machine falls on all alike.
"""

import os
import statistics
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import data
from measure import BINARIES, TINY, Cost, in_memory, launch, markdown, rivals, size
from release import COMMIT, TODAY, builds
from splines import MILLION, TOLERANCE, require
from tools import MODEL, OUTPUT, apply_directly, sample

JOBS = Path(__file__).with_name("python_jobs.py")
HEADER = ["Job", "Target", "Tool", "Seconds", "Ratio", "Steps", "Error", "Peak MB"]
ROUNDS = 1 if TINY else 3
MANY = 100_000

# What each contender cost. The ratios are to the first.
Costs = dict[str, Cost]


def in_turn(contenders: dict[str, Callable[[], Cost]], rounds: int = ROUNDS) -> Costs:
    """Each contender's median time, and its largest peak of memory."""
    runs = zip(*([run() for run in contenders.values()] for _ in range(rounds)), strict=True)
    return {
        name: Cost(
            statistics.median(cost.seconds for cost in costs),
            max(cost.megabytes for cost in costs),
            costs[0].figures,
        )
        for name, costs in zip(contenders, runs, strict=True)
    }


def with_error(cost: Cost, error: float) -> Cost:
    return replace(cost, figures=cost.figures | {"error": error})


def bench(*arguments: object, binaries: Path = BINARIES) -> Callable[[], Cost]:
    return partial(in_memory, [binaries / "bench", *arguments])


def residual(pairs: Path, dim: int) -> float:
    """The last model's largest residual at some of the pairs, by a direct sum."""
    points, target = sample(pairs, dim=dim)
    return float(np.linalg.norm(apply_directly(points) - target, axis=1).max())


def exact(pairs: Path, dim: int, rounds: int = ROUNDS) -> Costs:
    job = "fit", pairs, "--dim", dim, *TOLERANCE
    costs = in_turn({each.name: bench(*job, binaries=each.binaries) for each in builds()}, rounds)
    for each in builds():
        bench(*job, "--output", MODEL, binaries=each.binaries)()
        costs[each.name] = with_error(costs[each.name], residual(pairs, dim))
        require(costs[each.name].figures["error"] <= 1e-6, f"the residual of {each.name}")
    return costs


def mapping_by_command(work: Path) -> Costs:
    pairs = data.surface_pairs(work, MANY)

    def whole(binaries: Path) -> Cost:
        cost = launch([binaries / "thinplate", "fit", pairs, "--dim", 3, "-o", MODEL])[0]
        return with_error(cost, residual(pairs, 3))

    return in_turn({each.name: partial(whole, each.binaries) for each in builds()})


def mapping_from_python(work: Path) -> Costs:
    job = JOBS, "mapping", data.surface_pairs(work, MANY)
    pythons = {each.name: each.python for each in builds() if each.python}
    return in_turn({name: partial(in_memory, [path, *job]) for name, path in pythons.items()})


def basis(work: Path) -> Costs:
    job = "fit", data.pairs(work, MILLION), "--method", "basis", "--centers", size(500)
    costs = in_turn({each.name: bench(*job, binaries=each.binaries) for each in builds()})
    errors = [cost.figures["rmse"] for cost in costs.values()]
    require(errors[0] <= 1.001 * min(errors), "the rmse of basis")
    return {name: with_error(cost, cost.figures["rmse"]) for name, cost in costs.items()}


def evaluation(work: Path) -> Costs:
    """The errors are shares of the range of the values."""
    pairs, points = data.scalar_field(work, MANY, 3), data.queries(work, MILLION, 3)
    bench("fit", pairs, "--dim", 3, "--output", MODEL)()
    # The first rows of the queries are the queries of that count.
    direct, span = apply_directly(data.queries(work, 10_000, 3)), np.ptp(np.load(pairs)[:, 3])
    flags = {TODAY.name: ("--accuracy", 1e-6 * span)}
    jobs = {
        each.name: partial(
            bench, "apply", MODEL, points, *flags.get(each.name, ()), binaries=each.binaries
        )
        for each in builds()
    }
    costs = in_turn({name: job() for name, job in jobs.items()})
    for name, job in jobs.items():
        job("--output", OUTPUT)()
        error = float(np.abs(np.load(OUTPUT)[: len(direct)] - direct).max() / span)
        require(error <= 1e-6, f"the values of {name}")
        costs[name] = with_error(costs[name], error)
    return costs


def beside_scipy(job: str, *arguments: object) -> Costs:
    tools = {"thinplate": "fit", **dict(rivals(("SciPy", "scipy")))}
    command = sys.executable, JOBS, job
    costs = in_turn(
        {name: partial(in_memory, [*command, tool, *arguments]) for name, tool in tools.items()}
    )
    checks = [cost.figures["check"] for cost in costs.values()]
    require(max(checks) - min(checks) <= 1e-6 * max(checks), "SciPy's values")
    return costs


def small(work: Path, count: int) -> Costs:
    calls = size(20_000 // count)
    return beside_scipy("spline", data.pairs(work, count), data.queries(work, 100), calls)


def columns(work: Path, dim: int) -> Costs:
    files = {name: data.waves(work, MANY, dim, n) for name, n in (("one", 1), ("32", 32))}
    return in_turn({name: bench("fit", file, "--dim", dim) for name, file in files.items()})


def hard(work: Path, case: str, dim: int, *options: object) -> Costs:
    files = {name: data.hard_field(work, MANY, dim, name) for name in ("plain", case)}
    columns = ",".join([*"xyz"[:dim], "value"])
    weights = ("--weights", "weight") if case == "heavy rows" else ()
    job = "--dim", dim, "--columns", columns, *weights, *options
    return in_turn({name: bench("fit", file, *job) for name, file in files.items()})


def jobs(work: Path) -> Iterator[tuple[str, str, Callable[[], Costs]]]:
    """Each job's name, its target, and the function that measures it."""
    faster = f"{COMMIT} takes {{}}×".format
    yield "Exact, 10⁵ points, 2-D", faster(1.5), lambda: exact(data.pairs(work, MANY), 2)
    yield "Exact, 10⁵ points, 3-D", faster(1.5), lambda: exact(data.scalar_field(work, MANY, 3), 3)
    yield "Mapping of a surface, whole command", faster(2), partial(mapping_by_command, work)
    yield "Mapping of a surface, from Python", faster(2), partial(mapping_from_python, work)
    yield (
        "Exact, 10⁶ points, 2-D",
        f"{faster(1.5)}; 600 MB",
        lambda: exact(data.pairs(work, MILLION), 2, min(ROUNDS, 2)),
    )
    yield "basis, 10⁶ points, 500 centers", f"{faster(1)}; 250 MB", partial(basis, work)
    yield "Evaluating 10⁶ points in 3-D, to 1e-6", faster(2.5), partial(evaluation, work)
    for stage, ratio in ("fit", 1), ("evaluation", 1.5):
        name = f"2,500 points, 300 columns, {stage}"
        yield name, f"SciPy takes {ratio}×", partial(beside_scipy, "columns", stage)
    for dim in 2, 3:
        yield f"10⁵ points, 32 columns, {dim}-D", "at most 8×", partial(columns, work, dim)
    for count in 20, 100, 300:
        yield f"{count} points from Python", "SciPy takes 3×", partial(small, work, count)
    for case, dim in ("slab", 3), ("far rows", 2), ("far rows", 3), ("heavy rows", 2):
        # Weights have no effect on a fit that interpolates.
        smoothing = ("--smoothing", 0.1) if case == "heavy rows" else ()
        methods = {"exact": smoothing, "basis": ("--method", "basis", "--centers", size(10_000))}
        for method, options in methods.items():
            name = f"{case.capitalize()}, {dim}-D, {method}"
            yield name, "at most 2×", partial(hard, work, case, dim, *options)


def rows(job: str, target: str, costs: Costs) -> Iterator[list[str]]:
    first = next(iter(costs.values()))
    for tool, cost in costs.items():
        yield [
            *((job, target) if cost is first else ("", "")),
            tool,
            f"{cost.seconds:.3g}",
            "" if cost is first else f"{cost.seconds / first.seconds:.2f}×",
            str(cost.figures.get("iterations", "")),
            f"{cost.figures['error']:.2g}" if "error" in cost.figures else "",
            f"{cost.megabytes:.0f}",
        ]


def run(work: Path) -> str:
    wanted = os.environ.get("THINPLATE_BENCHMARK_JOBS", "").lower()
    chosen = [job for job in jobs(work) if wanted in job[0].lower()]
    if not chosen:
        sys.exit(f"--jobs matches none of: {'; '.join(job[0] for job in jobs(work))}")
    table = [row for job, target, measure in chosen for row in rows(job, target, measure())]
    return markdown(HEADER, table)
