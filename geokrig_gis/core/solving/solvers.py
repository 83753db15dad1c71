"""Choosing a solver for a system, and what every kriging method asks of either."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..data.targets import Targets
from ..runtime.arrays import Array
from ..runtime.notices import Notice
from .global_solver import GlobalSolver
from .local_solver import LocalSolver
from .neighbours import TOO_FEW_NEIGHBOURS, Neighbourhood
from .search import Search
from .system import Solution, System

Solver = GlobalSolver | LocalSolver

UNDETERMINED_DRIFT = Notice(
    "At {places} the neighbours could not determine the whole drift, so the terms they could not "
    "tell apart were left out there. Raise `max_points` or simplify the drift to avoid this.",
    warning=True,
)
_MOST_FOR_AN_AREA = 1_500


def new_solver(system: System, search: Search) -> Solver:
    """The global solver if the search takes every observation, else the local one."""
    if search.takes_all(int(np.diff([*system.starts, len(system)]).max())):
        return GlobalSolver(system)
    return LocalSolver(system, search)


def blank_the_unreached(solution: Solution) -> Counter[Notice]:
    """Put NaN where there were too few neighbours, and count what befell the targets."""
    if solution.too_few.any():
        solution.estimates[np.broadcast_to(solution.too_few[:, None], solution.estimates.shape)] = (
            np.nan
        )
        solution.variance[solution.too_few] = np.nan
    undetermined = solution.undetermined & ~solution.too_few
    return Counter(
        {
            TOO_FEW_NEIGHBOURS: int(solution.too_few.any(axis=0).sum()),
            UNDETERMINED_DRIFT: int(undetermined.any(axis=0).sum()),
        }
    )


def neighbours_of(solver: Solver, location: Array) -> Array:
    """The observations that one place uses."""
    if isinstance(solver, GlobalSolver):
        return np.arange(len(solver.system))
    return solver.neighbourhood.of_place(location)


def solve_left_out(solver: Solver, observations: Array) -> Solution:
    """Some observations of one variable, each kriged without itself."""
    if isinstance(solver, GlobalSolver):
        return solver.leave_sites_out().take(observations)
    left_out = solver.system.take(observations)
    targets = Targets(left_out.coordinates, leave_out=left_out.sites)
    return solver.solve(targets, left_out.covariates, None)


def solve_area(solver: Solver, points: Array, covariates: Array | None) -> Solution:
    """Krige the mean over `points`.

    The neighbours are those of all the points, not of the centre alone: a large field holds many
    samples that are not near its middle.
    """
    centre = points.mean(axis=0, keepdims=True)
    if isinstance(solver, GlobalSolver):
        return solver.solve(Targets(centre), covariates, points - centre)
    system, search = solver.system, solver.neighbourhood.search
    rows = _neighbours_of_any(solver.neighbourhood, points)
    if len(rows) > _MOST_FOR_AN_AREA:
        near = system.take(rows)
        nearest = Search(max(1, _MOST_FOR_AN_AREA // (len(points) * len(near.starts))))
        rows = rows[
            _neighbours_of_any(
                Neighbourhood(near.coordinates, nearest, near.sites, near.starts), points
            )
        ]
    if len(rows) < search.min_points:
        return Solution.unreached(system)
    return solver.solve_with(rows, Targets(centre), covariates, points - centre)


def _neighbours_of_any(neighbourhood: Neighbourhood, points: Array) -> Array:
    found = neighbourhood.find(Targets(points))
    return np.unique(np.concatenate([part.candidates[part.chosen.any(axis=1)] for part in found]))


def weights_of(
    system: System, target: Targets, covariates: Array | None, support: Array | None
) -> Array:
    """``(variables, observations)`` weights: the estimates when each value in turn is 1."""
    solver = GlobalSolver(replace(system, values=np.eye(len(system))))
    return solver.solve(target, covariates, support).estimates[..., 0]
