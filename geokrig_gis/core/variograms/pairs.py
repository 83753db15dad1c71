"""Visiting the pairs of points within a distance, a block at a time, so memory stays flat."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..distances import squared_distances
from ..parallel import map_in_order
from ..progress import advance, checkpoint
from .classes import ON_EDGE

Result = TypeVar("Result")

_LEAF = 128
_PAIRS_PER_BLOCK = 130_000
_LEAVES_PER_TASK = 4


@dataclass(frozen=True, eq=False)
class PairBlock:
    """Every pair of some `rows` that lie close together with some `columns` anywhere."""

    rows: Array
    columns: Array
    distances: Array  # (rows, columns); beyond the cutoff for a pair that is counted elsewhere

    def differences(self, values: Array) -> Array:
        """Row minus column, for every pair."""
        return values[self.rows, None] - values[self.columns]

    def within(self, cutoff: float) -> tuple[Array, Array, Array]:
        """The two ends and the distance of each pair within the cutoff."""
        flat = np.flatnonzero(self.distances <= cutoff * (1 + ON_EDGE))
        row, column = np.divmod(flat, len(self.columns))
        return self.rows[row], self.columns[column], self.distances.ravel()[flat]


def over_pairs(
    coordinates: Array,
    cutoff: float,
    reduce: Callable[[Iterator[PairBlock]], Result],
    stage: str = "Pairing samples",
) -> Iterator[Result]:
    """Yield `reduce` of successive runs of blocks, which hold each pair within `cutoff` once."""
    order = cKDTree(coordinates, leafsize=_LEAF // 2).indices
    points = coordinates[order]
    # A balanced tree halves its points, so these runs are its compact nodes.
    leaves = 2 ** max(0, math.ceil(math.log2(len(points) / _LEAF)))
    edges = np.linspace(0, len(points), leaves + 1).astype(int)
    lows, highs = (ufunc.reduceat(points, edges[:-1]) for ufunc in (np.minimum, np.maximum))
    reach = (cutoff * (1 + 2 * ON_EDGE)) ** 2

    def is_near(low: Array, high: Array, leaf: int) -> Array:
        gaps = np.maximum(np.maximum(low - highs[leaf], lows[leaf] - high), 0)
        return np.einsum("ij,ij->i", gaps, gaps) <= reach

    def blocks(first: int) -> Iterator[PairBlock]:
        for leaf in range(first, min(first + _LEAVES_PER_TASK, leaves)):
            own = slice(edges[leaf], edges[leaf + 1])
            size, centre = own.stop - own.start, (lows[leaf] + highs[leaf]) / 2
            near = leaf + np.flatnonzero(is_near(lows[leaf:], highs[leaf:], leaf))
            sizes = edges[near + 1] - edges[near]
            columns = np.arange(sizes.sum()) + np.repeat(edges[near + 1] - np.cumsum(sizes), sizes)
            others = points.take(columns, axis=0)
            kept = is_near(others, others, leaf)
            columns, others = columns[kept], others[kept] - centre
            step = _PAIRS_PER_BLOCK // size
            for start in range(0, len(columns), step):
                checkpoint()
                part = slice(start, start + step)
                squared = squared_distances(points[own] - centre, others[part], leading=start == 0)[
                    0
                ]
                if start == 0:
                    squared[:, :size][np.tri(size, dtype=bool)] = 4 * reach
                yield PairBlock(order[own], order[columns[part]], np.sqrt(squared, out=squared))

    tasks = range(0, leaves, _LEAVES_PER_TASK)
    for done, result in enumerate(map_in_order(lambda first: reduce(blocks(first)), tasks), 1):
        advance(stage, done / len(tasks))
        yield result


def expected_pairs(coordinates: Array, distances: Array) -> Array:
    """About how many pairs lie within each distance, for points in random order."""
    count, used = len(coordinates), min(len(coordinates), 3_000)
    tree = cKDTree(coordinates[:used])
    found = (tree.count_neighbors(tree, distances) - used) / 2
    return np.maximum(found, 1) * (count * (count - 1)) / (used * (used - 1))


def points_for_pairs(coordinates: Array, distance: float, pairs: float) -> int:
    """How many of the points, in random order, have about this many pairs within `distance`."""
    count = len(coordinates)
    if count * (count - 1) / 2 <= pairs:
        return count
    share = pairs / expected_pairs(coordinates, np.array([distance]))[0]
    return min(count, max(math.ceil(count * math.sqrt(share)), 2))
