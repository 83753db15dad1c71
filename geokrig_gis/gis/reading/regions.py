"""The region that a map covers, and how much of it lies beyond the samples."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.data.samples import Samples, outline_of
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.notices import Code
from ...core.space.clip import Clip
from ...core.space.grid import Grid
from ...core.space.layout import places_within
from ...core.space.polygons import Polygons
from ...core.space.surface import FLAT_MAP
from ..host import Reader
from .projection import cell_places, moved

_PLACES, _WORTH_SAYING = 800, 0.005


@dataclass(frozen=True, eq=False)
class Region:
    """`clip`, `places` over the map and the samples' `outline` are in the samples' CRS."""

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
    surface = samples.space.surface
    settled = Clip.settle(clip, samples.coordinates[:, :2], surface, math.dist(*surface.plan(cell)))

    def contains(places: Array) -> Array:
        own = cell_places(reader, places, grid.crs, samples.crs)
        kept: Array = np.asarray(np.isfinite(own).all(axis=1))
        if mask is not None:
            kept &= mask.contains(moved(reader, places, grid.crs, mask.crs))
        if settled is not None:
            kept[kept] = settled.contains(own[kept])
        return kept

    evenly = surface if grid.crs and grid.crs.is_geographic else FLAT_MAP
    places = places_within(grid.bounds, contains, _PLACES, evenly)
    places = moved(reader, places, grid.crs, samples.crs)
    hull = None
    if len(places) and (settled is None or settled.hull is None):
        hull = outline_of(samples)
        share = 1.0 if hull is None else 1 - float(hull.contains(places).mean())
        if share >= _WORTH_SAYING:
            remedy = "a distance" if hull is None else "hull, or to a distance,"
            notices.note(
                f"About {share:.0%} of the map is extrapolation, outside the outline of the "
                f"samples. Set `clip` to {remedy} to leave that out.",
                Code.EXTRAPOLATION,
                figure=share,
            )
    if grid.levels:
        places = np.column_stack([places, np.resize(grid.levels, len(places))])
    return Region(grid, mask, settled, places, hull)
