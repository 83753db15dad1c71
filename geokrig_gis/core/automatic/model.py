"""The automatic model: a blend of likelihood fits, checked by cross-validation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .. import notices, progress
from ..arrays import Array
from ..blas import single_threaded_blas
from ..drift import Drift
from ..kriging.methods import UniversalKriging
from ..kriging.validity import on_one_line
from ..parallel import keep_heap_warm
from ..samples import Samples
from ..search import Search
from ..variograms.model import Model
from ..variograms.structure import Structure
from ..variograms.variable import warn_if_few
from .candidates import Candidate, Stretch, first_fit, fit_shapes
from .likelihood import EXACT_UP_TO, Likelihood
from .outliers import tamed

EXPONENTIAL = Structure("exponential", range=1)
_SPHERICAL = Structure("spherical", range=1)
_OTHER_SHAPES = (
    _SPHERICAL,
    Structure("matern", range=1, parameter=1.5),
    Structure("matern", range=1, parameter=2.5),
    Structure("gaussian", range=1),
)
FEWEST_TO_FIT = 10
FEWEST_FOR_ANISOTROPY = 30
# Penalties for complexity, in deviance.
_ANISOTROPY_PENALTY, _NESTING_PENALTY, _GAUSSIAN_PENALTY = 4.0, 2.0, 2.0
_TEMPERATURE = 1.5  # above 1, the blend is wider than the likelihood alone would make it
_LEAST_WEIGHT, _MOST_BLENDED = 0.1, 3
_CHECKED_SITES = 2_000
_MOST_NUGGET_FROM_OUTLIERS = 0.5


@dataclass(frozen=True, eq=False)
class Survey:
    """The values to model, with gross outliers tamed, and their likelihood."""

    scores: Samples
    drift: Drift
    gross: Array
    likelihood: Likelihood

    @classmethod
    def prepare(cls, scores: Samples, drift: Drift) -> Survey:
        """From transformed samples in canonical order."""
        keep_heap_warm()
        residuals = drift.residuals(scores, scores.values)
        values, gross = progress.interruptibly(lambda: tamed(scores.coordinates, residuals))
        return cls(
            scores, drift, gross, Likelihood(scores.coordinates, values, drift.design(scores))
        )


def isotropic_fits(likelihood: Likelihood) -> list[Candidate]:
    """Each single shape's fit, best first."""
    fits = [first_fit(likelihood, EXPONENTIAL)]
    for done, shape in enumerate(_OTHER_SHAPES, 1):
        progress.advance("Choosing a model", done / 10)
        shifts = ([0.0, -0.3], [0.7, -0.8], [0.0, -1.4], [-2.0, -0.6])
        starts = [fits[0].codes + shift for shift in shifts] + [fits[-1].codes]
        fits.append(fit_shapes(likelihood, (shape,), Stretch(), starts))
    return sorted(fits, key=_penalised)


def anisotropic_fit(likelihood: Likelihood, isotropic: Candidate) -> Candidate:
    """The same shape with its anisotropy estimated too."""
    return fit_shapes(likelihood, isotropic.shapes, Stretch(), [isotropic.codes], free_stretch=True)


def _penalised(fit: Candidate) -> float:
    nested, gaussian = len(fit.shapes) > 1, fit.shapes[0].shape == "gaussian"
    return fit.score + _NESTING_PENALTY * nested + _GAUSSIAN_PENALTY * gaussian


def _blend(survey: Survey) -> Model:
    """The likelihood-weighted sum of the best fits, under one anisotropy."""
    likelihood, stretch = survey.likelihood, Stretch()
    fits = isotropic_fits(likelihood)
    if likelihood.count >= FEWEST_FOR_ANISOTROPY and not on_one_line(survey.scores.coordinates):
        progress.advance("Choosing a model", 0.5)
        turned = anisotropic_fit(likelihood, fits[0])
        # The anisotropy is shrunk by the weight of the evidence for it.
        stretch = turned.stretch.shrunk(
            special.expit((fits[0].score - turned.score - _ANISOTROPY_PENALTY) / 2)
        )
        stretch = stretch if stretch.ratio < 0.92 else Stretch()
    progress.advance("Choosing a model", 0.7)
    if stretch.ratio < 1:
        close = [fit for fit in fits if fit.score < fits[0].score + 15]
        fits = [
            fit_shapes(likelihood, fit.shapes, stretch, [fit.codes, turned.codes]) for fit in close
        ]
    progress.advance("Choosing a model", 0.85)
    best = min(fits, key=_penalised)
    nugget, length = best.codes
    starts = [
        np.array([nugget - 0.5, length - gap, length + 1.5 - gap, -0.5]) for gap in (0.3, 1.3)
    ]
    fits.append(fit_shapes(likelihood, (best.shapes[0], _SPHERICAL), stretch, starts))
    fits = sorted(fits, key=_penalised)[:_MOST_BLENDED]
    weights = special.softmax([-_penalised(fit) / (2 * _TEMPERATURE) for fit in fits])
    weights = np.where(weights < _LEAST_WEIGHT, 0, weights)
    models = [
        fit.model(likelihood.span) * (weight / weights.sum())
        for fit, weight in zip(fits, weights, strict=True)
        if weight
    ]
    structures = sorted(
        (item for model in models for item in model.continuous), key=lambda item: item.range or 0
    )
    return Model((Structure("nugget", sum(model.nugget for model in models)), *structures))


def trial_search(count: int) -> Search:
    """The search under which candidates for `count` samples are cross-validated."""
    return Search() if count <= 2 * EXACT_UP_TO else Search(32)


def held_out(scores: Samples, drift: Drift, model: Model, rows: Array) -> tuple[Array, Array]:
    """The leave-one-out errors at these rows, and their kriging variances."""
    method = UniversalKriging(
        model,
        search=trial_search(len(scores)),
        trend=drift.order,
        covariates=list(drift.numeric),
        categorical=list(drift.classes),
    )
    with notices.silenced(), progress.hidden():
        result = method.fit(scores).leave_one_out(rows)
    return scores.values[rows] - result.prediction, result.layers["variance"]


def _checked(survey: Survey, model: Model) -> Model:
    """The model, with room for outliers in its nugget and a size that matches its real errors."""
    scores, drift = survey.scores, survey.drift
    rows = scores.some_rows(_CHECKED_SITES)
    rows = rows[~survey.gross[rows]]
    if survey.gross.any():
        # Outliers stay in the map, and a larger nugget stops each from spoiling its surroundings.
        most = max(_MOST_NUGGET_FROM_OUTLIERS * model.sill - model.nugget, 0) / (
            1 - _MOST_NUGGET_FROM_OUTLIERS
        )
        trials = [
            model.with_nugget(model.nugget + share * most) for share in (0, 0.03, 0.1, 0.3, 1)
        ]
        model, errors, variances = min(
            ((trial, *held_out(scores, drift, trial, rows)) for trial in trials),
            key=lambda result: np.nanmean(result[1] ** 2),
        )
    else:
        errors, variances = held_out(scores, drift, model, rows)
    squares = errors[variances > 0] ** 2 / variances[variances > 0]
    if len(squares) == 0 or squares.mean() == 0:
        return model
    # Only a mismatch beyond chance is corrected.
    mismatch, chance = math.log(squares.mean()), math.sqrt(2 / len(squares))
    return model * math.exp(math.copysign(max(abs(mismatch) - chance, 0), mismatch))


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
        model = _checked(survey, _blend(survey))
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
