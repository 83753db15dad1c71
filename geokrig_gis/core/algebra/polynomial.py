"""The terms of a polynomial in x and y."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.limits import MAX_TREND_ORDER

Powers = tuple[int, int]


def polynomial_powers(order: int, option: str = "trend") -> list[Powers]:
    """The powers of x and y in every term up to `order`: 1, x, y, x^2, xy, y^2 and so on."""
    order = checks.whole(option, order, 0, MAX_TREND_ORDER)
    return [(total - of_y, of_y) for total in range(order + 1) for of_y in range(total + 1)]


def polynomial_columns(coordinates: Array, powers: Sequence[Powers]) -> Array:
    """The terms along a new last axis, for coordinates that are already centred and scaled."""
    x, y = coordinates[..., 0], coordinates[..., 1]
    columns = np.ones((*x.shape, len(powers)))
    for index, (of_x, of_y) in enumerate(powers):
        for factor in [x] * of_x + [y] * of_y:
            columns[..., index] *= factor
    return columns


def standardised(coordinates: Array) -> Array:
    """Coordinates centred and scaled into [-1, 1], since raw UTM squares lose the answer."""
    centred = coordinates - coordinates.mean(axis=0)
    return centred / (np.abs(centred).max() or 1.0)
