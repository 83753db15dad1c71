"""The restricted likelihood of a correlation model, which needs no distance classes.

It is exact for small surveys. For large ones it is exact for a random core of points, which pins
down the long range, and adds other points each conditioned on its nearest predecessors in a random
order (Vecchia, 1988), which pins down the short.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack
from scipy.spatial import cKDTree

from ...algebra.cholesky import forward_substitute
from ...runtime.arrays import Array, diagonal
from ...runtime.progress import checkpoint
from ...runtime.seeding import shuffled

EXACT_UP_TO = 500
_CORE, _MOST_CONDITIONED, _NEIGHBOURS = 300, 2_500, 20


class Likelihood:
    """The likelihood of `values`, whose mean `design` describes. Lengths are over `span`."""

    def __init__(self, coordinates: Array, values: Array, design: Array) -> None:
        count = len(values)
        self.span = float(np.hypot(*np.ptp(coordinates, axis=0)))
        self.scale = float(values.std())
        points = (coordinates - coordinates.mean(axis=0)) / self.span
        sides = np.column_stack([design * math.sqrt(count), (values - values.mean()) / self.scale])
        core, groups = np.arange(count), np.empty((0, _NEIGHBOURS + 1), dtype=int)
        if count > EXACT_UP_TO:
            order = shuffled(count)
            core, groups = order[:_CORE], order[_conditioning_sets(points[order])]
        self.count = len(core) + len(groups)
        self._core_sides, self._group_sides = np.asfortranarray(sides[core]), sides[groups]
        self._core_pairs = np.tril_indices(len(core), -1)
        self._group_pairs = np.tril_indices(_NEIGHBOURS + 1, -1)
        first, second = (
            np.r_[core[of_core], groups[:, of_group].ravel()]
            for of_core, of_group in zip(self._core_pairs, self._group_pairs, strict=True)
        )
        self._lags = (points[first] - points[second]).T.copy()
        checkpoint()
        self._core_cells = np.ravel_multi_index(self._core_pairs, (len(core),) * 2)
        self.spacing = float(
            np.median(cKDTree(points, balanced_tree=False).query(points[core], [2])[0])
        )

    def distances(self, metric: Array) -> Array:
        """The distance of every pair that the likelihood uses, under an anisotropy."""
        along, across = metric.T @ self._lags
        return np.sqrt(along * along + across * across)

    def deviance(self, correlations: Array) -> tuple[float, float]:
        """Minus twice the log likelihood for these correlations of the pairs, and the best sill."""
        try:
            log_determinant, whitened = self._whiten(correlations)
        except np.linalg.LinAlgError:
            return 1e12, 1.0
        gram = whitened.T @ whitened
        terms = len(gram) - 1
        # A rare class may be absent from the points used, which would make this singular.
        diagonal(gram)[:terms] += 1e-9
        pivots = np.maximum(
            np.abs(np.diag(np.linalg.cholesky(gram + 1e-13 * np.diag(np.diag(gram))))), 1e-100
        )
        freedom = self.count - terms
        sill = pivots[-1] ** 2 / freedom
        deviance = log_determinant + 2 * np.log(pivots[:-1]).sum() + freedom * math.log(sill)
        return float(deviance), float(sill) * self.scale**2

    def _whiten(self, correlations: Array) -> tuple[float, Array]:
        checkpoint()
        size, used = len(self._core_sides), len(self._core_cells)
        matrix = np.eye(size)
        matrix.ravel()[self._core_cells] = correlations[:used]
        factor, failed = lapack.dpotrf(matrix.T, lower=False, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError
        whitened = lapack.dtrtrs(factor, self._core_sides, lower=False, trans=1)[0]
        log_determinant = 2 * np.log(np.diag(factor)).sum()
        if groups := len(self._group_sides):
            matrices = np.tile(np.eye(_NEIGHBOURS + 1), (groups, 1, 1))
            matrices[(slice(None), *self._group_pairs)] = correlations[used:].reshape(groups, -1)
            factors = np.linalg.cholesky(matrices)
            whitened = np.vstack([whitened, forward_substitute(factors, self._group_sides)[:, -1]])
            log_determinant += 2 * np.log(factors[:, -1, -1]).sum()
        return float(log_determinant), whitened


def _conditioning_sets(points: Array) -> Array:
    """Rows of earlier neighbours, each followed by the point that they condition."""
    count, positions = len(points), np.arange(_CORE, len(points))
    if len(positions) > _MOST_CONDITIONED:
        # Half are spread over all scales; half are at the survey's full density, as the map is.
        half = _MOST_CONDITIONED // 2
        spread = np.geomspace(_CORE, count - half - 1, half).astype(int)
        positions = np.union1d(spread, np.arange(count - half, count))
    sets = []
    while len(positions):
        start = positions[0]
        stage = positions[positions < start * (1.15 if start < 5_000 else 1.6)]
        nearest = cKDTree(points[:start], balanced_tree=False).query(points[stage], _NEIGHBOURS)[1]
        sets.append(np.column_stack([nearest, stage]))
        positions = positions[len(stage) :]
    return np.vstack(sets)
