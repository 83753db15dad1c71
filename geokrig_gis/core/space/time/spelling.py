"""One date or time, as people write it."""

from __future__ import annotations

import datetime
import re
import unicodedata
from typing import NamedTuple

from ..calendar import SECONDS_IN_A_DAY

_EPOCH = datetime.date(1970, 1, 1).toordinal()
_LAST_YEAR_OF_THIS_CENTURY = 49  # of those written with two digits
# How each month begins in English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "jan|ene|gen",
    "fe[bv]",
    "ma?r|maa|mae",
    "a[pbv]r",
    "ma[yig]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|ago|aou",
    "se[pt]",
    "o[ck]t|out|ott",
    "nov",
    "d[ei][cz]",
)
_CLOCK = re.compile(
    r"(.+?)(?:t|,? +(?:at +)?)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? *(?:([ap])\.?m\b\.?)? *(.*)"
)
_COMPACT_CLOCK = re.compile(r"(\d{8})t?(\d\d)(\d\d)?(\d\d)?()(z|[-+]\d{4}|)")
_OFFSET = re.compile(r"(?:z|utc|gmt)?(?: ?([-+])(\d{1,2})(?::?(\d\d))?)?")
_YEAR_OR_DAY = re.compile(r"1[5-9]\d\d|2[01]\d\d|[1-7]\d{4}")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR, _NUMBER, _NAME = r"(?P<year>\d{4})", r"\d{1,2}", r"(?P<name>[a-z]{3,10})\.?"
_MONTH, _DAY = rf"(?P<month>{_NUMBER})", rf"(?P<day>{_NUMBER})(?:st|nd|rd|th)?"
_ANY_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", r"(?:[-/.,_ ]+(?:de )?)"
_DATES = [
    re.compile(pattern)
    for pattern in (
        rf"{_YEAR}[-/._年]{_MONTH}[-/._月]{_DAY}日?",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}-?(?P<of_year>[0-3]\d\d)",
        rf"{_YEAR}[-/_年]{_MONTH}月?",
        rf"{_MONTH}[-/]{_YEAR}",
        rf"{_DAY}\. ?{_MONTH}\. ?{_ANY_YEAR}",  # points mean the day first, unless told otherwise
        rf"(?P<one>{_NUMBER})[-/ ](?P<other>{_NUMBER})[-/ ]{_ANY_YEAR}",
        rf"{_DAY}{_GAP}?{_NAME}{_GAP}?{_ANY_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_NAME}{_GAP}?{_YEAR}",
        rf"{_YEAR}{_GAP}?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4]){_GAP}?{_YEAR}",
        _YEAR,
    )
]


class Moment(NamedTuple):
    """A time, and where the day, month or year that it names ends; a clock time ends at once.

    With a `zone` of UTC, any offset has been taken off. Another zone is only a name.
    """

    start: float
    stop: float
    zone: str = ""
    has_short_year: bool = False


def moment_of(text: str, *, day_first: bool) -> Moment | None:
    """None if it is no date, or none with the day and month in that order."""
    text = unicodedata.normalize("NFKD", text.strip().lower())
    text = _WEEKDAY.sub(
        "", " ".join("".join(c for c in text if not unicodedata.combining(c)).split())
    )
    clock = _CLOCK.fullmatch(text) or _COMPACT_CLOCK.fullmatch(text)
    date = _date(clock[1] if clock else text, day_first)
    if date is None or clock is None:
        return date
    hour, minute, second = (float((it or "0").replace(",", ".")) for it in clock.groups()[1:4])
    half, zone = clock.groups()[4:]
    if hour > (12 if half else 24) or minute > 59 or second >= 61 or date.stop != date.start + 1:
        return None
    hour = hour % 12 + 12 * (half == "p") if half else hour
    if zone and (offset := _OFFSET.fullmatch(zone)):
        ahead = 60 * int(offset[2] or 0) + int(offset[3] or 0)
        minute, zone = minute - (-ahead if offset[1] == "-" else ahead), "utc"
    elif not re.fullmatch("[a-z]{0,5}", zone):
        return None
    time = date.start + (3600 * hour + 60 * minute + second) / SECONDS_IN_A_DAY
    return Moment(time, time, zone.upper(), date.has_short_year)


def _date(text: str, day_first: bool) -> Moment | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if found is None:
        return None
    parts = {name: part for name, part in found.groupdict().items() if part}
    if "one" in parts:
        parts["day"], parts["month"] = (parts["one"], parts["other"])[:: 1 if day_first else -1]
    year, is_short = int(parts["year"]), len(parts["year"]) == 2
    year += is_short * (2000 if year <= _LAST_YEAR_OF_THIS_CENTURY else 1900)
    month, months = int(parts.get("month", 1)), 1 if {"month", "name"} & set(parts) else 12
    if "name" in parts:
        month = month_named(parts["name"])
    elif "quarter" in parts:
        month, months = 3 * int(parts["quarter"]) - 2, 3
    try:
        if "of_year" in parts:
            start = day_number(year, 1, 1) + int(parts["of_year"]) - 1
            is_within = day_number(year, 1, 1) <= start <= day_number(year, 12, 31)
            return Moment(start, start + 1) if is_within else None
        start = day_number(year, month, int(parts.get("day", 1)))
        later = divmod(12 * year + month - 1 + months, 12)
        stop = start + 1 if "day" in parts else day_number(later[0], later[1] + 1, 1)
    except ValueError:
        return None
    return Moment(start, stop, "", is_short)


def month_named(word: str) -> int:
    """The number of the month that a word in lower case starts like, or 0."""
    return next((number for number, it in enumerate(_MONTHS, 1) if re.match(it, word)), 0)


def day_number(year: int, month: int, day: int) -> float:
    """A date as the engine holds it."""
    return float(datetime.date(year, month, day).toordinal() - _EPOCH)


def split_heading(name: str) -> tuple[str, str] | None:
    """The words before a date, and the date, as in ``pm10_2005-03-01`` or ``X2005.03.01``."""
    for start in (
        0,
        *(found.start() for found in re.finditer(r"(?<=\D)\d|(?<=[_ ])[A-Za-z]", name)),
    ):
        date = name[start:].strip()
        is_date = any(moment_of(date, day_first=each) for each in (True, False))
        if _YEAR_OR_DAY.fullmatch(date) if date.isdecimal() and len(date) < 8 else is_date:
            return name[:start], date
    return None
