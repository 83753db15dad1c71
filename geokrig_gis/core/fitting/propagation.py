"""Pseudo-observations for a whole survey, from the solver that is to krige it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..data.observations import Observations
from ..data.targets import Targets
from ..data.updates import PseudoObservations
from ..runtime import notices, progress
from ..runtime.arrays import Array
from ..solving.assembly import assemble
from ..solving.searching.search import ALL_POINTS_UP_TO, Seamless, Search
from ..terms.drift import Drift
from ..variograms.models.model import Model
from .solvers import new_solver

_MOST_ROUNDS, _SETTLED = 25, 0.01
# A large survey starts from the answer for a part of it, so that little is left when it slows down.
_LARGE, _THINNING, _SETTLED_FROM_NEAR = 4_000, 5, 0.03


def propagated(
    scores: Observations,
    drift: Drift,
    model: Model,
    mean: float | None = None,
    earlier: PseudoObservations | None = None,
    large: int | None = None,
) -> tuple[Observations, PseudoObservations | None]:
    """The scores as normal ones, and any pseudo-observations that this took.

    The `earlier` ones of a like model save most of the rounds. So does a start from a part of the
    scores, which is made if they are many: more than `large`, if that is given.
    """
    if scores.update is None:
        return scores, None
    pseudo = earlier or PseudoObservations(scores.update)
    search = Seamless() if len(scores) > ALL_POINTS_UP_TO else Search()
    is_large, settled = len(scores) > (large or _LARGE) and scores.space.calendar is None, _SETTLED
    if is_large and earlier is None and len(pseudo.rows):
        pseudo.refine(*_roughly(scores, pseudo.rows, drift, model, mean))
        settled = _SETTLED_FROM_NEAR

    def left_out(values: Array, variances: Array) -> tuple[Array, Array]:
        with notices.silenced(), progress.hidden():
            system, _, scale = assemble(scores.as_normal(values, variances), model, drift, mean)
            solver = new_solver(replace(system, holes=None), search)  # each reading on its own
            found = solver.solve_left_out(pseudo.rows)
        # What the system takes off a reading is the mean, and any offset known of its batch.
        taken_off = (values - system.values[:, 0])[pseudo.rows]
        return found.estimates[0, 0] + taken_off, found.variance[0] * scale

    pseudo.propagate(left_out, _MOST_ROUNDS, settled, may_stall=is_large)
    return scores.as_normal(pseudo.values.copy(), pseudo.variances.copy()), pseudo


def _roughly(
    scores: Observations, rows: Array, drift: Drift, model: Model, mean: float | None
) -> tuple[Array, Array]:
    """The field at some rows and its standard error, from a part of the survey.

    Starting from the limits, it takes many rounds for a wide patch of bounds to sink to its level.
    """
    kept = scores.sites.some_rows(len(scores) // _THINNING)
    part = propagated(scores.take(kept), drift, model, mean, large=ALL_POINTS_UP_TO)[0]
    values, errors = scores.values.copy(), np.zeros(len(scores))
    values[kept], errors[kept] = part.values, 0.0 if part.errors is None else part.errors
    with notices.silenced(), progress.hidden():
        whole = replace(scores, values=values, errors=errors, update=None)
        system, _, scale = assemble(whole, model, drift, mean)
        solver, wanted = new_solver(system.take(kept), Seamless()), system.take(rows)
        found = solver.solve(Targets(wanted.coordinates), wanted.covariates, None)
    centre = found.estimates[0, 0] + (values - system.values[:, 0])[rows]
    return centre, np.sqrt((found.variance[0] * scale).clip(1e-8 * scale))
