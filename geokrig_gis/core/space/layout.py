"""How a survey covers the ground: how far places are from its samples, and they from each other."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.progress import interruptibly
from .polygons import Polygons
from .surface import FLAT_MAP, Surface

PLACES = 400
_MOST_MEASURED = 5_000
_DRAWS = (1, 5, 50)
_STRIDES = np.array([7919.3, 6133.7, 4877.9])


def spread_evenly(count: int, start: int = 0) -> Array:
    """Points of the unit square, by an irrational step each way that no lattice lines up with."""
    return (np.arange(start, start + count)[:, None] * [0.754877666, 0.569840291] + 0.5) % 1


def places_within(
    bounds: Sequence[float],
    contains: Callable[[Array], Array],
    count: int = PLACES,
    surface: Surface = FLAT_MAP,
) -> Array:
    """Up to `count` evenly spread places of a box that pass a test."""
    for draws in _DRAWS:
        places = surface.spread(bounds, spread_evenly(2 * count * draws))
        if len(places := places[contains(places)]) >= count:
            break
    return places[:count]


class Layout:
    """The sites of a survey as seen from above, with what is asked of them worked out once.

    It takes and gives places. Its own `coordinates`, and its `tree`, are of their plan.
    """

    def __init__(self, places: Array, surface: Surface = FLAT_MAP) -> None:
        self._places, self._surface = places, surface
        self.coordinates = coordinates = surface.plan(places)
        self.low, self.high = coordinates.min(axis=0), coordinates.max(axis=0)
        self.tree = interruptibly(
            lambda: cKDTree(coordinates, balanced_tree=False), len(coordinates)
        )

    @cached_property
    def nearest(self) -> Array:
        """The distance to the nearest other site, from all the sites or an even share of many."""
        sites = self.coordinates
        if len(sites) > _MOST_MEASURED:
            # Picked by position, so that the order of the rows does not matter.
            draws = (
                (sites - self.low) @ _STRIDES[: len(self.low)] / (self.high - self.low).max()
            ) % 1
            sites = sites[draws < _MOST_MEASURED / len(sites)]
        return self.tree.query(sites, [2])[0][:, 0]

    @cached_property
    def hull(self) -> Polygons | None:
        """A rough outline of the survey; None for a straight line."""
        return self._surface.outline(self._places)

    @cached_property
    def box_places(self) -> Array:
        """Places spread over the box round the sites, which is what is mapped by default."""
        return self._surface.spread(self._surface.bounds(self._places), spread_evenly(PLACES))

    @cached_property
    def inner_places(self) -> Array:
        """Places spread within the outline; none if that has next to no area."""
        if self.hull is None:
            return np.empty((0, 2))
        return places_within(self.hull.bounds, self.hull.contains, surface=self._surface)

    def gap(self, places: Array) -> float:
        """The mean distance from these places to the nearest site."""
        return float(self.tree.query(self._surface.plan(places))[0].mean()) if len(places) else 0.0

    def remoteness(self, places: Array) -> float:
        """How many times farther the places are from a site than the sites are from each other.

        It is 1 for sites at random, less on a lattice, and more on lines, clusters and repeats.
        """
        return self.gap(places) / float(self.nearest.mean())

    def is_uneven(self, remoteness: float) -> bool:
        """Whether places within the outline are more remote than this."""
        # The box needs no outline, and is seldom nearer to the sites than the outline is.
        return self.remoteness(self.box_places) > remoteness < self.remoteness(self.inner_places)
