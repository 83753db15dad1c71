"""The depths or elevations at which to predict."""

from __future__ import annotations

import itertools
import math
import re
from typing import Any

import numpy as np

from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.errors import InputError, LimitError
from ...runtime.limits import MAX_LEVELS
from .vertical import Vertical

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_INTERVAL = re.compile(rf"\s*{_NUMBER}\s*(?::|-|–|to)\s*{_NUMBER}\s*")
_USUAL_COUNT = 12


class Levels(tuple[float, ...]):
    """Values of z, in order. With `intervals`, each is the middle of one whose mean is wanted."""

    intervals: tuple[tuple[float, float], ...] = ()
    vertical = Vertical()
    axis, noun = "z", "level"  # the dimension of a Dataset, and what to call one

    @classmethod
    def settle(cls, levels: Any = None, intervals: Any = None) -> Levels:
        """From numbers and pairs, or text such as ``0,5,10``, ``0:20:5`` and ``0:30,30:60``."""
        if levels is not None and intervals is not None:
            raise InputError("Give `levels` or `intervals`, not both.")
        if isinstance(levels, Levels):
            return levels
        pairs = [] if intervals is None else _pairs(intervals)
        values = _numbers(levels) if levels is not None else [sum(pair) / 2 for pair in pairs]
        cls.check_count(len(values))
        order = np.argsort(values, kind="stable").tolist()
        if any(values[one] == values[other] for one, other in itertools.pairwise(order)):
            raise InputError(
                "Two of the `intervals` have the same middle. Map them in separate runs."
                if pairs
                else "A level is listed twice in `levels`. List each once."
            )
        if order[::-1] == list(range(len(order))):  # an axis may also fall
            order.reverse()
        settled = cls(values[index] for index in order)
        settled.intervals = tuple(pairs[index] for index in order if pairs)
        return settled

    @classmethod
    def covering(cls, z: Array, vertical: Vertical) -> Levels:
        """The samples' own if they are few, or else round ones through their range."""
        values = np.unique(z)
        if len(values) > _USUAL_COUNT:
            power = 10.0 ** math.floor(math.log10(np.ptp(z) / _USUAL_COUNT))
            step = next(power * n for n in (1, 2, 5, 10) if np.ptp(z) / (power * n) <= _USUAL_COUNT)
            values = step * np.arange(math.ceil(z.min() / step), math.floor(z.max() / step) + 1)
        levels = cls(float(f"{value:.12g}") for value in values).of(vertical)
        notices.note(f"Chose {levels.summary}; set `levels` for another choice.")
        return levels

    @staticmethod
    def check_count(count: float) -> None:
        """Refuse too many, before they are listed."""
        if count > MAX_LEVELS:
            raise LimitError(
                f"{count:,.0f} `levels` are over the limit of {MAX_LEVELS:,}. Use fewer."
            )

    def of(self, vertical: Vertical) -> Levels:
        """The same numbers, with this meaning."""
        levels = Levels(self)
        levels.intervals, levels.vertical = self.intervals, vertical
        return levels

    @property
    def spans(self) -> list[tuple[float, ...]]:
        """Each interval's ends, or each level alone."""
        return [*self.intervals] or [(level,) for level in self]

    @property
    def thicknesses(self) -> Array:
        """0 for a level."""
        return np.array([span[-1] - span[0] for span in self.spans])

    @property
    def labels(self) -> list[str]:
        """Such as ``depth 5 m`` or ``depth 0 to 30 cm``."""
        return [f"{self.vertical.name} {self.vertical.amount(*span)}" for span in self.spans]

    @property
    def tags(self) -> dict[str, str]:
        """For a raster's metadata."""
        listed = ", ".join(":".join(f"{end:.10g}" for end in span) for span in self.spans)
        return {"z": str(self.vertical), "levels": listed} if self else {}

    @property
    def summary(self) -> str:
        """Such as ``5 levels, at depth 0 to 20 m``."""
        vertical, count = self.vertical, len(self)
        what = notices.counted(count, "interval" if self.intervals else "level")
        ends = dict.fromkeys((np.min(self.spans), np.max(self.spans)))
        return f"{what}, at {vertical.name} {vertical.amount(*ends)}"

    @property
    def heights(self) -> Array:
        """``(levels, 2)``: the heights that each stands for, which reach halfway to the next."""
        spans = np.array(self.spans)
        if not self.intervals:
            steps = np.diff(self) if len(self) > 1 else np.ones(1)
            edges = np.r_[self[0] - steps[0] / 2, self + np.r_[steps, steps[-1]][: len(self)] / 2]
            spans = np.column_stack([edges[:-1], edges[1:]])
        return np.sort(spans * self.vertical.scale, axis=1)

    def check_against(self, z: Array) -> None:
        """Warn of levels beyond the samples, and refuse them if none is anywhere near."""
        low, high, values = z.min(), z.max(), np.array(self)
        gaps = np.maximum(low - values, values - high)
        sampled = f"{self.vertical.name} {self.vertical.amount(low, high)}"
        if gaps.min() > high - low > 0:
            raise InputError(
                f"The map would have {self.summary}, but the samples are at {sampled}. Give "
                "`levels` or `intervals` with the sign and unit of `z`."
            )
        # The top of a core is half a sample above its first middle.
        margin = np.diff(np.unique(z)[:2]).sum() / 2 + 0.05 * (high - low)
        if beyond := int((gaps > margin).sum()):
            notices.warn(
                f"The samples are at {sampled}, so the map is extrapolation at "
                f"{notices.counted(beyond, 'level')} above or below them."
            )


def _numbers(levels: Any) -> list[float]:
    items = re.split(r"[,;\s]+", levels.strip()) if isinstance(levels, str) else levels
    if np.ndim(items) > 1 or np.size(items) == 0:
        raise InputError("`levels` is a list of numbers. For means between pairs, use `intervals`.")
    return [number for item in np.ravel(items).tolist() for number in _expanded(item)]


def _expanded(item: Any) -> list[float]:
    if not isinstance(item, str) or ":" not in item:
        return [checks.finite("levels", item)]
    start, stop, *steps = (checks.finite("levels", part) for part in item.split(":"))
    if len(steps) != 1 or steps[0] == 0:
        raise InputError(
            f"`levels` takes start:stop:step, as in 0:20:5, and not {item[:40]}. For the mean from "
            "one depth to another, use `intervals`."
        )
    step = math.copysign(steps[0], stop - start)
    Levels.check_count(count := (stop - start) / step + 1 + 1e-9)
    return [round(start + index * step, 10) for index in range(int(count))]


def _pairs(intervals: Any) -> list[tuple[float, float]]:
    items = re.split("[,;]", intervals) if isinstance(intervals, str) else intervals
    if np.array(items, dtype=object).shape == (2,) and not isinstance(items[0], str):
        items = [items]
    pairs = []
    for item in (list(items) if np.iterable(items) else []) or [items]:
        found = _INTERVAL.fullmatch(item) if isinstance(item, str) else None
        ends = sorted(
            {checks.finite("intervals", end) for end in np.ravel(found.groups() if found else item)}
            if found or np.size(item) == 2
            else ()
        )
        if len(ends) != 2:
            raise InputError(
                f"Each of `intervals` is a top and a bottom, as in 0:30, and {item!r} is not."
            )
        pairs.append((ends[0], ends[1]))
    return pairs
