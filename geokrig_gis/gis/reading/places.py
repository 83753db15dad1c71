"""Masks, extents and templates: brought into the samples' CRS, and checked to be near them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples, altered
from ...core.runtime import checks, notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.space.axis import Axis
from ...core.space.crs import Crs
from ...core.space.distances import diagonal_of
from ...core.space.grid import Bounds, Grid, checked_bounds, default_cell_size, filling, lattice
from ...core.space.polygons import Polygons, densified
from ...core.space.sphere.degrees import MOST_LONGITUDE, box_round
from ...core.space.sphere.rings import gathered, joined, joined_as_drawn
from ...core.space.surface import FLAT_MAP
from ..host import Reader
from .axes.frames import box_in
from .projection import WGS84, cell_places, moved, within_degrees
from .targets import crs_of_numbers, places_crs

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
    # In degrees its edge is not enough, as that may be off the globe, or go round a pole.
    places = cell_places(
        reader, (filling if target.is_geographic else _outline)(bounds), source, target
    )
    if not len(places := places[np.isfinite(places).all(axis=1)]):
        raise InputError(f"The extent cannot be moved from {source} to {target}. Check its CRS.")
    return box_round(places) if target.is_geographic else FLAT_MAP.bounds(places)


def polygons_in(reader: Reader, polygons: Polygons, crs: Crs | None) -> Polygons:
    """The polygons in `crs`, unbroken at the date line."""
    if polygons.is_empty:
        raise InputError("The polygon layer is empty. Check the file, and any filter or selection.")
    own = places_crs(reader, polygons.crs, crs)
    if own is not None and own.is_geographic:
        polygons = joined_as_drawn(replace(polygons, crs=own))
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
    polygons = polygons.mapped(lambda ring: next(pieces), crs)
    return joined(polygons) if crs.is_geographic else polygons


def area_in(reader: Reader, polygons: Polygons, crs: Crs | None) -> Polygons:
    """The same for polygons that one grid is to cover."""
    polygons = polygons_in(reader, polygons, crs)
    return gathered(polygons) if crs is not None and crs.is_geographic else polygons


def cells_within(reader: Reader, polygons: Polygons, crs: Crs | None, x: Array, y: Array) -> Array:
    """As `Polygons.cover`, for a lattice in a `crs` that need not be theirs."""
    if crs is None or polygons.crs is None or crs.same_as(polygons.crs):
        return polygons.cover(x, y)
    return polygons.contains(moved(reader, lattice(x, y), crs, polygons.crs)).reshape(
        len(y), len(x)
    )


def _gap(bounds: Bounds, samples: Samples) -> float:
    return samples.space.surface.gap(bounds, samples.bounds)


def check_overlap(what: str, bounds: Bounds, samples: Samples) -> None:
    """Warn of a place that lies beside the samples, and refuse one that is nowhere near."""
    gap = _gap(bounds, samples)
    if gap == 0:
        return
    size = diagonal_of(samples.space.surface.plan(samples.coordinates))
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


def _extent_bounds(
    reader: Reader, extent: Sequence[float], crs: Any, samples: Samples, target: Crs | None
) -> Bounds:
    bounds = checked_bounds(extent)
    corners = np.reshape(bounds, (2, 2))
    own = crs_of_numbers(reader, corners, samples) if crs is None else reader.describe_crs(crs)
    if crs is None and samples.crs and within_degrees(corners):
        degrees = reader.describe_crs(WGS84)
        if (
            _gap(bounds, samples)
            > 0
            == _gap(moved_bounds(reader, bounds, degrees, samples.crs), samples)
        ):
            notices.note("Took the extent to be in degrees, as only then does it meet the samples.")
            own = degrees
    return moved_bounds(reader, bounds, own, target)


def _extent_on_sphere(
    reader: Reader, extent: Sequence[float], crs: Any, degrees: Crs, target: Crs
) -> Bounds:
    """In `target`. In degrees it may run eastward across the date line, as from 170 to -170."""
    own, numbers = target if crs is None else reader.describe_crs(crs), np.ravel(extent).tolist()
    numbers = [checks.finite("extent", number) for number in numbers]
    could_be_degrees = len(numbers) == 4 and within_degrees(
        np.reshape(numbers, (2, 2)), MOST_LONGITUDE
    )
    if crs is None and could_be_degrees and not own.is_geographic:
        notices.note("Took the extent to be in degrees.")
        own = degrees
    if not own.is_geographic:
        return moved_bounds(reader, checked_bounds(numbers), own, target)
    if could_be_degrees and numbers[2] < numbers[0]:
        numbers[2] += 360
    west, south, east, north = checked_bounds(numbers)
    if crs is None and not could_be_degrees:
        raise InputError(
            "On the sphere `extent` is in degrees: west, south, east and north. For a map in "
            "metres, give a `target_crs`."
        )
    # A canvas that is zoomed out shows more than the globe.
    west, east = (west, east) if east - west <= 360 else (-180.0, 180.0)
    bounds = west, max(south, -90.0), east, min(north, 90.0)
    return (
        bounds if target.is_geographic else box_in(reader, filling(bounds), own, target, "extent")
    )


def _mask_bounds(reader: Reader, mask: Polygons, crs: Crs | None) -> Bounds:
    if crs is None or mask.crs is None or crs.same_as(mask.crs):
        west, south, east, north = mask.bounds
        is_whole_turn = crs is not None and crs.is_geographic and east - west > 360
        return (-180.0, south, 180.0, north) if is_whole_turn else mask.bounds
    inner = filling(mask.bounds)
    edges = [densified(ring, _POINTS_PER_SIDE) for ring, _ in mask.rings()]
    return box_in(reader, np.vstack([inner[mask.contains(inner)], *edges]), mask.crs, crs, "mask")


def _settled_mask(reader: Reader, mask: Polygons, samples: Samples, crs: Crs | None) -> Polygons:
    """In the map's `crs`, or else on the sphere, where no projection need hold all of it."""
    is_elsewhere = crs is not None and mask.crs is not None and not crs.same_as(mask.crs)
    mask = area_in(
        reader, mask, samples.crs if is_elsewhere and samples.space.surface.is_curved else crs
    )
    check_overlap("mask", moved_bounds(reader, mask.bounds, mask.crs, samples.crs), samples)
    return mask


