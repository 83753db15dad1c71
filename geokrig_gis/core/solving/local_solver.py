"""Kriging with a moving neighbourhood.

The members of a patch share most of their neighbours. That *core* is eliminated once for the
patch, which leaves a Schur complement over the *fringe* of neighbours that only some members use.
Each member then eliminates just its own few fringe neighbours. The result is exact.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..algebra.cholesky import batched_factors, forward_substitute
from ..algebra.products import product
from ..data.targets import Targets
from ..runtime.arrays import Array, diagonal
from ..runtime.progress import checkpoint
from ..space.distances import squared_lengths
from .global_solver import GlobalSolver
from .joint import Joint
from .seamless.solver import SeamlessSolver
from .searching.neighbours import Neighbourhood, Patches
from .searching.search import Search
from .solver import Solver
from .system import Products, Solution, System, resolve

_COVARIANCES_AT_ONCE = 400_000
_MOST_UNPOOLED = 1_500


class LocalSolver(Solver):
    """The system, and the search that picks from it."""

    neighbourhood: Neighbourhood

    def __init__(self, system: System, search: Search) -> None:
        self.system = system
        self.neighbourhood = Neighbourhood(
            system.coordinates, system.space, search, system.groups, system.starts
        )

    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        system = self.system
        solution = Solution.blank(system, len(targets))
        within = system.within(support)
        at_once = _COVARIANCES_AT_ONCE * (1 if system.space.is_flat else 3)
        for patches in self.neighbourhood.find(targets):
            members = patches.members.shape[1]
            users = np.einsum("pmc->pc", patches.chosen.view(np.uint8), dtype=np.int16)
            by_use = np.argsort(-users, axis=1, kind="stable")
            cores, unions = (users == members).sum(axis=1), (users > 0).sum(axis=1)
            # Patches are solved together at the smallest core among them, so sort by it.
            order = np.argsort(cores, kind="stable")
            widest = max(int(unions.max()), 1)
            size = widest * (
                widest + members * system.covariance.variables + system.values.shape[1]
            )
            parts = min(len(order), -(-len(order) * size // at_once))
            for batch in np.array_split(order, parts):
                checkpoint()
                columns = by_use[batch, : max(int(unions[batch].max()), 1)]
                rows = patches.members[batch]
                part = self._solve_batch(
                    patches.candidates[batch[:, None], columns],
                    int(cores[batch[0]]),
                    _fringe_choices(patches, batch, columns, int(cores[batch[0]])),
                    targets.coordinates.take(rows, axis=0),
                    None if covariates is None else covariates[rows],
                    support,
                    within,
                )
                counts = patches.counts[batch].reshape(rows.size, -1).T
                if not system.powers:  # with known means, any variable's samples will do
                    counts = np.broadcast_to(counts.sum(axis=0), counts.shape)
                part.too_few = counts < self.neighbourhood.search.min_points
                solution.put(rows.ravel(), part)
        return solution

    def solve_together(
        self, points: Array, covariates: Array | None, enough: int | None = None
    ) -> Joint:
        """The neighbours are those of all the points: a field holds many far from its middle."""
        system, rows = self.system, _neighbours_of_any(self.neighbourhood, points)
        if len(rows) < self.neighbourhood.search.min_points:
            shape = (system.covariance.variables, len(points), len(points))
            return Joint(Solution.unreached(system, len(points)), np.full(shape, np.nan))
        solver = self._pooled if len(rows) > _MOST_UNPOOLED else GlobalSolver(system.take(rows))
        return solver.solve_together(points, covariates)

    @cached_property
    def _pooled(self) -> Solver:
        return SeamlessSolver(self.system)

    def _left_out(self, observations: Array) -> Solution:
        own = self.whole_system.take(observations)
        solution = self.solve(Targets(own.coordinates, leave_out=own.groups), own.covariates, None)
        if own.error_variances is not None:
            solution.variance += own.error_variances
        return solution

    def weights(
        self, target: Targets, covariates: Array | None, support: Array | None
    ) -> tuple[Array, Array]:
        rows = self.neighbourhood.of_place(target.coordinates)
        return rows, GlobalSolver(self.system.take(rows)).weights(target, covariates, support)[1]

    def _solve_batch(
        self,
        rows: Array,
        core: int,
        choices: Array,
        places: Array,
        covariates: Array | None,
        support: Array | None,
        within: Array,
    ) -> Solution:
        """Solve patches whose observations are `rows`, the first `core` of them used by all."""
        system = self.system
        kinds, columns = system.covariance.variables, system.values.shape[1]
        centres = (places[:, :1] + places[:, -1:]) / 2
        points = system.coordinates.take(rows, axis=0) - centres
        places = system.for_each_variable(places - centres)
        radii = np.sqrt(squared_lengths(points).max(axis=1))[:, None, None]
        radii[radii == 0] = 1.0
        radius = float(radii.max())
        variables = None if system.variables is None else system.variables[rows]
        known = None
        if system.covariates is not None and covariates is not None:
            # Measured from one neighbour, a covariate that is constant here is exactly zero.
            known = system.covariates[rows]
            known, covariates = known - known[:, :1], covariates - known[:, :1]
        drift = system.drift(points / radii, known, variables)
        target_drift = system.drift(
            places / radii,
            covariates,
            None if variables is None else system.variables_of(places),
            None if support is None else support[:, None, None, :] / radii,
        )
        sides = np.concatenate([system.values.take(rows, axis=0), drift], axis=-1)

        def strip(start: int, stop: int) -> Array:
            """Rows of K from the diagonal rightward, then of c."""
            return self._strip(rows, points, variables, places, start, stop, radius, support)

        fringe, wide = rows.shape[1] - core, places.shape[1]
        top = strip(0, core)
        factors = batched_factors(top[..., :core])
        whitened = forward_substitute(
            factors, np.concatenate([top[..., core:], sides[:, :core]], -1)
        )
        of_fringe, of_targets, of_sides = np.split(whitened, [fringe, fringe + wide], axis=-1)
        count, members = len(rows), wide // kinds
        target_target = np.einsum("pcm,pcm->pm", of_targets, of_targets).reshape(-1, kinds).T
        target_sides = of_targets.swapaxes(1, 2) @ of_sides
        target_sides = target_sides.reshape(count * members, kinds, -1).transpose(1, 2, 0)
        drift_sides = of_sides[..., columns:].swapaxes(1, 2) @ of_sides
        drift_sides = np.repeat(drift_sides.transpose(1, 2, 0), members, axis=-1)
        if len(choices):
            reduced = np.concatenate([strip(core, core + fringe), sides[:, core:]], axis=-1)
            reduced -= product(of_fringe.swapaxes(1, 2), whitened)
            own = _eliminate_fringe(reduced, choices, members, kinds)
            own_targets, own_sides = own[:, :kinds], own[:, kinds:]
            target_target = target_target + np.einsum("rvt,rvt->vt", own_targets, own_targets)
            target_sides = target_sides + np.einsum("rvt,rst->vst", own_targets, own_sides)
            drift_sides += np.einsum("rdt,rst->dst", own_sides[:, columns:], own_sides)
        gram = drift_sides[:, columns:]
        return resolve(
            Products(
                target_target,
                target_sides[:, :columns],
                target_sides[:, columns:],
                gram,
                drift_sides[:, :columns],
            ),
            target_drift.reshape(count * members, kinds, len(gram)).transpose(1, 2, 0),
            system.covariance.point_variance(radius) - within,
            1e-10 * np.einsum("ddt->dt", gram),
        )

    def _strip(
        self,
        rows: Array,
        points: Array,
        variables: Array | None,
        places: Array,
        start: int,
        stop: int,
        radius: float,
        support: Array | None,
    ) -> Array:
        system = self.system
        these, others = points[:, start:stop], points[:, start:]
        own = None if variables is None else variables[:, start:stop]
        theirs = None if variables is None else variables[:, start:]
        if support is None:
            others = np.concatenate([others, places], axis=1)
            if theirs is not None:
                theirs = np.concatenate([theirs, system.variables_of(places)], axis=1)
        pair = None if own is None or theirs is None else (own, theirs)
        strip = system.covariance.between(these, others, radius, pair, leading=True)
        if system.error_variances is not None:
            diagonal(strip)[...] += system.error_variances[rows[:, start:stop]]
        if support is None:
            return strip
        return np.concatenate([strip, system.to_targets(these, own, places, radius, support)], -1)


def _neighbours_of_any(neighbourhood: Neighbourhood, points: Array) -> Array:
    found = neighbourhood.find(Targets(points))
    return np.unique(np.concatenate([part.candidates[part.chosen.any(axis=1)] for part in found]))


def _fringe_choices(patches: Patches, batch: Array, columns: Array, core: int) -> Array:
    """``(choices, targets)``: the fringe neighbours that each member uses, then -1 for none."""
    own = patches.counts[batch].sum(axis=-1).ravel() - core
    most = int(own.max())
    if most == 0:
        return np.empty((0, len(own)), dtype=np.intp)
    fringe = columns[:, core:]
    chosen = patches.chosen[batch[:, None], :, fringe].swapaxes(1, 2)
    positions = np.flatnonzero(chosen) - np.repeat(np.arange(len(own)) * fringe.shape[1], own)
    if own.min() == most:
        return np.ascontiguousarray(positions.reshape(-1, most).T)
    choices = np.full((len(own), most), -1)
    choices[np.arange(most) < own[:, None]] = positions
    return np.ascontiguousarray(choices.T)


def _eliminate_fringe(reduced: Array, choices: Array, members: int, kinds: int) -> Array:
    """Each member's right-hand sides, whitened by the Cholesky factor of its own fringe.

    `reduced` is ``(patches, fringe, fringe + members * kinds + sides)``. The matrices are too
    small for LAPACK to pay, so one factorisation runs across all members at once, with the members
    on the last axis. The result is ``(choices, kinds + sides, members)``.
    """
    count, fringe, width = reduced.shape
    size, total = choices.shape
    sides = np.arange(fringe + members * kinds, width)
    columns = np.empty((size + kinds + len(sides), total), dtype=np.intp)
    np.maximum(choices, 0, out=columns[:size])
    member = np.tile(np.arange(members), count)
    columns[size : size + kinds] = fringe + member * kinds + np.arange(kinds)[:, None]
    columns[size + kinds :] = sides[:, None]
    row_starts = (np.repeat(np.arange(count) * fringe, members) + columns[:size]) * width
    padded = choices[-1].min() < 0
    flat = reduced.ravel()
    factor = np.empty((size, len(columns), total))
    for step in range(size):
        row = flat.take(columns[step:] + row_starts[step], out=factor[step, step:], mode="clip")
        smallest = 1e-14 * np.abs(row[0]) + 1e-290
        if step:
            row -= np.einsum("kit,kt->it", factor[:step, step:], factor[:step, step])
        scale = 1 / np.sqrt(np.maximum(row[0], smallest))
        # A neighbour that adds nothing, or only pads the list, is given no weight.
        scale *= (row[0] > smallest) & (choices[step] >= 0) if padded else row[0] > smallest
        row *= scale
    return factor[:, size:]
