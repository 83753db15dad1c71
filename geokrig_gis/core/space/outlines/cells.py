"""Sets of a grid's cells as valid polygons that follow the cells' edges."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...runtime.arrays import Array
from ...runtime.progress import checkpoint
from ..grid import Grid
from ..polygons import signed_area

# East, north, west and south in rows and columns, and the corner where each edge of a cell starts.
_STEPS = np.array([(0, 1), (-1, 0), (0, -1), (1, 0)])
_STARTS = np.array([(1, 0), (1, 1), (0, 1), (0, 0)])


def cell_outlines(chosen: Array, grid: Grid) -> list[list[Array]]:
    """A part for each patch of cells that share sides: its outer ring, and then its holes."""
    patches, count = ndimage.label(np.pad(chosen, 1))
    # Each edge runs with its cell on the left, and so has the outside on the right.
    edges = [
        np.argwhere((patches > 0) & (np.roll(patches, -_STEPS[way - 1], (0, 1)) == 0))
        for way in range(4)
    ]
    cells, ways = np.vstack(edges), np.repeat(range(4), list(map(len, edges)))
    own, ahead = patches[tuple(cells.T)], cells + _STEPS[ways]
    beyond = ahead + _STEPS[ways - 1]
    # Turning right wherever the patch goes on keeps a ring from touching itself at a corner.
    right, straight = (patches[tuple(it.T)] == own for it in (beyond, ahead))
    next_cells = np.where(right[:, None], beyond, np.where(straight[:, None], ahead, cells))
    next_ways = (ways + np.where(right, -1, ~straight)) % 4

    def keys(ways: Array, cells: Array) -> Array:
        return np.ravel_multi_index((ways, *cells.T), (4, *patches.shape))

    following = np.searchsorted(keys(ways, cells), keys(next_ways, next_cells)).tolist()
    rows, columns = (cells + _STARTS[(ways + 1) % 4] - 1).T
    ends = np.column_stack(
        [grid.left + columns * grid.cell_width, grid.top - rows * grid.cell_height]
    )
    parts: list[list[Array]] = [[] for _ in range(count)]
    turns = (next_ways != ways).tolist()
    for edge in np.flatnonzero(turns).tolist():
        corners, at = [], edge
        while following[at] >= 0:
            if turns[at]:
                corners.append(at)
            following[at], at = -1, following[at]
        if corners:
            checkpoint()
            ring, part = ends[[*corners, edge]], parts[own[edge] - 1]
            part.insert(0 if signed_area(ring) > 0 else len(part), ring)
    return parts
