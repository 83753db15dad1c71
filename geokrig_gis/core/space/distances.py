"""Distances between two sets of points, by matrix product, and in an ellipse."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array, diagonal

Pairs = tuple[Array, ...]


def squared_lengths(vectors: Array) -> Array:
    """Along the last axis, which is too short for a sum over it to be quick."""
    total = vectors[..., 0] ** 2
    for axis in range(1, vectors.shape[-1]):
        total += vectors[..., axis] ** 2
    return total


def lengths(vectors: Array) -> Array:
    """The length of each vector along the last axis."""
    if vectors.shape[-1] == 2:
        return np.hypot(vectors[..., 0], vectors[..., 1])
    return np.sqrt(squared_lengths(vectors))


def diagonal_of(points: Array) -> float:
    """That of the box round the points."""
    return float(lengths(np.ptp(points, axis=0)))


def squared_distances(
    first: Array, second: Array, *, leading: bool = False, floor: float = 0.0
) -> tuple[Array, Pairs | None]:
    """``(..., i, j)`` squared distances from ``(..., i, axes)`` and ``(..., j, axes)`` points.

    A product is several times faster than subtracting, but cancels for close pairs. So the points
    should be centred on the smaller set, and the close pairs, which include all within `floor`,
    are redone by subtraction. Their indices are returned too, or None if there are none.
    `leading` says that `second` starts with `first`; that diagonal is not counted as close.
    """
    axes = first.shape[-1]
    left = np.empty((*first.shape[:-1], axes + 2))
    np.multiply(first, -2.0, out=left[..., :axes])
    left[..., axes] = squared_lengths(first)
    left[..., -1] = 1.0
    right = np.empty((*second.shape[:-2], axes + 2, second.shape[-2]))
    right[..., :axes, :] = second.swapaxes(-1, -2)
    right[..., axes, :] = 1.0
    right[..., -1, :] = squared_lengths(right[..., :axes, :].swapaxes(-1, -2))
    squared = left @ right
    if squared.size == 0:
        return squared, None
    close = max(1e-6 * min(left[..., axes].max(), right[..., -1, :].max()), floor**2)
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


class Ellipsoid(NamedTuple):
    """The anisotropy of a structure or a search. `Structure` describes its parts."""

    azimuth: float
    ratio: float
    zonal: bool = False
    dip: float = 0.0
    vertical_ratio: float = 1.0
    only: str = ""
    pace: float = 0.0  # the distance that a day counts for

    def metric(self) -> Array:
        """That of ``(dx, dy, dz)``. The major axis rises by `dip`, and the minor one is level."""
        sine, cosine = math.sin(math.radians(self.dip)), math.cos(math.radians(self.dip))
        along, across = ellipse_metric(self.azimuth, self.ratio).T
        axes = [*along * cosine, sine], [*across, 0.0], [*along * -sine, cosine]
        whole = np.transpose(axes) / (1.0, 1.0, self.vertical_ratio)
        if self.only == "vertical":
            return whole[:, 2:]
        return whole[:, : 1 if self.zonal else 2 if self.only else 3]

    def level_metric(self) -> Array:
        """That of ``(dx, dy)``."""
        if self.only == "time":
            return np.zeros((2, 1))
        if self.dip or self.vertical_ratio != 1 or self.only:
            return self.metric()[:2]
        return ellipse_metric(self.azimuth, self.ratio) * [1.0, float(not self.zonal)]
