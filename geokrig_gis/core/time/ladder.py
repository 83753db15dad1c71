"""Which readings a date takes one by one, and which it takes in pools.

A pool is the mean of one site's readings over a span of time. The spans lengthen away from the date
like the rungs of a ladder, so a dozen pools hold a site's whole history. The mean of some readings
is as good an observation as any, so kriging the pools gives true variances.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..runtime.arrays import Array
from ..space.calendar import SAME_TIME
from ..space.time.network import Network

# Slices this far from a date's own are taken singly. Then come the far ends of the rungs.
SINGLE, RUNGS = 2, (6, 22, 86)
_RUNGS_IN_A_PERIOD = 6
# In its covariances, a rung's times are rounded to so many. That makes far pools count for less.
_TIMES_IN_A_RUNG, _TIMES_IN_A_PERIOD = 12, 130


@dataclass(frozen=True, eq=False)
class Pools:
    """Pools in order of their `sites`. A single reading is a pool of one.

    Attributes
    ----------
    means : ``(pools, readings)``, which turns any column of the readings into that of the pools.
    times, shares : the times at which covariances are taken, and each pool's share in each.
    is_exact : which of those times stand for themselves alone.
    """

    sites: Array
    means: sparse.csr_matrix
    times: Array
    shares: sparse.csr_matrix
    is_exact: Array

    def __len__(self) -> int:
        return len(self.sites)

    @property
    def size(self) -> int:
        """In bytes, roughly."""
        return 12 * (self.means.nnz + self.shares.nnz) + 24 * len(self)

    @cached_property
    def middles(self) -> Array:
        """The mean time of each."""
        return self.shares @ self.times

    def take(self, rows: Array) -> Pools:
        """Some of them, in rising order."""
        shares = self.shares[rows]
        used = np.unique(shares.indices)
        return Pools(
            self.sites[rows],
            self.means[rows],
            self.times[used],
            shares[:, used],
            self.is_exact[used],
        )


def single_readings(network: Network) -> Pools:
    """Every reading on its own."""
    return _pooled(network, np.full(len(network.times), -1), 1)


def round_slices(network: Network, slices: Array) -> Pools:
    """The pools for dates in these rising slices."""
    offsets = network.slices[:, None] - slices
    nearest = np.abs(offsets).argmin(axis=1)
    rungs = _rungs(offsets[np.arange(len(offsets)), nearest])
    return _pooled(
        network, np.where(rungs < 0, -1, rungs * len(slices) + nearest), _TIMES_IN_A_RUNG
    )


def round_period(network: Network, start: float, stop: float) -> Pools:
    """The pools for the mean from one time to another, none of which crosses those."""
    first, last = network.slice_at(np.array([start, stop])).tolist()
    if last - first <= 2 * SINGLE:
        return round_slices(network, np.arange(first, last + 1))
    rungs = _rungs(network.slices - network.slices.clip(first, last))
    inside = np.flatnonzero(
        (network.times > start - SAME_TIME) & (network.times < stop + SAME_TIME)
    )
    outer = 2 * (len(RUNGS) + 1)
    rungs[inside] = outer + np.arange(len(inside)) * _RUNGS_IN_A_PERIOD // max(len(inside), 1)
    return _pooled(network, rungs, np.where(rungs < outer, _TIMES_IN_A_RUNG, _TIMES_IN_A_PERIOD))


def _rungs(offsets: Array) -> Array:
    """A number for each rung on each side, or -1 for what is taken singly."""
    rungs = 2 * np.searchsorted(RUNGS, np.abs(offsets)) + (offsets > 0)
    return np.where(np.abs(offsets) <= SINGLE, -1, rungs)


def _pooled(network: Network, rungs: Array, most: Array | int) -> Pools:
    """From the rung of each distinct time, and how many times may stand for that rung."""
    count, is_single = len(rungs), rungs < 0
    starts = np.r_[True, (rungs[1:] != rungs[:-1]) | is_single[1:]]
    run = np.cumsum(starts) - 1
    lengths, within = np.bincount(run)[run], np.arange(count) - np.flatnonzero(starts)[run]
    part = within * np.minimum(most, lengths) // lengths
    node = np.cumsum(starts | np.r_[True, part[1:] != part[:-1]]) - 1
    merged = np.bincount(node)
    keys, pool, sizes = np.unique(
        network.site * count + run[network.when], return_inverse=True, return_counts=True
    )
    weights, readings = 1 / sizes[pool], np.arange(len(pool))
    return Pools(
        keys // count,
        sparse.csr_matrix((weights, (pool, readings))),
        np.bincount(node, network.times) / merged,
        sparse.csr_matrix((weights, (pool, node[network.when]))),
        merged == 1,
    )
