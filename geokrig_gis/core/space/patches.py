"""Grouping places into small compact patches, whose members can share work.

Places are sorted along a Z-order curve. Dropping `level` bits of their position on it gives
patches of up to ``2 ** level`` grid cells, each of which halves into those one level down.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np

from ..runtime.arrays import Array

_STEPS = 65_535
_FEWEST_PER_TASK, _MOST_PER_TASK, _TASKS_TO_SHARE = 1_000, 16_384, 8


@functools.cache
def _spread_bits(axes: int) -> Array:
    numbers = np.arange(_STEPS + 1, dtype=np.int64)
    return sum(((numbers >> bit & 1) << axes * bit for bit in range(1, 16)), numbers & 1)


def _quantised(coordinates: Array, cell_size: tuple[float, float] | None) -> tuple[Array, Array]:
    """The codes, and the sides of a cell. Axes after the third play no part."""
    columns = [column - column.min() for column in coordinates.T[:3]]
    finest = max(column.max() for column in columns) / _STEPS or 1.0
    sides = np.maximum(cell_size or [finest] * len(columns), finest)
    spread, codes = _spread_bits(len(columns)), np.zeros(len(coordinates), dtype=np.int64)
    for axis, (column, side) in enumerate(zip(columns, sides, strict=True)):
        codes |= spread[(column / side + 0.5).astype(np.intp)] << axis
    return codes, sides


def curve_codes(coordinates: Array) -> Array:
    """Each place's position along the curve."""
    return _quantised(coordinates, None)[0]


def compact_pieces(coordinates: Array) -> list[Array]:
    """The rows, in pieces whose places lie together and are a task for one thread."""
    if (count := len(coordinates)) <= _FEWEST_PER_TASK:
        return [np.arange(count)]
    pieces = max(-(-count // _MOST_PER_TASK), min(_TASKS_TO_SHARE, count // _FEWEST_PER_TASK))
    return np.array_split(np.argsort(curve_codes(coordinates)), pieces)


class Curve:
    """Some places in curve order. `cell_sides` are those of a patch at level 0."""

    def __init__(self, coordinates: Array, cell_size: tuple[float, float] | None) -> None:
        self.codes, self.cell_sides = _quantised(coordinates, cell_size)
        self.order = np.argsort(self.codes)

    def patches(self, places: Array, level: int, most: int) -> Iterator[Array]:
        """Split places in curve order into ``(patches, members)`` arrays of like-sized patches.

        A patch short of members repeats its last one. None has more than `most`.
        """
        keys = self.codes[places] >> level
        starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
        sizes = np.diff(np.r_[starts, len(places)])
        if sizes.max() > most:
            starts = np.flatnonzero((np.arange(len(places)) - np.repeat(starts, sizes)) % most == 0)
            sizes = np.diff(np.r_[starts, len(places)])
        size_class = np.ceil(np.log2(sizes))
        for value in np.unique(size_class):
            start, size = starts[size_class == value, None], sizes[size_class == value, None]
            yield places[start + np.minimum(np.arange(size.max()), size - 1)]

    def in_order(self, places: Array) -> Array:
        """Distinct places, sorted along the curve."""
        places = np.unique(places)
        return places[np.argsort(self.codes[places])]
