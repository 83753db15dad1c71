"""The dates, periods or changes to predict for."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.errors import InputError, LimitError
from ...runtime.limits import MAX_TIMES, MAX_TIMES_IN_A_PERIOD
from ...runtime.parallel import map_in_order
from ...runtime.seeding import shuffled
from ..axis import NO_AXIS, Axis, Pairs, Show
from ..calendar import DAYS_IN_A_YEAR, Calendar, Step, as_datetimes, duration, to_the_second
from .columns import require_alike
from .spelling import Moment, moment_of

_ALL_UP_TO, _USUAL_COUNT = 40, 12
_VALUES_IN_A_TILE, _FOR_AN_INSTANT, _FOR_A_PERIOD = 8_000_000, 8, 600  # the last two for each cell
_STORED = {"units": "days since 1970-01-01", "calendar": "proleptic_gregorian", "dtype": "float64"}
_MONDAY, NO_ZONE = 4.0, "none"
_UNITS = {
    "minute": Step(1 / 1440),
    "hour": Step(1 / 24),
    "day": Step(),
    "week": Step(7.0, 0, _MONDAY),
    "month": Step(0.0, 1),
    "quarter": Step(0.0, 3),
    "year": Step(0.0, 12),
}
_STEP = re.compile(rf"([1-9]\d{{0,3}})? ?({'|'.join(_UNITS)})(?:s|ly)?")
_HOW = "as in 2005-03-01, 2005-03-01/2005-03-31 or 2005/2009/month"


class Times(Axis):
    """Times in days, rising. With `intervals`, each is the middle of a period or of a change."""

    axis, noun = "time", "date"

    def __init__(
        self, values: Sequence[float], calendar: Calendar, intervals: Pairs = (), span: str = ""
    ) -> None:
        super().__init__(values, intervals)
        self.calendar, self.span = calendar, span
        if span == "change":
            option, noun, self.instants = "change", "change", tuple(np.array(intervals))
            self.labels = [" to ".join(map(calendar.label, pair)) for pair in intervals]
        elif intervals:
            option, noun = "periods", "period"
            self.instants = tuple(_instants(*pair, calendar.step) for pair in intervals)
            self.labels = [calendar.period_label(*pair) for pair in intervals]
        else:
            option, noun, self.instants = "times", "date", tuple(np.array(values)[:, None])
            self.labels = list(map(calendar.label, values))
        self.tags = {"time": str(calendar), "times": ", ".join(self.labels)}
        self.asked_as = {option: ",".join(self.labels).replace(" to ", "/").replace("day ", "")}
        starts, stops = ([it.split(" to ")[end] for it in self.labels] for end in (0, -1))
        self.row_labels = {"time": starts, "until": stops} if intervals else {"time": starts}
        reach = starts[0] if starts[0] == stops[-1] else f"from {starts[0]} to {stops[-1]}"
        self.summary = f"{notices.counted(len(self), noun)}, {reach}"
        # A date lasts until the next.
        last = self[-1] - self[-2] if len(self) > 1 else calendar.step.length
        self.extents = np.sort(intervals or np.column_stack([self, [*self[1:], self[-1] + last]]))
        self.dates = as_datetimes(self.extents) if calendar.is_dated else NO_AXIS.dates

    @classmethod
    def asked(
        cls,
        sampled: Array,
        calendar: Calendar,
        times: Any = None,
        periods: Any = None,
        change: Any = None,
    ) -> Times:
        """From the user's options, for readings at these times. With none, some are chosen."""
        sampled = np.unique(sampled)
        options = {"times": times, "periods": periods, "change": change}
        given = [name for name, value in options.items() if value is not None]
        if len(given) > 1:
            raise InputError(f"Give `{given[0]}` or `{given[1]}`, not both.")
        if not given:
            return cls._covering(sampled, calendar)
        reader = _Reader(given[0], sampled, calendar)
        items = _items(options[given[0]], given[0])
        if times is not None:
            return cls.at(np.concatenate([reader.times(item) for item in items]), calendar)
        if change is not None:
            return cls.over([reader.change(item) for item in items], calendar, "change")
        return cls.over([it for item in items for it in reader.periods(item)], calendar)

    @classmethod
    def at(cls, times: Array, calendar: Calendar) -> Times:
        """Single times."""
        return cls(_distinct(times), calendar)

    @classmethod
    def over(cls, pairs: Pairs, calendar: Calendar, span: str = "mean") -> Times:
        """Periods, each from a time until just before another, or else changes."""
        pairs = sorted(set(pairs), key=sum)
        if len(middles := _distinct(np.mean(pairs, axis=1))) < len(pairs):
            raise InputError("Two of those spans have the same middle. Map them in separate runs.")
        return cls(middles, calendar, pairs, span)

    @classmethod
    def _covering(cls, sampled: Array, calendar: Calendar) -> Times:
        some = sampled
        if len(sampled) > _ALL_UP_TO:
            some = sampled[np.linspace(0, len(sampled) - 1, _USUAL_COUNT).round().astype(int)]
        chosen = cls.at(some, calendar)
        whole = "" if some is sampled else f", of the {len(sampled):,} that were sampled"
        other = "for another choice" if some is sampled else "to all, or to a list or a range"
        notices.note(f"Chose {chosen.summary}{whole}; set `times` {other}.")
        return chosen

    def __repr__(self) -> str:
        return f"<{self.summary}>"

    def coordinates(self) -> dict[str, Any]:
        """A period or a change is at its middle, and has bounds."""
        calendar, stored = self.calendar, _STORED if self.calendar.is_dated else {}
        attributes = {"axis": "T", "time_zone": calendar.zone or NO_ZONE}
        attributes |= {"standard_name": "time"} if calendar.is_dated else {"long_name": "day"}
        if not self.intervals:
            return {"time": ("time", calendar.values(self), attributes, stored)}
        attributes |= {"bounds": "time_bounds", "span": self.span}
        return {
            "time": ("time", calendar.values(self), attributes, stored),
            "time_bounds": (("time", "ends"), calendar.values(self.intervals), {}, stored),
            # A single layer does not keep the bounds.
            "days": ("time", np.diff(self.intervals)[:, 0], {"long_name": "length in days"}),
        }

    def column(self, numbers: Array) -> dict[str, Array]:
        return {"time": np.array(self.labels, dtype=object)[numbers]}

    def parsed(self, labels: Any) -> Array:
        if self.calendar.is_dated:
            return np.array(labels, dtype="datetime64[s]").astype("datetime64[ns]")
        return np.array([float(label.removeprefix("day ")) for label in labels])

    def in_batches(
        self, work: Callable[[Array], Any], threads: int | None, show: Show
    ) -> Iterator[Any]:
        """Each time has its own system, so the threads share them."""
        for done, found in enumerate(map_in_order(work, np.arange(len(self))[:, None], threads), 1):
            yield found
            show(done / len(self))

    def tile_side(self, side: int, layers: Sequence[int], dated: int) -> int:
        """Each tile must set up the systems of all its dates, so it is as large as it may be."""
        counts = list(map(len, self.instants))
        held = len(self) * sum(layers) + dated * sum(counts)
        working = _FOR_AN_INSTANT * max(counts) + _FOR_A_PERIOD * bool(self.intervals)
        return int(np.clip(math.isqrt(_VALUES_IN_A_TILE // (held + working)), 8, side))

    def suited_to(self, samples: Any) -> Axis:
        """Say which times are beyond the readings, and refuse them if none is anywhere near."""
        if samples.calendar is None:  # a map in time lends such samples only its cells
            return NO_AXIS
        z = samples.coordinates[:, 2]
        low, high, label = z.min(), z.max(), self.calendar.label
        gaps = np.array([max(low - it.min(), it.max() - high) for it in self.instants])
        sampled = f"The readings run from {label(low)} to {label(high)}"
        nearest = min(np.maximum(low - it, it - high).min() for it in self.instants)
        if nearest > max(2 * (high - low), DAYS_IN_A_YEAR):
            raise InputError(f"{sampled}, far from the {self.summary}. Check the dates.")
        if beyond := int((gaps > 0).sum()):
            notices.note(
                f"{sampled}, and {beyond:,} of the {len(self):,} times asked for reach up to "
                f"{duration(gaps.max())} beyond. There the past is taken to go on as it was."
            )
        return self


def _distinct(times: Array) -> list[float]:
    _check_count(len(times := np.unique(to_the_second(times))))
    return times.tolist()


def _check_count(count: float) -> None:
    if count > MAX_TIMES:
        raise LimitError(
            f"{count:,.0f} times are over the limit of {MAX_TIMES:,}. Give a shorter range, or a "
            "longer step as in 2005/2009/month."
        )


def _instants(start: float, stop: float, step: Step) -> Array:
    """A period's steps, or if long a seeded part of them, which no daily cycle lines up with."""
    each = (it.between(start, stop) for it in (step, Step(), Step((stop - start) / 24, 0, start)))
    times = next(found for found in each if len(found))
    return np.sort(times[shuffled(len(times))[:MAX_TIMES_IN_A_PERIOD]])


def _items(given: Any, option: str) -> list[Any]:
    """Each item is one time, text for a range, or a pair."""
    if isinstance(given, str):
        items: list[Any] = [item for item in re.split("[,;]", given) if item.strip()]
    elif not np.iterable(given):
        items = [given]
    else:
        items = list(given)
        are_single = not any(isinstance(it, tuple | list) or "/" in str(it) for it in items)
        if len(items) == 2 and are_single and option != "times":
            items = [items] if option == "change" or isinstance(given, tuple) else items
    if not items:
        raise InputError(f"`{option}` is empty. Give dates, {_HOW}.")
    _check_count(len(items))
    return items


class _Reader:
    """Reads the items of one option."""

    def __init__(self, option: str, sampled: Array, calendar: Calendar) -> None:
        self._option, self._sampled, self._calendar = option, sampled, calendar

    def times(self, item: Any) -> Array:
        if str(item).strip().lower() == "all":
            return self._sampled
        ends, step = self._parts(item)
        if len(ends) == 1 and step is None:
            own = self._calendar.step.between(ends[0].start, ends[0].start + 1)
            is_daily = ends[0].stop > ends[0].start and len(own) == 1  # perhaps read at 09:00
            return own if is_daily else np.array([ends[0].start])
        start, stop = self._span(ends, closed=True)
        steps = [step._replace(origin=start) if ends else step] if step else []
        for each in (*steps, self._calendar.step, Step()):
            _check_count((stop - start) / each.length - 1)
            if len(found := each.between(start, stop)):
                return found
        return np.array([start])

    def periods(self, item: Any) -> list[tuple[float, float]]:
        ends, step = self._parts(item)
        start, stop = self._span(ends, closed=not ends)
        if stop <= start:
            raise InputError(f"Each of `periods` is a span of time, and {item} is not: {_HOW}.")
        if step is None:
            return [(start, stop)]
        _check_count((stop - start) / step.length)
        if ends:
            edges = np.r_[step._replace(origin=start).between(start, stop), stop]
        else:  # whole months, say, round the readings
            edges = step.between(start - 1.2 * step.length, stop + 1.2 * step.length)
            edges = edges[
                np.searchsorted(edges, start, "right") - 1 : np.searchsorted(edges, stop) + 1
            ]
        return list(zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True))

    def change(self, item: Any) -> tuple[float, float]:
        ends = item if isinstance(item, tuple | list) else str(item).split("/")
        found = [self.times(end) for end in ends]
        if list(map(len, found)) != [1, 1] or not found[0] < found[1]:
            raise InputError(
                f"`change` takes two dates, the earlier first, as in 2005-03-01/2005-06-01, and "
                f"not {str(item)[:60]}."
            )
        return float(found[0][0]), float(found[1][0])

    def _span(self, ends: Sequence[Moment], *, closed: bool) -> tuple[float, float]:
        """From the start of the first to the end of the last. If `closed`, a clock time counts."""
        if not ends:
            ends = [Moment(time, time) for time in self._sampled[[0, -1]].tolist()]
        if ends[-1].stop < ends[0].start:
            raise InputError(f"A range in `{self._option}` ends before it starts. Turn it round.")
        return ends[0].start, ends[-1].stop + 1e-5 * (closed and ends[-1].stop == ends[-1].start)

    def _parts(self, item: Any) -> tuple[list[Moment], Step | None]:
        parts = item.split("/") if isinstance(item, str) else item
        parts = list(parts) if isinstance(parts, tuple | list) else [parts]
        step, found = None, _STEP.fullmatch(str(parts[-1]).strip().lower().replace("daily", "day"))
        if found:
            unit, count = _UNITS[found[2]], int(found[1] or 1)
            step, parts = Step(unit.days * count, unit.months * count, unit.origin), parts[:-1]
        if len(parts) > 2:
            raise self._unread(item)
        return [self._moment(part, item) for part in parts], step

    def _moment(self, part: Any, item: Any) -> Moment:
        text = part.isoformat() if isinstance(part, datetime.date) else str(part).strip()
        if not self._calendar.is_dated:
            if not re.fullmatch(r"-?\d{1,9}(\.\d*)?", text):
                raise InputError(
                    f"The samples have a count of days, so `{self._option}` takes numbers."
                )
            return Moment(float(text), float(text) + (float(text) % 1 == 0))
        day_first, month_first = (moment_of(text, day_first=each) for each in (True, False))
        if day_first is None or day_first != month_first:
            raise self._unread(item)
        require_alike(Calendar(day_first.zone), self._calendar, f"`{self._option}`")
        return day_first

    def _unread(self, item: Any) -> InputError:
        return InputError(
            f"`{self._option}` cannot be read at '{str(item)[:60]}'. Write the year first, {_HOW}."
        )
