"""One job of one peer, in a process of its own.

It prints the median seconds as JSON, and saves the spline's values at POINTS. A job that times a
fit finds those values afterwards, by a direct sum. A job on warps saves their eigenvalues.
"""

import argparse
import json
import os
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from data import Array
from measure import TINY

Result = TypeVar("Result")
Spline = Callable[[Array], Array]

# A job is repeated until it has taken this many seconds, and the median counts.
PATIENCE = 0.0 if TINY else 4.0

# The number of principal warps that a job finds.
WARPS = 9


def timed_runs(job: Callable[[], Result]) -> tuple[float, Result]:
    seconds: list[float] = []
    while True:
        start = time.perf_counter()
        result = job()
        seconds.append(time.perf_counter() - start)
        if sum(seconds) > PATIENCE or len(seconds) == 7:
            return statistics.median(seconds), result
        del result


def scipy_fit(source: Array, target: Array) -> Spline:
    # Each peer is imported by its own job, so that it counts toward no other's memory.
    from scipy.interpolate import RBFInterpolator

    spline: Spline = RBFInterpolator(source, target, kernel="thin_plate_spline")
    return spline


def ferreus_fit(
    source: Array, target: Array, kernel_name: str, order: int | None, *, multipole: bool
) -> Spline:
    """With an affine drift. Given an `order`, to a tolerance of 1e-6; else with its defaults."""
    from ferreus_rbf import RBFInterpolator, config
    from ferreus_rbf import interpolant_config as model

    kernels = {"r2logr": model.RBFKernelType.ThinPlateSpline, "linear": model.RBFKernelType.Linear}
    kernel, accuracy = kernels[kernel_name], None
    params: dict[str, Any] = {"direct_eval_threshold": 0 if multipole else 10**9}
    if order:
        accuracy = model.FittingAccuracy(1e-6, model.FittingAccuracyType.Absolute)
        compression, cells = config.FmmCompressionType.ACA, config.SizePolicy.Auto
        params["fmm_params"] = config.FmmParams(order, cells, compression, 10.0**-order, 1024)
    settings = model.InterpolantSettings(
        kernel, drift=model.Drift.Linear, fitting_accuracy=accuracy
    )
    spline: Spline = RBFInterpolator(
        source, target, settings, params=config.Params(kernel, **params)
    ).evaluate
    return spline


def ferreus_errors(
    source: Array, target: Array, queries: Array, kernel: str, order: int
) -> tuple[float, Array]:
    """The time of its multipole sum, and its distances from its direct sum at some points."""
    spline = ferreus_fit(source, target, kernel, order, multipole=True)
    seconds, values = timed_runs(lambda: spline(queries))
    direct = ferreus_fit(source, target, kernel, order, multipole=False)(queries[:10_000])
    return seconds, np.abs(values[:10_000] - direct)


def design(points: Array, centers: Array, side: Array) -> Array:
    """Twice the kernel between points and centers, then 1, x, y, in blocks on all cores."""
    matrix = np.empty((len(points), len(centers) + 3))

    def fill(first: int) -> None:
        block, rows = points[first : first + 256], matrix[first : first + 256]
        squares = np.c_[block, (block**2).sum(axis=1), np.ones(len(block))] @ side
        np.maximum(squares, 1e-300, out=squares)
        np.multiply(squares, np.log(squares), out=rows[:, :-3])

    # numpy's logarithm has one thread, so the blocks are shared out.
    with threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(fill, range(0, len(points), 256)))
    matrix[:, -3], matrix[:, -2:] = 1, points
    return matrix


def plain_design(points: Array, centers: Array) -> Array:
    """The same matrix as one would first write it, with whole arrays."""
    squares = (points[:, :1] - centers[:, 0]) ** 2 + (points[:, 1:] - centers[:, 1]) ** 2
    return np.column_stack([squares * np.log(squares + 1e-300), np.ones(len(points)), points])


