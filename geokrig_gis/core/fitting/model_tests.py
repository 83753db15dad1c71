"""Trying a variogram model on samples that are held out."""

from __future__ import annotations

from dataclasses import replace

from ..data.observations import Observations
from ..runtime import notices, progress
from ..runtime.arrays import Array
from ..solving.assembly import assemble
from ..solving.buffers import solve_without
from ..solving.pooling.metric import mean_metric
from ..solving.pooling.pools import Pools
from ..solving.searching.search import ALL_POINTS_UP_TO, Search
from ..solving.system import System
from ..solving.validity import stabilised
from ..space.distances import lengths
from ..splitting.splitters import BufferedLeaveOneOut, Splitter
from ..terms.drift import Drift
from ..variograms.models.model import Model
from .solvers import blank_the_unreached, new_solver

_NEIGHBOURS = 32


def trial_system(scores: Observations, drift: Drift, model: Model) -> tuple[System, float, float]:
    """As `assemble`, with whatever nugget the model needs."""
    with notices.silenced():
        return assemble(scores, stabilised(model, scores), drift)


def held_out_errors(
    scores: Observations, drift: Drift, model: Model, splitter: Splitter
) -> tuple[Array, Array]:
    """The errors at a splitter's rows of the scores, and the model's variances for them."""
    is_local = splitter.is_singly and len(scores) > ALL_POINTS_UP_TO
    if is_local:  # at a sample its neighbours screen the rest, once the survey's drift is taken out
        scores = replace(scores, values=drift.residuals(scores, scores.values))
        drift = Drift.of_trend(scores.space)
    system, _, scale = trial_system(scores, drift, model)
    with notices.silenced(), progress.hidden():
        if isinstance(splitter, BufferedLeaveOneOut):  # which needs no solver, only its pools
            found = solve_without(
                Pools(system), splitter.rows, splitter.radii, splitter.buffers.gap
            )
        else:
            search = _nearest(system) if is_local else Search()
            found = new_solver(system, search).solve_left_out(splitter.rows)
    blank_the_unreached(found)
    errors = system.values[splitter.rows, 0] - found.estimates[0, 0]
    return errors, found.variance[0] * scale


def _nearest(system: System) -> Search:
    """With depth it is flattened as the model is, so that it reaches other holes."""
    if system.space.vertical is None:
        return Search(_NEIGHBOURS)
    centred = system.coordinates - system.coordinates.mean(axis=0)
    *level, upright = lengths(mean_metric(system.covariance, centred))
    return Search(2 * _NEIGHBOURS, vertical_ratio=min(level) / upright)
