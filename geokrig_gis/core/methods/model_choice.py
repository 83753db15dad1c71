"""The model that is used when none is given: the likeliest blend, checked by cross-validation."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ..data.drift import Drift
from ..data.repeats import Repeats, find_repeats
from ..data.samples import Samples
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from ..runtime.notices import Code
from ..space.depth.holes import evening
from ..space.distances import diagonal_of
from ..space.layout import Layout
from ..space.spacing import nearest_distances
from ..variograms.empirical.variable import require_volume, warn_if_few
from ..variograms.fitting.blend import Survey, blended_model
from ..variograms.fitting.likelihood import EXACT_UP_TO
from ..variograms.models.model import Model
from ..variograms.models.structure import Structure
from .censoring import latent_readings, quick_latent_model
from .model_tests import UNEVEN, ModelTests

FEWEST_TO_FIT = 10
_CHECKED_SITES = 2_000
_MOST_NUGGET_FROM_OUTLIERS = 0.5
_REPEAT_REACH = 20  # times a station's size
LITTLE_EXPLAINED = 0.1  # of the variance


def no_better_than_average(field: str) -> str:
    """The warning of a map that explains little."""
    return (
        f"The map predicts {field} hardly any better than its average would, so do not rely on "
        "its detail."
    )


def _checked(survey: Survey, layout: Layout, model: Model) -> Model:
    """The model, with room for outliers in its nugget and a size that matches its real errors."""
    tests, trials = ModelTests(survey.scores, survey.drift, survey.errors, _CHECKED_SITES), [model]
    if survey.scores.holes is None and layout.is_uneven(UNEVEN):
        tests.use_buffers(layout, model)
    tests.keep(~survey.is_outlier[tests.rows])
    if survey.is_outlier.any():
        # Outliers stay in the map, and a larger nugget stops each from spoiling its surroundings.
        most = max(_MOST_NUGGET_FROM_OUTLIERS * model.sill - model.nugget, 0) / (
            1 - _MOST_NUGGET_FROM_OUTLIERS
        )
        trials += [model.with_nugget(model.nugget + share * most) for share in (0.03, 0.1, 0.3, 1)]
    results = [(trial, *tests.run(trial)) for trial in trials]
    if np.isnan(results[0][1]).all():  # such as a trend that needs every hole
        return model
    model, squares, variances = min(results, key=lambda result: np.nanmean(result[1]))
    known = np.zeros(len(squares)) if survey.errors is None else survey.errors[tests.rows]
    usable = variances > known
    if not squares[usable].any():
        return model
    squares, variances, known = squares[usable], variances[usable], known[usable]
    _warn_if_no_better(survey, tests.rows[usable], squares, known)
    # A test counts as far as its error is the model's, and not the reading's own.
    shares = 1 - known / variances
    ratio = 1 + shares @ (squares / variances - 1) / (shares @ shares)
    # Only a mismatch beyond chance is corrected.
    mismatch = math.log(max(float(ratio), 0.05))
    chance = math.sqrt(2 / (tests.count * np.mean(shares**2)))
    return model * math.exp(math.copysign(max(abs(mismatch) - chance, 0), mismatch))


def _warn_if_no_better(survey: Survey, rows: Array, squares: Array, known: Array) -> None:
    values = survey.scores.values
    weights = 1 / (survey.likelihood.scale**2 + known)
    mean = np.average(values[rows], weights=weights)
    if weights @ squares > (1 - LITTLE_EXPLAINED) * weights @ (values[rows] - mean) ** 2:
        notices.warn(no_better_than_average(survey.scores.field))


def with_repeats(model: Model, repeats: Repeats) -> Model:
    """The model of the rows, from that of their stations.

    The stations' nugget is what their rows share, and a part of the rows' own scatter. If the rows
    agree better than the nugget allows, the shared part becomes a structure of very short range.
    The rows of a station then count as one, whoever uses the model.
    """
    share, freedom = float(np.mean(1 / repeats.counts)), repeats.freedom
    alike = model.nugget / share
    least, most = repeats.scatter * freedom / special.chdtri(freedom, np.array([0.02, 0.98]))
    if most > alike:
        return model.with_nugget(max(alike, least))
    spacing = float(np.median(nearest_distances(repeats.stations.coordinates, _CHECKED_SITES)))
    reach = min(math.sqrt(repeats.size * spacing), _REPEAT_REACH * repeats.size)
    shared = Structure("spherical", model.nugget - share * repeats.scatter, reach)
    return Model((Structure("nugget", repeats.scatter), shared, *model.continuous))


def _without_fitting(scores: Samples, drift: Drift) -> Model | None:
    """The model for data that has nothing to fit, if this is such."""
    count, terms = len(scores), drift.design(scores).shape[1]
    values = scores.values if terms >= count else drift.residuals(scores, scores.values)
    if count == 1 or np.ptp(values) <= 1e-13 * np.abs(scores.values).max():
        cause = "There is only one sample" if count == 1 else "The values do not vary"
        if terms > 1 and count > 1:
            cause += " about the drift"
        notices.warn(
            f"{cause}, so nothing can be learnt of the error: its variance of 0 means nothing."
        )
        # An effect that is held beyond its range adds variance, which needs a scale to be added on.
        least = (1e-6 * np.ptp(scores.values)) ** 2 * bool(drift.effects)
        return Model((Structure("nugget", least),)).rounded(2)
    if count - terms >= FEWEST_TO_FIT - 1:
        return None
    variance, flatness = (
        values.var(ddof=1),
        1 / evening(scores.coordinates) if scores.vertical else 1,
    )
    rising = Structure("exponential", variance, diagonal_of(scores._plan), vertical_ratio=flatness)
    model = Model((Structure("nugget", 0.1 * variance), rising)).rounded(5)
    notices.warn(
        f"No variogram can be fitted to {count} samples, so {model} was assumed. The variance is "
        "only a guess; give a `model` if you know one."
    )
    return model


def choose_model(
    scores: Samples, drift: Drift, errors: Array | None = None, sides: Array | None = None
) -> Model:
    """A model for transformed samples in canonical order, beside any known measurement `errors`.

    `sides` marks the samples that are censored, as for `latent_readings`.
    """
    require_volume(scores)
    model = _without_fitting(scores, drift)
    if model is not None:
        return model
    layout = Layout(scores.coordinates)
    if repeats := find_repeats(scores, layout, errors):
        notices.note(
            f"{repeats}. The model takes each such place as one station, whose rows differ with a "
            f"variance of {repeats.scatter:.3g}. To merge them outright, set `merge_distance`."
        )
        if sides is not None:  # a station is on the limit if all its rows are
            sides = np.trunc(repeats.means(sides).round(9))
        scores, errors = repeats.stations, repeats.errors
        layout = Layout(scores.coordinates)
        if (model := _without_fitting(scores, drift)) is not None:
            return model
    warn_if_few(len(scores), scores._hole_count)
    with single_threaded_blas():
        if sides is None:
            survey = Survey.prepare(scores, drift, errors)
            model = _checked(survey, layout, blended_model(survey))
        else:  # stand-ins are no truths to check against
            model = quick_latent_model(scores, sides, drift, errors)
            latent = latent_readings(scores, sides, drift, model, errors)
            survey = Survey.prepare(latent.scores, drift, latent.errors, damp=False)
            model = blended_model(survey)
    chosen = (with_repeats(model, repeats) if repeats else model).rounded(4)
    _announce(survey, chosen)
    return chosen


def _announce(survey: Survey, model: Model) -> None:
    scores, likelihood = survey.scores, survey.likelihood
    basis = (
        ""
        if len(scores) <= EXACT_UP_TO
        else f" (a local approximation at {likelihood.count:,} points)"
    )
    notices.note(
        f"Chose the model {model} by restricted maximum likelihood{basis}.", Code.MODEL_CHOICE
    )
    if survey.is_outlier.any():
        ids = ", ".join(map(str, np.sort(scores.ids[survey.is_outlier].astype(str))[:10]))
        notices.warn(
            "Far out of line with the neighbours: "
            f"{notices.counted(int(survey.is_outlier.sum()), 'sample')} of '{scores.field}' (id "
            f"{ids}). Such samples were damped while choosing the model but count in full in the "
            "map, so check them. Auto can damp or drop them."
        )
    near = float(model.semivariance(likelihood.spacing * likelihood.span))
    if scores.holes is None and near > 0.9 * float(model.semivariance(likelihood.span / 2)):
        notices.warn(
            "The samples show almost no spatial structure: near ones differ as much as distant "
            "ones, so the map is close to their mean. Closer sampling or a transform may help."
        )
