"""Where places are, for a model that goes round barriers."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from ...runtime.arrays import Array
from ...runtime.seeding import shuffled
from ..distances import lengths
from ..layout import Layout, places_within
from .embedding import embed
from .obstacles import Obstacles
from .paths import Paths, visible
from .potentials import Potentials, Sum
from .segments import TOUCH, cross, left_normals
from .walls import Walls

_PLACES, _REMOTE_PLACES, _MOST_MEASURED, _ANCHORS = 450, 120, 250, 24
_APART = 60.0  # separate bodies, in sizes of the survey: beyond any range
_LEEWAY = (0.007, 0.028)  # the least and most by which a sample may be on land, likewise
_SHADOWS_AT_ONCE = 4_000


class Routes:
    """The obstacles round some sites. It depends on where they are, and never on their values.

    Attributes
    ----------
    is_plane : whether nothing can be in the way.
    leeway : how far on land a place may be, and still count as at the shore.
    bodies, empty_bodies : how many parts no path joins, and how many of those have no site.
    errors : the straight distance over the path, less 1, for pairs of sites. None if it is exact.
    """

    errors: Array | None = None
    _sum: Sum | None = None
    _anchors: Array | None = None  # if no wall is between two sites, some of those

    def __init__(self, obstacles: Obstacles, sites: Array) -> None:
        self.obstacles = obstacles
        sites = sites[np.lexsort(sites.T)]
        self.walls = walls = Walls(obstacles, sites)
        spacing = float(np.median(Layout(sites).nearest)) if len(sites) > 1 else 0.0
        self.leeway = float(np.clip(spacing, *np.multiply(_LEEWAY, walls.size)))
        self._paths, self.ignored = Paths(walls), 0
        inner = walls.moved_in(walls.local(sites[self.gaps(sites) <= self.leeway]))[0]
        self._label_sides()
        sampled = np.unique(self._body_of(inner))
        self.empty_bodies = self.bodies - len(sampled)
        self._slots = np.full(self.bodies, len(sampled))
        self._slots[sampled] = np.arange(len(sampled))
        self.is_plane = (len(self._paths.corners) == 0 and self.bodies == 1) or len(inner) == 0
        if self.is_plane:
            return
        inner = inner[shuffled(len(inner))]
        if len(sampled) == 1 and self._is_clear(inner):
            self._anchors = inner[:_ANCHORS]
        elif len(self._paths.corners):
            self._fit(inner[:_MOST_MEASURED])

    @property
    def dimensions(self) -> float:
        """How many a variogram shape must be valid in. Separate bodies ask for no more."""
        if self._sum is not None:
            return math.inf
        return 3 if self._anchors is not None and len(self._paths.corners) else 2

    @property
    def is_true_everywhere(self) -> bool:
        """Otherwise two places that are both hidden from the sites may not be their path apart."""
        return self._anchors is None and self.empty_bodies < 2

    def _label_sides(self) -> None:
        """Find the body on each side of each chain."""
        walls = self.walls
        sizes = lengths(walls.segments[:, 1] - walls.segments[:, 0])
        order = np.lexsort((-sizes, walls.chain))
        longest = walls.segments[order[np.flatnonzero(np.diff(walls.chain[order], prepend=-1))]]
        middles = 0.53 * longest[:, 0] + 0.47 * longest[:, 1]
        aside = 20 * TOUCH * left_normals(longest)
        probes = np.stack([middles + aside, middles - aside], axis=1).reshape(-1, 2)
        wet, sides = np.flatnonzero(walls.is_free(probes)), np.full(len(probes), -1)
        self.bodies = 1
        if len(wet):
            places = probes[wet]
            first = np.isfinite(self._paths.distances(places, places)).argmax(axis=1)
            sides[wet] = np.unique(first, return_inverse=True)[1]
            self.bodies = int(sides.max()) + 1
        # Land takes the body of its shore.
        self._sides = np.where(
            sides < 0, np.repeat(sides.reshape(-1, 2).max(axis=1, initial=0), 2), sides
        )

    def _body_of(self, places: Array) -> Array:
        if self.bodies == 1 or len(places) == 0:
            return np.zeros(len(places), dtype=np.intp)
        found = self.walls.tree.nearest(places)[0]
        start, end = self.walls.segments[found].swapaxes(0, 1)
        return self._sides[2 * self.walls.chain[found] + (cross(end - start, places - start) < 0)]

    def _is_clear(self, sites: Array) -> bool:
        """Whether no wall comes between any two of the sites."""
        segments = self.walls.segments
        try:
            hull = ConvexHull(sites)
        except QhullError:  # they are on a line
            return bool(visible(sites[0], sites, segments).all())
        ends = segments.reshape(-1, 2) @ hull.equations[:, :2].T + hull.equations[:, 2]
        rim = sites[hull.vertices]
        return not (ends < 0).all(axis=1).any() and all(
            visible(corner, rim, segments).all() for corner in rim
        )

    def _fit(self, sites: Array) -> None:
        walls, potentials = self.walls, Potentials(self.walls)
        places = [
            potentials.beside,
            places_within(walls.box.ravel().tolist(), walls.is_free, _PLACES),
        ]
        far = places_within(walls.whole.ravel().tolist(), walls.is_free, _REMOTE_PLACES)
        places.append(far[walls.remoteness(far) > 1])
        # As for any place, so that none is exactly on a wall and sees both sides of it.
        every = np.vstack([walls.local(walls.origin + walls.size * np.vstack(places)), sites])
        paths, count = self._paths.distances(every, every), len(every) - len(sites)
        bodies = np.isfinite(paths[:count, :count]).argmax(axis=1)
        self._sum = embed(potentials, every[:count], paths[:count, :count], bodies)
        self.ignored = potentials.ignored
        one, other = np.triu_indices(len(sites), 1)
        true, points = paths[count + one, count + other], self._sum.at(sites)
        joined = np.isfinite(true) & (true > 100 * TOUCH)
        self.errors = (lengths(points[one] - points[other])[joined] / true[joined]) - 1

    def gaps(self, places: Array) -> Array:
        """How far on land each place is: 0 in the water."""
        gaps, dry = np.zeros(len(places)), ~self.obstacles.is_free(places)
        if dry.any():
            gaps[dry] = np.maximum(self.walls.moved_in(self.walls.local(places[dry]))[1], TOUCH)
        return gaps * self.walls.size

    def is_unsampled(self, places: Array) -> Array:
        """Which places are in a body that has no site."""
        if not self.empty_bodies:
            return np.zeros(len(places), dtype=bool)
        inner = self.walls.moved_in(self.walls.local(places))[0]
        return self._slots[self._body_of(inner)] == self.bodies - self.empty_bodies

    def embedded(self, places: Array) -> Array:
        """The coordinates in which lags are measured. Places on land have the nearest shore's."""
        inner = self.walls.moved_in(self.walls.local(places))[0]
        columns = [inner if self._sum is None else self._sum.at(inner)]
        if self._anchors is not None:
            columns.append(self._shadows(inner, self._anchors)[:, None])
        elif self.bodies > 1:
            side = math.ceil(math.sqrt(self._slots.max() + 1))
            slots = np.divmod(self._slots[self._body_of(inner)], side)
            columns.append(np.column_stack(slots) * _APART)
        return np.hstack(columns) * self.walls.size

    def _shadows(self, places: Array, anchors: Array) -> Array:
        """The height above the plane at which each place is as far from the sites as its paths."""
        heights = np.empty(len(places))
        for start in range(0, len(places), _SHADOWS_AT_ONCE):
            some = places[start : start + _SHADOWS_AT_ONCE]
            paths, straight = self._paths.distances(anchors, some), lengths(anchors[:, None] - some)
            paths = np.minimum(paths, _APART + straight)
            weights = 1 / (paths + 0.01) ** 4
            excess = (weights * (paths**2 - straight**2)).sum(axis=0) / weights.sum(axis=0)
            heights[start : start + _SHADOWS_AT_ONCE] = np.sqrt(excess.clip(0))
        return heights
