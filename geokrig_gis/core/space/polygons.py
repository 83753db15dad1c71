"""The place: polygons, as masks and as areas to average over."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .crs import Crs
from .grid import Bounds

# A feature is a list of parts; a part is its outer ring, then its holes; a ring is (n, 2).
Feature = Sequence[Sequence[Array]]

_CROSSINGS_AT_ONCE = 2_000_000
_MOST_TURNS = 4


def signed_area(ring: Array) -> float:
    """Positive for a ring that runs anticlockwise."""
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def expanded_ranges(starts: Array, stops: Array) -> tuple[Array, Array]:
    """Every integer of several ranges, with the number of the range it came from."""
    counts = stops - starts
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - stops, counts)


def densified(ring: Array, pieces_per_side: int) -> Array:
    """The ring with no edge longer than this share of its bounding box's longer side."""
    edges = np.roll(ring, -1, axis=0) - ring
    longest = np.ptp(ring, axis=0).max() / pieces_per_side or 1.0
    pieces = np.maximum(np.ceil(np.hypot(*edges.T) / longest), 1).astype(int)
    edge, step = expanded_ranges(np.zeros_like(pieces), pieces)
    return ring[edge] + (step / pieces[edge])[:, None] * edges[edge]


@dataclass(frozen=True, eq=False)
class Polygons:
    """Polygon features and their attributes. A place is inside if it is in any of them.

    A place exactly on a western or southern edge is inside, and on the other two outside, so
    adjoining polygons never share a cell. In degrees, a longitude is the same a turn further on.
    """

    features: Sequence[Feature]
    crs: Crs | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.features)

    def feature(self, index: int) -> Polygons:
        """One feature alone."""
        return Polygons([self.features[index]], self.crs)

    def mapped(self, move: Callable[[Array], Array], crs: Crs | None) -> Polygons:
        """The polygons with every ring passed through `move`."""
        features = [[[move(ring) for ring in part] for part in parts] for parts in self.features]
        return replace(self, features=features, crs=crs)

    @property
    def is_empty(self) -> bool:
        """Whether no feature has an outline."""
        return len(self._edges) == 0

    @property
    def bounds(self) -> Bounds:
        """``(xmin, ymin, xmax, ymax)``."""
        x, y = self._edges[:, [0, 2]], self._edges[:, [1, 3]]
        return float(x.min()), float(y.min()), float(x.max()), float(y.max())

    @property
    def area(self) -> float:
        """The sum of the features' areas."""
        return sum(abs(signed_area(ring)) * sign for ring, sign in self.rings())

    @cached_property
    def areas(self) -> Array:
        """That of each feature."""
        return np.array([self.feature(index).area for index in range(len(self))])

    def rings(self) -> list[tuple[Array, int]]:
        """Each ring, with 1 for an outer ring and -1 for a hole."""
        return [
            (ring, -1 if index else 1)
            for parts in self.features
            for part in parts
            for index, ring in enumerate(part)
            if len(ring) >= 3
        ]

    @cached_property
    def _edges(self) -> Array:
        """Rows of lower x, y, upper x, y, and what crossing eastward adds to the winding number."""
        edges = [np.empty((0, 5))]
        for ring, sign in self.rings():
            following = np.roll(ring, -1, axis=0)
            rising = (following[:, 1] > ring[:, 1])[:, None]
            winding = np.where(rising, -1, 1) * sign * np.sign(signed_area(ring))
            ends = np.where(rising, np.hstack([ring, following]), np.hstack([following, ring]))
            edges.append(np.hstack([ends, winding]))
        return np.vstack(edges)

    def turns_to(self, west: float, east: float) -> list[float]:
        """The multiples of 360 that bring some of it to a run of longitude. For lengths, 0."""
        if self.crs is None or not self.crs.is_geographic or self.is_empty:
            return [0.0]
        left, _, right, _ = self.bounds
        first, last = math.ceil((west - right) / 360), math.floor((east - left) / 360)
        return [
            360.0 * turn for turn in range(max(first, -_MOST_TURNS), min(last, _MOST_TURNS) + 1)
        ] or [0.0]

    def _edges_over(self, x: Array) -> Array:
        turns = self.turns_to(x.min(), x.max()) if len(x := x[np.isfinite(x)]) else [0.0]
        if turns == [0.0]:
            return self._edges
        return np.vstack([np.add(self._edges, (turn, 0, turn, 0, 0)) for turn in turns])

    def cover(self, x: Array, y: Array) -> Array:
        """Which nodes of a lattice are inside, as ``(y, x)``; `x` ascends and `y` descends."""
        row, crossing, winding = _crossings(self._edges_over(x), y[::-1])
        width = len(x) + 1
        cell = row * width + np.searchsorted(x, crossing)
        steps = np.bincount(cell, winding, len(y) * width).reshape(len(y), width)
        return np.cumsum(steps, axis=1)[::-1, :-1] > 0

    @property
    def corner_levels(self) -> Array:
        """The distinct y of the corners, rising."""
        return np.unique(self._edges[:, [1, 3]])

    def chords(self, ascending: Array) -> tuple[Array, Array, Array]:
        """The stretches of level lines that are inside: each one's line, west end and east end."""
        line, x, winding = _crossings(self._edges, ascending)
        order = np.lexsort((x, line))
        inside = np.flatnonzero(np.cumsum(winding[order]) > 0)
        return line[order[inside]], x[order[inside]], x[order[inside + 1]]

    def contains(self, coordinates: Array) -> Array:
        """Which of some scattered places are inside."""
        return winding_numbers(self._edges_over(coordinates[:, 0]), coordinates) > 0

    def inverted_share(self, places: Array) -> float:
        """The share of the places in it that lie where an outline has crossed over itself."""
        numbers = winding_numbers(self._edges, places)
        return float((numbers < 0).sum() / max(np.count_nonzero(numbers), 1))


def _crossings(edges: Array, ascending: Array) -> tuple[Array, Array, Array]:
    """Where edges cross level lines: the line's index, the x, and the change of winding."""
    edge, line = expanded_ranges(*np.searchsorted(ascending, edges[:, [1, 3]].T))
    x0, y0, x1, y1, winding = edges[edge].T
    return line, x0 + (ascending[line] - y0) * (x1 - x0) / (y1 - y0), winding


def winding_numbers(edges: Array, places: Array) -> Array:
    """The sum over the edges west of each place. They are rows as `Polygons` has them."""
    order = np.argsort(places[:, 1])
    x, y = places[order].T
    total, spans = np.zeros(len(order)), np.searchsorted(y, edges[:, [1, 3]])
    batches = np.cumsum(spans[:, 1] - spans[:, 0]) // _CROSSINGS_AT_ONCE
    for some in np.split(edges, np.flatnonzero(np.diff(batches)) + 1):
        place, crossing, winding = _crossings(some, y)
        total += np.bincount(order[place], winding * (crossing <= x[place]), len(order))
    return total
