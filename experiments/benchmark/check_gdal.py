"""Checks that GDAL reads the right values at the right places from the command's GeoTIFFs.

    check_gdal.py BINARY

GDAL's programs must be on the path.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

LOCAL_SYSTEM = "+proj=laea +lat_0=20 +lon_0=-110 +ellps=GRS80"


def main(binary: str, folder: Path) -> None:
    def run(*command: str, text: str = "") -> str:
        return subprocess.check_output(command, cwd=folder, input=text, text=True)

    source = np.random.default_rng(0).random((300, 2)) * [900, 400] + [5e5, 54e5]
    np.save(folder / "pairs.npy", np.c_[source, source + 9 * np.sin(source[:, ::-1] / 90)])
    run(binary, "fit", "pairs.npy", "--crs", "EPSG:32633", "-o", "model.json")
    # More nodes than one batch holds, with seven bands.
    grid = ["apply", "model.json", "--resolution", "1", "--jacobian", "--max-distance", "30"]
    run(binary, *grid, "-o", "grid.tif")
    run(binary, *grid, "-o", "grid.npy")
    nodes = np.load(folder / "grid.npy")[::997]
    places = "".join(f"{x + 0.4} {y - 0.4}\n" for x, y in nodes[:, :2])
    read = run("gdallocationinfo", "-valonly", "-geoloc", "grid.tif", text=places)
    found = np.array(read.split(), float).reshape(len(nodes), -1)
    assert 0 < np.isnan(found).mean() < 0.5
    np.testing.assert_allclose(found, nodes[:, 2:], rtol=0, atol=2e-6)
    bands = json.loads(run("gdalinfo", "-json", "grid.tif"))["bands"]
    assert [band["description"] for band in bands[:3]] == ["x2", "y2", "dx2_dx"]
    assert all(str(band["noDataValue"]).lower() == "nan" for band in bands)

    def system(name: str) -> str:
        return run("gdalsrsinfo", "-o", "proj4", name).strip()

    assert system("grid.tif") == system("EPSG:32633")
    for name in ("EPSG:4326", "EPSG:4087", "EPSG:4765", LOCAL_SYSTEM):
        texts = [run("gdalsrsinfo", "-o", form, name) for form in ("wkt1", "wkt2")]
        for given in texts if name == LOCAL_SYSTEM else [name, *texts]:
            run(binary, "apply", "model.json", "--grid", "3x3", "--crs", given, "-o", "small.tif")
            assert system("small.tif") == system(name), given
    print(f"GDAL reads {found.size} numbers and every coordinate system as they were written")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(str(Path(sys.argv[1]).resolve()), Path(scratch))
