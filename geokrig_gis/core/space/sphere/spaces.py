"""The sphere as a space."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...runtime.arrays import Array
from ...runtime.notices import Notice
from ..distances import Ellipsoid
from ..space import Space
from .degrees import RADIUS
from .globe import Globe


class Sphere(Space):
    """A point is its plan on the globe, so a shape must be valid in three dimensions."""

    width = dimensions = 3
    blocked = "beyond a pole"

    def __init__(self, surface: Globe) -> None:
        self.surface = surface

    def describe(self) -> dict[str, str]:
        return {"sphere": f"radius {RADIUS / 1000:,.0f} km"}

    def place(self, places: Array) -> Array:
        return self.surface.plan(places)

    def metric(self, shape: Ellipsoid | None = None) -> Array:
        return np.eye(3) if shape is None else self.surface.metric(shape.level_metric())

    def lattice_step(self, cell_size: tuple[float, float] | None) -> None:
        return None

    def is_free(self, places: Array) -> Array:
        return np.asarray(np.abs(places[:, 1]) <= 90 + 1e-9)

    def reach(self, places: Array, *, has_mean: bool) -> tuple[Array, Counter[Notice]]:
        free = self.is_free(places)
        beyond = Notice(
            "No estimate for {places} beyond a pole. On the sphere, x is the longitude and y the "
            "latitude, in degrees.",
            warning=True,
        )
        return free, Counter({beyond: int((~free).sum())})
