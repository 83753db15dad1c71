"""A column of times. What one cell leaves open, such as which number is the day, others settle."""

from __future__ import annotations

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.choices import DATE_ORDERS
from ...runtime.errors import InputError
from ..calendar import SECONDS_IN_A_DAY, Calendar, Step, as_days, to_the_second
from .spelling import Moment, day_number, moment_of

_GAPS = ("", "nan", "nat", "none", "null", "na", "n/a", "<na>", "#n/a", "-")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?(?:e\+?\d+)?")
_SPREADSHEET_ZERO = day_number(1899, 12, 30)
# The numbers that are taken for each kind of time.
_YEARS, _SPREADSHEET_DAYS, _SECONDS = (1_500, 2_200), (10_000, 80_000), (1e8, 5e9)
_TICKS = {"seconds": 1, "milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}  # in a second
_DOTTED = re.compile(r"^(\d\d?)\. ?(\d\d?)\. ?(?=\d\d)")
_EXAMPLES = "such as 2005-03-01, 2005-03-01 14:30, 1 Mar 2005 or 2005"


class TimeColumn(NamedTuple):
    """Times in days, with NaN for a gap, and the calendar that they are in."""

    days: Array
    calendar: Calendar


def read_times(cells: ArrayLike, name: str, date_order: str | None = None) -> TimeColumn:
    """From dates, text or numbers."""
    order = date_order and checks.one_of("date_order", date_order, DATE_ORDERS)
    calendar = Calendar(fields=(name,), date_order=order)
    zone = getattr(getattr(cells, "dtype", None), "tz", None)  # which NumPy would drop
    column = np.asarray(cells, dtype=object if zone else None).ravel()
    if column.dtype.kind == "M":
        days = as_days(column)
    else:
        distinct: dict[str, int] = {}
        rows = [distinct.setdefault(_text(cell), len(distinct)) for cell in column.tolist()]
        found, calendar = _from_texts(list(distinct), calendar)
        days = to_the_second(found[rows])
    if np.isnan(days).all():
        raise InputError(f"No row has a time in '{name}'. Choose a field of dates for `time`.")
    return TimeColumn(days, replace(calendar, step=Step.of(np.unique(days[np.isfinite(days)]))))


def read_times_like(cells: ArrayLike, name: str, calendar: Calendar) -> Array:
    """Times that must be in the samples' calendar, such as those to predict at."""
    with notices.silenced():
        days, own = read_times(cells, name, calendar.date_order)
    require_alike(own, calendar, f"'{name}'")
    return days


def require_alike(own: Calendar, samples: Calendar, subject: str) -> None:
    """A time with no zone is taken to be in the samples', but not the reverse."""
    if own.is_dated != samples.is_dated or own.zone not in ("", samples.zone):
        raise InputError(
            f"{subject} has {own}, but the samples have {samples}. Write both in the same way."
        )


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.date):
        text = cell.isoformat()
    else:
        text = (
            repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell).strip()
        )
    return "" if text.lower() in _GAPS else text


def _from_texts(texts: list[str], calendar: Calendar) -> tuple[Array, Calendar]:
    days, name = np.full(len(texts), np.nan), calendar.fields[0]
    numeric = [row for row, text in enumerate(texts) if _NUMBER.fullmatch(text)]
    written = [row for row, text in enumerate(texts) if text and not _NUMBER.fullmatch(text)]
    if numeric:
        numbers = np.array([float(texts[row].replace(",", ".")) for row in numeric])
        days[numeric], calendar = _from_numbers(numbers, calendar)
    if not written:
        return days, calendar
    moments = _in_one_order([texts[row] for row in written], calendar)
    if not calendar.is_dated:
        raise InputError(
            f"'{name}' has dates, and also numbers such as {texts[numeric[0]]} that are none. "
            "Correct those, or leave them out with `where`."
        )
    if short := [row for row, it in zip(written, moments, strict=True) if it.has_short_year]:
        example = calendar.label(moments[written.index(short[0])].start)
        notices.note(f"'{name}' has years of two digits: {texts[short[0]]} was read as {example}.")
    days[written] = [moment.start for moment in moments]
    return days, replace(calendar, zone=_zone(moments, name) or calendar.zone)


