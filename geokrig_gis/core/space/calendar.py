"""What the time coordinate means. The engine holds a time as days since the start of 1970."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array

SECONDS_IN_A_DAY, DAYS_IN_A_YEAR = 86_400, 365.25
SAME_TIME = 0.25 / SECONDS_IN_A_DAY  # times are kept to the second
DatesLike: TypeAlias = "ArrayLike | datetime.date | Sequence[datetime.date]"


def to_the_second(days: ArrayLike) -> Array:
    """So that two ways to one time give the very same number."""
    return np.rint(np.asarray(days, dtype=float) * SECONDS_IN_A_DAY) / SECONDS_IN_A_DAY


def as_datetimes(days: ArrayLike) -> Array:
    """NumPy's dates and times, with NaT for NaN."""
    seconds = np.rint(np.asarray(days, dtype=float) * SECONDS_IN_A_DAY)
    known = np.nan_to_num(seconds).astype(np.int64).astype("datetime64[s]")
    return np.where(np.isnan(seconds), np.datetime64("NaT", "s"), known)


def as_days(datetimes: ArrayLike) -> Array:
    """The reverse."""
    seconds = np.asarray(datetimes).astype("datetime64[s]")
    return np.where(np.isnat(seconds), np.nan, seconds.astype(np.int64) / SECONDS_IN_A_DAY)


def _months(days: ArrayLike) -> Array:
    return as_datetimes(days).astype("datetime64[M]").astype(np.int64)


class Step(NamedTuple):
    """So many days or months, counted from one time that is an `origin` of them."""

    days: float = 1.0
    months: int = 0
    origin: float = 0.0

    @classmethod
    def of(cls, times: Array) -> Step:
        """What readings at these distinct, rising times each stand for: as a rule, a day."""
        months = _months(times)
        if len(times) > 1 and (as_days(months.astype("datetime64[M]")) == times).all():
            return cls(0.0, 1 if (months % 12).any() else 12)
        gaps = np.rint(np.diff(times) * SECONDS_IN_A_DAY).astype(np.int64)
        usual = int(np.gcd.reduce(np.r_[gaps, SECONDS_IN_A_DAY]))
        is_regular = usual == SECONDS_IN_A_DAY or np.mean(gaps == usual) > 0.5
        return cls(usual / SECONDS_IN_A_DAY, 0, float(times[0])) if is_regular else cls()

    @property
    def length(self) -> float:
        """In days, on average."""
        return self.days + self.months * DAYS_IN_A_YEAR / 12

    def between(self, start: float, stop: float) -> Array:
        """Its times from `start` up to, but without, `stop`."""
        if self.months:
            first, last, origin = _months([start, stop, self.origin])
            months = np.arange(first - (first - origin) % self.months, last + 1, self.months)
            starts, ends = (as_days(it.astype("datetime64[M]")) for it in (months, months + 1))
            into = self.origin - as_days(np.datetime64(int(origin), "M"))
            times = np.minimum(starts + into, ends - 1 + into % 1)  # the 31st of a short month
        else:
            first, last = (np.floor((end - self.origin) / self.days) for end in (start, stop))
            times = self.origin + self.days * np.arange(first, last + 2)
        times = to_the_second(times)
        return times[(times > start - SAME_TIME) & (times < stop - SAME_TIME)]


@dataclass(frozen=True)
class Calendar:
    """How times are to be named.

    Attributes
    ----------
    zone : such as UTC; empty if the times were written with none.
    is_dated : False for a plain count of days, which has no date.
    step : what a reading stands for, and so the steps of a range or a period.
    fields : those that the times were read from.
    date_order : what the user said of dates such as 03/04/2005.
    """

    zone: str = ""
    is_dated: bool = True
    step: Step = field(default=Step(), compare=False)
    fields: tuple[str, ...] = field(default=("time",), compare=False)
    date_order: str | None = field(default=None, compare=False)

    def __str__(self) -> str:
        if not self.is_dated:
            return "a count of days"
        return f"dates and times in {self.zone}" if self.zone else "dates with no time zone"

    def label(self, time: float) -> str:
        """Such as ``2005-03-01``, with any time after midnight."""
        if not self.is_dated:
            return f"day {time + 0.0:.10g}"
        text = str(as_datetimes(time)).replace("T", " ")
        return text.removesuffix(" 00:00:00").removesuffix(":00")

    def labels(self, days: Array) -> Array:
        """That of each, as a column of text."""
        distinct, rows = np.unique(days, return_inverse=True)
        return np.array(list(map(self.label, distinct.tolist())), dtype=object)[rows]

    def values(self, days: ArrayLike) -> Array:
        """Times as users hold them."""
        return as_datetimes(days) if self.is_dated else np.asarray(days)

    def period_label(self, start: float, stop: float) -> str:
        """Such as ``2005-03-01 to 2005-03-31``, for a period that ends just before `stop`."""
        last = stop - 1 if start % 1 == stop % 1 == 0 else stop
        return " to ".join(dict.fromkeys(map(self.label, (start, last))))


def duration(days: float) -> str:
    """A length of time to two figures, in a unit that suits it."""
    size, unit = (
        (1 / 24, "hour") if days < 1 else (DAYS_IN_A_YEAR, "year") if days > 700 else (1, "day")
    )
    count = float(f"{days / size:.2g}")
    return f"{count:,g} {unit}{'' if count == 1 else 's'}"
