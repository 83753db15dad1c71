"""Sharing out the ground, where one date has too many pools for one system."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..solving.covariance import Covariance
from ..space.distances import lengths
from ..space.partition import Partition
from ..space.space import PLANE
from ..space.time.network import Network
from .ladder import RUNGS, SINGLE, Pools

MOST_POOLS = 1_500
_POOLS_FOR_A_BOX, _POOLS_IN_A_BOX, _OVERLAP = 600, 250, 0.4
_CANDIDATES = 4  # times as many sites as pools are wanted


class Boxes:
    """Overlapping boxes whose shares blend smoothly, or a single one for all the ground."""

    def __init__(self, network: Network, covariance: Covariance) -> None:
        space, self._sites = covariance.space, network.plan
        self._straight = space if space.is_straight else space.on(PLANE)
        # What is the same everywhere says nothing of which site is the more useful.
        self._structures = [
            (structure, float(sills[0, 0]))
            for structure, sills in covariance.terms
            if any(part.only != "time" for part in structure.parts)
        ]
        visits = np.bincount(network.site)
        pools = 2 * (len(RUNGS) + 1) + visits * (2 * SINGLE + 1) / len(network.middles)
        pools = np.minimum(visits, np.ceil(pools)).astype(int)
        self._partition = None
        if pools.sum() > MOST_POOLS:
            crowd = np.repeat(self._sites, np.minimum(pools, _POOLS_IN_A_BOX // 4), axis=0)
            self._partition = Partition(crowd, _POOLS_IN_A_BOX, _OVERLAP)
        self._tree = cKDTree(self._sites, balanced_tree=False)

    @property
    def is_single(self) -> bool:
        """Whether every system has all the sites."""
        return self._partition is None

    def shares(self, places: Array) -> list[tuple[int, Array, Array]]:
        """Each box that has a share in some places, with their rows and its shares of them."""
        if self._partition is None:
            return [(0, np.arange(len(places)), np.ones(len(places)))]
        plan = self._straight.surface.plan_of(places)
        return self._partition.shares(plan, np.zeros(plan.shape[1]))

    def pools_for(self, box: int, pools: Pools, start: float, stop: float, times: int = 1) -> Pools:
        """Those that matter most to one box from one time to another, for so many `times`."""
        if self._partition is None:
            most = times * 2 * MOST_POOLS
            return self.near(pools, self._tree.mins, self._tree.maxes, start, stop, most)
        centre, reach = self._partition.centres[box], self._partition.reaches[box]
        return self.near(
            pools, centre - reach, centre + reach, start, stop, times * _POOLS_FOR_A_BOX
        )

    def near(
        self, pools: Pools, low: Array, high: Array, start: float, stop: float, most: int
    ) -> Pools:
        """Those within a rectangle, and then those that are most alike to some point of it."""
        if len(pools) <= most:
            return pools
        count = min(_CANDIDATES * most, self._tree.n)
        sites = np.sort(np.ravel(self._tree.query((low + high) / 2, count)[1]))
        first, last = (np.searchsorted(pools.sites, sites, side) for side in ("left", "right"))
        sizes = last - first
        rows = np.repeat(last - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        points = np.column_stack([self._sites[pools.sites[rows]], pools.middles[rows]])
        lags = points - points.clip(np.r_[low, start], np.r_[high, stop])
        distances = lengths(lags[:, :-1])
        alike = np.zeros(len(rows))
        for structure, sill in self._structures:
            alike += sill * (1 - structure.unit_semivariance(lags, self._straight))
        order = np.lexsort((np.abs(lags[:, -1]), distances, -alike.round(10), distances > 0))
        return pools.take(np.sort(rows[order[:most]]))
