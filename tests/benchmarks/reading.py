"""How long a million rows take to read: python -m tests.benchmarks.reading"""

import tempfile
import time
import warnings
from pathlib import Path

import geopandas
import numpy as np
import pandas

import geokrig_gis as gk

ROWS, RUNS = 1_000_000, 3


def main():
    warnings.simplefilter("ignore")
    random = np.random.RandomState(0)
    x, y = random.uniform(0, 1e5, (2, ROWS)).round(2) + np.array([[450_000], [5_800_000]])
    plain = pandas.DataFrame({"x": x, "y": y, "zinc": random.lognormal(size=ROWS).round(3)})
    full = plain.assign(
        id=np.arange(ROWS),
        ph=random.uniform(5, 8, ROWS).round(2),
        date=random.choice([f"2025-04-{day}" for day in range(10, 30)], ROWS),
        crop=random.choice(["wheat", "maize", "beet"], ROWS),
        zinc_flag=np.where(plain.zinc < 0.1, "<", ""),
        zinc_unit="mg/kg",
    )
    with tempfile.TemporaryDirectory() as folder:
        for frame in (plain, full):
            frame.to_csv(table := Path(folder, "a.csv"), index=False)
            points = geopandas.points_from_xy(x, y, crs=32632)
            layer = geopandas.GeoDataFrame(frame.drop(columns=["x", "y"]), geometry=points)
            layer.to_file(stored := Path(folder, "a.gpkg"), SPATIAL_INDEX="NO")
            for path in (table, stored):
                times = []
                for _ in range(RUNS):
                    start = time.perf_counter()
                    gk.read_points(path, "zinc", crs=32632)
                    times.append(time.perf_counter() - start)
                print(f"{path.suffix}, {frame.shape[1]} columns: {min(times):.1f} s")


if __name__ == "__main__":
    main()
