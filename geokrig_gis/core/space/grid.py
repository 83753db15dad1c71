"""The place: a north-up grid with values at cell centres."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError, LimitError
from ..runtime.limits import MAX_CELLS
from ..runtime.notices import Code, Notice
from .axis import Axis
from .calendar import Calendar
from .crs import Crs
from .depth.levels import Levels

Bounds = tuple[float, float, float, float]


class Located(Protocol):
    """What a grid needs to know of the samples that it is to cover."""

    crs: Crs | None
    default_map: tuple[Bounds, Crs] | None
    notices: tuple[Notice, ...]

    def __len__(self) -> int: ...

    @property
    def bounds(self) -> Bounds: ...

    @property
    def calendar(self) -> Calendar | None: ...


def lattice(x: Array, y: Array, *more: Array) -> Array:
    """Every crossing of some axes, row by row and then level by level."""
    places = np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))])
    return at_levels(places, more[0]) if more else places


def filling(bounds: Sequence[float], count: int = 65) -> Array:
    """A lattice of so many places each way over a box, its edges included."""
    left, bottom, right, top = bounds
    return lattice(np.linspace(left, right, count), np.linspace(bottom, top, count))


def at_levels(places: Array, levels: Any) -> Array:
    """The places of a plane at each value of z in turn."""
    return np.column_stack([np.tile(places, (len(levels), 1)), np.repeat(levels, len(places))])


class Window(NamedTuple):
    """A rectangle of cells, which indexes a ``(rows, columns)`` array."""

    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    def split(self, height: int, width: int | None = None) -> Iterator[Window]:
        """Tiles that cover the window, row by row."""
        width = width or height
        for row in range(self.rows.start, self.rows.stop, height):
            for column in range(self.columns.start, self.columns.stop, width):
                yield Window(
                    slice(row, min(row + height, self.rows.stop)),
                    slice(column, min(column + width, self.columns.stop)),
                )


def require_compact(samples: Located, remedy: str) -> None:
    """Refuse a default that one far point would stretch beyond use."""
    notices.stop_at(
        Code.STRAY,
        samples.notices,
        f"Correct it, or leave it out with `where`. If it is right, give {remedy}.",
    )


@dataclass(frozen=True, init=False, repr=False)
class Grid:
    """The cells of a map. `Grid.covering` and `read_grid` are the usual ways to get one.

    Parameters
    ----------
    bounds
        ``(xmin, ymin, xmax, ymax)``. They grow from their upper-left corner to fit whole cells.
    cell_size
        A side, or ``(width, height)``.
    crs
        Such as ``samples.crs``. Left out, the grid is in the CRS of the samples it is used with.
    levels
        For samples with a depth, the values of their z to map at: a list, or text such as
        ``"0:20:5"``.
    intervals
        Or the ``(top, bottom)`` intervals of z whose means to map.

    Examples
    --------
    >>> gk.Grid((0, 0, 100, 50), 40).bounds
    (0.0, -30.0, 120.0, 50.0)
    """

    left: float
    top: float
    cell_width: float
    cell_height: float
    shape: tuple[int, int]
    crs: Crs | None
    levels: Axis

    def __init__(
        self,
        bounds: Sequence[float],
        cell_size: float | Sequence[float],
        crs: Crs | None = None,
        *,
        levels: ArrayLike | None = None,
        intervals: ArrayLike | None = None,
    ) -> None:
        left, bottom, right, top = checked_bounds(bounds)
        sizes = [checks.positive("cell_size", size) for size in np.ravel(cell_size)]
        if len(sizes) not in (1, 2):
            raise InputError("`cell_size` takes one number, or a width and a height.")
        width, height = sizes[0], sizes[-1]
        rows, columns = (top - bottom) / height, (right - left) / width
        if max(rows, 1) * max(columns, 1) > MAX_CELLS:
            unit = "degrees" if _in_degrees(crs) else "the map's length unit, never degrees"
            raise LimitError(
                f"A cell size of {width:g} gives {columns:,.0f} by {rows:,.0f} cells, over the "
                f"limit of {MAX_CELLS:,}. `cell_size` is in {unit}: "
                f"try {default_cell_size((left, bottom, right, top)):g}."
            )
        # The allowance keeps rounding in the bounds from adding a row or column.
        shape = max(1, math.ceil(rows - 1e-6)), max(1, math.ceil(columns - 1e-6))
        vars(self).update(
            left=left, top=top, cell_width=width, cell_height=height, shape=shape, crs=crs
        )
        _stack(self, Levels.settle(levels, intervals))

    @classmethod
    def covering(cls, samples: Located, cell_size: float | None = None) -> Grid:
        """The grid over the samples' bounding box, with a round cell size if none is given."""
        require_compact(samples, "a `mask` or an `extent`")
        bounds, crs = samples.default_map or (samples.bounds, samples.crs)
        grid = cls.over(bounds, cell_size, samples, crs)
        return _on_round_degrees(grid, bounds) if _in_degrees(crs) else grid

    @classmethod
    def over(
        cls,
        bounds: Sequence[float],
        cell_size: float | None,
        samples: Located,
        crs: Crs | None = None,
    ) -> Grid:
        """The grid over `bounds` in `crs` or the samples' own, with a cell size to suit them."""
        crs = crs or samples.crs
        left, bottom, right, top = bounds = checked_bounds(bounds)
        size = cell_size
        if size is None:
            size = default_cell_size(bounds, 0 if samples.calendar else len(samples))
        size = checks.positive("cell_size", size)
        require_degrees(size, bounds, crs)
        # A transect gets one row or column of cells centred on it.
        across, up = size / 2 * (left == right), size / 2 * (bottom == top)
        grid = cls((left - across, bottom - up, right + across, top + up), size, crs)
        if cell_size is None:
            choice = Notice(
                f"Chose a cell size of {cell_in_words(grid)}; set `cell_size` for another."
            )
            notices.announce(choice)
            vars(grid)["_notices"] = (choice,)
        return grid

    def __repr__(self) -> str:
        return f"Grid({self.bounds}, {self.cell_size}{self.levels.keyword})"

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was chosen for the user in making this grid."""
        return vars(self).get("_notices", ())

    @property
    def cell_size(self) -> float | tuple[float, float]:
        """The side of a cell, or ``(width, height)`` if they differ."""
        square = self.cell_width == self.cell_height
        return self.cell_width if square else (self.cell_width, self.cell_height)

    @property
    def size(self) -> int:
        """The number of cells, on all the levels."""
        return math.prod(self.stacked_shape())

    def stacked_shape(self, window: Window | None = None) -> tuple[int, ...]:
        """The shape of a layer, or of a window of it, with the levels first if there are any."""
        return (*([len(self.levels)] if self.levels else []), *(window or self).shape)

    @property
    def bounds(self) -> Bounds:
        """The outer edges, ``(xmin, ymin, xmax, ymax)``."""
        rows, columns = self.shape
        right, bottom = self.left + columns * self.cell_width, self.top - rows * self.cell_height
        return self.left, bottom, right, self.top

    @property
    def geotransform(self) -> tuple[float, float, float, float, float, float]:
        """The six numbers by which GDAL places a raster."""
        return self.left, self.cell_width, 0.0, self.top, 0.0, -self.cell_height

    @property
    def x(self) -> Array:
        """Cell centres from west to east."""
        return self.axes(self.whole)[0]

    @property
    def y(self) -> Array:
        """Cell centres from north to south."""
        return self.axes(self.whole)[1]

    @property
    def whole(self) -> Window:
        """The window of all cells."""
        return Window(slice(0, self.shape[0]), slice(0, self.shape[1]))

    def axes(self, window: Window) -> tuple[Array, Array]:
        """The x and y of a window's cell centres."""
        columns = np.arange(window.columns.start, window.columns.stop) + 0.5
        rows = np.arange(window.rows.start, window.rows.stop) + 0.5
        return self.left + columns * self.cell_width, self.top - rows * self.cell_height

    def positions(self, coordinates: Array) -> Array:
        """Each place's row and column, as fractions counted from the upper-left corner."""
        x, y = coordinates.T
        return np.column_stack(
            [(self.top - y) / self.cell_height, (x - self.left) / self.cell_width]
        )

    def with_crs(self, crs: Crs | None) -> Grid:
        """The same cells, declared to be in `crs`."""
        grid = object.__new__(Grid)
        vars(grid).update(vars(self), crs=crs)
        return grid

    def with_levels(
        self, levels: ArrayLike | None = None, intervals: ArrayLike | None = None
    ) -> Grid:
        """The same cells on other levels, or on none."""
        return _stack(self.with_crs(self.crs), Levels.settle(levels, intervals))


