"""The pairs behind each class of a sample variogram, for setting a model beside its dots."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...data.observations import Observations
from ...runtime.arrays import Array
from ...runtime.seeding import shuffled
from ...space.distances import lengths
from .boreholes import Boreholes
from .classes import ON_EDGE, Directions
from .variable import Variable

MOST_SITES, _MOST_PAIRS, _FEWEST_HOLES = 1_500, 3_000, 20


@dataclass(frozen=True, eq=False)
class PairedSites:
    """Some sites of a `variable`, and how they were paired. Nothing is worked out until asked for.

    With depth, `slab` is how far apart in z a horizontal pair may be.
    """

    variable: Variable
    estimator: str
    directions: Directions
    holes: Boreholes | None = None
    slab: float = 0.0
    _members: dict[tuple[float, ...], Array] = field(default_factory=dict)

    @cached_property
    def rows(self) -> Array:
        """Those of the variable that are used: all of a small survey, and else a seeded sample."""
        rows = shuffled(len(self.variable.values))
        if self.holes is not None:  # scattered samples would seldom share a hole
            number = np.unique(self.holes.columns, return_inverse=True)[1]
            rank = shuffled(number.max() + 1)[number]
            enough = np.searchsorted(np.cumsum(np.bincount(rank)), MOST_SITES)
            rows = rows[rank[rows] <= max(enough, _FEWEST_HOLES)]
        return np.sort(rows[:MOST_SITES])

    @cached_property
    def scores(self) -> Observations:
        """Their readings."""
        return self.variable.scores.take(self.rows)

    @cached_property
    def _level(self) -> tuple[Array, Array]:
        """The pairs that horizontal classes can take, and their distances, nearest first."""
        pairs, points = np.array(np.triu_indices(len(self.rows), 1)), self.scores.coordinates
        if self.holes is None:
            points = self.scores.space.measured(points)
        else:
            rises = np.abs(_gaps(self.holes.points[self.rows, 2], pairs))
            is_apart = _gaps(self.holes.holes[self.rows], pairs) != 0
            pairs, points = pairs[:, is_apart & (rises <= self.slab * (1 + ON_EDGE))], points[:, :2]
        distances = self.scores.space.surface.distance(lengths(_gaps(points, pairs)))
        return _nearest_first(pairs, distances)

    def _down(self, holes: Boreholes) -> tuple[Array, Array]:
        columns = holes.columns[self.rows]
        pairs = np.array(np.nonzero(np.triu(columns[:, None] == columns, 1)))
        return _nearest_first(pairs, np.abs(_gaps(holes.points[self.rows, 2], pairs)))

    def members(self, azimuth: float, lower: float, upper: float, is_down: bool) -> Array:
        """``(2, pairs)`` positions among the `rows`. The azimuth of all directions is NaN."""
        key = (np.nan_to_num(azimuth, nan=-1), lower, upper, is_down)
        if key not in self._members:
            pairs, distances = self._down(self.holes) if is_down and self.holes else self._level
            ends = np.searchsorted(distances, np.array([lower, upper]) * (1 + ON_EDGE), "right")
            pairs = pairs[:, ends[0] * (lower > 0) : ends[1]]
            if not np.isnan(azimuth):
                east, north = self.scores.space.surface.east_and_north(
                    *self.scores.coordinates[pairs]
                )
                is_inside = self.directions.selects(azimuth, east, north, np.hypot(east, north))
                pairs = pairs[:, is_inside]
            self._members[key] = pairs[:, shuffled(pairs.shape[1])[:_MOST_PAIRS]]
        return self._members[key]


def _gaps(values: Array, pairs: Array) -> Array:
    return values[pairs[0]] - values[pairs[1]]


def _nearest_first(pairs: Array, distances: Array) -> tuple[Array, Array]:
    order = np.argsort(distances, kind="stable")
    return pairs[:, order], distances[order]
