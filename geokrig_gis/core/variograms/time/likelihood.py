"""The restricted likelihood of blocks of readings, which are taken as independent of each other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...algebra.lapack import factorise, invert_lower, square_lower
from ...algebra.products import product
from ...data.observations import Observations
from ...data.scales.censored_fits import CensoredNormal, stand_in
from ...runtime.arrays import Array, diagonal
from ...runtime.progress import checkpoint
from ...space.time.network import Network

_STEP, _LEAST_PRECISION = 0.7, 1e-3


class Lags(NamedTuple):
    """Distinct `vectors` between points of the space, and which of them each pair has."""

    vectors: Array
    of_pair: Array


class _Solved(NamedTuple):
    deviance: float
    whiteners: list[Array]
    duals: list[Array]  # K^-1 times an orthonormal design, and last times the residuals


class BlockLikelihood:
    """Of scores divided by `scale`. A bound has a stand-in, which `settle` moves."""

    def __init__(self, scores: Observations, design: Array, blocks: Sequence[Array]) -> None:
        self.space, self.network = (
            scores.space,
            (network := Network(scores.coordinates, scores.space.surface)),
        )
        self._pairs = [np.tril_indices(len(rows), -1) for rows in blocks]
        one, other = (
            np.concatenate(
                [rows[pair[end]] for rows, pair in zip(blocks, self._pairs, strict=True)]
            )
            for end in (0, 1)
        )
        self._ends = np.cumsum([len(pair[0]) for pair in self._pairs])
        count = len(network.sites)
        sites = np.sort([network.site[one], network.site[other]], axis=0)
        keys, of_pair = np.unique(sites[0] * count + sites[1], return_inverse=True)
        apart = network.sites[keys // count] - network.sites[keys % count]
        self.in_space = Lags(np.pad(apart, ((0, 0), (0, 1))), of_pair)
        times = scores.coordinates[:, -1]
        days, of_pair = np.unique(np.abs(times[one] - times[other]).round(7), return_inverse=True)
        self.in_time = Lags(np.outer(days, np.eye(self.space.width)[-1]), of_pair)

        sides = np.zeros(len(scores)) if scores.sides is None else scores.sides
        overall = CensoredNormal.of(scores.values, sides)
        self.scale = overall.deviation
        values, start = (
            (it - overall.mean) / self.scale
            for it in (scores.values, overall.beyond(scores.values, sides))
        )
        errors = np.zeros(len(scores)) if scores.errors is None else scores.errors / self.scale**2
        self._design = [design[rows] * np.sqrt(len(design)) for rows in blocks]
        self._limits, self._sides, self._known, self._values = (
            [column[rows] for rows in blocks] for column in (values, sides, errors, start)
        )
        self._added = [0.5 * np.abs(own) for own in self._sides]
        self.has_bounds, self.block_count = bool(sides.any()), len(blocks)

    def _solved(self, covariances: Array, variance: float) -> _Solved | None:
        whiteners, whitened, deviance = [], [], 0.0
        for block, pairs in enumerate(np.split(covariances, self._ends[:-1])):
            checkpoint()
            matrix = np.zeros((len(self._values[block]),) * 2)
            matrix[self._pairs[block]] = pairs
            diagonal(matrix)[...] = variance + self._known[block] + self._added[block]
            if not factorise(matrix):
                return None
            deviance += 2 * np.log(diagonal(matrix)).sum()
            whiteners.append(np.tril(invert_lower(matrix)))
            whitened.append(
                whiteners[-1] @ np.column_stack([self._design[block], self._values[block]])
            )
        gram = sum((columns.T @ columns for columns in whitened), np.zeros(()))
        diagonal(gram)[...] = diagonal(gram) * (1 + 1e-13) + 1e-9  # a rare class may be in no block
        factor = np.linalg.cholesky(gram)
        pivots = np.diag(factor)
        mix = np.linalg.inv(factor).T * np.r_[np.ones(len(gram) - 1), pivots[-1]]
        duals = [it.T @ (columns @ mix) for it, columns in zip(whiteners, whitened, strict=True)]
        return _Solved(deviance + 2 * np.log(pivots[:-1]).sum() + pivots[-1] ** 2, whiteners, duals)

    def deviance(self, covariances: Array, variance: float) -> tuple[float, Array, float]:
        """Minus twice the log likelihood, and its slopes by each pair and by the variance."""
        if (solved := self._solved(covariances, variance)) is None:
            return 1e12, np.zeros(len(covariances)), 0.0
        by_pair, by_variance = [], 0.0
        for whitener, dual, pairs in zip(solved.whiteners, solved.duals, self._pairs, strict=True):
            slopes = square_lower(whitener) - product(dual, dual.T)
            by_pair.append(2 * slopes[pairs])
            by_variance += np.trace(slopes)
        return float(solved.deviance), np.concatenate(by_pair), float(by_variance)

    def settle(self, covariances: Array, variance: float, rounds: int) -> None:
        """Bring the stand-ins into line with a model, by expectation propagation."""
        for _ in range(rounds * self.has_bounds):
            if (solved := self._solved(covariances, variance)) is None:
                return
            for block, (whitener, dual) in enumerate(
                zip(solved.whiteners, solved.duals, strict=True)
            ):
                rows = np.flatnonzero(self._sides[block])
                values, added = self._values[block], self._added[block]
                own = (whitener[:, rows] ** 2).sum(axis=0) - (dual[rows, :-1] ** 2).sum(axis=1)
                centre = values[rows] - dual[rows, -1] / own.clip(1e-9)
                deviation = np.sqrt((1 / own.clip(1e-9) - added[rows]).clip(1e-8))
                bounds = self._limits[block][rows], self._sides[block][rows]
                wanted = stand_in(centre, deviation, *bounds, _LEAST_PRECISION)
                precision = _STEP * wanted.precision + (1 - _STEP) / added[rows]
                shift = _STEP * wanted.shift + (1 - _STEP) * values[rows] / added[rows]
                values[rows], added[rows] = shift / precision, 1 / precision
