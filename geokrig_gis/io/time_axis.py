"""The time axis of a Dataset."""

from __future__ import annotations

from datetime import timedelta
from typing import Any

import numpy as np
import xarray

from ..core.runtime.arrays import Array
from ..core.runtime.errors import InputError
from ..core.space.calendar import Calendar, Step, as_days, to_the_second
from ..core.space.time.times import NO_ZONE, Times
from ..gis.reading.grids.conventions import days_of


def times_of(maps: Any) -> Times | None:
    """Those of one of our own maps in time, or of one that was taken from such a map."""
    if "time" not in maps.coords or "time_zone" not in (attributes := maps.time.attrs):
        return None
    values = np.atleast_1d(maps.time.values)
    days = (
        as_days(values + np.timedelta64(500, "ms"))
        if values.dtype.kind == "M"
        else values.astype(float)
    )
    if (np.diff(days) <= 0).any():
        raise InputError("The map's times must rise. Sort it by time.")
    zone = attributes["time_zone"].replace(NO_ZONE, "")
    calendar = Calendar(zone, values.dtype.kind == "M", Step.of(days))
    if "days" not in maps.coords:
        return Times.at(days, calendar)
    ends = to_the_second(days[:, None] + np.outer(maps.days.values, (-0.5, 0.5)))
    pairs = list(zip(*ends.T.tolist(), strict=True))
    span = "change" if attributes.get("span") == "change" else "mean"
    return Times.over(pairs, Calendar(zone, calendar.is_dated), span)


def time_axis(array: xarray.DataArray, maps: Any) -> tuple[Any, Array | None]:
    """Whichever dimension of one of the `maps` is of dates, and its `Raster.stamps`."""
    for name in array.dims:
        axis = array[name]
        bounds = {**axis.encoding, **axis.attrs}.get("bounds")
        has_bounds = bounds in getattr(maps, "variables", maps.coords)
        values = maps[bounds].transpose(name, ...).values if has_bounds else axis.values[:, None]
        if values.dtype.kind == "M":
            return name, as_days(values + np.timedelta64(500, "ms"))
        units, calendar = (str(axis.attrs.get(key, "")) for key in ("units", "calendar"))
        if calendar := getattr(values.flat[0], "calendar", calendar) or (
            "standard" * (" since " in units)
        ):
            if values.dtype.kind == "O":  # cftime's dates
                origin = values.flat[0]
                units, days = f"days since {origin}", (values - origin) / timedelta(1)
                values = np.asarray(days, dtype=float)
            return name, days_of(values, units, calendar)
    return ("time" if "time" in array.dims else None), None
