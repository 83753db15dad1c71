"""Covariate rasters, read at any places."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

from ...core.data.samples import Samples
from ...core.data.targets import Targets
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.space.axis import Axis
from ...core.space.block import centres_along
from ...core.space.calendar import SAME_TIME
from ...core.space.crs import Crs
from ...core.space.distances import lengths
from ...core.space.grid import Window, lattice
from ...core.space.polygons import Polygons
from ...core.space.sphere.degrees import eastward_of
from ..host import Raster, Reader, require_flat, require_numbers
from .grids.bands import band_extents
from .projection import moved
from .targets import places_crs

_BLOCK = 1024
_READINGS_AT_ONCE, _FEWEST_EACH_WAY, _MOST_EACH_WAY = 500_000, 3, 64
# A lattice with more points than this across a cell meets every part of the cell anyway.
_POINTS_ACROSS_A_CELL = 1.5
_NO_DATED_BLOCKS = (
    "A covariate that changes with the date is read at points. Leave out `block` and `cell_means`."
)


@dataclass(frozen=True, eq=False)
class Covariate:
    """A raster as a function of places in `crs`.

    Numbers are interpolated bilinearly between the cells that have a value; classes take the cell
    that the place is in. Either way a place in a nodata cell gets NaN. With `offsets`, which are
    shares of a cell's sides, each cell is read at one of them, wherever in it the place is.

    If it is `in_time` and its bands have dates, a place's third coordinate picks the band.
    """

    reader: Reader
    raster: Raster
    crs: Crs | None
    categorical: bool = False
    offsets: Array | None = None
    in_time: bool = False

    def __post_init__(self) -> None:
        if self.extents is None:
            require_flat(self.raster, "A covariate")
            self._require_one_band()
        if not self.categorical:
            require_numbers(self.raster, "Give it as `categorical`")
        places_crs(self.reader, self.raster.grid.crs, self.crs)

    def _require_one_band(self) -> None:
        name, count = self.raster.name, len(self.raster.band_names)
        if count > 1 and self.in_time:
            raise InputError(
                f"{name} has {count:,} bands, and they have no rising dates to say which is whose. "
                "Name each by its date, such as 2005-03-01, or give one band alone in `covariates`."
            )
        if count > 1 and (self.raster.stamps is not None or band_extents(self.raster) is not None):
            raise InputError(
                f"{name} has a band for each of {count:,} dates, and the samples have no `time`. "
                "Give that, or the one band alone."
            )
        if count > 1:
            notices.note(f"{name} has {count:,} bands; the first was used.")

    @classmethod
    def for_samples(
        cls, reader: Reader, raster: Raster, samples: Samples, categorical: bool
    ) -> Covariate:
        """To be read at places like theirs."""
        return cls(reader, raster, samples.crs, categorical, in_time=bool(samples.calendar))

    @cached_property
    def extents(self) -> Array | None:
        """From when each band holds and until when; None if it does not change with the date."""
        return band_extents(self.raster) if self.in_time else None

    def at(self, coordinates: Array) -> Array:
        """The value at each place."""
        if self.extents is None:
            return self._in_band(coordinates, 1)
        values, bands = np.full(len(coordinates), np.nan), self._bands(coordinates[:, 2])
        order = np.argsort(bands, kind="stable")
        for rows in (
            np.split(order, np.flatnonzero(np.diff(bands[order])) + 1) if len(order) else ()
        ):
            if bands[rows[0]]:
                values[rows] = self._in_band(coordinates[rows], int(bands[rows[0]]))
        return values

    def through(self, places: Array, times: Array) -> Array:
        """``(places, times)``, for a raster that changes with the date."""
        bands, column = np.unique(self._bands(times), return_inverse=True)
        gaps = np.full(len(places), np.nan)
        return np.column_stack(
            [self._in_band(places, it) if it else gaps for it in bands.tolist()]
        )[:, column]

    def _bands(self, times: Array) -> Array:
        """The number of each time's band, or 0 if it has none."""
        starts, stops = cast(Array, self.extents).T
        bands = np.searchsorted(starts, times + SAME_TIME)
        return bands * (times < stops[bands - 1])

    def _in_band(self, coordinates: Array, number: int) -> Array:
        grid, cells = self.raster.grid, self._positions(coordinates)
        # The outer edge belongs to the raster: samples often lie exactly on it.
        inside = np.flatnonzero(
            ((cells >= -1e-9) & (cells <= np.add(grid.shape, 1e-9))).all(axis=1)
        )
        cells = np.clip(cells[inside], 0, np.subtract(grid.shape, 1e-9))
        if self.offsets is not None:
            corners = cells.astype(np.int64)
            cells = corners + self.offsets[corners @ (7919, 1) % len(self.offsets)]
        blocks = (cells // _BLOCK) @ (grid.shape[1] // _BLOCK + 1, 1)
        values = np.full(len(coordinates), np.nan)
        for block in np.unique(blocks):
            values[inside[blocks == block]] = self._in_one_block(cells[blocks == block], number)
        return values

    def as_read_at(self, coordinates: Array, values: Array, spacing: float) -> Covariate:
        """For a lattice of this spacing, as rough as the `values` that some samples have.

        Interpolation smooths a raster most at the corners of its cells and not at all at their
        centres. A lattice may meet only the one or the other, which would bias a count of extremes.
        """
        at_centres = replace(self, offsets=np.full((1, 2), 0.5))
        inside = np.isfinite(own := at_centres.at(coordinates))
        if self.categorical or not inside.any():
            return self
        coordinates, values = coordinates[inside], values[inside]
        misses = [np.abs(it - values).mean() for it in (own[inside], self.at(coordinates))]
        if misses[1] > 0.1 * misses[0]:  # a column that was measured, or filled cell by cell
            return at_centres
        if self.cell_size_at(coordinates[0, :2]).min() > _POINTS_ACROSS_A_CELL * spacing:
            return self
        return replace(self, offsets=self._positions(coordinates) % 1)

    def cells_in(self, polygon: Polygons, most: int) -> Array:
        """The centres of the raster's cells in a polygon, or of an even share of over `most`.

        In another CRS they are those of a lattice that is as fine.
        """
        low, high = np.reshape(polygon.bounds, (2, 2))
        grid, step = self.raster.grid, self.cell_size_at((low + high) / 2)
        origin = low
        if self.crs is None or grid.crs is None or grid.crs.same_as(self.crs):
            origin = np.array([grid.x[0], grid.y[0]])
        step = step * math.ceil(math.sqrt(np.prod((high - low) / step) / most))
        first, last = np.ceil((low - origin) / step), np.floor((high - origin) / step)
        x, y = (
            start + size * np.arange(one, other + 1)
            for start, size, one, other in zip(origin, step, first, last, strict=True)
        )
        return lattice(x, y[::-1])[polygon.cover(x, y[::-1]).ravel()]

    def cell_size_at(self, place: Array) -> Array:
        """The width and height of a cell there, in the unit of `crs`."""
        grid = self.raster.grid
        size = np.array([grid.cell_width, grid.cell_height])
        if self.crs is None or grid.crs is None or grid.crs.same_as(self.crs):
            return size
        ends = moved(self.reader, place[None], self.crs, grid.crs) + np.vstack(
            [0 * size, np.diag(size)]
        )
        ends = moved(self.reader, ends, grid.crs, self.crs)
        if self.crs.is_geographic:
            ends[:, 0] = eastward_of(ends[:, 0], ends[0, 0] - 180)
        return np.nan_to_num(lengths(ends[1:] - ends[0]), nan=np.inf, posinf=np.inf)

    @property
    def _goes_round(self) -> bool:
        grid = self.raster.grid
        is_whole_turn = abs(grid.shape[1] - 360 / grid.cell_width) < 0.01
        return grid.crs is not None and grid.crs.is_geographic and is_whole_turn

    def _positions(self, coordinates: Array) -> Array:
        grid = self.raster.grid
        places = moved(self.reader, coordinates[:, :2], self.crs, grid.crs)
        if grid.crs is not None and grid.crs.is_geographic:
            places = np.column_stack([eastward_of(places[:, 0], grid.left), places[:, 1]])
        return grid.positions(places)

    def _in_one_block(self, cells: Array, number: int) -> Array:
        first = np.maximum(cells.min(axis=0).astype(int) - 1, 0)
        last = np.minimum(cells.max(axis=0).astype(int) + 2, self.raster.grid.shape)
        window = Window(
            *(slice(int(low), int(high)) for low, high in zip(first, last, strict=True))
        )
        band = np.pad(self.raster.read(window, number), 1, constant_values=np.nan)
        if self._goes_round:  # the first and last columns are then neighbours
            columns = self.raster.grid.shape[1]
            for side, other, is_edge in (
                (0, columns - 1, first[1] == 0),
                (-1, 0, last[1] == columns),
            ):
                if is_edge:
                    beyond = window._replace(columns=slice(other, other + 1))
                    band[1:-1, side] = self.raster.read(beyond, number)[:, 0]
        cells = cells - first + 1
        own = band[tuple(cells.astype(int).T)]
        if self.categorical:
            return own
        corner = (cells - 0.5).astype(int)
        shares = cells - 0.5 - corner
        total, weight = np.zeros((2, len(cells)))
        for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
            value = band[tuple((corner + step).T)]
            share = np.where(step, shares, 1 - shares).prod(axis=1) * np.isfinite(value)
            total += share * np.where(np.isfinite(value), value, 0.0)
            weight += share
        return np.divide(total, weight, out=np.full(len(cells), np.nan), where=np.isfinite(own))


def sampled(
    rasters: Mapping[str, Covariate], coordinates: Array, block: Sequence[float] | None = None
) -> dict[str, Array]:
    """Every covariate at these places.

    With the size of a `block`, each has a row of its values over the block round each place.
    """
    placed = coordinates[np.isfinite(coordinates).all(axis=1), :2]
    if block is not None and any(raster.extents is not None for raster in rasters.values()):
        raise InputError(_NO_DATED_BLOCKS)
    if block is not None and rasters and len(placed):
        cell = np.min([raster.cell_size_at(placed[0]) for raster in rasters.values()], axis=0)
        most = np.clip(
            math.isqrt(_READINGS_AT_ONCE // len(coordinates)), _FEWEST_EACH_WAY, _MOST_EACH_WAY
        )
        counts = np.rint(block[:2] / cell).clip(1, most).astype(int).tolist()
        if len(offsets := lattice(*map(centres_along, block[:2], counts))) > 1:
            points = (coordinates[:, None, :2] + offsets).reshape(-1, 2)
            return {
                name: it.at(points).reshape(len(coordinates), -1) for name, it in rasters.items()
            }
    return {name: raster.at(coordinates) for name, raster in rasters.items()}


def with_covariates(
    targets: Targets,
    rasters: Mapping[str, Covariate],
    block: Sequence[float] | None,
    levels: Axis,
) -> Targets:
    """The targets with what the rasters give them. At some times, a dated one has every instant."""
    places, instants = targets.coordinates, levels.instants if block is None else ()
    dated = frozenset(name for name, it in rasters.items() if instants and it.extents is not None)
    found = sampled({name: it for name, it in rasters.items() if name not in dated}, places, block)
    found = {
        name: it.through(places, np.concatenate(instants)) if name in dated else found[name]
        for name, it in rasters.items()
    }
    return replace(targets, covariates={**targets.covariates, **found}, dated=dated)


def with_rasters(samples: Samples, rasters: Mapping[str, Covariate]) -> Samples:
    """The samples, with the covariates that they lack read from the rasters."""
    lacking = {name: raster for name, raster in rasters.items() if name not in samples.covariates}
    return samples.with_covariates(sampled(lacking, samples.coordinates))
