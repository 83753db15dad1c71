"""The depths or elevations at which to predict."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.errors import InputError, LimitError
from ...runtime.limits import MAX_LEVELS
from ..axis import NO_AXIS, Axis, Pairs
from .vertical import Vertical

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
_INTERVAL = re.compile(rf"\s*{_NUMBER}\s*(?::|-|–|to)\s*{_NUMBER}\s*")
_USUAL_COUNT, _UPWARD = 12, Vertical()


class Levels(Axis):
    """Values of z, in order. With `intervals`, each is the middle of one whose mean is wanted."""

    def __init__(
        self, values: Iterable[float] = (), intervals: Pairs = (), vertical: Vertical = _UPWARD
    ) -> None:
        super().__init__(self, intervals)
        self.vertical, self.onward = vertical, 1 if vertical.downward else -1
        if not self:
            return
        spans: list[tuple[float, ...]] = [*intervals] or [(level,) for level in self]
        self._spans, self.thicknesses = spans, np.ptp(spans, axis=1)
        self.extents = np.array(intervals) if intervals else self._halfway()
        self.heights = np.sort(self.extents * vertical.scale, axis=1)
        self.labels = [f"{vertical.name} {vertical.amount(*span)}" for span in spans]
        listed = ", ".join(":".join(f"{end:.10g}" for end in span) for span in spans)
        self.tags = {"z": str(vertical), "levels": listed}
        noun, ends = "interval" if intervals else "level", sorted({np.min(spans), np.max(spans)})
        what = notices.counted(len(self), noun)
        self.summary = f"{what}, at {vertical.name} {vertical.amount(*ends)}"
        self.keyword = f", {noun}s={list(intervals or self)}"

    @classmethod
    def settle(cls, levels: Any = None, intervals: Any = None) -> Axis:
        """From numbers and pairs, or text such as ``0,5,10``, ``0:20:5`` and ``0:30,30:60``."""
        if levels is not None and intervals is not None:
            raise InputError("Give `levels` or `intervals`, not both.")
        if intervals is None and isinstance(levels, Axis | None):
            return levels or NO_AXIS
        pairs = [] if intervals is None else _pairs(intervals)
        values = [sum(pair) / 2 for pair in pairs] or _numbers(levels)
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
        return cls([values[index] for index in order], [pairs[index] for index in order if pairs])

    @classmethod
    def covering(cls, z: Array, vertical: Vertical) -> Levels:
        """The samples' own if they are few, or else round ones through their range."""
        values = np.unique(z)
        if len(values) > _USUAL_COUNT:
            power = 10.0 ** math.floor(math.log10(np.ptp(z) / _USUAL_COUNT))
            step = next(power * n for n in (1, 2, 5, 10) if np.ptp(z) / (power * n) <= _USUAL_COUNT)
            values = step * np.arange(math.ceil(z.min() / step), math.floor(z.max() / step) + 1)
        levels = cls([float(f"{value:.12g}") for value in values], (), vertical)
        notices.note(f"Chose {levels.summary}; set `levels` for another choice.")
        return levels

    @staticmethod
    def check_count(count: float) -> None:
        """Refuse too many, before they are listed."""
        if count > MAX_LEVELS:
            raise LimitError(
                f"{count:,.0f} `levels` are over the limit of {MAX_LEVELS:,}. Use fewer."
            )

    def _halfway(self) -> Array:
        """A level stands for the ground halfway to the next."""
        steps = np.diff(self) if len(self) > 1 else np.ones(1)
        edges = np.r_[self[0] - steps[0] / 2, self + np.r_[steps, steps[-1]][: len(self)] / 2]
        return np.column_stack([edges[:-1], edges[1:]])

    def coordinates(self) -> dict[str, Any]:
        vertical, name = self.vertical, self.vertical.name
        unit = {"units": vertical.unit.replace("US ft", "US_survey_foot")} if vertical.unit else {}
        attributes = {"axis": "Z", "positive": vertical.direction, **unit, "long_name": name}
        attributes["standard_name"] = "depth" if vertical.downward else "altitude"
        if not self.intervals:
            return {"z": ("z", list(self), attributes)}
        return {
            "z": ("z", list(self), attributes | {"bounds": "z_bounds"}),
            "z_bounds": (("z", "ends"), list(self.intervals)),
            # A single layer does not keep the bounds.
            "thickness": ("z", self.thicknesses, unit | {"long_name": "thickness"}),
        }

    def per_area(self) -> Array:
        if not self.intervals:
            return super().per_area()
        self.vertical.require_unit()
        return self.thicknesses * self.vertical.length

    def column(self, numbers: Array) -> dict[str, Array]:
        return {"z": np.take(self, numbers)}

    def spread(self, columns: dict[str, Array]) -> dict[str, Array]:
        """A column for each level."""
        endings = ["_to_".join(f"{end:g}" for end in span) for span in self._spans]
        return {
            f"{name}_at_{ending}": values.reshape(len(self), -1)[index]
            for index, ending in enumerate(endings)
            for name, values in columns.items()
        }

    def suited_to(self, samples: Any) -> Axis:
        """Warn of levels beyond the samples, and refuse them if none is anywhere near."""
        if not self:
            return NO_AXIS
        if samples.vertical is None:
            raise InputError("`levels` and `intervals` need samples with a depth: give `z`.")
        levels, z = Levels(self, self.intervals, samples.vertical), samples.coordinates[:, 2]
        low, high, values = z.min(), z.max(), np.array(self)
        gaps = np.maximum(low - values, values - high)
        sampled = f"{levels.vertical.name} {levels.vertical.amount(low, high)}"
        if gaps.min() > high - low > 0:
            raise InputError(
                f"The map would have {levels.summary}, but the samples are at {sampled}. Give "
                "`levels` or `intervals` with the sign and unit of `z`."
            )
        # The top of a core is half a sample above its first middle.
        margin = np.diff(np.unique(z)[:2]).sum() / 2 + 0.05 * (high - low)
        if beyond := int((gaps > margin).sum()):
            notices.warn(
                f"The samples are at {sampled}, so the map is extrapolation at "
                f"{notices.counted(beyond, 'level')} above or below them."
            )
        return levels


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
