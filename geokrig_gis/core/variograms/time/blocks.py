"""The readings that a model in time is fitted to: all of a few, or else blocks of them.

A block is some sites on some dates. Most of its sites are neighbours and most of its dates follow
each other, which shows the short lags. The others are far off, which shows the long ones.
"""

from __future__ import annotations

import numpy as np

from ...runtime.arrays import Array
from ...runtime.seeding import SEED
from ...space.distances import lengths
from ...space.surface import Surface
from ...space.time.network import Network

_EXACT_UP_TO, _SIZE, _READINGS_IN_A_SLICE = 600, 200, 15
_OFFSETS, _FAR_DATES = np.array([0, 1, 2, 3, 5, 9, 18]), 3
_NEAR_SHARE = 0.7


def blocks_of(points: Array, surface: Surface, most: int) -> list[Array]:
    """Up to `most` sets of rising rows, among points that are in canonical order."""
    if len(points) <= _EXACT_UP_TO:
        return [np.arange(len(points))]
    network, generator = Network(points, surface, _READINGS_IN_A_SLICE), np.random.RandomState(SEED)
    slices, count = network.slices[network.when], min(most, 2 * len(points) // _SIZE)
    last, blocks = int(slices[-1]), []
    for number in range(count):
        anchor = int((number + generator.rand()) * len(points) / count)
        own = slices[anchor] + _OFFSETS * (1 if 2 * slices[anchor] < last else -1)
        # Evenly in the log of the lag, as a level must be told from a slow change.
        lags = np.geomspace(min(2 * _OFFSETS[-1], last + 1), last + 1, _FAR_DATES + 1)
        far = slices[anchor] + generator.uniform(lags[:-1], lags[1:]).astype(int)
        rows = np.flatnonzero(np.isin(slices, np.r_[own, far % (last + 1)]))
        distances = lengths(network.plan - surface.plan_of(points[anchor]))[network.site[rows]]
        order = np.argsort(
            distances.round(9 - int(np.log10(distances.max() or 1.0))), kind="stable"
        )
        near, rest = np.split(rows[order], [int(_NEAR_SHARE * _SIZE)])
        rest = rest[
            np.argsort(generator.rand(len(network.sites))[network.site[rest]], kind="stable")
        ]
        blocks.append(np.sort(np.r_[near, rest][:_SIZE]))
    return blocks
