"""The outline of a survey that covers much of the globe."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull, QhullError, cKDTree

from ...runtime.arrays import Array
from ..distances import lengths
from ..grid import Grid, lattice
from ..outlines.cells import cell_outlines
from ..outlines.hull import widest_gap
from ..polygons import Polygons
from .degrees import unit_vectors

_GLOBE = Grid((-180, -90, 180, 90), 1.0)
_THINNING = 50  # cubes to a radius, in each of which one site is kept
_LARGEST_CAP = 0.5  # a chord of the unit sphere; an empty cap of 29° is never among the samples


def wide_outline(places: Array) -> Polygons | None:
    """The cells of one degree that lie in no empty cap that is large for the survey's spacing.

    A globe has no outside, so unlike on a flat map, a wide gap is left out though samples ring it.
    """
    sites = unit_vectors(places[np.lexsort(places[:, :2].T)])
    cubes = np.floor((sites + 1) * _THINNING) @ (2 * _THINNING + 1.0) ** np.arange(3)
    some = sites[np.unique(cubes, return_index=True)[1]]
    try:
        corners = some[ConvexHull(some).simplices]  # which on a sphere are Delaunay's triangles
    except QhullError:
        return None
    radius = min(widest_gap(lengths(corners - np.roll(corners, 1, axis=1))) / 2, _LARGEST_CAP)
    cells = unit_vectors(lattice(_GLOBE.x, _GLOBE.y))
    gaps = cKDTree(sites, balanced_tree=False).query(cells, distance_upper_bound=radius)[0]
    # A cell that holds a sample stays.
    reach, is_centre = radius - np.radians(_GLOBE.cell_width), np.isinf(gaps)
    kept = ~is_centre
    if is_centre.any() and reach > 0:
        kept[kept] = np.isinf(
            cKDTree(cells[is_centre]).query(cells[kept], distance_upper_bound=reach)[0]
        )
    return Polygons([cell_outlines(kept.reshape(_GLOBE.shape), _GLOBE)])
