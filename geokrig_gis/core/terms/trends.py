"""The terms that follow from a place's coordinates alone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from ..algebra.polynomial import Powers, harmonic_powers, polynomial_powers, powers_with_depth
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.limits import MAX_TREND_ORDER
from ..space.calendar import DAYS_IN_A_YEAR
from ..space.space import Space
from .term import T, Term, Y


@dataclass(frozen=True)
class Trend:
    """The polynomial in space. Each solver makes its columns, centred on its own neighbours."""

    order: int = 0
    depth_order: int | None = None  # of a trend in z alone; None in the plane
    is_harmonic: bool = False  # as it is on a survey that no flat chart holds

    @classmethod
    def of(cls, space: Space, order: int | None = 0, depth_order: int | None = None) -> Trend:
        """That of the user's orders."""
        polynomial_powers(order or 0)
        if depth_order and space.vertical is None:
            raise InputError("`depth_trend` needs samples with a depth: give `z`.")
        in_depth = checks.whole("depth_trend", depth_order or 0, 0, MAX_TREND_ORDER)
        return cls(int(order or 0), in_depth if space.vertical else None, space.surface.is_wide)

    @property
    def powers(self) -> list[Powers]:
        """Those of each column."""
        if self.is_harmonic:
            return harmonic_powers(self.order)
        if self.depth_order is None:
            return polynomial_powers(self.order)
        return powers_with_depth(self.order, self.depth_order)

    @property
    def keywords(self) -> dict[str, Any]:
        """As a `Term` has them."""
        in_depth = (self.depth_order or 0) > self.order and self.depth_order
        return {key: it for key, it in {"trend": self.order, "depth_trend": in_depth}.items() if it}

    def __str__(self) -> str:
        kind = "spherical harmonics of degree" if self.is_harmonic else "trend of order"
        words = {"trend": kind + " {}", "depth_trend": "trend of order {} in depth"}
        return ", ".join(words[key].format(order) for key, order in self.keywords.items())


@dataclass(frozen=True)
class _AlongAxis(Term):
    """The powers of (t - centre) / scale, up to an order."""

    order: int
    centre: float
    scale: float

    along: ClassVar[str]

    @classmethod
    def of(cls, coordinates: Array, order: int) -> Term:
        """For samples that have these."""
        values = cls._measure(coordinates)
        return cls(order, float(np.median(values)), float(np.ptp(values)) or 1.0)

    @staticmethod
    def _measure(coordinates: Array) -> Array:
        return coordinates

    def __str__(self) -> str:
        return f"trend of order {self.order} in {self.along}"

    @property
    def keywords(self) -> dict[str, Any]:
        return {f"{self.along}_trend": self.order}

    def columns(self, *values: Array) -> Array:
        scaled = (self._measure(*values)[:, None] - self.centre) / self.scale
        return scaled ** np.arange(1, self.order + 1)


class TimeTrend(_AlongAxis):
    """A polynomial in time."""

    reads, along = (T,), "time"


class LatitudeTrend(_AlongAxis):
    """One in the sine, as a polynomial in the latitude would come to a point at each pole."""

    reads, along = (Y,), "latitude"

    @staticmethod
    def _measure(coordinates: Array) -> Array:
        return np.sin(np.radians(coordinates))


@dataclass(frozen=True)
class YearlyCycle(Term):
    """sin(2 pi k t / year) and its cosine, for each k up to `waves`."""

    waves: int

    reads = (T,)

    def __str__(self) -> str:
        return f"yearly cycle of {notices.counted(self.waves, 'wave')}"

    @property
    def keywords(self) -> dict[str, Any]:
        return {"yearly_cycle": self.waves}

    def columns(self, *values: Array) -> Array:
        angles = np.outer(values[0] * (2 * math.pi / DAYS_IN_A_YEAR), np.arange(1, self.waves + 1))
        return np.dstack([np.sin(angles), np.cos(angles)]).reshape(len(angles), 2 * self.waves)


def slope_in_words(space: Space) -> str:
    """What a trend of order 1 is there."""
    if space.surface.is_wide:
        return "a slope from one side of the globe to the other"
    return "a sloping plane" if space.vertical is None else "a slope in x, y and z"
