"""The plane with obstacles in it, as a space."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...runtime.arrays import Array
from ...runtime.blas import single_threaded_blas
from ...runtime.notices import Notice
from ..distances import Ellipsoid, ellipse_metric
from ..layout import places_within
from ..space import Space
from .obstacles import Obstacles
from .routes import Routes

_ONLY_THE_MEAN = Notice(
    "No path joins {places} to any sample, so the estimate there is only the mean.", warning=True
)
_NO_PATH = Notice("No estimate for {places} that no path joins to any sample.", warning=True)


def space_round(obstacles: Obstacles, sites: Array, sources: tuple[Any, Any]) -> Enclosed:
    """The space for samples at these sites."""
    with single_threaded_blas():
        routes = Routes(obstacles, sites)
    return (Enclosed if routes.is_plane else RoundBarriers)(routes, sites, sources)


class Enclosed(Space):
    """Some places cannot be reached, but nothing comes between two that can."""

    def __init__(self, routes: Routes, sites: Array, sources: tuple[Any, Any]) -> None:
        self.routes, self.sources, self.blocked = routes, sources, routes.obstacles.land
        self.embedding, self.has_detours = routes.dimensions, routes.errors is not None
        self.width = self.place(sites[:1]).shape[1]
        self._on_land = Notice(f"No estimate for {{places}} {self.blocked}.", warning=True)

    def describe(self) -> dict[str, str]:
        return {"distances": "round barriers"}

    def is_free(self, places: Array) -> Array:
        return self.routes.obstacles.is_free(places)

    def reach(self, places: Array, *, has_mean: bool) -> tuple[Array, Counter[Notice]]:
        dry = self.routes.gaps(places) > self.routes.leeway
        alone = self.routes.is_unsampled(places) & ~dry
        counts = {self._on_land: dry, _ONLY_THE_MEAN if has_mean else _NO_PATH: alone}
        events = Counter({event: int(where.sum()) for event, where in counts.items()})
        return ~dry if has_mean else ~dry & ~alone, events

    def area_reach(self, places: Array, *, has_mean: bool) -> tuple[Array, Counter[Notice]]:
        wet = self.is_free(places)
        partly = f"Part of {{places}} is {self.blocked}, so the mean is that of the rest."
        counts = {
            Notice(partly, warning=True) if wet.any() else self._on_land: int(wet.mean() < 0.99),
            _ONLY_THE_MEAN: int(has_mean and self.routes.is_unsampled(places[wet]).any()),
        }
        return wet, Counter(counts)

    def testable(self, places: Array, *, box: Sequence[float] | None) -> Array:
        if box is not None:
            within = self.routes.obstacles.within
            places = places_within(within.bounds if within else box, self.is_free)
        places = places[self.is_free(places)]
        return places[~self.routes.is_unsampled(places)]  # no test is like a part with no sample

    def true_at(self, sites: Array, places: Array) -> Space:
        if self.routes.is_true_everywhere:
            return self
        return space_round(self.routes.obstacles, np.vstack([sites, places]), self.sources)

    def outlines(self) -> list[Array]:
        return [*self.routes.obstacles.rings, *self.routes.obstacles.lines]


class RoundBarriers(Enclosed):
    """A point is its x and y, which trends use, and then the columns in which lags are measured."""

    is_straight = False

    def place(self, places: Array) -> Array:
        return np.hstack([places, self.routes.embedded(places)])

    def measured(self, points: Array) -> Array:
        return points[..., 2:]

    def located(self, points: Array) -> Array:
        return points[..., :2]

    def metric(self, shape: Ellipsoid | None = None) -> Array:
        """An azimuth stays that of the compass. With nothing in the way this is the ellipse."""
        metric = self.measured(np.eye(self.width))
        if shape is None:
            return metric
        along, across = np.pad(ellipse_metric(shape.azimuth, 1.0), ((0, self.width - 2), (0, 0))).T
        if shape.zonal:  # along its azimuth on the map, and wherever a barrier lifts the plane
            return np.column_stack([along, metric[:, 2:]])
        if shape.ratio == 1:
            return metric
        return np.insert(metric, 2, across * math.sqrt(1 / shape.ratio**2 - 1), axis=1)
