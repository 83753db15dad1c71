"""The surface that a survey lies on, as seen from above. Here it is a flat map.

A survey's *plan* is its places as lengths, between which straight distances mean something. On a
flat map those are x and y themselves. `sphere.globe` has the other surface.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .grid import Bounds
from .outlines.hull import concave_hull
from .polygons import Polygons
from .quadrature import polygon_points


class Surface:
    """Every space lies on one.

    Attributes
    ----------
    width : the columns of the plan, with which a point of the space begins.
    is_curved : whether places are degrees, and lags are chords.
    is_wide : whether the survey covers so much of the globe that no flat chart holds it.
    on_directions : what a reader of an anisotropic model must know.
    """

    width = 2
    is_curved = is_wide = False
    on_directions = ""

    def plan(self, places: Array) -> Array:
        """That of places."""
        return places[:, :2]

    def plan_of(self, points: Array) -> Array:
        """That of points, or of the lags between them."""
        return points[..., : self.width]

    def places_of(self, points: Array) -> Array:
        """The x and y of the places that are nearest to some points."""
        return points[:, :2]

    def chart(self, points: Array) -> Array:
        """Points on a flat map, at true distances from its middle. A wide survey has its plan."""
        return points[:, :2]

    def beside(self, places: Array, others: Array) -> Array:
        """The places, each written so that it can be averaged with its own one of the others."""
        return places

    def lag(self, distance: Any) -> Any:
        """The straight lag between places that are this far apart along the surface."""
        return distance

    def distance(self, lag: Any) -> Any:
        """The reverse."""
        return lag

    def east_and_north(self, first: Array, second: Array) -> tuple[Array, Array]:
        """The parts of the lags between points, whose last axis has the coordinates."""
        return first[..., 0] - second[..., 0], first[..., 1] - second[..., 1]

    def metric(self, level: Array) -> Array:
        """That of the plan, from the matrix of an ellipse on a flat map."""
        return level

    def own_axes(self, plan: Array) -> Array:
        """A rotation of a centred plan, after which it no longer matters how it was turned."""
        return np.eye(plan.shape[1])

    def bounds(self, places: Array) -> Bounds:
        """The box that a map of the places covers."""
        (left, bottom), (right, top) = places[:, :2].min(axis=0), places[:, :2].max(axis=0)
        return float(left), float(bottom), float(right), float(top)

    def gap(self, one: Bounds, other: Bounds) -> float:
        """About how far apart two boxes are; 0 if they overlap."""
        return math.hypot(
            *(max(one[it] - other[it + 2], other[it] - one[it + 2], 0) for it in (0, 1))
        )

    def spread(self, bounds: Sequence[float], shares: Array) -> Array:
        """Points of the unit square as places of a box, with equal areas staying equal."""
        low, high = np.reshape(bounds, (2, 2))
        return low + shares * (high - low)

    def outline(self, places: Array, cells: int = 50) -> Polygons | None:
        """That of a survey, or None if it is on a line. More `cells` give a finer one, slowly."""
        return concave_hull(places, cells)

    def area_scale(self, y: Array) -> Array:
        """The true area of a square whose sides are 1 in x and y, at each y."""
        return np.ones(len(y))

    def areas(self, polygons: Polygons) -> Array:
        """The true area of each feature."""
        return polygons.areas

    def points_in(self, polygon: Polygons, wanted: int) -> tuple[Array, Array]:
        """As `polygon_points`, whose weights are still to be multiplied by the `area_scale`."""
        return polygon_points(polygon, wanted)


FLAT_MAP = Surface()
FINE_OUTLINE = 250
