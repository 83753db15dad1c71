"""How well the samples fix a model's nugget share, range and direction."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...data.tabular.table import Table, Tabular
from ...runtime.arrays import Array
from ..models.model import Model
from ..models.structure import Structure

_ENDS = (0.05, 0.95)
# Beyond these an interval says nothing.
_WIDEST_SHARE, _WIDEST_ARC, _WIDEST_FACTOR = 0.5, 90.0, 15.0


@dataclass(frozen=True, repr=False)
class Interval:
    """One number of a model, and its 90% interval. Its text has only the figures it earns.

    Attributes
    ----------
    estimate
        The number itself.
    low, high
        A length's `high` is infinite if it may be longer than the survey, and its `low` 0 if it may
        be shorter than the samples' spacing. An azimuth's lie either side of it, so they can be
        below 0 or above 180.
    is_known
        False if the samples cannot tell the number.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> share = gk.AutoKriging().fit(zinc).model_intervals().nugget_share
    >>> bool(share.low < share.estimate < share.high)
    True
    """

    estimate: float
    low: float
    high: float
    is_known: bool = True
    unit: str = ""

    def __repr__(self) -> str:
        return f"{self.value} ({self.ends})" if self.is_known else f"not determined ({self.ends})"

    def _text(self, number: float, rounding: Callable[[float], int] = round) -> str:
        if self.unit == "°":
            step = 5 if self.high - self.low > 20 else 1
            return f"{step * rounding(number / step) % 180}°"
        if self.unit == "%":
            return f"{rounding(100 * number)}%"
        digits = 2 + (self.high < 1.2 * self.low)
        size = 10.0 ** (math.floor(math.log10(number)) + 1 - digits)
        return f"{size * rounding(round(number / size, 6)):,.12g} {self.unit}".strip()

    @property
    def value(self) -> str:
        """The estimate as text."""
        return self._text(self.estimate)

    @property
    def ends(self) -> str:
        """The interval as text, rounded outward."""
        if self.unit == "°" and self.high - self.low > 150:
            return "any direction"
        has_low, has_high = self.low > 0 or self.unit in ("°", "%"), self.high < math.inf
        low = self._text(self.low, math.floor) if has_low else ""
        high = self._text(self.high, math.ceil) if has_high else ""
        if low and high:
            through = " through north" * (self.unit == "°" and int(low[:-1]) > int(high[:-1]) > 0)
            high = "180°" if high == "0°" else high
            return f"{low.removesuffix(' ' + self.unit)}{through} to {high}"
        return f"at least {low}" if low else f"at most {high}" if high else "any length"


@dataclass(frozen=True, eq=False, repr=False)
class ModelIntervals(Tabular):
    """The numbers of the automatic model, each an `Interval`, or None if it has no such number.

    Attributes
    ----------
    nugget_share
        The nugget over the sill, from 0 to 1.
    range
        The practical range of the longest structure, along its azimuth.
    short_range
        That of the shortest, if there are several.
    azimuth, ratio
        Those of the anisotropy.
    vertical_range
        With depth, in the unit of z.
    time_range
        In time, in days. Both ranges are then of all the structures together.
    remarks
        What the samples cannot tell, in words.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> [name for name, _ in gk.AutoKriging().fit(zinc).model_intervals().items()][:2]
    ['nugget share', 'range']
    """

    model: Model
    nugget_share: Interval
    range: Interval
    short_range: Interval | None = None
    azimuth: Interval | None = None
    ratio: Interval | None = None
    vertical_range: Interval | None = None
    time_range: Interval | None = None
    remarks: tuple[str, ...] = ()

    def items(self) -> list[tuple[str, Interval]]:
        """Those that it has, by their names in words."""
        named = (
            ("nugget share", self.nugget_share),
            ("short range", self.short_range),
            ("range", self.range),
            ("direction", self.azimuth),
            ("anisotropy ratio", self.ratio),
            ("vertical range", self.vertical_range),
            ("range in time", self.time_range),
        )
        return [(name, interval) for name, interval in named if interval is not None]

    def to_table(self) -> Table:
        """Each number and its interval, as rounded text."""
        names, found = zip(*self.items(), strict=True)
        values = [item.value if item.is_known else "not determined" for item in found]
        return Table({"number": names, "value": values, "90% interval": [it.ends for it in found]})

    def __repr__(self) -> str:
        return "\n".join([repr(self.to_table()), *self.remarks])


class Extent(NamedTuple):
    """The shortest and longest ranges that a survey can show, and its unit in the model's."""

    shortest: float
    longest: float
    unit: str
    length: float = 1.0


