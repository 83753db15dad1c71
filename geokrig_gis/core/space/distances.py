"""Distances between two sets of points, by matrix product, and in an ellipse."""

from __future__ import annotations

import math

import numpy as np

from ..runtime.arrays import Array, diagonal

Pairs = tuple[Array, ...]


def squared_distances(
    first: Array, second: Array, *, leading: bool = False, floor: float = 0.0
) -> tuple[Array, Pairs | None]:
    """``(..., i, j)`` squared distances from ``(..., i, 2)`` and ``(..., j, 2)`` points.

    A product is several times faster than subtracting, but cancels for close pairs. So the points
    should be centred on the smaller set, and the close pairs, which include all within `floor`,
    are redone by subtraction. Their indices are returned too, or None if there are none.
    `leading` says that `second` starts with `first`; that diagonal is not counted as close.
    """
    left = np.empty((*first.shape[:-1], 4))
    np.multiply(first, -2.0, out=left[..., :2])
    left[..., 2] = first[..., 0] ** 2 + first[..., 1] ** 2
    left[..., 3] = 1.0
    right = np.empty((*second.shape[:-2], 4, second.shape[-2]))
    right[..., :2, :] = second.swapaxes(-1, -2)
    right[..., 2, :] = 1.0
    right[..., 3, :] = right[..., 0, :] ** 2 + right[..., 1, :] ** 2
    squared = left @ right
    if squared.size == 0:
        return squared, None
    close = max(1e-6 * min(left[..., 2].max(), right[..., 3, :].max()), floor**2)
    if leading:
        diagonal(squared)[...] = np.inf
    pairs = None
    if squared.min() <= close:
        pairs = np.unravel_index(np.flatnonzero(squared <= close), squared.shape)
        squared[pairs] = (separations(first, second, pairs) ** 2).sum(axis=-1)
    if leading:
        diagonal(squared)[...] = 0.0
    return squared, pairs


def separations(first: Array, second: Array, pairs: Pairs) -> Array:
    """The lag vectors of some pairs."""
    return first[pairs[:-1]] - second[(*pairs[:-2], pairs[-1])]


def ellipse_metric(azimuth: float, ratio: float) -> Array:
    """The matrix that turns ``(dx, dy)`` rows into lags along and across an ellipse's major axis.

    The second is stretched by ``1 / ratio``, so the ellipse becomes a circle.
    """
    sine, cosine = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return np.array([[sine, cosine / ratio], [cosine, -sine / ratio]])
