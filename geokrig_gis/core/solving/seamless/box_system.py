"""The small systems that krige the boxes of the seamless solver.

Each does simple kriging of the values and of the drift columns, and the survey's drift makes up
what that misses. An unbounded model has no mean to return to, so there it is ordinary kriging.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...algebra.cholesky import batched_factors
from ...algebra.lapack import invert_lower, multiply_lower, solve_lower
from ...runtime.arrays import Array, diagonal
from ...runtime.progress import checkpoint
from ...space.grid import lattice
from ..pooling.pools import Pools

_NEGLIGIBLE = 0.001  # of the variance
_COVARIANCES_AT_ONCE = 130_000


@dataclass(frozen=True, eq=False)
class Boxes:
    """Boxes that reach `half` each way from `middle`, in the pools' metric, and their targets.

    The observations within `reach` of a middle always count. `prior` is the variance of a target.
    """

    middle: Array
    half: Array
    reach: Array
    support: Array | None
    prior: Array

    def take(self, rows: Array) -> Boxes:
        """Some of the boxes."""
        return Boxes(self.middle[rows], self.half[rows], self.reach[rows], self.support, self.prior)


def box_systems(
    pools: Pools, boxes: Boxes, covers: Array, tolerated_loss: float
) -> Iterator[BoxSystem | None]:
    """The system of each box from its row of `covers`; None where pooling loses too much.

    All are made at once, as threads would spend their time queueing between small operations.
    """
    system, covariance = pools.system, pools.system.covariance
    if not system.space.is_straight:  # a probe may be on land, so every pool is kept
        for cover, factor in zip(covers, batched_factors(pools.matrix(covers)), strict=True):
            yield BoxSystem(
                pools, cover, pools.centres[cover[-1]], invert_lower(factor), boxes.support
            )
        return
    origins = boxes.middle @ pools.inverse_metric
    points = pools.centres.take(covers, axis=0) - origins[:, None]
    gaps = np.maximum(np.abs(points @ pools.metric) - boxes.reach[:, None], 0.0)
    gaps = np.einsum("bga,bga->bg", gaps, gaps) * pools.hierarchy.tie_break(covers)
    covers = np.take_along_axis(covers, np.argsort(gaps, axis=1, kind="stable"), axis=1)
    points, kinds = pools.centres.take(covers, axis=0) - origins[:, None], pools.kinds(covers)
    factors = batched_factors(pools.matrix(covers))
    probes = lattice(*[np.array([-1.0, 0.0, 1.0])] * system.space.width)
    probes = (probes if boxes.half.any() else probes[:1]) * boxes.half[:, None]
    probes = system.for_each_variable(probes @ pools.inverse_metric)
    whitened = system.to_targets(points, kinds, probes, pools.radius, boxes.support)
    for factor, sides in zip(factors, whitened, strict=True):
        solve_lower(factor, sides)
    weights = whitened.copy()
    if not covariance.is_bounded:
        for index, factor in enumerate(factors):
            ones = solve_lower(factor, _ones(pools, covers[index]))
            weights[index] = _summing_to_one(whitened[index], ones)[0]
    variables = system.variables_of(probes[0])
    explained = np.einsum("bgp,bgp->bp", weights, 2 * whitened - weights)
    variance = np.maximum(boxes.prior[variables] - explained, 1e-12)
    for factor, sides in zip(factors, weights, strict=True):
        solve_lower(factor, sides, transposed=True)
    spread = pools.spread.take(covers)[:, None]
    # Weights beyond 1 in all mean that slopes are being extended, which pooling blurs most.
    losses = ((spread @ weights**2)[:, 0] / variance).max(axis=1)
    losses *= (np.sign(spread) @ np.abs(weights))[:, 0].max(axis=1) ** 2
    counts = np.full(len(covers), covers.shape[1])
    if covariance.is_bounded:
        if boxes.support is None:
            variance -= np.diag(covariance.nugget)[variables]
        # The start of a factor is the factor of the start, so far pools that the near ones screen
        # are free to drop.
        gains = np.cumsum((whitened * whitened)[:, ::-1], axis=1)
        counts = (gains > _NEGLIGIBLE * variance[:, None]).any(axis=2).sum(axis=1)
        counts = np.maximum(counts, (gaps == 0).sum(axis=1)).clip(1)
    for index, count in enumerate(counts.tolist()):
        if losses[index] > tolerated_loss:
            yield None
        else:
            whitener = invert_lower(factors[index, :count, :count])
            yield BoxSystem(pools, covers[index, :count], origins[index], whitener, boxes.support)


def _ones(pools: Pools, groups: Array) -> Array:
    """A column for each variable, with 1 at its pools."""
    kinds = pools.kinds(groups)
    return np.eye(pools.system.covariance.variables)[0 * groups if kinds is None else kinds]


def _summing_to_one(whitened: Array, ones: Array) -> tuple[Array, Array]:
    """The whitened weights of ordinary kriging, and an orthonormal span of the whitened `ones`."""
    span, triangle = np.linalg.qr(ones)
    sums = np.tile(np.linalg.inv(triangle).T, whitened.shape[1] // len(triangle))
    return whitened + span @ (sums - span.T @ whitened), span


class BoxSystem:
    """Some pools, nearest first, and the lower triangle of the inverse of their factor."""

    def __init__(
        self, pools: Pools, groups: Array, origin: Array, whitener: Array, support: Array | None
    ) -> None:
        self._pools, self._system, self._support = pools, pools.system, support
        self.groups, self._kinds, self._origin = groups, pools.kinds(groups), origin
        self._points, self._whitener = pools.centres.take(groups, axis=0) - origin, whitener
        self.sides = multiply_lower(whitener, pools.sides.take(groups, axis=0)).T

    def solve(self, places: Array, left_out: Array | None) -> Array:
        """``(2 + sides, places, variables)``: the variance explained, the Lagrange term, and the
        kriging of each of the pools' sides."""
        kinds, places = self._system.covariance.variables, places - self._origin
        found = np.zeros((2 + len(self.sides), len(places) * kinds))
        parts = -(-len(places) * kinds * len(self._points) // _COVARIANCES_AT_ONCE)
        step = -(-len(places) // parts)
        for start in range(0, len(places), step):
            checkpoint()
            rows, part = slice(start, start + step), slice(start * kinds, (start + step) * kinds)
            whitened = self._whitened(places[rows])
            weights = self._weights(whitened, None if left_out is None else left_out[rows])
            np.einsum("ij,ij->j", weights, whitened, out=found[0, part])
            np.matmul(self.sides, weights, out=found[2:, part])
            if weights is not whitened:
                found[1, part] = np.einsum("ij,ij->j", weights, whitened - weights)
                found[0, part] += found[1, part]
        return found.reshape(len(found), -1, kinds)

    def weights(self, place: Array) -> Array:
        """The weight of each of `groups` at one place, for the first variable."""
        return self.whitened_weights(place)[1][:, 0] @ np.tril(self._whitener)

    def whitened_weights(self, places: Array) -> tuple[Array, Array]:
        """The whitened covariances to these places, and their weights times K's factor."""
        whitened = self._whitened(places - self._origin)
        return whitened, self._weights(whitened, None)

    def _whitened(self, places: Array) -> Array:
        system, radius = self._system, self._pools.radius
        places = system.for_each_variable(places)
        covariances = system.to_targets(self._points, self._kinds, places, radius, self._support)
        return multiply_lower(self._whitener, covariances)

    def _weights(self, whitened: Array, left_out: Array | None) -> Array:
        """The kriging weights, times K's factor. With no constraint they are `whitened` itself."""
        weights, span, kinds = whitened, None, self._system.covariance.variables
        if not self._system.covariance.is_bounded:
            ones = multiply_lower(self._whitener, _ones(self._pools, self.groups))
            weights, span = _summing_to_one(whitened, ones)
        if left_out is None:
            return weights
        # Constrain the weight of each observation at the target's site to be zero.
        target, row = np.nonzero(left_out[:, None] == self._pools.sites(self.groups))
        picks = np.zeros((len(left_out), kinds, len(weights)))
        variable = 0 if self._kinds is None else self._kinds[row]
        picks[target, variable] = np.tril(self._whitener).T[row]
        moves = picks if span is None else picks - picks @ span @ span.T
        precision = moves @ picks.swapaxes(1, 2)
        diagonal(precision)[diagonal(precision) <= 0] = 1.0
        weights = weights.reshape(len(weights), -1, kinds).swapaxes(0, 1)
        weights = weights - moves.swapaxes(1, 2) @ np.linalg.solve(precision, picks @ weights)
        return weights.swapaxes(0, 1).reshape(whitened.shape)
