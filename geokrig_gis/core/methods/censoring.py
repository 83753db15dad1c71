"""Censored readings, such as dry gauges, as readings of a latent field that passed a bound.

Such a reading says only that the field is beyond its bound there. Expectation propagation (Minka,
2001) replaces it by the value and error variance that move the field's mean and variance as that
knowledge does. Kriging with measurement errors then does the rest.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy import special

from ..data.observations import Observations
from ..data.samples import Samples, altered
from ..data.scales.censored_fits import CensoredNormal, stand_in
from ..data.scales.transforms import NormalScore
from ..data.targets import Targets
from ..runtime import notices, progress
from ..runtime.arrays import Array
from ..runtime.seeding import shuffled
from ..solving.assembly import assemble
from ..solving.searching.search import ALL_POINTS_UP_TO, Seamless, Search
from ..solving.solvers import new_solver
from ..solving.validity import stabilised
from ..terms.drift import Drift
from ..variograms.fitting.survey import Survey
from ..variograms.models.model import Model
from ..variograms.time.selection import quick_model_in_time

_MOST_ROUNDS, _STEP, _SETTLED = 25, 0.7, 0.01
_LEAST_PRECISION = 1e-3  # over that of the scores
# A large survey starts from the answer for a part of it, so that little is left when it slows down.
_LARGE, _THINNING, _SETTLED_FROM_NEAR = 4_000, 5, 0.03
_STALLED, _SHORT_STEP = 0.8, 0.45
_REFITS, _MOST_TO_FIT = 2, 1_000


def distribution_of(scores: Observations) -> CensoredNormal:
    """The normal distribution of scores that have bounds. A table makes it the standard one."""
    if isinstance(scores.transform, NormalScore):
        return CensoredNormal(0.0, 1.0, np.nan)
    return CensoredNormal.of(scores.values, cast(Array, scores.sides))


def with_stand_ins(
    scores: Observations,
    drift: Drift,
    model: Model,
    mean: float | None = None,
    earlier: Observations | None = None,
    large: int | None = None,
) -> tuple[Observations, Array | None]:
    """The scores with a value and an error in place of each bound, if they have any bounds.

    With them comes a plausible latent value at each site, which only a sample variogram needs.
    The `earlier` stand-ins of a like model save most of the rounds. So does a start from a part of
    the scores, which is made if they are many: more than `large`, if that is given.
    """
    if scores.sides is None:
        return scores, None
    rows, values, draws = np.flatnonzero(scores.sides), scores.values.copy(), scores.values.copy()
    errors = np.zeros(len(scores)) if scores.errors is None else scores.errors.copy()
    limits, sides, known = values[rows], scores.sides[rows], errors[rows]
    stand_ins = replace(scores, values=values, errors=errors, sides=None)  # filled in below
    search = Seamless() if len(scores) > ALL_POINTS_UP_TO else Search()
    spread = (overall := distribution_of(scores)).deviation
    # A limit far beyond the field, such as <20 where all is near 1, is no place to start from.
    start = sides * np.maximum(sides * limits + 0.5 * spread, sides * overall.mean)
    precision, before = np.full(len(rows), spread**-2), limits
    if earlier is not None and earlier.errors is not None:
        start, precision = earlier.values[rows], 1 / (earlier.errors[rows] - known)
    shift, least = start * precision, _LEAST_PRECISION / spread**2
    step, settled, moved = _STEP, _SETTLED, math.inf
    is_large = len(scores) > (large or _LARGE) and scores.space.calendar is None
    if is_large and earlier is None and len(rows):
        settled = _SETTLED_FROM_NEAR
        precision, shift, *_ = stand_in(*_roughly(scores, drift, model, mean), limits, sides, least)
    for done in range(_MOST_ROUNDS if len(rows) else 0):
        progress.advance("Modelling the values on the limit", done / _MOST_ROUNDS)
        values[rows], errors[rows] = shift / precision, known + 1 / precision
        with notices.silenced(), progress.hidden():
            system, _, scale = assemble(stand_ins, model, drift, mean)
            solver = new_solver(replace(system, holes=None), search)  # each reading on its own
            found = solver.solve_left_out(rows)
        # What the system takes off a reading is the mean, and any offset known of its batch.
        centre = found.estimates[0, 0] + (values - system.values[:, 0])[rows]
        variance = found.variance[0] * scale - 1 / precision
        deviation = np.sqrt(variance.clip(1e-8 * spread**2))
        wanted, shifted, cut, beyond = stand_in(centre, deviation, limits, sides, least)
        shift += step * (shifted - shift)
        precision += step * (wanted - precision)
        shares = (shuffled(len(rows)) + 0.5) / len(rows) * special.ndtr(beyond)
        draws[rows] = centre - sides * deviation * special.ndtri(shares.clip(1e-300))
        last, moved, before = moved, np.quantile(np.abs(cut - before) / deviation, 0.95), cut
        if done and moved < settled:
            break
        if is_large and done > 2 and moved > _STALLED * last:
            step = _SHORT_STEP  # a crowd of bounds that all move at once can overshoot for ever
    values[rows], errors[rows] = shift / precision, known + 1 / precision
    return stand_ins, draws


def _roughly(
    scores: Observations, drift: Drift, model: Model, mean: float | None
) -> tuple[Array, Array]:
    """The field at each bound and its standard error, from a part of the survey.

    Starting from the limits, it takes many rounds for a wide patch of bounds to sink to its level.
    """
    kept, rows = (
        scores.sites.some_rows(len(scores) // _THINNING),
        np.flatnonzero(cast(Array, scores.sides)),
    )
    part = with_stand_ins(scores.take(kept), drift, model, mean, large=ALL_POINTS_UP_TO)[0]
    values, errors = scores.values.copy(), np.zeros(len(scores))
    values[kept], errors[kept] = part.values, 0.0 if part.errors is None else part.errors
    with notices.silenced(), progress.hidden():
        whole = replace(scores, values=values, errors=errors, sides=None)
        system, _, scale = assemble(whole, model, drift, mean)
        solver, wanted = new_solver(system.take(kept), Seamless()), system.take(rows)
        found = solver.solve(Targets(wanted.coordinates), wanted.covariates, None)
    centre = found.estimates[0, 0] + (values - system.values[:, 0])[rows]
    return centre, np.sqrt((found.variance[0] * scale).clip(1e-8 * scale))


def quick_model(scores: Observations, drift: Drift) -> Model:
    """A nugget and an exponential, for trials. Any stand-ins and the model are fitted in turn."""
    if scores.space.calendar is not None:
        return quick_model_in_time(scores, drift)
    survey = (
        Survey.prepare(scores, drift) if scores.sides is None else bounded_survey(scores, drift)
    )
    return survey.quick_model()


def bounded_survey(scores: Observations, drift: Drift, rounds: int = _REFITS) -> Survey:
    """Stand-ins that agree with a quick model of themselves, for up to 1,000 of the scores.

    Neighbouring bounds share out what they know, so a part of a larger survey's stand-ins would
    know too little. That is why the part is taken first.
    """
    kept, overall = scores.sites.some_rows(_MOST_TO_FIT), distribution_of(scores)
    sides, limits, scores = cast(Array, scores.sides)[kept], scores.values[kept], scores.take(kept)
    start = replace(scores, values=overall.beyond(limits, sides), sides=None)
    survey, stand_ins = Survey.prepare(start, drift), None
    for _ in range(rounds):
        with notices.silenced():
            model = stabilised(survey.quick_model(), replace(start, errors=None))
        stand_ins, draws = with_stand_ins(scores, drift, model, earlier=stand_ins)
        shown = drift.residuals(scores, cast(Array, draws))
        survey = replace(Survey.prepare(stand_ins, drift, damp=False), shown=shown)
    return survey


def with_plausible_values(samples: Samples, transform: Any) -> Samples:
    """For a method that needs numbers: each bound replaced by a draw that suits its neighbours."""
    if samples.limits is None:
        return samples
    matrix = samples.limits.applied(samples.matrix)
    for field, column in zip(samples.fields, matrix.T, strict=True):
        readings = Observations.of(samples.select(field)).bounded()
        rows = np.flatnonzero(~np.isnan(column))[readings.rows]
        column[rows] = readings.values
        if (sides := readings.sides) is None:
            continue
        with notices.silenced():
            scores, drift = readings.transformed(transform), Drift.of_trend(samples.space)
            stand_ins = replace(
                scores, errors=np.abs(sides) * distribution_of(scores).deviation ** 2
            )
            model = stabilised(quick_model(scores, drift), stand_ins)
            draws = scores.transform.inverse(cast(Array, with_stand_ins(scores, drift, model)[1]))
        draws = draws.clip(0) if readings.values.min() >= 0 else draws
        column[rows] = np.where(sides == 0, readings.values, draws)
        notices.note(
            f"Each of the {int(np.abs(sides).sum()):,} bounds of '{field}' was given a plausible "
            "value on its side of the limit, drawn by kriging that field alone."
        )
    return altered(samples, matrix=matrix)
