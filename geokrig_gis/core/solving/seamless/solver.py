"""Kriging that behaves as if from all the observations, at the cost of a local search.

The plane is split into overlapping boxes by the samples alone. Each box is kriged from one small
system: the observations in and around it singly, and all the others in pools that grow with their
distance. The boxes' answers are blended by shares that change smoothly and sum to one. The drift
is that of the whole survey, and enters through `resolve` as it does for the other solvers.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...algebra.cholesky import batched_factors
from ...algebra.lapack import invert_lower
from ...data.targets import Targets
from ...runtime.arrays import Array
from ...runtime.parallel import map_in_order
from ...space.depth.holes import hole_folds
from ...space.partition import Partition
from ..joint import Joint, solve_jointly
from ..pooling.pools import Pools
from ..pooling.whitening import Whitening, survey_drift
from ..solver import Solver
from ..system import Solution, System, resolve_with
from .box_system import Boxes, BoxSystem, box_systems

_POOLS, _MOST_POOLS = 160, 1_500
# The most observations in a box, and its overlap. A seam shows sooner on a smooth surface.
_ROUGH_BOX, _SMOOTH_BOX = (115, 0.2), (140, 0.36)
_TOLERATED_LOSS = 0.02
_DOUBLINGS, _HOLE_FOLDS = 2, 25
_BOXES_AT_ONCE, _ENTRIES_AT_ONCE = 256, 600_000
_LONE = 0.9  # the leverage above which an observation is all that is known of a drift term


class SeamlessSolver(Solver):
    """The pools, the boxes and the drift. A box's system is solved when it is needed."""

    is_pooled = True

    def __init__(self, system: System) -> None:
        self.system, self._pools = system, Pools(system)
        # Each further variable tells less, and the cost grows with the cube.
        growth = math.sqrt(system.covariance.variables)
        self._wanted = round(_POOLS * growth) * (2 if self._pools.is_crossed else 1)
        most, overlap = _SMOOTH_BOX if self._pools.is_smooth else _ROUGH_BOX
        points = self._measured(system.coordinates)
        growth = growth * self._pools.metric.shape[1] / 2
        self._partition = Partition(points, round(most * growth), overlap)
        self._fit = survey_drift(self._pools)

    def pools(self) -> Pools:
        return self._pools

    def _measured(self, coordinates: Array) -> Array:
        return (coordinates - self._pools.centre) @ self._pools.metric

    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        sums = self._blended(targets, support)
        return self._resolved(sums, targets.coordinates, covariates, support)

    def solve_together(
        self, points: Array, covariates: Array | None, enough: int | None = None
    ) -> Joint:
        """An area is a box of its own, whose pools follow its outline: by default one a point."""
        system, pools, fit = self.system, self._pools, self._fit
        wanted = min(max(enough or len(points), 3 * self._wanted), _MOST_POOLS)
        groups = pools.hierarchy.cover_along(self._measured(points), wanted)
        places = points - pools.centre
        whitener = invert_lower(batched_factors(pools.matrix(groups)[None])[0])
        box = BoxSystem(pools, groups, places[0], whitener, system.area_point)
        values, drift = np.split(box.sides.T, [system.values.shape[1]], axis=1)
        sides = np.hstack([values, drift @ fit.basis])
        return solve_jointly(
            system, places, covariates, pools.radius, fit, sides, *box.whitened_weights(places)
        )

    def solve_left_out(self, observations: Array) -> Solution:
        if self.system.holes is None:
            return super().solve_left_out(observations)
        return self._without_holes(observations, self.system.holes)

    def _left_out(self, observations: Array) -> Solution:
        """The drift's coefficients are corrected for each observation left out, too."""
        own = self.system.take(observations)
        sums = self._blended(Targets(own.coordinates, leave_out=own.sites), None)
        solution = self._resolved(sums, own.coordinates, own.covariates, None)
        errors = 0.0 if own.error_variances is None else own.error_variances
        simple = np.maximum(
            self.system.prior(self._pools.radius, None) - sums[0, :, 0] + errors, 1e-12
        )
        leverage = np.maximum((solution.variance[0] + errors) / simple - 1, 0.0)
        solution.too_few[0], kept = leverage > _LONE, 1 - np.minimum(leverage, _LONE)
        solution.estimates[0] = own.values.T + (solution.estimates[0] - own.values.T) / kept
        solution.variance[0] = simple / kept
        return solution

    def _without_holes(self, observations: Array, holes: Array) -> Solution:
        """Pools mix holes, so they are made again, without a few far-apart holes at a time."""
        system, tested = self.system, holes[observations]
        count = math.ceil(_HOLE_FOLDS * len(np.unique(tested)) / len(np.unique(holes)))
        folds = hole_folds(system.coordinates[observations], tested, max(count, 2))
        parts = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]

        def solve(part: Array) -> Solution:
            own = system.take(observations[part])
            if not len(kept := np.flatnonzero(~np.isin(holes, tested[part]))):
                return Solution.unreached(system, len(part))
            solver = SeamlessSolver(system.take(kept))
            found = solver.solve(Targets(own.coordinates), own.covariates, None)
            found.variance += 0.0 if own.error_variances is None else own.error_variances
            found.too_few |= found.undetermined
            return found

        solution = Solution.blank(system, len(observations))
        for part, found in zip(parts, map_in_order(solve, parts), strict=True):
            solution.put(part, found)
        return solution

    def weights(
        self, target: Targets, covariates: Array | None, support: Array | None
    ) -> tuple[Array, Array]:
        pools, place = self._pools, target.coordinates - self._pools.centre
        weights = np.zeros(len(pools.hierarchy))
        for box, _, share in self._boxes(target.coordinates, support):
            weights[box.groups] += share * box.weights(place)
        if self.system.powers:
            fit, drift = self._fit, pools.sides[:, self.system.values.shape[1] :]
            wanted = self.system.target_drift(place, covariates, support, pools.radius, fit.basis)
            multipliers = fit.basis @ (
                (wanted[0, :, 0] - weights @ drift @ fit.basis) * fit.inverse
            )
            weights += Whitening(pools).inverse_times(drift @ multipliers)
        return np.arange(len(self.system)), pools.shared_out(weights)

    def _blended(self, targets: Targets, support: Array | None) -> Array:
        """The boxes' answers at the targets, each times its share."""
        kinds, places = self.system.covariance.variables, targets.coordinates - self._pools.centre
        sums = np.zeros((2 + self._pools.sides.shape[1], len(targets), kinds))
        for box, rows, shares in self._boxes(targets.coordinates, support):
            left_out = None if targets.leave_out is None else targets.leave_out[rows]
            found = box.solve(places.take(rows, axis=0), left_out)
            found *= shares[:, None]
            found += sums.take(rows, axis=1)
            sums[:, rows] = found
        return sums

    def _resolved(
        self, sums: Array, coordinates: Array, covariates: Array | None, support: Array | None
    ) -> Solution:
        pools, fit, sums = self._pools, self._fit, sums.transpose(2, 0, 1)
        values, drift = np.split(sums[:, 2:], [self.system.values.shape[1]], axis=1)
        places = coordinates - pools.centre
        wanted = self.system.target_drift(places, covariates, support, pools.radius, fit.basis)
        products, prior = (
            (sums[:, 0], values, fit.basis.T @ drift),
            self.system.prior(pools.radius, support),
        )
        solution = resolve_with(fit, products, wanted, prior)
        solution.lagrange += sums[:, 1]
        return solution

    def _boxes(
        self, coordinates: Array, support: Array | None
    ) -> Iterator[tuple[BoxSystem, Array, Array]]:
        """Each box that has a share in some of the places, with their rows and its shares."""
        partition = self._partition
        found = partition.shares(self._measured(coordinates), self._extent(support))
        for start in range(0, len(found), _BOXES_AT_ONCE):
            numbers, rows, shares = zip(*found[start : start + _BOXES_AT_ONCE], strict=True)
            tables = partition.centres, partition.halves, partition.reaches
            middle, half, reach = (table[list(numbers)] for table in tables)
            boxes = self._for_support(middle, half, reach, support)
            for index, box in self._systems(boxes):
                yield box, rows[index], shares[index]

    def _extent(self, support: Array | None) -> Array:
        offsets = self.system.area_point if support is None else support
        return np.abs(offsets @ self._pools.metric).max(axis=0)

    def _for_support(
        self, middle: Array, half: Array, reach: Array, support: Array | None
    ) -> Boxes:
        reach = reach + self._extent(support) + 1e-12 * self._pools.radius
        return Boxes(middle, half, reach, support, self.system.prior(self._pools.radius, support))

    def _covers_near(self, boxes: Boxes, wanted: int) -> list[Array]:
        corners = boxes.middle - boxes.reach, boxes.middle + boxes.reach
        # A block may hold any number of observations, so those cannot all be single.
        return self._pools.hierarchy.covers_near(*corners, wanted, single=boxes.support is None)

    def _systems(self, boxes: Boxes) -> Iterator[tuple[int, BoxSystem]]:
        """Each box's system, with twice the pools wherever pooling would lose too much."""
        pools, pending = self._pools, np.arange(len(boxes.middle))
        # The variance of a mean is small, so it takes more pools to get that right.
        first = self._wanted * (1 if boxes.support is None else 2)
        sizes = sorted({min(first << doubled, _MOST_POOLS) for doubled in range(_DOUBLINGS + 1)})
        for wanted in sizes:
            covers, coarse = self._covers_near(boxes.take(pending), wanted), []
            tolerated = _TOLERATED_LOSS if wanted < sizes[-1] else math.inf
            for batch in like_sized(covers):
                stacked = np.array([covers[index] for index in batch])
                systems = box_systems(pools, boxes.take(pending[batch]), stacked, tolerated)
                for index, box in zip(pending[batch].tolist(), systems, strict=True):
                    if box is None:
                        coarse.append(index)
                    else:
                        yield index, box
            if not coarse:
                return
            pending = np.array(coarse)


def like_sized(covers: list[Array]) -> Iterator[Array]:
    """The covers' positions, in batches of one size."""
    sizes = np.array([len(cover) for cover in covers])
    for size in np.unique(sizes).tolist():
        alike = np.flatnonzero(sizes == size)
        yield from np.array_split(
            alike, min(len(alike), -(-len(alike) * size**2 // _ENTRIES_AT_ONCE))
        )
