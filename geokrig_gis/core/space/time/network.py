"""Readings as visits to sites: the distinct places, the distinct times, and slices of time."""

from __future__ import annotations

import numpy as np

from ...runtime.arrays import Array
from ..coincident import place_keys
from ..surface import FLAT_MAP, Surface

_SITES_TO_A_READING = 8  # where sites move, a slice must be long to cover the ground


class Network:
    """That of points on a `surface`, whose last column is the time. Places need no surface.

    Attributes
    ----------
    sites, times : the distinct points of the plane, and the distinct times in rising order.
    plan : that of the sites.
    site, when : each reading's row among those.
    slices : each distinct time's slice: a date, or as many as hold about `fewest` readings.
    middles : the time halfway through each slice.
    """

    def __init__(self, points: Array, surface: Surface = FLAT_MAP, fewest: int = 40) -> None:
        _, first, self.site = np.unique(
            place_keys(surface.plan_of(points)), return_index=True, return_inverse=True
        )
        self.sites = points[first, :-1]
        self.plan = surface.plan_of(self.sites)
        self.times, self.when, counts = np.unique(
            points[:, -1], return_inverse=True, return_counts=True
        )
        size = max(fewest, len(first) // _SITES_TO_A_READING)
        _, starts, self.slices = np.unique(
            (np.cumsum(counts) - counts) // size, return_index=True, return_inverse=True
        )
        self.middles = (self.times[starts] + self.times[np.r_[starts[1:], 0] - 1]) / 2

    def slice_at(self, times: Array) -> Array:
        """The slice whose middle is nearest to each time."""
        return np.searchsorted((self.middles[1:] + self.middles[:-1]) / 2, times)

    @property
    def revisit(self) -> float:
        """The usual days between two readings of a site, or between two times if none has two."""
        order = np.lexsort((self.when, self.site))
        gaps = np.diff(self.times[self.when[order]])[np.diff(self.site[order]) == 0]
        gaps = gaps if len(gaps) else np.diff(self.times)
        return float(np.median(gaps)) if len(gaps) else 1.0