def settle_grid(
    reader: Reader,
    samples: Samples,
    cell_size: float | None = None,
    extent: tuple[Sequence[float], Any] | None = None,
    like: Grid | None = None,
    mask: Polygons | None = None,
    levels: Axis | None = None,
) -> tuple[Grid, Polygons | None]:
    """The grid, and the mask for it. It covers the template, extent, mask or else samples."""
    if like is not None and (cell_size is not None or extent is not None):
        raise InputError("`grid` already sets the cells: leave out `cell_size` and `extent`.")
    crs = samples.crs if samples.default_map is None else samples.default_map[1]
    if like is not None and like.crs:
        crs = places_crs(reader, reader.describe_crs(like.crs), samples.crs)
    elif like is not None and samples.crs and samples.crs.stands_for:
        crs = crs_of_numbers(reader, np.reshape(like.bounds, (2, 2)), samples)
    if like is not None:
        check_overlap("grid", moved_bounds(reader, like.bounds, crs, samples.crs), samples)
    mask = None if mask is None else _settled_mask(reader, mask, samples, crs)
    if like is not None:
        grid = like.with_crs(crs)
    elif extent is not None:
        if crs and samples.crs and samples.crs.is_geographic:
            bounds = _extent_on_sphere(reader, *extent, samples.crs, crs)
        else:
            bounds = _extent_bounds(reader, *extent, samples, crs)
        check_overlap("extent", moved_bounds(reader, bounds, crs, samples.crs), samples)
        grid = Grid.over(bounds, cell_size, samples, crs)
    elif mask is not None:
        grid = Grid.over(_mask_bounds(reader, mask, crs), cell_size, samples, crs)
    else:
        grid = Grid.covering(samples, cell_size)
    levels = (levels or grid.levels).suited_to(samples)
    levels = levels or samples.space.default_axis(samples.coordinates).suited_to(samples)
    return grid.with_levels(levels), mask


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
    first, sites = groups[0], np.vstack([samples.coordinates for samples in groups])
    with notices.silenced():
        samples = Samples(sites, np.zeros(len(sites)))
    kept = {name: getattr(first, name) for name in ("crs", "space", "notices")}
    return altered(samples, **kept, default_map=first.default_map)
