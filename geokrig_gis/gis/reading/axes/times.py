"""The times of a table's rows, and of a raster's bands."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.space.dates.calendar import Calendar, Step, to_the_second
from ....core.space.dates.columns import TimeColumn, read_times, read_times_like
from ....core.space.dates.spelling import Moment, moment_of
from ...host import PointTable, Raster
from ..cells.labels import DAY, label_of
from ..names import find_name

_UNITS = {"days": 1.0, "hours": 1 / 24, "minutes": 1 / 1_440, "seconds": 1 / 86_400}
_LONGEST_STEP = 1.15  # times the usual one, as months differ


def _cells(table: PointTable, names: Sequence[str]) -> Array:
    """One column, or a date and a time of day as one text."""
    if len(names) == 1:
        return table.columns[names[0]]
    dates, clocks = (np.asarray(table.columns[name], dtype=object).tolist() for name in names)
    return np.array(list(map(_joined, dates, clocks)), dtype=object)


def _joined(date: object, clock: object) -> str:
    day, text = re.sub(r"[T ]00:00:00$", "", label_of(date)), label_of(clock)
    if found := re.search(r"\d{1,2}:\d\d.*", text[DAY * (text[4:5] == "-") :]):
        return f"{day} {found[0]}"
    if text.lower() in ("", "nan", "nat"):
        return day
    raise InputError(
        f"The second field of `time` is the time of day, as in 14:30, and not '{text[:40]}'."
    )


def time_column(table: PointTable, names: Sequence[str], date_order: str | None) -> TimeColumn:
    """From one field, or from a date and a time of day."""
    days, calendar = read_times(_cells(table, names), names[0], date_order)
    return TimeColumn(days, replace(calendar, fields=tuple(names)))


def target_times(table: PointTable, calendar: Calendar) -> Array | None:
    """From the fields that the samples' times were read from, or else from one called date."""
    for wanted in (calendar.fields, ("time",), ("date",)):
        found = [find_name(name, list(table.columns)) or "" for name in wanted]
        if all(found):
            return read_times_like(_cells(table, found), found[0], calendar)
    return None


def band_extents(raster: Raster) -> Array | None:
    """``(bands, 2)``: from when each band holds and until when, if the bands have rising dates."""
    named = [re.split(", ", name)[-1].split(" to ") for name in raster.band_names]
    moments = _of_netcdf(raster) or [_spanned(texts) for texts in named]
    if len(moments) < 2 or not all(moments):
        return None
    starts, stops = to_the_second([moment[:2] for moment in moments if moment]).T
    if not (np.diff(starts) > 0).all():
        return None
    if all(len(texts) == 2 for texts in named):
        return np.column_stack([starts, stops])
    step = max(float(np.median(np.diff(starts))), Step.of(starts).length)
    return np.column_stack(
        [starts, np.minimum(np.r_[starts[1:], starts[-1] + step], starts + _LONGEST_STEP * step)]
    )


def _spanned(texts: Sequence[str]) -> Moment | None:
    ends = [_moment(text) for text in texts]
    return ends[0] and ends[-1] and Moment(ends[0].start, ends[-1].stop)


def _moment(text: str) -> Moment | None:
    if found := re.fullmatch(r"day (-?[\d.]+)", text):
        return Moment(float(found[1]), float(found[1]) + 1)
    one, other = (moment_of(text, day_first=each) for each in (True, False))
    return one if one == other else None


def _of_netcdf(raster: Raster) -> list[Moment | None]:
    """GDAL gives a NetCDF file's time axis as tags."""
    tags = raster.tags
    unit, _, since = tags.get("time#units", "").partition(" since ")
    values = re.findall(r"[-+.\de]+", tags.get("NETCDF_DIM_time_VALUES", ""))
    is_usual = tags.get("time#calendar", "standard") in (
        "standard",
        "gregorian",
        "proleptic_gregorian",
    )
    if not (
        unit in _UNITS
        and is_usual
        and len(values) == len(raster.band_names)
        and (origin := _moment(since))
    ):
        return []
    times = (origin.start + float(value) * _UNITS[unit] for value in values)
    return [Moment(time, time) for time in times]
