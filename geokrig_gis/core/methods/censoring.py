"""Samples on a limit, such as dry gauges, as readings of a latent field that passed the limit.

Such a sample says only that the field is beyond the limit there. Expectation propagation (Minka,
2001) replaces it by the value and error variance that move the field's mean and variance as that
knowledge does. Kriging with measurement errors then does the rest.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..data.drift import Drift
from ..data.samples import Samples
from ..runtime import notices, progress
from ..runtime.arrays import Array
from ..runtime.seeding import shuffled
from ..solving.assembly import assemble
from ..solving.searching.search import ALL_POINTS_UP_TO, Seamless, Search
from ..solving.solvers import new_solver
from ..solving.validity import stabilised
from ..variograms.fitting.blend import Survey
from ..variograms.models.model import Model

_MOST_ROUNDS, _STEP, _SETTLED = 25, 0.7, 0.01
_LEAST_PRECISION = 1e-3  # the scores have a variance near 1
_REFITS, _MOST_TO_START_FROM = 2, 1_000


class Latent(NamedTuple):
    """Scores in canonical order, with stand-ins on the limit, and their error variances.

    `draws` is a plausible latent value at each site, which only a sample variogram needs.
    """

    scores: Samples
    errors: Array
    draws: Array


def latent_readings(
    scores: Samples,
    sides: Array,
    drift: Drift,
    model: Model,
    errors: Array | None,
    mean: float | None = None,
) -> Latent:
    """The stand-ins under a model. `sides` says which way each true score lies from the given."""
    rows, values, draws = np.flatnonzero(sides), scores.values.copy(), scores.values.copy()
    errors = np.zeros(len(scores)) if errors is None else errors.copy()
    limits, sides, known = values[rows], sides[rows], errors[rows]
    search = Seamless() if len(scores) > ALL_POINTS_UP_TO else Search()
    precision, shift = np.ones(len(rows)), limits + 0.5 * sides
    before = limits
    for done in range(_MOST_ROUNDS if len(rows) else 0):
        progress.advance("Modelling the values on the limit", done / _MOST_ROUNDS)
        values[rows], errors[rows] = shift / precision, known + 1 / precision
        with notices.silenced(), progress.hidden():
            trial = scores.with_values(values)
            system, offset, scale = assemble(
                trial, np.arange(len(trial)), model, drift, errors, mean
            )
            solver = new_solver(replace(system, holes=None), search)  # each reading on its own
            found = solver.solve_left_out(rows)
        centre, variance = found.estimates[0, 0] + offset, found.variance[0] * scale - 1 / precision
        deviation = np.sqrt(variance.clip(1e-8))
        # The mean and variance of that normal distribution, cut off at the limit.
        beyond = sides * (centre - limits) / deviation
        hazard = np.sqrt(2 / np.pi) / special.erfcx(-beyond.clip(max=25) / np.sqrt(2))
        shrink = np.clip(hazard * (beyond + hazard), 0, 1 - 1e-6)
        cut = centre + sides * deviation * hazard
        wanted = np.maximum(shrink / (1 - shrink) / deviation**2, _LEAST_PRECISION)
        shift += _STEP * (wanted * cut + (cut - centre) / deviation**2 - shift)
        precision += _STEP * (wanted - precision)
        shares = (shuffled(len(rows)) + 0.5) / len(rows) * special.ndtr(beyond)
        draws[rows] = centre - sides * deviation * special.ndtri(shares.clip(1e-300))
        if done and np.quantile(np.abs(cut - before) / deviation, 0.95) < _SETTLED:
            break
        before = cut
    values[rows], errors[rows] = shift / precision, known + 1 / precision
    return Latent(scores.with_values(values), errors, draws)


def quick_latent_model(scores: Samples, sides: Array, drift: Drift, errors: Array | None) -> Model:
    """A simple model of the latent field, by fitting it and the stand-ins in turn."""
    rows = scores.some_rows(_MOST_TO_START_FROM)
    scores, sides, errors = scores.take(rows), sides[rows], None if errors is None else errors[rows]
    # Each starts at the mean of the standard normal beyond its limit.
    start = scores.values + sides * (
        np.sqrt(2 / np.pi) / special.erfcx(sides * scores.values / np.sqrt(2))
        - sides * scores.values
    )
    survey = Survey.prepare(scores.with_values(start), drift, errors)
    for _ in range(_REFITS):
        with notices.silenced():
            model = stabilised(survey.quick_model(), scores.with_values(start), None)
        latent = latent_readings(scores, sides, drift, model, errors)
        survey = Survey.prepare(latent.scores, drift, latent.errors, damp=False)
    return survey.quick_model()
