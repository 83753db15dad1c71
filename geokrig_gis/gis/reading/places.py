"""Masks, extents and templates: brought into the samples' CRS, and checked to be near them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.data.samples import Samples, altered
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.space.crs import Crs
from ...core.space.dates.times import Times
from ...core.space.depth.levels import Levels
from ...core.space.distances import diagonal_of
from ...core.space.grid import Bounds, Grid, checked_bounds, default_cell_size
from ...core.space.polygons import Polygons, densified
from ..host import Reader
from .projection import WGS84, moved, within_degrees
from .targets import places_crs

# A straight edge is curved in another CRS, so long ones are split before moving them.
_POINTS_PER_SIDE = 64


def _outline(bounds: Bounds) -> Array:
    left, bottom, right, top = bounds
    return densified(
        np.array([(left, bottom), (right, bottom), (right, top), (left, top)]), _POINTS_PER_SIDE
    )


def moved_bounds(reader: Reader, bounds: Bounds, source: Crs | None, target: Crs | None) -> Bounds:
    """The box around a box from another CRS."""
    if source is None or target is None or source.same_as(target):
        return bounds
    outline = moved(reader, _outline(bounds), source, target)
    if np.isnan(outline).all():
        raise InputError(f"The extent cannot be moved from {source} to {target}. Check its CRS.")
    return checked_bounds([*np.nanmin(outline, axis=0), *np.nanmax(outline, axis=0)])


def polygons_in(reader: Reader, polygons: Polygons, crs: Crs | None) -> Polygons:
    """The polygons in `crs`."""
    if polygons.is_empty:
        raise InputError("The polygon layer is empty. Check the file, and any filter or selection.")
    own = places_crs(reader, polygons.crs, crs)
    if own is None or crs is None or own.same_as(crs):
        return polygons
    rings = [
        densified(ring, _POINTS_PER_SIDE)
        for parts in polygons.features
        for part in parts
        for ring in part
    ]
    vertices = moved(reader, np.vstack(rings), own, crs)
    if np.isnan(vertices).any():
        raise InputError(f"The polygons cannot be moved from {own} to {crs}. Check their CRS.")
    pieces = iter(np.split(vertices, np.cumsum([len(ring) for ring in rings])))
    return polygons.mapped(lambda ring: next(pieces), crs)


def _gap(bounds: Bounds, samples: Samples) -> float:
    own = samples.bounds
    gaps = (max(bounds[axis] - own[axis + 2], own[axis] - bounds[axis + 2], 0) for axis in (0, 1))
    return math.hypot(*gaps)


def check_overlap(what: str, bounds: Bounds, samples: Samples) -> None:
    """Warn of a place that lies beside the samples, and refuse one that is nowhere near."""
    gap = _gap(bounds, samples)
    if gap == 0:
        return
    size = diagonal_of(samples.coordinates[:, :2])
    away = f"{gap:,.6g} {samples.unit}".strip()
    if gap > size > 0:
        spans = "x {0:.7g} to {2:.7g}, y {1:.7g} to {3:.7g}".format(*samples.bounds)
        raise InputError(
            f"The {what} misses the samples ({spans}) by {away}. Check that it is the right one, "
            "and that both have the right CRS."
        )
    notices.warn(
        f"The {what} does not overlap the samples but lies {away} off, so all is extrapolated."
    )


def _extent_bounds(reader: Reader, extent: Sequence[float], crs: Any, samples: Samples) -> Bounds:
    bounds = checked_bounds(extent)
    if crs is not None:
        return moved_bounds(reader, bounds, reader.describe_crs(crs), samples.crs)
    if samples.crs and _gap(bounds, samples) > 0 and within_degrees(np.reshape(bounds, (2, 2))):
        projected = moved_bounds(reader, bounds, reader.describe_crs(WGS84), samples.crs)
        if _gap(projected, samples) == 0:
            notices.warn("Took the extent to be in degrees, as only then does it meet the samples.")
            return projected
    return bounds


def settle_grid(
    reader: Reader,
    samples: Samples,
    cell_size: float | None = None,
    extent: tuple[Sequence[float], Any] | None = None,
    like: Grid | None = None,
    mask: Polygons | None = None,
    levels: Levels | None = None,
) -> tuple[Grid, Polygons | None]:
    """The grid, and the mask in its CRS. It covers the template, extent, mask or else samples."""
    if like is not None and (cell_size is not None or extent is not None):
        raise InputError("`like` already sets the cells: leave out `cell_size` and `extent`.")
    grid = like
    if like is not None:
        grid = like.with_crs(places_crs(reader, like.crs, samples.crs) if like.crs else samples.crs)
        check_overlap("grid", moved_bounds(reader, grid.bounds, grid.crs, samples.crs), samples)
    if mask is not None:
        mask = polygons_in(reader, mask, samples.crs if grid is None else grid.crs)
        check_overlap("mask", moved_bounds(reader, mask.bounds, mask.crs, samples.crs), samples)
    if grid is None:
        bounds = samples.bounds if mask is None else mask.bounds
        if extent is not None:
            bounds = _extent_bounds(reader, *extent, samples)
            check_overlap("extent", bounds, samples)
        grid = Grid.over(bounds, cell_size, samples)
    if not levels and (samples.calendar or not isinstance(grid.levels, Times)):
        levels = grid.levels
    if samples.calendar is not None and not levels:
        levels = Times.asked(samples.coordinates[:, 2], samples.calendar)
    if samples.vertical is not None and not levels:
        levels = Levels.covering(samples.coordinates[:, 2], samples.vertical)
    return grid.with_levels(levels_for(samples, levels or Levels())), mask


def stack_for(
    samples: Samples, levels: Levels, times: Any, periods: Any = None, change: Any = None
) -> Levels:
    """The `levels`, or else the times that a user's options ask for."""
    if times is None and periods is None and change is None:
        return levels
    if samples.calendar is None:
        raise InputError("`times`, `periods` and `change` need samples with dates: give `time`.")
    return levels or Times.asked(
        samples.coordinates[:, 2], samples.calendar, times, periods, change
    )


