"""Checks that the identity warp of every kind of TIFF and JPEG gives the pixels that GDAL reads.

    check_images.py BINARY

GDAL and Pillow write the files. GDAL's programs must be on the path.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

WIDTH, HEIGHT = 83, 57
RANGES = {
    "Byte": "0 255",
    "UInt16": "0 65535",
    "Int16": "-30000 30000",
    "UInt32": "0 4e9",
    "Int32": "-2e9 2e9",
    "Float32": "-1.5 1e6",
    "Float64": "-1e-3 1e200",
}
# The name of a kind that is refused, and the cause that the refusal must give.
REFUSED = {"mode-P": "palette", "mode-CMYK": "CMYK", "LERC": "LERC", "LZMA": "LZMA"}


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True)


def picture() -> Image.Image:
    y, x = np.mgrid[:HEIGHT, :WIDTH]
    noise = np.random.default_rng(0).integers(0, 40, (HEIGHT, WIDTH, 4))
    smooth = np.stack([2.5 * x, 3.5 * y, 100 + 100 * np.sin(x * y / 90), 1 + x + y], axis=2)
    return Image.fromarray((smooth + noise).astype(np.uint8))


def gdal_options() -> Iterator[str]:
    gray, color, tiles = "-b 1", "-b 1 -b 2 -b 3", "TILED=YES BLOCKXSIZE=32 BLOCKYSIZE=16"
    layouts = itertools.cycle(["", tiles, "BLOCKYSIZE=5 ENDIANNESS=BIG", "BIGTIFF=YES", ""])
    methods = ["NONE", "PACKBITS", "LZW", "DEFLATE PREDICTOR=2", "ZSTD", "LZW PREDICTOR=3"]
    for kind, method, bands in itertools.product(
        RANGES, methods, [gray, f"{color} PHOTOMETRIC=RGB", f"{color} INTERLEAVE=BAND"]
    ):
        if "=3" not in method or "Float" in kind:
            values = f"-ot {kind} -scale 0 255 {RANGES[kind]}"
            yield f"{values} {bands} COMPRESS={method} {next(layouts)}"
    for layout in ["", tiles, "BLOCKYSIZE=16"]:
        for method in ["NONE", "CCITTRLE", "CCITTFAX3", "CCITTFAX4"]:
            yield f"{gray} -scale 0 255 0 1 NBITS=1 COMPRESS={method} {layout}"
        for bands in [gray, color, f"{color} PHOTOMETRIC=YCBCR", f"{color} INTERLEAVE=BAND"]:
            yield f"{bands} COMPRESS=JPEG {layout}"
        yield f"ALPHA=YES COMPRESS=LZW {layout}"
        yield f"{gray} -a_nodata 100 {layout}"
        yield f"{gray} -ot Int16 -a_nodata 100 {layout}"
        yield f"{gray} -ot UInt16 -scale 0 255 0 4095 NBITS=12 {layout}"
        yield f"{color} -srcwin -40 -32 {WIDTH} {HEIGHT} SPARSE_OK=YES {layout}"
        yield f"{color} -mask 4 --config GDAL_TIFF_INTERNAL_MASK YES {layout}"
    yield from (f"{gray} COMPRESS={method}" for method in ["LERC", "LZMA"])
    for bands, method in itertools.product([gray, color], ["", "PROGRESSIVE=ON", "QUALITY=20"]):
        yield f"-of JPEG {bands} {method}"


def gdal_files(folder: Path) -> Iterator[Path]:
    picture().save(folder / "picture.png")
    for options in gdal_options():
        words = options.split()
        path = folder / ("_".join(words) + (".jpg" if "JPEG" in words else ".tif"))
        arguments = [part for word in words for part in ["-co"] * ("=" in word) + [word]]
        made = run("gdal_translate", "-q", *arguments, folder / "picture.png", path)
        assert made.returncode == 0, made.stderr
        yield path


def pillow_files(folder: Path) -> Iterator[Path]:
    for mode in ["1", "L", "LA", "RGB", "RGBA", "I", "F", "P", "CMYK"]:
        special = {"1": ["group3", "group4", "tiff_ccitt"], "L": ["jpeg"], "RGB": ["jpeg"]}
        for method in ["raw", "packbits", "tiff_lzw", "tiff_adobe_deflate", *special.get(mode, [])]:
            # Only libtiff, which does all but the raw files, can write bits in the other order.
            for order in [1, 2] if method not in ("raw", "jpeg") and mode in "1L" else [1]:
                path = folder / f"mode-{mode}-{method}-{order}.tif"
                picture().convert(mode).save(path, compression=method, tiffinfo={266: order})
                yield path
    for mode, sampling, progressive, restart in itertools.product(
        ["L", "RGB"], [0, 1, 2], [False, True], [0, 3]
    ):
        path = folder / f"mode-{mode}-{sampling}-{progressive}-{restart}.jpg"
        picture().convert(mode).save(
            path, subsampling=sampling, progressive=progressive, restart_marker_blocks=restart
        )
        yield path


def read(path: Path) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """GDAL's bands, with a bitmap as 0 and 255, and where it has data."""
    bands = json.loads(run("gdalinfo", "-json", path).stdout)["bands"]
    chosen = [word for band in bands for word in ("-b", str(band["band"]))]
    raw = path.with_name(path.name + ".raw")
    options = ["-q", "-of", "ENVI", "-ot", "Float64", "-co", "INTERLEAVE=BSQ", "-b", "mask"]
    run("gdal_translate", *options, *chosen, path, raw).check_returncode()
    mask, *pixels = np.fromfile(raw).reshape(-1, HEIGHT, WIDTH)
    if table := bands[0].get("colorTable"):
        pixels = [np.array(table["entries"])[pixels[0].astype(int), 0]]
    return np.array(pixels), (mask > 0) & ~np.isnan(pixels[0])


def check(binary: str, path: Path) -> str:
    """The fault, if there is one."""
    output = path.with_name(path.name + ".out.tif")
    warp = run(binary, "warp", path, path.parent / "identity.csv", "-o", output)
    cause = next((cause for kind, cause in REFUSED.items() if kind in path.name), None)
    if cause or warp.returncode:
        is_right = cause and cause in warp.stderr.replace(path.name, "")
        return "" if is_right else f"{path.name}: status {warp.returncode}, {warp.stderr}"
    (expected, has_data), (found, kept) = read(path), read(output)
    if not np.array_equal(has_data, kept):
        return f"{path.name}: the mask differs"
    is_same = np.array_equal(found[: len(expected), has_data], expected[:, has_data], True)
    return "" if is_same else f"{path.name}: the pixels differ"


def main(binary: str, folder: Path) -> None:
    (folder / "identity.csv").write_text("0,0,0,0\n80,0,80,0\n0,50,0,50\n")
    with ThreadPoolExecutor(4) as pool:
        files = itertools.chain(gdal_files(folder), pillow_files(folder))
        faults = list(pool.map(lambda path: check(binary, path), files))
    if any(faults):
        sys.exit("\n".join(filter(None, faults)))
    print(f"{len(faults)} kinds of image decode as in GDAL, or are refused for their true cause")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(scratch))
