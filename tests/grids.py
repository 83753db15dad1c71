"""A NetCDF covariate whose value is the number of its month, stamped in the ways that CF allows."""

import numpy as np
import pandas
import xarray

DATES = [f"2021-{month:02}-{day:02}" for month in range(1, 13) for day in (1, 15, 28)] + [
    "2021-12-31"
]
MONTHS = np.array([int(date[5:7]) for date in DATES])
EDGES = (
    pandas.date_range("2021-01-01", periods=13, freq="MS") - pandas.Timestamp(2021, 1, 1)
).days.values
WRITTEN = {
    "at the start": {},
    "in the middle": {"values": (EDGES[:-1] + EDGES[1:]) / 2},
    "on the last day": {"values": EDGES[1:] - 1},
    "after the end, with bounds": {"values": EDGES[1:], "bounds": True},
    "another name": {
        "name": "valid_time",
        "values": EDGES[:-1] * 86_400,
        "units": "seconds since 2021-1-1",
    },
    "from year one": {
        "values": (EDGES[:-1] + 737_792) * 24,
        "units": "hours since 1-1-1 00:00:0.0",
    },
    "no leap years": {
        "values": EDGES[:-1] + 365 * 171,
        "units": "days since 1850-01-01",
        "calendar": "noleap",
    },
    "thirty days": {"values": np.arange(15, 360, 30), "calendar": "360_day"},
    "in months": {"values": np.arange(12) + 732.5, "units": "months since 1960-01-01"},
    "to 360": {"west": 350},
}


def readings():
    lon, lat = np.random.RandomState(0).uniform(0, 1, (2, len(DATES)))
    return pandas.DataFrame({"lon": lon - 8, "lat": lat + 52, "date": DATES, "v": lon + MONTHS})


def monthly(
    name="time",
    values=EDGES[:-1],
    units="days since 2021-01-01",
    calendar="standard",
    bounds=False,
    west=-10,
):
    """In degrees, with no grid mapping."""
    time = {"units": units, "calendar": calendar} | ({"bounds": "time_bnds"} if bounds else {})
    axes = {
        name: (name, np.asarray(values, dtype=float), time),
        "lat": ("lat", np.arange(50.0, 56), {"units": "degrees_north"}),
        "lon": ("lon", np.arange(6.0) + west, {"units": "degrees_east"}),
    }
    ends = {"time_bnds": ((name, "nv"), np.c_[EDGES[:-1], EDGES[1:]] * 1.0)} if bounds else {}
    cells = np.broadcast_to(np.arange(1.0, 13)[:, None, None], (12, 6, 6))
    return xarray.Dataset({"c": (list(axes), cells), **ends}, axes)
