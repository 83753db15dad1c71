"""Which samples come from one hole, profile or well."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...runtime.arrays import Array
from ..coincident import connected, find_sites
from ..patches import curve_codes

FLAT = 5.0  # a survey's width over its depth, above which a round distance blurs its layers
_IN_LINE = 0.97  # the cosine of the sharpest bend in a hole
_NEIGHBOURS, _ENDS_TRIED = 4, 12


def find_holes(points: Array, names: Array | None, distance: float = 0.0) -> Array:
    """Each point's hole, numbered by position so that the order of the rows does not matter.

    Points share one if they are above each other, to within `distance`, or have the same name.
    With no names, they also do if they follow each other along a slanting line.
    """
    first, site = find_sites(points[:, :2], distance)
    rows = np.arange(len(points))
    links = [np.column_stack([rows, first[site]])]
    if names is not None:
        _, starts, name = np.unique(names.astype(str), return_index=True, return_inverse=True)
        named = ~np.isin(names.astype(str), ("None", "nan", ""))
        links.append(np.column_stack([rows, starts[name]])[named])
    elif len(alone := np.flatnonzero(np.bincount(site)[site] == 1)) > 2 * _NEIGHBOURS:
        links.append(alone[_along_lines(points[alone])])
    hole, order = connected(np.vstack(links), len(points)), np.lexsort(points.T[::-1])
    return np.argsort(np.argsort(np.unique(hole[order], return_index=True)[1]))[hole]


def _toward(points: Array, starts: Array, others: Array) -> Array:
    steps = points[others] - points[starts, None]
    return steps / np.linalg.norm(steps, axis=-1, keepdims=True).clip(1e-300)


def _along_lines(points: Array) -> Array:
    """Pairs of rows that follow each other; none unless most points are in line with two others."""
    rows = np.arange(len(points))
    near = cKDTree(points, balanced_tree=False).query(points, _NEIGHBOURS + 1)[1][:, 1:]
    ways = _toward(points, rows, near)
    axes = ways[:, 0]
    ahead = np.abs(np.einsum("pna,pa->pn", ways, axes)) > _IN_LINE
    if ahead[:, 1].mean() < 0.5:
        return np.empty((0, 2), dtype=np.intp)
    links = np.column_stack([np.nonzero(ahead)[0], near[ahead]])
    # A gap in the sampling breaks a hole into pieces, whose ends then point at each other.
    piece = connected(links, len(points))
    order = np.lexsort((points[:, 2], piece))
    starts = np.flatnonzero(np.diff(piece[order], prepend=-1))
    ends = np.union1d(order[starts], order[starts - 1])
    others = ends[cKDTree(points[ends]).query(points[ends], min(_ENDS_TRIED, len(ends)))[1]]
    ways = _toward(points, ends, others)
    facing = np.abs(np.einsum("ena,ea->en", ways, axes[ends])) > 0.995
    facing &= np.abs(np.einsum("ena,ena->en", ways, axes[others])) > 0.995
    return np.vstack([links, np.column_stack([ends[np.nonzero(facing)[0]], others[facing]])])


def hole_positions(points: Array, holes: Array) -> tuple[Array, Array]:
    """The mean x and y of each hole that has points, and each point's row among those."""
    _, first, hole = np.unique(holes, return_index=True, return_inverse=True)
    # From its own first point, so that an upright hole stays exactly where it is.
    offsets = points[:, :2] - points[first[hole], :2]
    sums = np.column_stack([np.bincount(hole, axis) for axis in offsets.T])
    return points[first, :2] + sums / np.bincount(hole)[:, None], hole


def hole_folds(points: Array, holes: Array, most: int) -> Array:
    """Each point's fold, of up to `most`. The holes of one fold lie far apart."""
    positions, hole = hole_positions(points, holes)
    return np.argsort(np.argsort(curve_codes(positions), kind="stable"))[hole] % most


def evening(points: Array) -> float:
    """What z must be multiplied by for the survey to be as deep as it is wide."""
    *sides, depth = np.ptp(points, axis=0).tolist()
    return max(sides) / depth if depth and max(sides) else 1.0
