"""The outline of a survey: its convex hull, less the bays that are wide for its spacing."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, QhullError

from ...runtime.arrays import Array
from ...runtime.progress import checkpoint
from ..polygons import Polygons, signed_area
from ..spacing import on_one_line

_THINNED_ABOVE = 2_000
# A bay's mouth is this many times the usual gap between samples, or this share of the diagonal.
_MOUTH, _WIDE_MOUTH = 3.0, 0.4


def concave_hull(coordinates: Array, cells: int = 250) -> Polygons | None:
    """The outline, or None for points on a line. Gaps that samples surround stay inside it.

    Of many points only the outermost in each of `cells` by `cells` squares are used.
    """
    coordinates = coordinates[:, :2]
    corner, span = coordinates.min(axis=0), float(np.hypot(*np.ptp(coordinates, axis=0)))
    if len(coordinates) > _THINNED_ABOVE and span > 0:
        coordinates = _outermost(coordinates, cells)
    coordinates = coordinates[np.lexsort(coordinates.T)]
    if on_one_line(coordinates):
        return None
    points = (coordinates - corner) / span
    try:
        mesh = Delaunay(points)
    except QhullError:
        return None
    checkpoint()
    # The edge opposite each corner, which runs anticlockwise.
    starts, ends = np.roll(mesh.simplices, -1, axis=1), np.roll(mesh.simplices, -2, axis=1)
    lengths, count = np.linalg.norm(points[ends] - points[starts], axis=-1), len(starts)
    beyond = np.where(mesh.neighbors < 0, count, mesh.neighbors)
    triangle, side = np.nonzero(lengths > min(widest_gap(lengths), _WIDE_MOUTH))
    links = coo_matrix((np.ones(len(side)), (triangle, beyond[triangle, side])), (count + 1,) * 2)
    regions = connected_components(links, directed=False)[1]
    kept = regions != regions[count]
    if not kept.any():
        kept[:count] = True  # too few samples to tell a bay from a gap
    outline = kept[:count, None] & ~kept[beyond]
    rings = [coordinates[ring] for ring in _rings(starts[outline], ends[outline])]
    holes = [ring for ring in rings if signed_area(ring) < 0]
    outer = [ring for ring in rings if signed_area(ring) > 0]
    return Polygons([[[ring, *holes * (index == 0)] for index, ring in enumerate(outer)]])


def widest_gap(sides: Array) -> float:
    """That which is usual for a survey, from the ``(triangles, 3)`` sides between its samples."""
    # Weighted by length, so that the many small triangles of a cluster do not set the scale.
    longest = np.sort(sides.max(axis=1))
    return _MOUTH * longest[np.searchsorted(np.cumsum(longest), longest.sum() / 2)]


def _outermost(coordinates: Array, cells: int) -> Array:
    offsets = coordinates - coordinates.min(axis=0)
    steps = (offsets * (cells / offsets.max() * (1 - 1e-7))).astype(np.intp)
    cell = steps[:, 0] * cells + steps[:, 1]
    # The middle is set a little off, so that no two points of a lattice tie.
    reach = ((offsets - offsets.max(axis=0) * [0.5013, 0.4979]) ** 2).sum(axis=1)
    farthest = np.zeros(cells * cells)
    np.maximum.at(farthest, cell, reach)
    return coordinates[reach == farthest[cell]]


def _rings(starts: Array, ends: Array) -> list[list[int]]:
    onward: dict[int, list[int]] = {}
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        onward.setdefault(start, []).append(end)
    rings = []
    for first, choices in onward.items():
        while choices:
            ring = [first]
            while (following := onward[ring[-1]].pop()) != first:
                ring.append(following)
            rings.append(ring)
    return rings
