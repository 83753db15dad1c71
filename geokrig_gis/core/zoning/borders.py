"""A raster of zones as polygons with smooth borders, which neighbours share exactly.

The borders run along the cells' edges, and each corner on them is drawn toward its two neighbours.
No corner leaves a box of its own, so no two borders can come to cross.
"""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..space.grid import Grid
from ..space.outlines.cells import cell_outlines
from ..space.polygons import Feature, expanded_ranges

# In cells. Twice the play and all the rounds of thinning must stay within one cell.
_PLAY, _STRAIGHT, _THINNINGS = 0.42, 0.015, 4
_RELAXATIONS = 16


class _Net:
    """The corners that lie on borders, as rising `keys` of their row and column."""

    def __init__(self, zones: Array) -> None:
        padded, self._width = np.pad(zones, 1, constant_values=-1), zones.shape[1] + 1
        around = [padded[:-1, :-1], padded[:-1, 1:], padded[1:, 1:], padded[1:, :-1]]
        # Whether a border leaves each corner to the north, east, south and west.
        leaves = [around[way] != around[(way + 1) % 4] for way in range(4)]
        self.keys = np.flatnonzero(np.logical_or.reduce(leaves))
        ways = np.column_stack([it.ravel()[self.keys] for it in leaves])
        is_edge = np.any([it.ravel()[self.keys] < 0 for it in around], axis=0)
        is_plain = ways.sum(axis=1) == 2
        steps = np.array([-self._width, 1, self._width, -1])
        two = np.argsort(~ways, axis=1, kind="stable")[:, :2]
        self._beside = np.searchsorted(self.keys, self.keys[:, None] + steps[two])
        self._is_free = is_plain & ~is_edge
        self.is_kept = ~(is_plain & is_edge & (two[:, 1] - two[:, 0] == 2))
        self.places = np.column_stack(np.divmod(self.keys, self._width)).astype(float)

    def relax(self) -> None:
        free, start = np.flatnonzero(self._is_free), self.places[self._is_free]
        for _ in range(_RELAXATIONS):
            drawn = (self.places[free] + self.places[self._beside[free]].mean(axis=1)) / 2
            self.places[free] = drawn.clip(start - _PLAY, start + _PLAY)

    def thin(self) -> None:
        """Drop corners that hardly turn, but never two neighbours at once."""
        rank = np.random.RandomState(0).permutation(len(self.keys))
        for _ in range(_THINNINGS):
            (y, x), (v, u) = (self.places[it].T - self.places.T for it in self._beside.T)
            chords = np.hypot(x - u, y - v)
            is_flat = self._is_free & self.is_kept & (np.abs(x * v - y * u) < _STRAIGHT * chords)
            turn = np.where(is_flat, rank, -1)
            gone = np.flatnonzero(turn > turn[self._beside].max(axis=1))
            self.is_kept[gone] = False
            for one, other in (self._beside[gone].T, self._beside[gone].T[::-1]):
                self._beside[one, (self._beside[one, 1] == gone).astype(int)] = other

    def along(self, ring: Array) -> Array:
        """The moved corners of a closed ring of rows and columns, which has only its turns."""
        moves = np.diff(ring, axis=0)
        lengths = np.abs(moves).sum(axis=1)
        edge, step = expanded_ranges(0 * lengths, lengths)
        corners = ring[edge] + step[:, None] * np.sign(moves)[edge]
        found = np.searchsorted(self.keys, corners @ (self._width, 1))
        return self.places[found[self.is_kept[found]]]


def zone_outlines(zones: Array, grid: Grid) -> list[Feature]:
    """One for each zone. The edge of the field stays that of its cells."""
    net, (rows, columns) = _Net(zones), zones.shape
    net.relax()
    net.thin()
    unit = Grid((0, -rows, columns, 0), 1)

    def smooth(ring: Array) -> Array:
        row, column = net.along(np.rint(ring[:, ::-1] * (-1, 1)).astype(np.int64)).T
        x, y = grid.left + column * grid.cell_width, grid.top - row * grid.cell_height
        return np.column_stack([x, y])

    each = (cell_outlines(zones == zone, unit) for zone in range(zones.max() + 1))
    return [[list(map(smooth, part)) for part in parts] for parts in each]
