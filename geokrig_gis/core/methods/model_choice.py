"""The model that is used when none is given: the likeliest blend, checked by cross-validation."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..data.drift import Drift
from ..data.samples import Samples
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from ..solving.assembly import assemble
from ..solving.searching.search import ALL_POINTS_UP_TO, Search
from ..solving.solvers import blank_the_unreached, new_solver
from ..solving.validity import stabilised
from ..variograms.empirical.variable import warn_if_few
from ..variograms.fitting.blend import Survey, blended_model
from ..variograms.fitting.likelihood import EXACT_UP_TO
from ..variograms.models.model import Model
from ..variograms.models.structure import Structure

FEWEST_TO_FIT = 10
_CHECKED_SITES, _CHECKED_NEIGHBOURS = 2_000, 32
_MOST_NUGGET_FROM_OUTLIERS = 0.5


def _held_out(
    scores: Samples, drift: Drift, models: list[Model], rows: Array
) -> Iterator[tuple[Array, Array]]:
    """Under each model, the leave-one-out errors at these rows and their kriging variances."""
    search = Search()
    if len(scores) > ALL_POINTS_UP_TO:
        # At a sample its neighbours screen the rest, once the survey's drift is taken out.
        scores = scores.with_values(drift.residuals(scores, scores.values))
        drift, search = Drift.prepare(scores)[0], Search(_CHECKED_NEIGHBOURS)
    for model in models:
        with notices.silenced():
            model = stabilised(model, scores.coordinates, scores.values, None)
            system, offset, scale = assemble(scores, np.arange(len(scores)), model, drift)
            solution = new_solver(system, search).solve_left_out(rows)
        blank_the_unreached(solution)
        errors = scores.values[rows] - (solution.estimates[0, 0] + offset)
        yield errors, solution.variance[0] * scale


def _checked(survey: Survey, model: Model) -> Model:
    """The model, with room for outliers in its nugget and a size that matches its real errors."""
    scores, drift = survey.scores, survey.drift
    rows = scores.some_rows(_CHECKED_SITES)
    rows = rows[~survey.gross[rows]]
    trials = [model]
    if survey.gross.any():
        # Outliers stay in the map, and a larger nugget stops each from spoiling its surroundings.
        most = max(_MOST_NUGGET_FROM_OUTLIERS * model.sill - model.nugget, 0) / (
            1 - _MOST_NUGGET_FROM_OUTLIERS
        )
        trials += [model.with_nugget(model.nugget + share * most) for share in (0.03, 0.1, 0.3, 1)]
    results = list(zip(trials, _held_out(scores, drift, trials, rows), strict=True))
    model, (errors, variances) = min(results, key=lambda result: np.nanmean(result[1][0] ** 2))
    squares = errors[variances > 0] ** 2 / variances[variances > 0]
    if len(squares) == 0 or squares.mean() == 0:
        return model
    # Only a mismatch beyond chance is corrected.
    mismatch, chance = math.log(squares.mean()), math.sqrt(2 / len(squares))
    factor = math.exp(math.copysign(max(abs(mismatch) - chance, 0), mismatch))
    if len(scores) > ALL_POINTS_UP_TO:
        # Doing well between close samples is no reason to claim more across gaps than the
        # likelihood did.
        factor = max(factor, float(np.nanmean(results[0][1][1]) / np.nanmean(variances)))
    return model * factor


def _without_fitting(scores: Samples, drift: Drift) -> Model | None:
    """The model for data that has nothing to fit, if this is such."""
    count, terms = len(scores), drift.design(scores).shape[1]
    values = scores.values if terms >= count else drift.residuals(scores, scores.values)
    if count == 1 or np.ptp(values) <= 1e-13 * np.abs(scores.values).max():
        cause = "There is only one sample" if count == 1 else "The values do not vary"
        cause += " about the drift" * (terms > 1 and count > 1)
        notices.warn(
            f"{cause}, so nothing can be learnt of the error: its variance of 0 means nothing."
        )
        return Model.parse("0 nugget")
    if count - terms >= FEWEST_TO_FIT - 1:
        return None
    variance, span = values.var(ddof=1), np.hypot(*np.ptp(scores.coordinates, axis=0))
    model = Model(
        (Structure("nugget", 0.1 * variance), Structure("exponential", variance, span))
    ).rounded(5)
    notices.warn(
        f"No variogram can be fitted to {count} samples, so {model} was assumed. The variance is "
        "only a guess; give a `model` if you know one."
    )
    return model


def choose_model(scores: Samples, drift: Drift, errors: Array | None = None) -> Model:
    """A model for transformed samples in canonical order, less any known measurement `errors`."""
    model = _without_fitting(scores, drift)
    if model is not None:
        return model
    warn_if_few(len(scores))
    with single_threaded_blas():
        survey = Survey.prepare(scores, drift)
        model = _checked(survey, blended_model(survey))
    if errors is not None:
        model = model.with_nugget(max(model.nugget - float(errors.mean()), 0.0))
    model = model.rounded(4)
    _announce(survey, model)
    return model


def _announce(survey: Survey, model: Model) -> None:
    scores, likelihood = survey.scores, survey.likelihood
    basis = (
        ""
        if len(scores) <= EXACT_UP_TO
        else f" (a local approximation at {likelihood.count:,} points)"
    )
    notices.note(f"Chose the model {model} by restricted maximum likelihood{basis}.")
    if survey.gross.any():
        ids = ", ".join(map(str, np.sort(scores.ids[survey.gross].astype(str))[:10]))
        notices.warn(
            "Far out of line with the neighbours: "
            f"{notices.counted(int(survey.gross.sum()), 'sample')} of '{scores.field}' (id "
            f"{ids}). Such samples were damped while choosing the model but count in full in the "
            "map, so check them."
        )
    near = float(model.semivariance(likelihood.spacing * likelihood.span))
    if near > 0.9 * float(model.semivariance(likelihood.span / 2)):
        notices.warn(
            "The samples show almost no spatial structure: near ones differ as much as distant "
            "ones, so the map is close to their mean. Closer sampling or a transform may help."
        )