def levels_for(samples: Samples, levels: Levels) -> Levels:
    """Any levels, in the samples' direction and unit and checked to be near them."""
    if not levels:
        return levels
    if isinstance(levels, Times):
        levels.check_against(samples.coordinates[:, 2])
        return levels
    if samples.vertical is None:
        raise InputError("`levels` and `intervals` need samples with a depth: give `z`.")
    levels = levels.of(samples.vertical)
    levels.check_against(samples.coordinates[:, 2])
    return levels


def boundary_for(reader: Reader, source: Any, samples: Samples) -> Polygons | None:
    """The polygons of a source, if one is given, in the samples' CRS."""
    if source is None:
        return None
    boundary = polygons_in(reader, reader.read_polygons(source), samples.crs)
    check_overlap("boundary", boundary.bounds, samples)
    return boundary


def free_grid(
    reader: Reader,
    extent: tuple[Sequence[float], Any] | None,
    cell_size: float | None,
    like: Grid | None,
    crs: Any,
) -> Grid:
    """A grid where there are no samples to settle one from."""
    if like is not None and extent is None and cell_size is None:
        if like.levels:
            raise InputError("A random field is made in the plane only. Use a grid with no levels.")
        grid = like
    elif like is None and extent is not None:
        own, wanted = (
            None if item is None else reader.describe_crs(item) for item in (extent[1], crs)
        )
        bounds = moved_bounds(reader, checked_bounds(extent[0]), own, wanted)
        grid = Grid(
            bounds, default_cell_size(bounds) if cell_size is None else cell_size, wanted or own
        )
    else:
        raise InputError("Give either an `extent`, with a `cell_size` if you like, or `like`.")
    if grid.crs is not None and grid.crs.is_geographic:
        raise InputError(
            f"The grid is in {grid.crs}, but degrees are not distances. Use a projected `crs`."
        )
    return grid


def pooled(groups: Sequence[Samples]) -> Samples:
    """The sites of all the groups, for a grid that covers each."""
    if len(groups) == 1:
        return groups[0]
    sites = np.vstack([samples.coordinates for samples in groups])
    with notices.silenced():
        samples = Samples(sites, np.zeros(len(sites)), crs=groups[0].crs)
    return altered(samples, space=groups[0].space)
