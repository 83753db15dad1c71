"""The values that a legend shows, chosen from those of its map."""

from __future__ import annotations

import colorsys
import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.data.scales.classes import Classes
from ...core.runtime.arrays import Array
from ...core.runtime.choices import CIRCLES
from .styles import CLASS_COLOURS, RAMPS, Style, style_of

SAMPLED_CELLS = 40_000
_STEPS = 8
_MOST_CROWDING = 0.3  # how far a value's place in the range may be from its rank
_BY_RANK = 0.65  # the rest is by value, so that high values still stand out
_PLAY = 0.35  # the share of a step that a stop may move to be rounder


@dataclass(frozen=True)
class ColourScale:
    """Round values that lie at equal steps along a style's ramp, with straight pieces between.

    If it `is_filled`, all the values between two stops have one colour. If the stops are the codes
    of `classes`, each has a colour of its own.
    """

    style: Style
    stops: tuple[float, ...]
    is_filled: bool = False
    classes: Classes | None = None

    @classmethod
    def of_classes(cls, classes: Classes) -> ColourScale:
        """The scale for a map of their codes."""
        return cls("classes", classes.codes, classes=classes)

    @classmethod
    def of_layer(
        cls, name: str, values: Array, classes: Classes | None, *, is_filled: bool = False
    ) -> ColourScale:
        """The scale for a layer with this title, which may hold the codes of some classes."""
        if classes is not None:
            return cls.of_classes(classes)
        if name.partition(", ")[0].endswith(" doubt"):  # a chance, so a small one must look small
            values = np.linspace(0, max(0.6, np.fmax.reduce(values, None, initial=0)), _STEPS)
        return replace(cls.of(style_of(name), values), is_filled=is_filled)

    @classmethod
    def of(cls, style: Style, values: Array) -> ColourScale:
        """The scale for these values, whose steps are even unless most would share one colour."""
        values = values[np.isfinite(values)]
        if style in CIRCLES:
            return cls(style, tuple(np.linspace(0, CIRCLES[style], _STEPS + 1).tolist()))
        if style == "probability" or len(values) == 0:
            return cls(style, (0.0, 0.2, 0.4, 0.6, 0.8, 1.0))
        low, high = float(values.min()), float(values.max())
        if style == "difference":
            half = round_steps(0.0, max(-low, high) or 1.0, _STEPS // 2)
            return cls(style, (*(-stop for stop in half[:0:-1]), *half))
        if high - low <= 1e-7 * abs(high):
            margin = abs(high) / 10 or 0.5
            return cls(style, round_steps(low - margin, high + margin, _STEPS))
        ranked = np.quantile(values, shares := np.linspace(0, 1, 201))
        along = (ranked - low) / (high - low)
        if np.abs(along - shares).max() <= _MOST_CROWDING:
            return cls(style, round_steps(low, high, _STEPS))
        mixed = _BY_RANK * shares + (1 - _BY_RANK) * along
        return cls(style, _rounded(np.interp(np.linspace(0, 1, _STEPS + 1), mixed, ranked)))

    @property
    def colours(self) -> Array:
        """Red, green and blue from 0 to 255 for each stop. Paper and screen both blend these."""
        if self.classes is not None:
            return _distinct_colours(len(self.classes))
        ramp = _channels(RAMPS[self.style])
        places = np.linspace(0, len(ramp) - 1, len(self.stops))
        return np.column_stack(
            [np.interp(places, range(len(ramp)), channel) for channel in ramp.T]
        ).round()

    @property
    def fills(self) -> Array:
        """The colour of each class between two stops. They span the ramp, unless it is a circle."""
        if self.style in CIRCLES:
            return ((self.colours[:-1] + self.colours[1:]) / 2).round()
        return replace(self, stops=self.stops[1:]).colours

    def pixels(self, values: Array) -> Array:
        """Red, green, blue and opacity for each value, as bytes."""
        channels = [np.interp(np.nan_to_num(values), self.stops, each) for each in self.colours.T]
        return np.stack([*channels, 255 * np.isfinite(values)], axis=-1).round().astype(np.uint8)

    @property
    def labels(self) -> list[str]:
        """The stops as a legend has them."""
        if self.classes is not None:
            return list(self.classes.names)
        return [f"{stop + 0.0:,.10g}" for stop in self.stops]


def zone_colours(count: int) -> Array:
    """From low to high, along the ramp of predictions but short of its dark end."""
    return ColourScale("prediction", tuple(range(count + 1))).colours[1:]


def _channels(colours: str) -> Array:
    return np.array([list(bytes.fromhex(text[1:])) for text in colours.split()])


def _distinct_colours(count: int) -> Array:
    """Beyond the listed ones, hues go round by the golden angle, and lightness by threes."""
    more = (colorsys.hls_to_rgb(0.382 * it % 1, 0.35 + 0.2 * (it % 3), 0.6) for it in range(count))
    return np.vstack([_channels(CLASS_COLOURS), (255 * np.array(list(more))).round()])[:count]


def round_steps(low: float, high: float, most: int) -> tuple[float, ...]:
    """Evenly spaced round numbers that cover a span, in about `most` steps."""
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
    above = [0.0, *(_PLAY * gap for gap in gaps[1:]), gaps[-1]]
    found = (
        _roundest(stop, stop - down, stop + up)
        for stop, down, up in zip(stops.tolist(), below, above, strict=True)
    )
    return tuple(sorted(set(found)))


def colour_sample(values: Array) -> Array:
    """Enough of a raster to choose its scale: a lattice of cells, and its least and greatest."""
    step = math.ceil(math.sqrt(values.size / SAMPLED_CELLS))
    ends = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
    return np.r_[values[..., ::step, ::step].ravel(), ends]
