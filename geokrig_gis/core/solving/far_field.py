"""Global kriging of a block of cells, without visiting every observation from every cell.

Over a block, the covariance to a distant observation is a smooth function, and so is whatever the
system makes of all the distant ones together. That part is computed at a few Chebyshev nodes and
interpolated, and only the near observations are computed cell by cell. The interpolation is
as good as rounding, and each block is checked for that against a direct solve.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..algebra.lapack import multiply_lower
from ..runtime.arrays import Array
from ..runtime.progress import checkpoint
from ..space.grid import lattice
from .system import System

_NODES = 22  # each way
_NEAR = 1.7  # in half diagonals from the block's centre
_TOLERANCE = 1e-12
_WORST_CONDITION = 1e4
_COVARIANCES_AT_ONCE = 120_000
_COST_OF_A_COVARIANCE = 400  # in operations of a matrix product
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_TO_COEFFICIENTS = np.linalg.inv(np.polynomial.chebyshev.chebvander(np.cos(_ANGLES), _NODES - 1))


def _pays(count: int, near: int, cells: int) -> bool:
    """Whether the block takes clearly fewer operations this way than cell by cell."""
    direct = count * (count + _COST_OF_A_COVARIANCE)
    setup = count * near**2 + _NODES**2 * (direct + 2 * count * near)
    return setup + cells * near * (2 * near + _COST_OF_A_COVARIANCE) < 0.75 * cells * direct


@dataclass(frozen=True, eq=False)
class FarField:
    """A factored system of one variable. `dual` is ``[z F]' K^-1`` and K^-1 is W' W."""

    system: System
    points: Array
    radius: float
    whitener: Array
    dual: Array
    sizes: Array  # the usual size of each product, against which its error is judged

    def products(self, x: Array, y: Array, support: Array | None) -> Array | None:
        """c' K^-1 c, then ``dual @ c``, on the cells of two rising axes, row by row.

        None if there is nothing to gain here, or the result is not exact.
        """
        if min(len(x), len(y)) < 2 or len(x) * len(y) < 4 * _NODES**2:
            return None
        centre = np.array([x[0] + x[-1], y[0] + y[-1]]) / 2
        points, x, y = self.points - centre, x - centre[0], y - centre[1]
        half = np.array([x[-1], y[-1]])
        is_near = self._near(points, half + (0 if support is None else np.abs(support).max(axis=0)))
        if not _pays(len(points), int(is_near.sum()), len(x) * len(y)):
            return None
        near, places = np.flatnonzero(is_near), lattice(x, y)
        of_near = self.whitener[:, near]
        precision, dual = of_near.T @ of_near, self.dual[:, near]
        # K^-1 loses digits that its factor keeps, so a nearly singular system stays with that.
        if precision.max(initial=0) * self.sizes[0] > _WORST_CONDITION:
            return None
        # The nodes take the far observations alone. Probes on the border, where interpolation is
        # at its worst, take them all.
        rows, columns = (np.linspace(0, len(axis) - 1, 3).astype(int) for axis in (y, x))
        probes, nodes = (rows[:, None] * len(x) + columns).ravel(), slice(_NODES**2)
        solved = np.vstack([lattice(*np.outer(half, np.cos(_ANGLES))), places[probes]])
        covariances = self._covariances(points, solved, support)
        covariances[near, nodes] = 0.0
        checkpoint()
        linear = self.dual @ covariances
        whitened = multiply_lower(self.whitener, covariances)
        direct = np.vstack([np.einsum("ij,ij->j", whitened, whitened), linear])
        # What the far observations add to each near one's term, and then their own products.
        smooth = np.vstack([2 * of_near.T @ whitened[:, nodes], direct[:, nodes]])
        across, up = (
            np.cos(np.outer(np.arccos((axis / axis[-1]).clip(-1, 1)), range(_NODES)))
            @ _TO_COEFFICIENTS
            for axis in (x, y)
        )
        # (terms, node rows, columns)
        smooth = (smooth.reshape(-1, _NODES) @ across.T).reshape(len(smooth), _NODES, len(x))
        products = (up @ smooth[len(near) :]).reshape(1 + len(self.dual), -1)
        step = max(1, _COVARIANCES_AT_ONCE // (len(x) * max(len(near), 1)))
        for row in range(0, len(y) if len(near) else 0, step):
            checkpoint()
            cells = slice(row * len(x), (row + step) * len(x))
            covariances = self._covariances(points[near], places[cells], support)
            weights = precision @ covariances
            weights += (up[row : row + step] @ smooth[: len(near)]).reshape(weights.shape)
            products[0, cells] += np.einsum("ij,ij->j", weights, covariances)
            products[1:, cells] += dual @ covariances
        errors = np.abs(products[:, probes] - direct[:, nodes.stop :]).max(axis=1)
        return products if (errors <= _TOLERANCE * self.sizes).all() else None

    def _covariances(self, points: Array, places: Array, support: Array | None) -> Array:
        return self.system.to_targets(points, None, places, self.radius, support)

    def _near(self, points: Array, half: Array) -> Array:
        """Which observations have a peak, or the kink at a range, in or beside the block."""
        covariance = self.system.covariance
        near = np.hypot(*points.T) <= math.hypot(*half) + 2 * covariance.tolerance
        for part in (part for structure, _ in covariance.terms for part in structure.parts):
            distances = np.hypot(*(points @ part.metric).T)
            diagonal = np.hypot(*((half * [[1, 1], [1, -1]]) @ part.metric).T).max()
            near |= distances <= _NEAR * diagonal
            if part.family.compact:
                near |= np.abs(distances - part.range) <= diagonal
        return near
