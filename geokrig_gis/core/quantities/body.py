"""The ground that is counted: polygons, cut into units that are each taken or left whole."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
from scipy import sparse

from ..data.samples import Samples, hole_count
from ..methods.simulation.pieces import Pieces
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError, LimitError
from ..runtime.limits import MAX_SIMULATED_CELLS
from ..runtime.progress import checkpoint
from ..space.axis import Axis
from ..space.block import Block, as_block
from ..space.grid import Grid, Window, cell_in_words, lattice, require_degrees, round_down
from ..space.layout import places_within
from ..space.polygons import Polygons
from ..space.quadrature import cell_shares
from ..space.surface import FLAT_MAP, Surface
from ..space.time.times import Times
from .layers import Layers

# By default, cells in the plan of the polygons, without and with a third axis, and in a usual one.
_USUAL_CELLS, _MOST_CELLS, _CELLS_IN_A_POLYGON = (20_000, 2_500), (500_000, 25_000), 50
_POINTS_IN_DEPTH, _MOST_EACH_WAY, _MOST_IN_A_STACK = 3, 32, 200_000


class Part(NamedTuple):
    """The units of one piece that any polygon covers.

    Attributes
    ----------
    units : their positions among the piece's units, counted row by row and then layer by layer.
    places : ``(units, points, axes)``, the points that stand for each.
    rows : the polygons that reach here. The last row is that of all of them together.
    sizes : ``(rows, units)``, the area or volume that each polygon has in each unit.
    """

    number: int
    window: Window
    units: Array
    places: Array
    rows: Array
    sizes: sparse.csr_matrix


@dataclass(frozen=True, eq=False)
class Body:
    """A unit is a cell of `grid` in one of any `layers`, and stands as `split` points each way.

    `surface` gives the elevation of the ground at places of the plane. With `times`, it is
    counted `on` each in turn.
    """

    polygons: Polygons
    grid: Grid
    split: int
    layers: Layers | None
    surface: Callable[[Array], Array] | None
    times: Times | None = None
    lies_on: Surface = FLAT_MAP

    @classmethod
    def settle(
        cls,
        samples: Samples,
        polygons: Polygons,
        cell_size: Any,
        block: Block | None,
        levels: Axis,
        surface: Callable[[Array], Array] | None,
    ) -> Body:
        """With a `block`, the cell size only says how finely a block is simulated."""
        vertical, layers = samples.vertical, None
        if vertical is not None:
            thickness, points = (block.thickness, block.points[-1]) if block else (0.0, 1)
            layers = Layers.settle(levels, samples.coordinates[:, 2], vertical, thickness, points)
        elif block and block.thickness:
            raise InputError("A `block` with a thickness needs samples with a depth: give `z`.")
        is_chosen = cell_size is None
        cell = (
            _usual_cell(samples, polygons) if is_chosen else checks.positive("cell_size", cell_size)
        )
        if is_chosen and not (block and block.size):
            cell = round_down(cell)
            length = cell_in_words(Grid((0, 0, cell, cell), cell, samples.crs))
            notices.note(f"Chose a cell size of {length}; set `cell_size` for another.")
        require_degrees(cell, polygons.bounds, samples.crs)
        size, split = (cell, cell), 1
        if block is not None:
            size = size if block.size is None else (block.size[0], block.size[1])
            if not all(size):
                raise InputError("Give the `block` a width: it is the unit that is dug or mined.")
            split = max(*block.points[:2], min(round(max(size) / cell), _MOST_EACH_WAY))
        body = cls(
            polygons,
            Grid(polygons.bounds, size, samples.crs),
            split,
            layers,
            surface,
            cast(Times, levels) if levels and layers is None else None,
            samples.space.surface,
        )
        body._check_size()
        return body

    def on(self, time: float) -> Body:
        """The body at one of its times."""
        return replace(self, times=self.times and Times.at(np.array([time]), self.times.calendar))

    def _check_size(self) -> None:
        each = self.split**2 * (1 if self.layers is None else self.layers.points.size)
        cells = min(
            self.polygons.area / self.grid.cell_width / self.grid.cell_height, self.grid.size
        )
        if max(cells * each, self.grid.size) > MAX_SIMULATED_CELLS or (each > _MOST_IN_A_STACK):
            raise LimitError(
                f"Counting would take {max(cells * each, self.grid.size):,.0f} cells, over the "
                f"limit of {MAX_SIMULATED_CELLS:,}. Use a larger `cell_size` or `block`, or "
                "count distant polygons in separate runs."
            )

    @property
    def is_in_blocks(self) -> bool:
        """Whether a unit is judged by its mean, and not at its centre."""
        return self.points_in_a_unit > 1

    @property
    def points_in_a_unit(self) -> int:
        return self.split**2 * (1 if self.layers is None else self.layers.points.shape[1])

    @property
    def layer_count(self) -> int:
        return 1 if self.layers is None else len(self.layers.ends)

    @cached_property
    def places(self) -> Array:
        """Some places that are spread evenly through it."""
        places = places_within(self.grid.bounds, self.polygons.contains, surface=self.lies_on)
        if self.times is not None:
            return np.column_stack([places, np.resize(self.times, len(places))])
        if self.layers is None:
            return places
        return np.column_stack([places, np.resize(self.layers.ends.mean(axis=1), len(places))])

    @cached_property
    def pieces(self) -> Pieces:
        """Those of the grid of points. None cuts through a unit."""
        size = np.array([self.grid.cell_width, self.grid.cell_height]) / self.split
        levels = (
            self.times and self.times[:1] if self.layers is None else self.layers.points.ravel()
        )
        return Pieces.of(Grid(self.grid.bounds, size, levels=levels), self.split)

    @cached_property
    def reaching(self) -> dict[int, list[int]]:
        """For each piece that has ground to count, the polygons whose boxes reach it."""
        found: dict[int, list[int]] = {}
        last, step = np.subtract(self.grid.shape, 1), self.pieces.side // self.split
        for index, polygon in enumerate(self._each):
            if not polygon.is_empty:
                corners = self.grid.positions(np.reshape(polygon.bounds, (2, 2)))
                low, high = np.sort(corners.astype(int).clip(0, last), axis=0) // step
                rows, columns = (
                    np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1] * self.pieces.side
                )
                for number in self.pieces.number_at(rows, columns).ravel().tolist():
                    found.setdefault(number, []).append(index)
        return {
            number: own
            for number, own in sorted(found.items())
            if any(self._shares(self._each[index], number).any() for index in own)
        }

    @cached_property
    def _each(self) -> list[Polygons]:
        return [self.polygons.feature(index) for index in range(len(self.polygons))]

    def _window(self, number: int) -> Window:
        spans = self.pieces.window(number)
        return Window(*(slice(it.start // self.split, it.stop // self.split) for it in spans))

    def _shares(self, polygons: Polygons, number: int) -> Array:
        checkpoint()
        return cell_shares(polygons, self.grid, self._window(number)).ravel()

    def part(self, number: int) -> Part:
        """One piece. This may read a raster, so it belongs on the thread that hands out work."""
        own, window = self.reaching[number], self._window(number)
        shares = [sparse.csr_matrix(self._shares(self._each[index], number)) for index in own]
        together = Polygons([self.polygons.features[index] for index in own])
        shares.append(sparse.csr_matrix(self._shares(together, number)) if own[1:] else shares[0])
        sizes = sparse.vstack(shares) * self.grid.cell_width * self.grid.cell_height
        scales = self.lies_on.area_scale(self.grid.axes(window)[1])
        sizes = sizes.multiply(np.repeat(scales, window.shape[1])[None])
        if self.layers is not None:
            plan = lattice(*self.grid.axes(window))
            heights = self.layers.heights(None if self.surface is None else self.surface(plan))
            sizes = sparse.hstack([sizes.multiply(height[None]) for height in heights])
        sizes = sizes.tocsr()
        units = np.flatnonzero(sizes[-1].toarray())
        places = self.pieces.places(lattice(*self.pieces.grid.axes(self.pieces.window(number))))
        rows, columns = window.shape
        places = places.reshape(
            self.layer_count, -1, rows, self.split, columns, self.split, places.shape[1]
        ).transpose(0, 2, 4, 1, 3, 5, 6)
        places = places.reshape(-1, self.points_in_a_unit, places.shape[-1])
        rows_reached = np.array([*own, len(self.polygons)])
        return Part(number, window, units, places[units], rows_reached, sizes[:, units])


def as_selection_block(block: Any) -> Block | None:
    """A user's block. Given as three sides, it has fewer points each way than a flat one."""
    return Block(block, _POINTS_IN_DEPTH) if np.shape(block) == (3,) else as_block(block)


def _usual_cell(samples: Samples, polygons: Polygons) -> float:
    """Fine enough for the samples and for a typical polygon, whatever lies between polygons."""
    areas = polygons.areas
    is_deep, whole = samples.vertical is not None, areas.sum()
    for_polygons = _CELLS_IN_A_POLYGON * whole / np.median(areas[areas > 0])
    cells = min(
        max(_USUAL_CELLS[is_deep or bool(samples.calendar)], 4 * hole_count(samples), for_polygons),
        _MOST_CELLS[is_deep],
    )
    box = np.prod(np.diff(np.reshape(polygons.bounds, (2, 2)), axis=0))
    return math.sqrt(max(whole / cells, 5 * box / MAX_SIMULATED_CELLS))
