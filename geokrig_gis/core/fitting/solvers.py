"""Choosing the solver for a system, and what to tell the user of its answers."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..runtime.arrays import Array
from ..runtime.notices import Notice
from ..solving.global_solver import GlobalSolver
from ..solving.local_solver import LocalSolver
from ..solving.residual_solver import ResidualSolver
from ..solving.seamless.solver import SeamlessSolver
from ..solving.searching.neighbours import TOO_FEW_NEIGHBOURS
from ..solving.searching.search import Search, is_seamless
from ..solving.solver import Solver
from ..solving.system import Solution, System
from ..time.solver import TimeSolver

UNDETERMINED_DRIFT = Notice(
    "At {places} the neighbours could not determine the whole drift, so the terms they could not "
    "tell apart were left out there. Raise `max_points` or simplify the drift to avoid this.",
    warning=True,
)


def new_solver(system: System, search: Search) -> Solver:
    """The solver that the search calls for."""
    if system.space.calendar is not None:
        return TimeSolver(system, is_pooled=is_seamless(search))
    if is_seamless(search):
        return SeamlessSolver(system)
    if search.takes_all(int(np.diff([*system.starts, len(system)]).max())):
        return GlobalSolver(system)
    local = LocalSolver(system, search)
    # A neighbourhood alone would shrink every effect away.
    return local if system.precisions is None else ResidualSolver.of(local)


def with_values(solver: Solver, values: Array, search: Search) -> Solver:
    """A solver of the same kind for other columns of values. `search` is the one that it has."""
    system = replace(solver.whole_system, values=values)
    if solver.system is not solver.whole_system:
        return ResidualSolver.of(LocalSolver(system, search))
    return new_solver(system, search)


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
