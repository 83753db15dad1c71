"""Kriging in time on two public networks that come with gstat, and its speed beside krigeST's.

Run from the project's root: python -m tests.benchmarks.in_time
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

SIDE, DAYS = 100, 365


def questions(name, samples, method, most=None):
    fitted = method.fit(samples)
    found = gk.cross_validate(samples, fitted, question="all", max_sites=most)
    listed = (f"{key} {it.rmse:.2f} ({it.coverage:.0%})" for key, it in found.items())
    print(f"{name}: RMSE and coverage for {', '.join(listed)}; drift: {fitted.drift}", flush=True)


def fortnights(air):
    """Each station loses two. Both methods choose everything from what is left."""
    random = np.random.RandomState(0)
    fortnight = (pandas.to_datetime(air.date).dt.day_of_year - 1) // 14
    lost = {station: random.choice(26, 2, replace=False) for station in air.station.unique()}
    is_hidden = np.array([own in lost[it] for it, own in zip(air.station, fortnight, strict=True)])
    kept, hidden = air[~is_hidden], air[is_hidden].copy()
    found = gk.predict(gk.read_points(kept, "pm10", time="date"), gk.AutoKriging(), hidden)
    for date, samples in gk.read_groups(kept, "pm10", "date").items():
        if (rows := hidden.date == date).any():
            alone = gk.AutoKriging().fit(samples).predict(hidden.loc[rows, ["x", "y"]])
            hidden.loc[rows, "alone"] = alone.prediction
    truth = hidden.pm10.to_numpy()
    together, alone = (
        np.sqrt(np.mean((truth - it.to_numpy()) ** 2)) for it in (found.prediction, hidden.alone)
    )
    print(f"{len(truth):,} hidden in fortnights: {together:.2f}, and {alone:.2f} date by date")


def whole_year(folder, air, per_cell):
    """The whole command, with its choices, validation and report."""
    side = max(np.ptp(air.x), np.ptp(air.y))
    extent = map(str, [air.x.min(), air.y.min(), air.x.min() + side, air.y.min() + side])
    command = [sys.executable, "-m", "geokrig_gis", "auto", "air.csv", "pm10", "--time", "date"]
    command += ["--crs", "EPSG:32632", "--times", "all", "--extent", *extent, "-o", "air.tif"]
    command += ["--cell-size", str(side / SIDE * (1 + 1e-9))]
    start = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds, theirs = time.perf_counter() - start, per_cell * SIDE**2 * DAYS
    assert status == 0
    print(
        f"A year of {SIDE} by {SIDE} cells: {seconds:.0f} s and {usage.ru_maxrss / 1024:.0f} MB. "
        f"At its rate, krigeST would take {theirs:,.0f} s: {theirs / seconds:.0f} times as long.",
        flush=True,
    )


def main():
    warnings.simplefilter("ignore", gk.GeokrigWarning)
    with tempfile.TemporaryDirectory() as name:
        folder, script = Path(name), Path(__file__).with_suffix(".R")
        said = subprocess.run(
            ["Rscript", script, folder], check=True, capture_output=True, text=True
        )
        air = pandas.read_csv(folder / "air.csv")
        whole_year(folder, air, float(said.stdout.split()[-1]))
        samples = gk.read_points(air, "pm10", time="date", covariates=["altitude"])
        questions("PM10", samples, gk.AutoKriging())
        questions("PM10 with altitude", samples, gk.AutoKriging(covariates=["altitude"]))
        wind = gk.read_points(
            folder / "wind.csv", "speed", time="date", sites=folder / "wind_sites.csv"
        )
        questions("Irish wind", wind, gk.AutoKriging(), 10_000)
        fortnights(air)


if __name__ == "__main__":
    main()
