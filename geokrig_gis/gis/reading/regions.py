"""The region that a map covers, and how much of it lies beyond the samples."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.notices import Code
from ...core.space.clip import Clip
from ...core.space.grid import Grid
from ...core.space.hull import rough_hull
from ...core.space.layout import places_within
from ...core.space.polygons import Polygons
from ..host import Reader
from .places import polygons_in
from .projection import moved

_PLACES, _WORTH_SAYING = 800, 0.005


@dataclass(frozen=True, eq=False)
class Region:
    """`mask` and the samples' `outline` are in the grid's CRS. `clip`, and `places` over the map,
    are in the samples'."""

    grid: Grid
    mask: Polygons | None
    clip: Clip | None
    places: Array
    outline: Polygons | None


def settle_region(
    reader: Reader, samples: Samples, grid: Grid, mask: Polygons | None, clip: Any
) -> Region:
    """Apply the user's `clip`, and say what share of the map is extrapolation."""
    low, high = np.reshape(grid.bounds, (2, 2))
    cell = moved(
        reader,
        (low + high) / 2 + np.outer([0, 1], [grid.cell_width, grid.cell_height]),
        grid.crs,
        samples.crs,
    )
    settled = Clip.settle(clip, samples.coordinates[:, :2], math.dist(*cell))

    def contains(places: Array) -> Array:
        own = moved(reader, places, grid.crs, samples.crs)
        kept: Array = np.asarray(np.isfinite(own).all(axis=1))
        if mask is not None:
            kept &= mask.contains(places)
        if settled is not None:
            kept[kept] = settled.contains(own[kept])
        return kept

    places = moved(reader, places_within(grid.bounds, contains, _PLACES), grid.crs, samples.crs)
    hull = None
    if len(places) and (settled is None or settled.hull is None):
        hull = rough_hull(samples.coordinates)
        share = 1.0 if hull is None else 1 - float(hull.contains(places).mean())
        if share >= _WORTH_SAYING:
            remedy = "a distance" if hull is None else "hull, or to a distance,"
            notices.note(
                f"About {share:.0%} of the map is extrapolation, outside the outline of the "
                f"samples. Set `clip` to {remedy} to leave that out.",
                Code.EXTRAPOLATION,
                figure=share,
            )
    outline = hull and polygons_in(reader, replace(hull, crs=samples.crs), grid.crs)
    if grid.levels:
        places = np.column_stack([places, np.resize(grid.levels, len(places))])
    return Region(grid, mask, settled, places, outline)