def _in_degrees(crs: Any) -> bool:
    return isinstance(crs, Crs) and crs.is_geographic


def require_degrees(size: float, bounds: Bounds, crs: Crs | None) -> None:
    """Refuse a cell size for a grid in degrees that must have been meant as metres."""
    if _in_degrees(crs) and size > min(max(bounds[2] - bounds[0], bounds[3] - bounds[1]) or 90, 90):
        raise InputError(
            f"On the sphere `cell_size` is in degrees here, and {size:g} is too large for this "
            f"area. Try {default_cell_size(bounds):g}: a degree is about 111 km."
        )


def cell_in_words(grid: Grid) -> str:
    """The width of a cell with its unit, such as ``40 m`` or ``0.5°``."""
    unit = "°" if _in_degrees(grid.crs) else f" {grid.crs.unit}" if grid.crs else ""
    return f"{grid.cell_width:g}{unit}"


def _on_round_degrees(grid: Grid, bounds: Bounds) -> Grid:
    """Cells whose edges are multiples of their size, as those of other global rasters are."""
    size, (low, high) = grid.cell_width, np.reshape(bounds, (2, 2))
    low, high = np.floor(low / size + 1e-9) * size, np.ceil(high / size - 1e-9) * size
    low = np.maximum(low, (bounds[0] if high[0] - low[0] > 360 else low[0], -90))
    high = np.minimum(high, (low[0] + 360, 90))
    snapped = Grid(np.r_[low, high].round(12), size, grid.crs)
    vars(snapped)["_notices"] = grid.notices
    return snapped


