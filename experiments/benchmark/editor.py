"""The section of the benchmark on the editor, in headless Chromium."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import cv2
import numpy as np

import data
from measure import BINARIES, ROOT, markdown, series, size, skip

EDITOR = ROOT / "crates" / "editor"
HEADER = [
    "Job",
    "Image",
    "Landmarks",
    "Median ms",
    "Nine in ten, ms",
    "Detail",
    "Median at full detail, ms",
    "Opening, s",
]


def picture(work: Path, side: int) -> Path:
    path = work / f"scan-{side}.jpg"
    noise = np.random.default_rng(0).integers(256, size=(side // 16, side // 16, 3), dtype=np.uint8)
    cv2.imwrite(str(path), cv2.resize(noise, (side, side)))
    return path


def row(work: Path, job: str, side: int, count: int) -> list[str]:
    side, count = size(side), size(count)
    random, pairs = np.random.default_rng(count), work / "landmarks.npy"
    source = np.r_[[[0.5, 0.5]], data.uniform(count - 1, random)]
    np.save(pairs, side * np.c_[source, data.displace(source, random)])
    command = ["node", str(EDITOR / "tests/latency.js"), str(picture(work, side)), str(pairs), job]
    binary = {"THINPLATE": str(BINARIES / "thinplate")}
    times = json.loads(subprocess.check_output(command, env=os.environ | binary))
    usual, full, opening = times["usual"], times["full"], times["opening"] / 1e3
    figures = [
        f"{usual['median']:.0f}",
        f"{usual['slow']:.0f}",
        f"{usual['detail']:.0%}",
        f"{full['median']:.0f}",
        f"{opening:.1f}",
    ]
    return [job.capitalize(), f"{side:,}²", f"{count:,}", *figures]


def run(work: Path) -> str:
    if not shutil.which("npm") or not (shutil.which("chromium") or "CHROMIUM" in os.environ):
        skip("the benchmark of the editor: it needs Node.js and Chromium")
        return "This section needs Node.js and Chromium.\n"
    subprocess.check_call(["npm", "ci", "--silent"], cwd=EDITOR)
    jobs = ("drag", 2048, 100), ("drag", 2048, 1000), ("drag", 10_000, 100), ("pan", 10_000, 100)
    return markdown(HEADER, [row(work, *job) for job in series(jobs)])
