"""The globe as a surface. Places are longitudes and latitudes, and lags are chords.

The plan is in metres from the Earth's centre: east, north and up as they are at the survey's
middle. So a small survey's first two columns are much like those of a projection, and an ellipse
means the same in both. A wide survey has no useful middle. It takes one on the equator, where north
is along the Earth's axis, so that an ellipse along or across that is the same at every longitude.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import ModelError
from ..crs import Crs
from ..distances import lengths
from ..grid import Bounds
from ..outlines.hull import concave_hull
from ..polygons import Polygons, densified
from ..quadrature import polygon_points
from ..surface import Surface
from . import degrees
from .degrees import RADIUS
from .outline import wide_outline
from .rings import joined

WIDE = 30.0  # degrees from the middle
_DISTINCT = 1e-6  # the least difference between two spreads that rounding cannot reverse
_PIECES_OF_AN_EDGE = 64


class Globe(Surface):
    """That of a survey at these `places`, which are in `crs`."""

    width = 3
    is_curved = True

    def __init__(self, places: Array, crs: Crs) -> None:
        middle, reach = degrees.middle_of(places)
        self._crs, self.is_wide = crs, reach > WIDE
        self._axes = np.eye(3)[:, [1, 2, 0]] if self.is_wide else degrees.axes_at(middle)
        self.on_directions = (
            "Over so much of the globe, the model's ratio is that at the equator. It fades to 1 at "
            "the poles."
            if self.is_wide
            else "The model's azimuths are from north at the survey's middle, "
            f"{degrees.in_words(middle)}."
        )

    def plan(self, places: Array) -> Array:
        # Not by BLAS, whose rounding would depend on a place's position among the others.
        x, y, z = degrees.unit_vectors(places).T[..., None] * RADIUS
        return x * self._axes[0] + y * self._axes[1] + z * self._axes[2]

    def places_of(self, points: Array) -> Array:
        return degrees.degrees_of(self.plan_of(points) @ self._axes.T)

    def chart(self, points: Array) -> Array:
        if self.is_wide:
            return self.plan_of(points)
        level = lengths(points[:, :2])
        return (
            points[:, :2] * (RADIUS * np.arctan2(level, points[:, 2]) / level.clip(1e-9))[:, None]
        )

    def _from_chart(self, chart: Array) -> Array:
        angles = lengths(chart) / RADIUS
        level = chart / RADIUS * np.sinc(angles / np.pi)[:, None]
        return self.places_of(np.column_stack([level, np.cos(angles)]))

    def beside(self, places: Array, others: Array) -> Array:
        return np.column_stack(
            [degrees.eastward_of(places[:, 0], others[:, 0] - 180), places[:, 1:]]
        )

    def lag(self, distance: Any) -> Any:
        """A range may be longer than half the way round, and its chord then grows in step."""
        halves = np.minimum(distance / (2 * RADIUS), np.pi / 2)
        return np.maximum(2 * RADIUS * np.sin(halves), distance * (2 / np.pi))

    def distance(self, lag: Any) -> Any:
        sines = np.minimum(lag / (2 * RADIUS), 1.0)
        return np.where(sines < 1, 2 * RADIUS * np.arcsin(sines), lag * (np.pi / 2))[()]

    def east_and_north(self, first: Array, second: Array) -> tuple[Array, Array]:
        """For a wide survey, as the compass has them halfway between the two."""
        if not self.is_wide:
            return super().east_and_north(first, second)
        lags, sums = self.plan_of(first - second), self.plan_of(first + second)
        level = np.hypot(sums[..., 0], sums[..., 2]).clip(1e-9)
        east = (lags[..., 0] * sums[..., 2] - lags[..., 2] * sums[..., 0]) / level
        return east, np.copysign(np.sqrt((lengths(lags) ** 2 - east**2).clip(0)), lags[..., 1])

    def metric(self, level: Array) -> Array:
        """Up is stretched as east is, unless the structure varies along one axis alone."""
        squares, is_zonal = level @ level.T, np.count_nonzero(level.any(axis=0)) < 2
        is_oblique = abs(squares[0, 1]) > 1e-9 * np.trace(squares)
        if self.is_wide and (is_oblique or (is_zonal and squares[0, 0] > 1e-9)):
            raise ModelError(
                "These samples cover so much of the globe that a direction can only run east and "
                "west (azimuth=90) or north and south (azimuth=0, or zonal=0). Use one of those, "
                "or leave the anisotropy out."
            )
        metric = np.zeros((3, level.shape[1] + 1))
        metric[:2, :-1] = level
        metric[2, -1] = 0.0 if is_zonal else math.sqrt(squares[0, 0])
        return metric

    def own_axes(self, plan: Array) -> Array:
        """Its principal axes, each toward its longer tail. A symmetric layout has none."""
        spreads, axes = np.linalg.eigh(plan.T @ plan)
        scores = plan @ axes
        skews = (scores**3).sum(axis=0) / (np.abs(scores) ** 3).sum(axis=0).clip(1e-300)
        if (np.diff(spreads) <= _DISTINCT * spreads[1:]).any() or np.abs(skews).min() < _DISTINCT:
            return np.eye(3)
        return (axes * np.sign(skews))[:, ::-1]

    def bounds(self, places: Array) -> Bounds:
        return degrees.box_round(places)

    def gap(self, one: Bounds, other: Bounds) -> float:
        turns = round((one[0] + one[2] - other[0] - other[2]) / 720) * 360
        across = max(one[0] - other[2] - turns, other[0] + turns - one[2], 0)
        across *= math.cos(math.radians(max(abs(other[1]), abs(other[3]))))
        along = max(one[1] - other[3], other[1] - one[3], 0)
        return round(math.radians(math.hypot(across, along)) * RADIUS, 6)

    def spread(self, bounds: Sequence[float], shares: Array) -> Array:
        west, south, east, north = bounds
        low, high = np.sin(np.radians(np.clip([south, north], -90, 90)))
        x, sines = super().spread((west, low, east, high), shares).T
        return np.column_stack([x, np.degrees(np.arcsin(sines))])

    def outline(self, places: Array, cells: int = 50) -> Polygons | None:
        if self.is_wide:
            return (found := wide_outline(places)) and replace(found, crs=self._crs)
        if (flat := concave_hull(self.chart(self.plan(places)), cells)) is None:
            return None
        return joined(
            flat.mapped(
                lambda ring: self._from_chart(densified(ring, _PIECES_OF_AN_EDGE)), self._crs
            )
        )

    def area_scale(self, y: Array) -> Array:
        return degrees.square_degree(y)

    def areas(self, polygons: Polygons) -> Array:
        each = (polygons.feature(index).rings() for index in range(len(polygons)))
        return np.array(
            [sum(degrees.ring_area(it) * sign for it, sign in own) for own in each], float
        )

    def points_in(self, polygon: Polygons, wanted: int) -> tuple[Array, Array]:
        """They are about as far apart each way on the ground."""
        middle = np.clip(np.mean(polygon.bounds[1::2]), -89.99, 89.99)
        scale = np.array([math.cos(math.radians(middle)), 1.0])
        points, weights = polygon_points(polygon.mapped(lambda ring: ring * scale, None), wanted)
        return points / scale, weights / scale[0]