def _from_numbers(numbers: Array, calendar: Calendar) -> tuple[Array, Calendar]:
    low, high, name = numbers.min(), numbers.max(), calendar.fields[0]
    digits = [f"{number:.0f}" for number in numbers.tolist()] if not (numbers % 1).any() else []
    packed = [moment_of(f"{it}01" if len(it) == 6 else it, day_first=True) for it in digits]
    if _YEARS[0] <= low and high < _YEARS[1]:
        starts, ends = (
            np.array([day_number(int(year) + later, 1, 1) for year in numbers]) for later in (0, 1)
        )
        days, meaning = np.floor(starts + numbers % 1 * (ends - starts)), "years"
    elif _SPREADSHEET_DAYS[0] <= low and high < _SPREADSHEET_DAYS[1]:
        days, meaning = numbers + _SPREADSHEET_ZERO, "a spreadsheet's day numbers"
    elif low >= 100 * _YEARS[0] and packed and all(packed):
        days, meaning = np.array([it.start for it in packed if it]), "dates without separators"
    elif units := [
        it for it in _TICKS if _SECONDS[0] <= low / _TICKS[it] and high / _TICKS[it] < _SECONDS[1]
    ]:
        days, meaning = (
            numbers / _TICKS[units[0]] / SECONDS_IN_A_DAY,
            f"{units[0]} since 1970, in UTC",
        )
        calendar = replace(calendar, zone="UTC")
    elif max(-low, high) < _SPREADSHEET_DAYS[0] and np.median(numbers) < _YEARS[0]:
        notices.note(f"Took '{name}' as a count of days, from {low:g} to {high:g}, with no dates.")
        return numbers, replace(calendar, is_dated=False)
    else:
        raise InputError(
            f"The numbers in '{name}' run from {low:.12g} to {high:.12g}, so they are not all "
            "years or all a spreadsheet's day numbers. Correct them, leave some out with `where`, "
            f"or write them as dates {_EXAMPLES}."
        )
    span = f"{calendar.label(days.min())} to {calendar.label(days.max())}"
    notices.note(f"Took the numbers in '{name}' as {meaning}: {span}.")
    return days, calendar


def _in_one_order(texts: Sequence[str], calendar: Calendar) -> list[Moment]:
    """With the day first or the month first: whichever was asked for, or alone reads them all."""
    name, order = calendar.fields[0], calendar.date_order
    spelled = texts
    if order or any(int(found[2]) > 12 for found in map(_DOTTED.match, texts) if found):
        spelled = [_DOTTED.sub(r"\1/\2/", text) for text in texts]
    readings = {
        each: [moment_of(text, day_first=each == "day_first") for text in spelled]
        for each in ([order] if order else DATE_ORDERS)
    }
    whole = {each: list(filter(None, found)) for each, found in readings.items() if all(found)}
    if not whole:
        for text, *found in zip(texts, *readings.values(), strict=True):
            if not any(found):
                how = f" with the {order.replace('_', ' ')}" if order else ""
                raise InputError(
                    f"'{name}' has '{text[:40]}', which is no date{how}. Write dates {_EXAMPLES}, "
                    "or leave that row out with `where`."
                )
        one, other = (texts[found.index(None)] for found in readings.values())
        raise InputError(
            f"'{name}' has both {other}, with the day first, and {one}, with the month first. "
            "Write all the dates in one way, such as 2005-03-01."
        )
    first, *others = whole.values()
    if others and (
        open_ := [it for it, a, b in zip(texts, first, others[0], strict=True) if a != b]
    ):
        raise InputError(
            f"In '{name}', {open_[0]} could have the day first or the month first, and no other "
            "date tells which. Set `date_order` to day_first or month_first."
        )
    if not others and not order:
        notices.note(f"The dates in '{name}' have the {next(iter(whole)).replace('_', ' ')}.")
    return first


def _zone(moments: Sequence[Moment], name: str) -> str:
    """The one that all the clock times are in."""
    zones = sorted({moment.zone for moment in moments if moment.start == moment.stop})
    if len(zones) > 1:
        listed = " and ".join(zone or "no zone" for zone in zones[:3])
        raise InputError(
            f"'{name}' mixes times with {listed}. Write each with its offset from UTC, as in "
            "2005-03-01 14:30+01:00, or all in one zone."
        )
    if zones == ["UTC"]:
        notices.note(f"'{name}' has time zones, so all times are given in UTC.")
    elif zones and zones[0]:
        notices.note(f"All times are in {zones[0]}, as those in '{name}' are.")
    elif any(moment.start % 1 for moment in moments):
        notices.note(f"'{name}' names no time zone, so its times are all taken to be in one.")
    return zones[0] if zones else ""
