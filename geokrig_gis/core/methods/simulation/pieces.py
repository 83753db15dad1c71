"""A grid in square pieces, each of which can be simulated alone once their edges have been."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from ...space.grid import Grid, Window, at_levels, lattice
from ...space.space import Space

_POINTS_IN_A_PIECE, _SIDES = 30_000, (16, 128)
_INNER_STEP, _INNER_STEP_IN_DEPTH = 8, 4


@dataclass(frozen=True, eq=False)
class Pieces:
    """Squares of `side` cells, numbered row by row, through all the grid's levels."""

    grid: Grid
    side: int

    @classmethod
    def of(cls, grid: Grid, multiple_of: int = 0) -> Pieces:
        """Of a size that is quick to draw. The side is a power of 2, as that of a map's tile is."""
        side = float(np.clip(math.sqrt(_POINTS_IN_A_PIECE / max(len(grid.levels), 1)), *_SIDES))
        if multiple_of:
            return cls(grid, multiple_of * max(round(side / multiple_of), 1))
        return cls(grid, 2 ** int(math.log2(side)))

    @property
    def _across(self) -> int:
        return -(-self.grid.shape[1] // self.side)

    def __len__(self) -> int:
        return self._across * -(-self.grid.shape[0] // self.side)

    def number_at(self, rows: Array, columns: Array) -> Array:
        """The piece that each of some cells is in."""
        return rows // self.side * self._across + columns // self.side

    def window(self, number: int) -> Window:
        """The cells of one piece."""
        starts = (self.side * index for index in divmod(number, self._across))
        return Window(
            *(
                slice(start, min(start + self.side, size))
                for start, size in zip(starts, self.grid.shape, strict=True)
            )
        )

    def places(self, plan: Array) -> Array:
        """Places of the plane, on each of any levels in turn."""
        return at_levels(plan, self.grid.levels) if self.grid.levels else plan

    def anchors(self, numbers: list[int], space: Space) -> Array:
        """The placed points of the cells where these pieces meet another, and of a few within."""
        edges, step = [], _INNER_STEP_IN_DEPTH if self.grid.levels else _INNER_STEP
        # On the globe, a map's own edges may meet: at the date line, and at a pole.
        may_meet = space.surface.is_curved
        for window in map(self.window, numbers):
            is_edge = np.zeros(window.shape, dtype=bool)
            is_edge[step // 2 :: step, step // 2 :: step] = True
            for lines, span, size in zip(
                (is_edge, is_edge.T), window, self.grid.shape, strict=True
            ):
                lines[0] |= span.start > 0 or may_meet
                lines[-1] |= span.stop < size or may_meet
            edges.append(lattice(*self.grid.axes(window))[is_edge.ravel()])
        plan = np.vstack(edges)
        return space.place(self.places(plan[space.is_free(plan)]))
