"""The shapes that the user gives as barriers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from ..polygons import Polygons


@dataclass(frozen=True, eq=False)
class Obstacles:
    """Paths stay `within` some polygons, outside the `solids`, and off the `lines`."""

    within: Polygons | None = None
    solids: Polygons | None = None
    lines: Sequence[Array] = ()

    @property
    def rings(self) -> list[Array]:
        """Those of all the polygons, each closed."""
        rings = (ring for it in (self.within, self.solids) if it for ring, _ in it.rings())
        return [
            ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[0]]) for ring in rings
        ]

    @property
    def land(self) -> str:
        """Where a place is if no path reaches it, for a message."""
        sides = {"outside `within`": self.within, "inside `barriers`": self.solids}
        return " or ".join(side for side, polygons in sides.items() if polygons)

    def is_free(self, places: Array) -> Array:
        """Which places a path can reach."""
        free = self.within.contains(places) if self.within else np.ones(len(places), dtype=bool)
        return free & ~self.solids.contains(places) if self.solids else free
