"""Blocks, as the points that stand for them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.errors import InputError, LimitError
from ..runtime.limits import MAX_BLOCK_POINTS
from .grid import lattice


@dataclass(frozen=True)
class Block:
    """A rectangle centred on each place, whose mean is predicted instead of a point's value.

    Parameters
    ----------
    size : a side, or ``(width, height)``. Left out, the block is the grid's cell.
    points : the block is split into this many parts each way, or ``(across, up)``, and stands as
        their centres. A polygon stands as at least as many points in all.
    """

    size: Any = None
    points: Any = 4

    def __post_init__(self) -> None:
        if self.size is not None:
            vars(self)["size"] = tuple(checks.positive("block", side) for side in _two(self.size))
        vars(self)["points"] = tuple(checks.whole("block_points", n) for n in _two(self.points))
        if math.prod(self.points) > MAX_BLOCK_POINTS:
            raise LimitError(
                f"A block can have up to {MAX_BLOCK_POINTS:,} points, not "
                f"{math.prod(self.points):,}. Set `block_points` to 4 or 5, which is usually "
                "plenty."
            )

    def __str__(self) -> str:
        size = "each cell" if self.size is None else "{:g} by {:g}".format(*self.size)
        return "{}, as {} by {} points".format(size, *self.points)

    def offsets(self, cell_size: tuple[float, float] | None) -> Array:
        """The points' offsets from the block's centre."""
        size = self.size or cell_size
        if size is None:
            raise InputError("At points there is no cell to average over: give `block` a size.")
        across, up = (
            ((np.arange(count) + 0.5) / count - 0.5) * side
            for count, side in zip(self.points, size, strict=True)
        )
        return lattice(across, up)


def _two(value: Any) -> tuple[Any, Any]:
    items = np.ravel(value).tolist()
    if len(items) not in (1, 2):
        raise InputError("A `block` takes one number, or one for x and one for y.")
    return items[0], items[-1]


def as_block(block: Any) -> Block | None:
    """A block from a `Block`, a size, or True for the grid's cells."""
    if block is None or block is False:
        return None
    return block if isinstance(block, Block) else Block(None if block is True else block)


def split_block(offsets: Array, count: int) -> list[Array]:
    """A block's offsets, in up to `count` parts each way."""
    across, up = (np.unique(axis) for axis in offsets.T)
    return [
        lattice(x, y)
        for y in np.array_split(up, min(count, len(up)))
        for x in np.array_split(across, min(count, len(across)))
    ]


def quadrature_points(offsets: Array) -> Array:
    """The offsets of some points within the cell that one of a block's `offsets` stands for."""
    steps = [np.ptp(axis) / max(len(np.unique(axis)) - 1, 1) for axis in offsets.T]
    return Block(1.0, 6).offsets(None) * steps
