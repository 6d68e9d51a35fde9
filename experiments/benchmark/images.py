"""The image rows of the benchmark: thinplate beside OpenCV and gdalwarp.

Every tool fits a spline and warps a 2048 x 2048 RGB image with bilinear sampling, on all threads.
OpenCV is a library, so it and thinplate's library are timed in memory. gdalwarp is a command, so
it and `thinplate warp` are timed as whole processes, from and to uncompressed TIFF.
"""

import json
import shutil
import sys
import time
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from measure import ALONE, BINARIES, TINY, Command, Cost, in_memory, launch, markdown, size, skip

Array = NDArray[np.float64]

SIDE = size(2048)
LANDMARKS = (size(100), size(1000))
RUNS = 1 if TINY else 7
# OpenCV's map is read at every fourth row and column; all of it would take as long as its warp.
OPENCV_STRIDE = 4
UNCOMPRESSED = [cv2.IMWRITE_TIFF_COMPRESSION, 1]


def as_process(command: Command, runs: int = RUNS, **environment: str) -> Cost:
    costs = [launch(command, **environment)[0] for _ in range(runs)]
    return min(costs, key=lambda cost: cost.seconds)


def pixel_grid(stride: int = 1) -> Array:
    steps = np.arange(0.0, SIDE, stride)
    return np.dstack(np.meshgrid(steps, steps))


def worst(difference: Array) -> float:
    return float(np.linalg.norm(difference, axis=-1).max())


def read_image(path: Path) -> NDArray[np.uint8]:
    return np.asarray(cv2.imread(str(path)), np.uint8)