def numpy_fit(
    source: Array, target: Array, centers: Array, *, normal: bool, plain: bool = False
) -> Spline:
    """Least squares on these centers with Pᵀw = 0, by the normal equations or by `lstsq`."""
    count = len(centers)
    side = np.r_[-2 * centers.T, [np.ones(count)], [(centers**2).sum(axis=1)]]
    basis = np.zeros((count + 3, count))
    basis[:count, :-3] = np.linalg.qr(np.c_[np.ones(count), centers], mode="complete")[0][:, 3:]
    basis[count:, -3:] = np.eye(3)
    matrix = plain_design(source, centers) if plain else design(source, centers, side)
    if normal:
        solution = np.linalg.solve(
            basis.T @ (matrix.T @ matrix) @ basis, basis.T @ (matrix.T @ target)
        )
    else:
        solution = np.linalg.lstsq(matrix @ basis, target)[0]
    del matrix
    return lambda points: design(points, centers, side) @ (basis @ solution)


def eigsh_warps(source: Array, count: int) -> Array:
    """The first warps' eigenvalues, from the dense kernel matrix, to thinplate's residual."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    size = len(source)
    side = np.r_[-2 * source.T, [np.ones(size)], [(source**2).sum(axis=1)]]
    matrix = design(source, source, side)
    affine = np.linalg.qr(matrix[:, -3:])[0]

    def times(vector: Array) -> Array:
        image = matrix[:, :-3] @ (vector - affine @ (affine.T @ vector))
        return np.asarray(image - affine @ (affine.T @ image))

    operator = LinearOperator((size, size), times, dtype=np.float64)
    return np.asarray(np.sort(2 / eigsh(operator, count, which="LA", tol=1e-8)[0]))


def plain_eigsh_warps(source: Array, count: int) -> Array:
    """The same as one would first write it, with whole arrays."""
    from scipy.sparse.linalg import eigsh

    matrix = plain_design(source, source)
    kernel, affine = matrix[:, :-3], np.linalg.qr(matrix[:, -3:])[0]
    kernel = kernel - affine @ (affine.T @ kernel)
    kernel -= (kernel @ affine) @ affine.T
    return np.asarray(np.sort(2 / eigsh(kernel, count, which="LA", tol=1e-8)[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("job", "pairs", "points", "output", "--centers"):
        parser.add_argument(name)
    parser.add_argument("--dim", type=int, default=2)
    parser.add_argument("--kernel", default="r2logr")
    parser.add_argument("--order", type=int, help="of ferreus_rbf's multipole sum")
    given = parser.parse_args()
    source, target = map(np.ascontiguousarray, np.hsplit(np.load(given.pairs), [given.dim]))
    queries, centers = np.ascontiguousarray(np.load(given.points)[:, : given.dim]), given.centers
    tool, _, timed = given.job.partition(":")
    fits: dict[str, Callable[[], Spline]] = {
        "scipy": lambda: scipy_fit(source, target),
        "ferreus": lambda: ferreus_fit(
            source, target, given.kernel, given.order, multipole=timed == "evaluate"
        ),
        "normal": lambda: numpy_fit(source, target, np.load(centers), normal=True),
        "plain": lambda: numpy_fit(source, target, np.load(centers), normal=True, plain=True),
        "lstsq": lambda: numpy_fit(source, target, np.load(centers), normal=False),
    }
    if timed == "warps":
        find = plain_eigsh_warps if tool == "plain" else eigsh_warps
        seconds, values = timed_runs(lambda: find(source, WARPS))
    elif timed == "errors":
        seconds, values = ferreus_errors(source, target, queries, given.kernel, given.order)
    elif timed == "fit":
        seconds, spline = timed_runs(fits[tool])
        values = spline(queries)
    else:
        spline = fits[tool]()
        seconds, values = timed_runs(lambda: spline(queries))
    np.save(given.output, values if timed == "warps" else values.reshape(len(values), -1))
    print(json.dumps({"seconds": seconds}))


if __name__ == "__main__":
    main()
