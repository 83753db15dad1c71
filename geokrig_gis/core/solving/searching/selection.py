"""Picking the nearest candidates, with ties settled the same way whatever the rounding."""

from __future__ import annotations

import math

import numpy as np

from ...runtime.arrays import Array
from .search import Search

# Squared distances this close, relatively, are equal. Samples on a lattice tie all the time.
TIE = 1e-8


def true_counts(mask: Array) -> Array:
    """The number of True values along the last axis."""
    if mask.shape[-1] < 256:
        return np.einsum("...i->...", mask.view(np.uint8)).astype(np.intp)
    return mask.sum(axis=-1)


def nearest_mask(
    squared: Array, candidates: Array, allowed: Array | None, most: int | None
) -> tuple[Array, Array]:
    """Which candidates are each member's nearest `most` allowed ones, and how many that is."""
    if most is None or most >= squared.shape[-1]:
        chosen = np.ones(squared.shape, dtype=bool) if allowed is None else allowed
        return chosen, true_counts(chosen)
    if allowed is not None:
        squared = np.where(allowed, squared, np.inf)
    last = np.partition(squared, most - 1, axis=-1)[..., most - 1 : most]
    chosen = squared <= last * (1 + TIE)
    if allowed is not None:
        chosen &= allowed
    counts = true_counts(chosen)
    if counts.max() > most:
        tied = np.nonzero(counts > most)
        rank = np.where(squared[tied] < last[tied] * (1 - TIE), -1, candidates[tied[0]])
        rank[~chosen[tied]] = np.iinfo(rank.dtype).max
        chosen[tied] = rank <= np.sort(rank, axis=-1)[:, most - 1 : most]
        counts[tied] = most
    return chosen, counts


def sector_mask(
    points: Array, squared: Array, candidates: Array, allowed: Array | None, search: Search
) -> tuple[Array, Array]:
    """The nearest in each sector, for patches of one member, and whether every sector is full.

    `points` are the candidates' offsets along and across the search ellipse.
    """
    turn = np.arctan2(points[..., 1], points[..., 0]) / (2 * math.pi)
    sector = (np.floor(turn * search.sectors + TIE) % search.sectors)[:, None, :]
    # A sector filled only by the list's farthest candidates may tie with one that is not listed.
    nearer = squared < squared[..., -1:] * (1 - 2 * TIE)
    chosen, full = np.zeros(squared.shape, dtype=bool), np.ones(len(points), dtype=bool)
    for index in range(search.sectors):
        inside = sector == index if allowed is None else (sector == index) & allowed
        picked = nearest_mask(squared, candidates, inside, search.per_sector)[0]
        full &= true_counts(picked & nearer)[:, 0] == search.per_sector
        chosen |= picked
    return chosen, full