def _stack(grid: Grid, levels: Axis) -> Grid:
    vars(grid)["levels"] = levels
    if grid.size > MAX_CELLS:
        raise LimitError(
            f"{len(levels):,} {levels.noun}s of {grid.shape[1]:,} by {grid.shape[0]:,} cells are "
            f"over the limit of {MAX_CELLS:,} cells. Use fewer, or a larger `cell_size`."
        )
    return grid


def checked_bounds(bounds: Sequence[float]) -> Bounds:
    """Four numbers in the order xmin, ymin, xmax, ymax."""
    numbers = [checks.finite("extent", number) for number in np.ravel(bounds)]
    if len(numbers) != 4 or numbers[2] < numbers[0] or numbers[3] < numbers[1]:
        given = ", ".join(f"{number:.10g}" for number in numbers)
        raise InputError(f"`extent` needs xmin, ymin, xmax, ymax in that order, not {given}.")
    return numbers[0], numbers[1], numbers[2], numbers[3]


def default_cell_size(bounds: Bounds, sample_count: int = 0) -> float:
    """A round size giving 250 cells or more along the longer side, and finer for dense data."""
    longer = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    if longer == 0:
        return 1.0
    return round_down(longer / min(max(250.0, math.sqrt(2 * sample_count)), 2000.0))


def round_down(exact: float) -> float:
    """The largest of 1, 2, 2.5 or 5 times a power of ten that is no more than a length."""
    exponent = math.floor(math.log10(exact) + 1e-9)
    sizes = (float(f"{step}e{exponent}") for step in (5, 2.5, 2, 1))
    return next(size for size in sizes if size <= exact * (1 + 1e-8))