def interval_of(estimate: float, values: ArrayLike, weights: Array, unit: str = "") -> Interval:
    """It reaches to the estimate, which was held to the dots and so can lie to one side."""
    order = np.argsort(values)
    chances = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    low, high = np.interp(_ENDS, chances, np.asarray(values)[order]).tolist()
    return Interval(estimate, min(low, estimate), max(high, estimate), unit=unit)


def length_of(estimate: float, values: ArrayLike, weights: Array, extent: Extent) -> Interval:
    """That of a range, which is open at an end that the survey cannot see."""
    found = interval_of(estimate, values, weights)
    low = found.low * (found.low > extent.shortest)
    high = found.high if found.high < extent.longest else math.inf
    is_known = (
        extent.shortest < estimate < extent.longest and found.high < _WIDEST_FACTOR * found.low
    )
    ends = (number / extent.length for number in (estimate, low, high))
    return Interval(next(ends), next(ends), next(ends), is_known, extent.unit)


def share_of(estimate: float, values: ArrayLike, weights: Array) -> Interval:
    """That of the nugget's share."""
    share = interval_of(estimate, values, weights, "%")
    return replace(share, is_known=share.high - share.low < _WIDEST_SHARE)


def _reach(structure: Structure, azimuth: float) -> float:
    """Its range in one direction."""
    turn = math.radians(azimuth - structure.azimuth)
    return (structure.range or 0.0) / math.hypot(math.cos(turn), math.sin(turn) / structure.ratio)


def _level(model: Model) -> list[Structure]:
    """The structures that vary sideways, shortest first."""
    level = (item for item in model.continuous if item.only != "vertical")
    return sorted(level, key=lambda item: (item.range or 0.0) * math.sqrt(item.ratio))


def _height(model: Model) -> float:
    """The longest vertical range of the structures that vary every way."""
    return max((it.range or 0.0) * it.vertical_ratio for it in model.continuous if not it.only)


def intervals_of(
    model: Model, draws: Sequence[Model], weights: Array, across: Extent, down: Extent | None
) -> ModelIntervals:
    """From weighted draws. Their shortest structures count as nugget if the model lacks them."""
    own = _level(model)
    drawn = [_level(draw)[-len(own) :] for draw in draws]
    shares = [
        (draw.nugget + sum(item.sill for item in _level(draw)[: -len(own)])) / draw.sill
        for draw in draws
    ]

    def range_at(place: int, kept: Array) -> Interval:
        reaches = np.array([_reach(each[place], own[place].azimuth) for each in drawn])
        return length_of(own[place].range or 0.0, reaches[kept], weights[kept], across)

    is_as_nested = np.array([len(each) == len(own) for each in drawn])
    found = ModelIntervals(
        model,
        share_of(model.nugget / model.sill, shares, weights),
        range_at(-1, np.ones(len(drawn), bool)),
        range_at(0, is_as_nested) if len(own) > 1 else None,
    )
    if own[-1].ratio < 1:
        azimuth, ratio = _ellipse(own[-1], [each[-1] for each in drawn], weights)
        found = replace(found, azimuth=azimuth, ratio=ratio)
    if down is not None:
        height = length_of(_height(model), list(map(_height, draws)), weights, down)
        found = replace(found, vertical_range=height)
    return found


def _ellipse(
    own: Structure, drawn: Sequence[Structure], weights: Array
) -> tuple[Interval, Interval]:
    turns = [(item.azimuth - own.azimuth + 90) % 180 - 90 + own.azimuth for item in drawn]
    ratios = [_reach(item, own.azimuth + 90) / _reach(item, own.azimuth) for item in drawn]
    azimuth, ratio = (
        interval_of(own.azimuth, turns, weights, "°"),
        interval_of(own.ratio, ratios, weights),
    )
    is_known = azimuth.high - azimuth.low < _WIDEST_ARC and ratio.high < 1
    return replace(azimuth, is_known=is_known), replace(ratio, is_known=is_known)


def doubts_of(found: ModelIntervals, *, is_explained: bool) -> Iterator[str]:
    """A sentence for each thing that the samples cannot tell.

    If that `is_explained` for the nugget share and the range, they get none.
    """
    if not found.nugget_share.is_known and not is_explained:
        yield "The samples cannot tell the nugget share: that takes more close pairs."
    for name, length in found.items():
        if "range" not in name or (name == "range" and is_explained):
            continue
        if not length.is_known or (length.low, length.high) == (0, math.inf):
            yield f"The samples cannot tell the {name}."
        elif length.high == math.inf:
            yield f"The survey is too small to tell how long the {name} may be."
        elif length.low == 0:
            yield f"The samples are too far apart to tell how short the {name} may be."
    if found.azimuth is not None and not found.azimuth.is_known:
        yield "The samples hint at a direction, but cannot tell it from chance."
