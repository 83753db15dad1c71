"""Keeping a map to where the samples are."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.progress import interruptibly
from .polygons import Polygons
from .surface import FINE_OUTLINE, Surface


@dataclass(frozen=True, eq=False)
class Clip:
    """The places within `distance` of a sample, or inside the `hull` if there is one."""

    surface: Surface
    sites: cKDTree
    distance: float
    hull: Polygons | None = None

    @classmethod
    def settle(
        cls, option: Any, places: Array, surface: Surface, cell_diagonal: float
    ) -> Clip | None:
        """From the user's "hull" or distance. A hull keeps every cell that holds a sample."""
        if option is None or option is False:
            return None
        hull, distance = None, cell_diagonal / 2
        if str(option).strip().lower() != "hull":
            distance = _distance(option)
        elif (hull := surface.outline(places, FINE_OUTLINE)) is None:
            raise InputError(
                "The samples lie on a line, so they have no hull. Set `clip` to a distance."
            )
        sites = interruptibly(lambda: cKDTree(surface.plan(places), balanced_tree=False))
        return cls(surface, sites, distance, hull)

    def __str__(self) -> str:
        if self.hull is None:
            return f"farther than {self.distance:g} from a sample"
        return "outside the hull of the samples"

    def contains(self, places: Array) -> Array:
        """Which of the places are kept."""
        kept = np.zeros(len(places), bool) if self.hull is None else self.hull.contains(places)
        reach, rest = self.surface.lag(self.distance) * (1 + 1e-9), self.surface.plan(places[~kept])
        kept[~kept] = self.sites.query(rest, distance_upper_bound=reach)[0] <= reach
        return kept


def _distance(option: Any) -> float:
    try:
        distance = math.nan if option is True else float(option)
    except (TypeError, ValueError):
        distance = math.nan
    if not 0 < distance < math.inf:
        raise InputError(f"`clip` is hull, or a distance above 0, not {option!r}.")
    return distance
