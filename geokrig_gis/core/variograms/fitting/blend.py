"""Likelihood fits of several shapes, and the model that blends the best of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ...data.drift import Drift
from ...data.samples import Samples
from ...runtime import progress
from ...runtime.arrays import Array
from ...runtime.parallel import keep_heap_warm
from ...space.spacing import on_one_line
from ..models.model import Model
from ..models.structure import Structure
from .candidates import Candidate, Stretch, first_fit, fit_shapes
from .likelihood import Likelihood
from .outliers import tamed

EXPONENTIAL = Structure("exponential", range=1)
_SPHERICAL = Structure("spherical", range=1)
_OTHER_SHAPES = (
    _SPHERICAL,
    Structure("matern", range=1, parameter=1.5),
    Structure("matern", range=1, parameter=2.5),
    Structure("gaussian", range=1),
)
FEWEST_FOR_ANISOTROPY = 30
# Penalties for complexity, in deviance.
_ANISOTROPY_PENALTY, _NESTING_PENALTY, _GAUSSIAN_PENALTY = 4.0, 2.0, 2.0
_TEMPERATURE = 1.5  # above 1, the blend is wider than the likelihood alone would make it
_LEAST_WEIGHT, _MOST_BLENDED = 0.1, 3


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


def blended_model(survey: Survey) -> Model:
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
