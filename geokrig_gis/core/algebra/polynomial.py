"""The terms of a polynomial in the coordinates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.limits import MAX_TREND_ORDER

Powers = tuple[int, ...]  # of x, y and perhaps z


def polynomial_powers(order: int, option: str = "trend") -> list[Powers]:
    """The powers of x and y in every term up to `order`: 1, x, y, x^2, xy, y^2 and so on."""
    order = checks.whole(option, order, 0, MAX_TREND_ORDER)
    return [(total - of_y, of_y) for total in range(order + 1) for of_y in range(total + 1)]


def powers_with_depth(order: int, depth_order: int) -> list[Powers]:
    """Every term in x, y and z up to `order`, and those in z alone up to `depth_order`."""
    return [
        (*across, of_z)
        for of_z in range(max(order, depth_order) + 1)
        for across in polynomial_powers(max(order - of_z, 0))
    ]


def harmonic_powers(degree: int) -> list[Powers]:
    """Terms in three axes that span the spherical harmonics. A third square would add nothing."""
    return [term for term in powers_with_depth(degree, 0) if term[2] < 2]


def polynomial_columns(coordinates: Array, powers: Sequence[Powers]) -> Array:
    """The terms along a new last axis, for coordinates that are already centred and scaled."""
    columns = np.ones((*coordinates.shape[:-1], len(powers)))
    for index, term in enumerate(powers):
        for axis, power in enumerate(term):
            for _ in range(power):
                columns[..., index] *= coordinates[..., axis]
    return columns


def standardised(coordinates: Array) -> Array:
    """Coordinates centred and scaled into [-1, 1], since raw UTM squares lose the answer."""
    centred = coordinates - coordinates.mean(axis=0)
    for axes in (centred[:, :2], centred[:, 2:]):
        axes /= np.abs(axes).max(initial=0) or 1.0
    return centred
