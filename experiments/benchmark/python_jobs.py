"""One job from Python, in a process of its own. It prints its figures as JSON."""

import json
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from data import Array, wave_columns
from measure import size
from peers import timed_runs

Figures = dict[str, float]


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def spline(tool: str, pairs: str, points: str, calls: str) -> Figures:
    """An exact fit and its values."""
    fit: Callable[..., Any]
    if tool == "scipy":
        from scipy.interpolate import RBFInterpolator

        fit = RBFInterpolator
    else:
        import thinplate

        fit = getattr(thinplate, tool)
    (source, target), queries = map(np.copy, np.hsplit(np.load(pairs), 2)), np.load(points)

    def job() -> Array:
        for _ in range(int(calls)):
            values: Array = fit(source, target)(queries)
        return values

    seconds, values = timed_runs(job)
    return {"seconds": seconds / int(calls), "check": float(np.abs(values).mean())}


def mapping(pairs: str) -> Figures:
    """The whole call that fits a 3-D mapping with the defaults."""
    import thinplate

    source, target = map(np.copy, np.hsplit(np.load(pairs), 2))
    seconds, fitted = timed_runs(lambda: thinplate.fit(source, target))
    return {"seconds": seconds, "error": float(np.linalg.norm(fitted.residuals, axis=1).max())}


def columns(tool: str, stage: str) -> Figures:
    """The fit of 300 columns at 2,500 points in 3-D, or its evaluation at 10,000."""
    source, target = wave_columns(2500, 3, size(300))
    queries = np.random.default_rng(0).random((size(10_000), 3))
    fit: Callable[[], Callable[[Array], Array]]
    if tool == "scipy":
        from scipy.interpolate import RBFInterpolator

        fit = partial(RBFInterpolator, source, target, kernel="linear", degree=1)
    else:
        import thinplate

        fit = partial(thinplate.fit, source, target)
    if stage == "fit":
        seconds, fitted = timed_runs(fit)
        values = fitted(queries)
    else:
        seconds, values = timed_runs(partial(fit(), queries))
    return {"seconds": seconds, "check": float(np.abs(values).mean())}


def grid(tool: str, landmarks: str) -> Figures:
    """Sixteen sampling grids of 256², and the gradients by both sets of landmarks."""
    import torch
    from kornia.geometry import transform
    from kornia.geometry.grid import create_meshgrid
    from thinplate.torch import sampling_grid

    warnings.simplefilter("ignore", FutureWarning)
    torch.manual_seed(0)
    side = torch.linspace(-0.9, 0.9, round(int(landmarks) ** 0.5))
    lattice = torch.cartesian_prod(side, side).expand(16, -1, -1)
    source, target = ((lattice + 0.01 * torch.randn(lattice.shape)).requires_grad_() for _ in "st")
    pixels = size(256)
    nodes = create_meshgrid(pixels, pixels).reshape(1, -1, 2).expand(16, -1, -1)
    before = peak_megabytes()

    def job() -> float:
        if tool == "kornia":
            weights, affine = transform.get_tps_transform(target, source)
            result = transform.warp_points_tps(nodes, target, weights, affine)
        else:
            result = sampling_grid(source, target, (pixels, pixels), align_corners=True)
        loss = result.square().mean()
        torch.autograd.grad(loss, (source, target))
        return float(loss.item())

    seconds, loss = timed_runs(job)
    return {"seconds": seconds, "check": loss, "megabytes": peak_megabytes() - before}


def parquet(tool: str, folder: str) -> Figures:
    """`basis` on 500 centers, reading included."""
    if tool == "dask":
        import dask.dataframe as dd
        import thinplate.dask
        from distributed import Client

        with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
            client.run(thinplate.set_threads, 1)
            start = time.perf_counter()
            frame = dd.read_parquet(folder)
            fitted = thinplate.dask.fit(frame[["x", "y"]], frame[["x2", "y2"]], centers=500)
            seconds = time.perf_counter() - start
            megabytes = max(client.run(peak_megabytes).values())
    else:
        import pandas as pd
        import thinplate

        start = time.perf_counter()
        frame = pd.read_parquet(folder)
        fitted = thinplate.fit(
            frame[["x", "y"]],
            frame[["x2", "y2"]],
            method="basis",
            centers=500,
            solver="gram" if tool == "gram" else None,
        )
        seconds, megabytes = time.perf_counter() - start, peak_megabytes()
    return {"seconds": seconds, "check": fitted.report.rmse, "megabytes": megabytes}


if __name__ == "__main__":
    jobs: dict[str, Callable[..., Figures]] = {
        job.__name__: job for job in (spline, mapping, columns, grid, parquet)
    }
    print(json.dumps(jobs[sys.argv[1]](*sys.argv[2:])))
