"""Kriging on the sphere: Argo's floats, beside some projections.

Run from the project's root: python -m tests.benchmarks.sphere argo.csv

The file has the columns longitude, latitude and z. In R, they are lon, lat and temp100 of
`argo2016` in the package GpGp.
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas

import geokrig_gis as gk

# Cut at 20° E, which runs through Africa, so that as little ocean as can be is split.
PROJECTIONS = {
    "Equal Earth": "+proj=eqearth +lon_0=-160 +datum=WGS84",
    "Mercator": "+proj=merc +lon_0=-160 +datum=WGS84",
    "equirectangular": "+proj=eqc +lon_0=-160 +datum=WGS84",
}
FOLDS = 5


def whole_globe(path):
    """The whole command, with its choices, validation and report."""
    command = [sys.executable, "-m", "geokrig_gis", "auto", path, "z", "--sphere"]
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [*command, "--cell-size", "0.5", "-o", Path(folder) / "argo.tif"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    seconds = time.perf_counter() - start
    print(f"Half a degree: {seconds:.0f} s and {usage.ru_maxrss / 1024:.0f} MB", flush=True)


def held_out_squares(name, floats, folds=FOLDS, **reading):
    """Squares of two degrees are dealt into folds, and `auto` chooses everything without each."""
    squares = np.unique(floats[["longitude", "latitude"]] // 2, axis=0, return_inverse=True)[1]
    fold = np.random.RandomState(0).permutation(squares.max() + 1)[squares] % FOLDS
    found = []
    for number in range(folds):
        samples = gk.read_points(floats[fold != number], "z", **reading)
        test = gk.read_points(floats[fold == number], "z", **reading | {"target_crs": samples.crs})
        result = gk.cross_validate(samples, gk.AutoKriging(), test=test)
        found.append((result.count, result.rmse**2, result.coverage))
    counts, squares, held = np.transpose(found)
    rmse, coverage = np.sqrt(counts @ squares / counts.sum()), counts @ held / counts.sum()
    print(f"{name}: RMSE {rmse:.4f}, and {coverage:.1%} in their 90% intervals", flush=True)


def main(path):
    warnings.simplefilter("ignore", gk.GeokrigWarning)
    whole_globe(path)
    floats = pandas.read_csv(path)[["longitude", "latitude", "z"]]
    floats["longitude"] = (floats.longitude + 180) % 360 - 180
    held_out_squares("the sphere", floats, sphere=True)
    for name, definition in PROJECTIONS.items():
        held_out_squares(name, floats, target_crs=definition, sphere=False)


if __name__ == "__main__":
    main(sys.argv[1])
