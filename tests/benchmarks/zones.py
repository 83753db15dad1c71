"""Management zones: how well they are found, how often their test errs, and how long they take.

Run from the project's root: python -m tests.benchmarks.zones
"""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import geokrig_gis as gk
from tests import farms
from tests.calibration import truths

FIELDS, SAMPLES = 60, 100


def large():
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{number}.tif") for number in range(4)]
        for path, layer in zip(
            paths, farms.layers(np.random.RandomState(0), [2_000] * 4), strict=True
        ):
            gk.write_geotiff(layer, path)
        start = time.perf_counter()
        command = [sys.executable, "-m", "geokrig_gis", "zones", *paths, "-q"]
        process = subprocess.Popen([*command, "-o", Path(folder, "zones.gpkg")])
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    seconds, megabytes = time.perf_counter() - start, usage.ru_maxrss / 1024
    print(f"Four maps of 2,000 by 2,000 cells: {seconds:.0f} s and {megabytes:.0f} MB")


def recovery(seed):
    zones = gk.zones(farms.layers(np.random.RandomState(seed)))
    return farms.recovered(zones), len(zones) == 3


def said_to_differ(case, seed):
    """Whether the samples bore out three zones."""
    random = np.random.RandomState(seed)
    points = random.uniform(0, farms.SIDE, (SAMPLES, 2))
    cells = tuple((points.T * truths.SIDE / farms.SIDE).astype(int))
    noise, ground = random.randn(SAMPLES), truths.latent(random).values[0][cells]
    values = {
        "noise": noise,
        "correlated ground that ignores the zones": ground,
        "correlated ground with such steps": ground + farms.planted(*points.T),
        "noise with steps of one standard deviation": noise + farms.planted(*points.T),
        "correlated ground": ground,
    }[case[0]]
    samples = gk.Samples(points + farms.CORNER, values)
    if case[1] == "other maps":
        maps = farms.raster(1.0 * farms.planted(*farms.centres(100)))
    else:
        method = gk.IDW() if "IDW" in case[1] else gk.OrdinaryKriging()
        maps = gk.interpolate(samples, method, gk.Grid.covering(samples, 6))
        maps = maps.prediction.drop_attrs() if "IDW" in case[1] else maps
    try:
        return (gk.zones(maps, 3, samples=samples).attrs["p_value"] or 1) <= 0.05
    except gk.InputError:  # a flat map
        return False


CASES = [
    ("noise", "other maps"),
    ("correlated ground that ignores the zones", "other maps"),
    ("noise", "their own kriged map"),
    ("noise", "their own IDW map, from another program"),
    ("noise with steps of one standard deviation", "other maps"),
    ("correlated ground with such steps", "other maps"),
    ("correlated ground", "their own kriged map"),
]


def main():
    warnings.simplefilter("ignore", gk.GeokrigWarning)
    large()
    os.environ["GEOKRIG_THREADS"] = "1"
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        shares, three = np.transpose(list(pool.map(recovery, range(20))))
        print(
            f"Recovered {shares.mean():.1%}, at worst {shares.min():.1%}; 3 in {three.mean():.0%}"
        )
        for case in CASES:
            found = list(pool.map(said_to_differ, [case] * FIELDS, range(FIELDS)))
            print(f"| {case[0]} | {case[1]} | {np.mean(found):.0%} |", flush=True)


if __name__ == "__main__":
    main()
