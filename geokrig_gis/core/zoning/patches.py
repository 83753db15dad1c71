"""Rasters of zones with no patch too small or too narrow. -1 is outside, and sizes are in cells."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..runtime.arrays import Array
from ..runtime.progress import checkpoint

# A border lies half a cell or more short of the next centre, and smoothing may move it as far.
_MARGIN = 1.0
_ROUNDED = 0.8  # of a patch is left, at the least, once its corners are rounded off
_MOST_ROUNDS = 4
_WIDEST_KERNEL = 3.0  # beyond which three boxes are quicker than a bell, and as good


def blurred(values: Array, deviation: float) -> Array:
    """Under a bell of this standard deviation, with zeros beyond the edge."""
    checkpoint()
    values = values.astype(np.float32)
    if deviation <= _WIDEST_KERNEL:
        return ndimage.gaussian_filter(values, deviation, mode="constant")
    for _ in range(3):
        values = ndimage.uniform_filter(values, 2 * round(deviation - 0.4) + 1, mode="constant")
    return values


def by_majority(zones: Array, deviation: float) -> Array:
    """Each cell in the zone that most of the ground round it is in."""
    found, best = zones.copy(), np.where(zones < 0, np.float32(np.inf), np.float32(0))
    for zone in range(zones.max() + 1):
        share = blurred(zones == zone, deviation)
        found[share > best] = zone
        np.maximum(best, share, out=best)
    return found


def from_nearest(values: Array, is_gap: Array) -> Array:
    """With each gap filled from the nearest cell that is none."""
    if not is_gap.any():
        return values
    checkpoint()
    nearest = ndimage.distance_transform_edt(is_gap, return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def _distances(cells: Array) -> Array:
    """From each of these to the nearest other."""
    checkpoint()
    return ndimage.distance_transform_edt(np.pad(cells, 1))[1:-1, 1:-1]


def is_wide(zones: Array, width: float, area: float = 0.0) -> Array:
    """The cells that lie in a disc of this width within their own zone.

    The disc must be able to roam over an `area`, which leaves out a knob on a thin neck.
    """
    found, radius = np.zeros(zones.shape, dtype=bool), width / 2 + _MARGIN
    for zone, box in enumerate(ndimage.find_objects(zones + 1)):
        if box is not None and (centres := _distances(zones[box] == zone) >= radius).any():
            distances, nearest = ndimage.distance_transform_edt(~centres, return_indices=True)
            lobes = ndimage.label(centres, np.ones((3, 3)))[0][tuple(nearest)] * (
                distances < radius
            )
            found[box] |= (lobes > 0) & (np.bincount(lobes.ravel()) >= _ROUNDED * area)[lobes]
    return found


def is_large(zones: Array, area: float) -> Array:
    """The cells of the patches that have this area."""
    found = np.zeros(zones.shape, dtype=bool)
    for zone in range(zones.max() + 1):
        patches = ndimage.label(own := zones == zone)[0]
        found |= own & (np.bincount(patches.ravel()) >= area)[patches]
    return found


def patch_count(zones: Array) -> int:
    """Of all the zones."""
    return sum(ndimage.label(zones == zone)[1] for zone in range(zones.max() + 1))


def _only(zones: Array, kept: Array) -> Array:
    """The other cells join the nearest that is kept. An island with none takes its commonest."""
    islands, count = ndimage.label(zones >= 0)
    zones, kept = zones.copy(), kept.copy()
    is_bare = np.bincount(islands[kept], minlength=count + 1) == 0
    is_bare[0] = False
    if (bare := is_bare[islands]).any():
        votes = np.zeros((count + 1, zones.max() + 1), dtype=np.int32)
        np.add.at(votes, (islands[bare], zones[bare]), 1)
        zones[bare], kept[bare] = votes.argmax(axis=1)[islands[bare]], True
    return np.where(zones < 0, zones, from_nearest(zones, ~kept))


def tidied(zones: Array, area: float, width: float) -> Array:
    """With the narrow and small parts given to their neighbours."""
    if width > 0:
        zones = _only(zones, is_wide(zones, width, area))
    for _ in range(_MOST_ROUNDS if area > 1 else 0):
        if (kept := is_large(zones, area)).sum() == (zones >= 0).sum():
            break
        zones = _only(zones, kept)
    return zones


def reach_of(area: float, width: float) -> float:
    """The deviation of a bell that wipes out what is far too small, and spares the rest."""
    return max(width, math.sqrt(area) / 2) / 3
