"""How far each site is from its nearest neighbour."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from .arrays import Array
from .progress import interruptibly


def nearest_distances(coordinates: Array) -> Array:
    """The distance from each site to the nearest other."""

    def measure() -> Array:
        tree, distances = cKDTree(coordinates, balanced_tree=False), np.empty(len(coordinates))
        # In the tree's own order, successive queries find their nodes in the cache.
        distances[tree.indices] = tree.query(coordinates[tree.indices], [2])[0][:, 0]
        return distances

    return interruptibly(measure)
