"""The time for which each band of a raster holds."""

from __future__ import annotations

import re

import numpy as np

from ....core.runtime.arrays import Array
from ....core.space.calendar import Step, as_datetimes, as_days, to_the_second
from ....core.space.time.spelling import Moment, moment_of
from ...host import Raster

_LONGEST_STEP = 1.15  # times the usual one, as months differ
_PERIODS = {"h": (0.99 / 24, 1.01 / 24), "D": (0.99, 1.01), "M": (28, 31), "Y": (365, 366)}  # days


def band_extents(raster: Raster) -> Array | None:
    """``(bands, 2)``: from when each band holds and until when, if the bands have rising dates."""
    stamps = _named(raster.band_names) if raster.stamps is None else raster.stamps
    if stamps is None or len(stamps) < 2 or len(stamps) != len(raster.band_names):
        return None
    if not (np.diff((stamps := to_the_second(stamps))[:, 0]) > 0).all():
        return None
    if (stamps[:, -1] > stamps[:, 0]).all():
        return stamps
    starts = _period_starts(stamps[:, 0])
    step = max(float(np.median(np.diff(starts))), Step.of(starts).length)
    last = starts[-1] + step
    if (months := Step.of(starts).months) and step > 27:
        months *= round(step / Step.of(starts).length)
        last = float(as_days(as_datetimes(starts[-1]).astype("datetime64[M]") + months))
    return np.column_stack(
        [starts, np.minimum(np.r_[starts[1:], last], starts + _LONGEST_STEP * step)]
    )


def _period_starts(times: Array) -> Array:
    """A mean over a day, month or year may be stamped at its start, its middle or its end."""
    step, dates = float(np.median(np.diff(times))), as_datetimes(times)
    into_month = times - as_days(dates.astype("datetime64[M]"))
    unit = next((it for it, (low, high) in _PERIODS.items() if low <= step <= high), None)
    if unit == "Y" and not into_month.any() and str(dates[0])[5:7] != "07":  # a water year
        return times
    if unit is None and step > 58 and (np.abs(into_month - 15) < 2).all():  # a season
        dates, unit = as_datetimes(times - step / 2 + 15), "M"
    starts = times if unit is None else as_days(dates.astype(f"datetime64[{unit}]"))
    return starts if (np.diff(starts) > 0).all() else times


def _named(band_names: list[str]) -> Array | None:
    """From names such as ``rain, 2005-03-01`` or ``2005-03-01 to 2005-03-31``."""
    named = [list(map(_moment, name.split(", ")[-1].split(" to "))) for name in band_names]
    spans = [
        (it[0].start, it[-1].stop if len(it) > 1 else it[0].start)
        for it in named
        if it[0] and it[-1]
    ]
    return np.array(spans) if len(spans) == len(named) else None


def _moment(text: str) -> Moment | None:
    if found := re.fullmatch(r"day (-?[\d.]+)", text):
        return Moment(float(found[1]), float(found[1]) + 1)
    one, other = (moment_of(text, day_first=each) for each in (True, False))
    return one if one == other else None