class Case:
    """The files of one job, and its exact maps."""

    def __init__(self, work: Path, landmarks: int) -> None:
        self.landmarks = landmarks
        self.folder = work / f"images-{landmarks}"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.image, self.pairs = self.folder / "image.tif", self.folder / "pairs.csv"
        random = np.random.default_rng(landmarks)
        colors = random.integers(0, 256, (SIDE // 16, SIDE // 16, 3), np.uint8)
        image = cv2.resize(colors, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)
        cv2.imwrite(str(self.image), image, UNCOMPRESSED)
        # The field and the noise of the benchmark's other rows, scaled to the image.
        unit = random.random((landmarks, 2))
        x, y = unit.T
        field = np.c_[np.sin(7 * x) * np.cos(5 * y), np.cos(3 * x) * np.sin(9 * y)]
        noise = random.normal(0, 0.01 / np.sqrt(landmarks), unit.shape)
        self.source, self.target = SIDE * unit, SIDE * (unit + 0.05 * field + noise)
        table = np.c_[self.source, self.target]
        np.savetxt(self.pairs, table, delimiter=",", header="x,y,x2,y2", comments="")
        self.forward = self.our_map("--map-tolerance", 0)
        self.backward = self.our_map("--map-tolerance", 0, "--backward")
        self.check_exact_maps()

    def warp(self, *options: object) -> Command:
        output = self.folder / "ours.tif"
        return [BINARIES / "thinplate", "warp", self.image, self.pairs, "-o", output, *options]

    def our_map(self, *options: object) -> Array:
        path = self.folder / "map.npy"
        launch(self.warp("--save-map", path, *options))
        return np.asarray(np.load(path), np.float64)

    def check_exact_maps(self) -> None:
        """Every error is measured against these, so SciPy must agree with them."""
        # Imported here, so that it does not count toward the memory of OpenCV's process.
        from scipy.interpolate import RBFInterpolator

        pixels, forward, backward = (
            grid[::17, ::17].reshape(-1, 2) for grid in (pixel_grid(), self.forward, self.backward)
        )
        there = RBFInterpolator(self.source, self.target)(forward) - pixels
        back = RBFInterpolator(self.target, self.source)(pixels) - backward
        # The maps are float32, which is good to 1e-4 px here.
        if max(worst(there), worst(back)) > 1e-3:
            raise RuntimeError("thinplate's exact maps differ from SciPy's")

    def difference(self, theirs: Path) -> float:
        """The mean difference in gray levels from `--backward`, away from the image's edge."""
        launch(self.warp("--backward"))
        ours = read_image(self.folder / "ours.tif").astype(np.int16)
        return float(np.abs(ours - read_image(theirs))[self.interior()].mean())

    def interior(self) -> NDArray[np.bool_]:
        return np.asarray(((self.backward > 16) & (self.backward < SIDE - 17)).all(axis=-1))


def opencv_child(folder: Path) -> None:
    """Prints OpenCV's best time, and leaves its image and its map in the folder."""
    image = read_image(folder / "image.tif")
    pairs = np.loadtxt(folder / "pairs.csv", np.float32, delimiter=",", skiprows=1)
    source, target = pairs[None, :, :2].copy(), pairs[None, :, 2:].copy()
    matches = [cv2.DMatch(row, row, 0) for row in range(len(pairs))]
    seconds: list[float] = []
    while not seconds or (sum(seconds) < 5 and not TINY):
        start = time.perf_counter()
        transformer = cv2.createThinPlateSplineShapeTransformer()
        transformer.estimateTransformation(target, source, matches)
        warped = transformer.warpImage(image)
        seconds.append(time.perf_counter() - start)
    cv2.imwrite(str(folder / "opencv.tif"), warped, UNCOMPRESSED)
    grid = pixel_grid(OPENCV_STRIDE)
    _, sources = transformer.applyTransformation(grid.reshape(1, -1, 2).astype(np.float32))
    np.save(folder / "opencv.npy", sources.reshape(grid.shape))
    print(json.dumps({"seconds": min(seconds)}))


def opencv(case: Case) -> tuple[Cost, float, float]:
    """OpenCV's cost, its worst map error, and its difference from our image."""
    cost = in_memory([sys.executable, __file__, case.folder])
    exact = case.backward[::OPENCV_STRIDE, ::OPENCV_STRIDE]
    error = worst(np.load(case.folder / "opencv.npy") - exact)
    return cost, error, case.difference(case.folder / "opencv.tif")


def gdal(case: Case, runs: int, *options: object) -> tuple[Cost, float, float]:
    """The same for gdalwarp. Its map is what it makes of an image of coordinates."""
    # GDAL puts pixel corners at integers, and a map's y runs up.
    points = np.c_[case.source + 0.5, (case.target + 0.5) * [1, -1]]
    control = [word for point in points for word in ("-gcp", *point)]

    def gdalwarp(image: Path) -> Command:
        placed = image.with_suffix(".gcp.tif")
        launch(["gdal_translate", "-q", *control, image, placed])
        # The scales keep it on its fastest path, of four pixels a sample like the other tools.
        settings = "-q -overwrite -tps -r bilinear -wm 1000 -wo XSCALE=1 -wo YSCALE=1"
        threads = "-multi -wo NUM_THREADS=ALL_CPUS --config GDAL_NUM_THREADS ALL_CPUS"
        extent = f"-te 0 {-SIDE} {SIDE} 0 -ts {SIDE} {SIDE}"
        flags = f"{settings} {threads} {extent}".split()
        return ["gdalwarp", *flags, *options, placed, case.folder / "gdal.tif"]

    # OpenCV warns of each GeoTIFF tag.
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_ERROR)
    cost = as_process(gdalwarp(case.image), runs)
    difference = case.difference(case.folder / "gdal.tif")
    coordinates = case.folder / "coordinates.tif"
    planes = np.dstack([pixel_grid(), np.zeros((SIDE, SIDE))]).astype(np.float32)
    cv2.imwrite(str(coordinates), planes, UNCOMPRESSED)
    launch(gdalwarp(coordinates))
    sources = np.asarray(cv2.imread(str(case.folder / "gdal.tif"), cv2.IMREAD_UNCHANGED))[..., :2]
    # Later versions of GDAL invert the forward spline, as thinplate does by default.
    error = min(
        worst((sources - exact)[case.interior()]) for exact in (case.backward, case.forward)
    )
    return cost, error, difference


def rows(case: Case) -> list[list[str]]:
    table: list[list[str]] = []

    def add(tool: str, timed: str, cost: Cost, error: float, *rest: str) -> None:
        measured = [f"{cost.seconds:.3f}", f"{error:.2g}", f"{cost.megabytes:.0f}"]
        table.append([f"{case.landmarks:,}", tool, timed, *measured, *rest])

    def add_peer(tool: str, timed: str, result: tuple[Cost, float, float], ours: Cost) -> None:
        cost, error, difference = result
        ratio = f"{cost.seconds / ours.seconds:.1f}×"
        add(tool, timed, cost, error, ratio, f"{difference:.2f}", "", "")

    library = [BINARIES / "bench-images", case.image, case.pairs, "--runs", RUNS]
    ours: dict[tuple[str, bool], Cost] = {}
    for timed in ("in memory", "process"):
        for flags, exact in (([], case.forward), (["--backward"], case.backward)):
            measure = in_memory if timed == "in memory" else as_process
            command = [*library, *flags] if timed == "in memory" else case.warp(*flags)
            cost = ours[timed, bool(flags)] = measure(command)
            tool, error = " ".join(["thinplate", *flags]), worst(case.our_map(*flags) - exact)
            tuning = ["", ""]
            if not ALONE:
                one, two = (measure(command, RAYON_NUM_THREADS=count) for count in "12")
                avx2 = measure(command, THINPLATE_SIMD="avx2")
                tuning = [f"{one.seconds / two.seconds:.2f}×", f"{avx2.seconds:.3f}"]
            add(tool, timed, cost, error, "", "", *tuning)

    if ALONE:
        return table
    add_peer(f"OpenCV {cv2.__version__}", "in memory", opencv(case), ours["in memory", False])
    if shutil.which("gdalwarp"):
        name = launch(["gdalwarp", "--version"])[1].split(",")[0].replace("GDAL", "gdalwarp")
        add_peer(name, "process", gdal(case, RUNS), ours["process", False])
        add_peer(f"{name} -et 0", "process", gdal(case, 1, "-et", 0), ours["process", False])
    return table


def run(work: Path) -> str:
    """Measures the image rows in the folder `work`, and returns them as Markdown."""
    header = ["Landmarks", "Tool", "Timed", "Seconds", "Worst map error (px)", "Peak MB"]
    header += ["Time over thinplate's", "Difference", "Second thread", "Seconds with AVX2"]
    table = [row for landmarks in LANDMARKS for row in rows(Case(work, landmarks))]
    notes = [
        f"A {SIDE} × {SIDE} RGB image, bilinear, fit included; the best of several runs.",
        "Ratios are to thinplate's default, the true inverse, timed the same way.",
        "Map errors are against the exact map at every pixel, itself checked against SciPy",
        f"(for OpenCV every {OPENCV_STRIDE}th row and column; for gdalwarp, away from the edge).",
        "Difference is the mean from the image of `--backward`, in levels of 255.",
    ]
    if not shutil.which("gdalwarp"):
        skip("the benchmark's rows of gdalwarp: it is not on the path")
        notes.append("gdalwarp is not installed, so its rows are left out.")
    return "\n".join([markdown(header, table), *notes, ""])


if __name__ == "__main__":
    opencv_child(Path(sys.argv[1]))
