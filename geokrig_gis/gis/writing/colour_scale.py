"""The values that a legend shows, chosen from those of its map."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core.runtime.arrays import Array
from .styles import Style

SAMPLED_CELLS = 40_000
_STEPS = 8
_MOST_CROWDING = 0.3  # how far a value's place in the range may be from its rank
_BY_RANK = 0.65  # the rest is by value, so that high values still stand out
_PLAY = 0.35  # the share of a step that a stop may move to be rounder


@dataclass(frozen=True)
class ColourScale:
    """Round values that lie at equal steps along a style's ramp, with straight pieces between."""

    style: Style
    stops: tuple[float, ...]

    @classmethod
    def of(cls, style: Style, values: Array) -> ColourScale:
        """The scale for these values, whose steps are even unless most would share one colour."""
        values = values[np.isfinite(values)]
        if style == "probability" or len(values) == 0:
            return cls(style, (0.0, 0.2, 0.4, 0.6, 0.8, 1.0))
        low, high = float(values.min()), float(values.max())
        if style == "difference":
            half = _even(0.0, max(-low, high) or 1.0, _STEPS // 2)
            return cls(style, (*(-stop for stop in half[:0:-1]), *half))
        if high - low <= 1e-7 * abs(high):
            margin = abs(high) / 10 or 0.5
            return cls(style, _even(low - margin, high + margin, _STEPS))
        ranked = np.quantile(values, shares := np.linspace(0, 1, 201))
        along = (ranked - low) / (high - low)
        if np.abs(along - shares).max() <= _MOST_CROWDING:
            return cls(style, _even(low, high, _STEPS))
        mixed = _BY_RANK * shares + (1 - _BY_RANK) * along
        return cls(style, _rounded(np.interp(np.linspace(0, 1, _STEPS + 1), mixed, ranked)))

    @property
    def labels(self) -> list[str]:
        """The stops as a legend has them."""
        return [f"{stop + 0.0:,.10g}" for stop in self.stops]


def _even(low: float, high: float, most: int) -> tuple[float, ...]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (power * factor for factor in (1, 2, 2.5, 5, 10, 20)):
        first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
        if last - first <= most + 1:
            break
    return tuple(float(f"{step * number:.12g}") for number in range(first, last + 1))


def _roundest(value: float, low: float, high: float) -> float:
    """The number with fewest digits from `low` to `high`, and of those the nearest to `value`."""
    top = math.ceil(math.log10(max(abs(low), abs(high)) or 1.0))
    for step in (factor * 10.0**power for power in range(top, top - 15, -1) for factor in (1, 0.5)):
        first, last = math.ceil(low / step), math.floor(high / step)
        if first <= last:
            return float(f"{step * min(max(round(value / step), first), last):.14g}")
    return value


def _rounded(stops: Array) -> tuple[float, ...]:
    gaps = np.diff(stops).tolist()
    below = [gaps[0], *(_PLAY * gap for gap in gaps[:-1]), 0.0]
    above = [0.0, *(_PLAY * gap for gap in gaps[1:]), _PLAY * gaps[-1]]
    found = (
        _roundest(stop, stop - down, stop + up)
        for stop, down, up in zip(stops.tolist(), below, above, strict=True)
    )
    return tuple(sorted(set(found)))


def colour_sample(values: Array) -> Array:
    """Enough of a raster to choose its scale: a lattice of cells, and its least and greatest."""
    step = math.ceil(math.sqrt(values.size / SAMPLED_CELLS))
    ends = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
    return np.r_[values[::step, ::step].ravel(), ends]
