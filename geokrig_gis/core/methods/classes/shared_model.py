"""One variogram model for the indicators of all the classes.

It is an exponential, as an indicator's variogram must rise straight from its nugget. Smoother
shapes are often likelier, and predict worse. A model for each class predicts no better.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data.observations import Observations
from ...runtime.arrays import Array
from ...runtime.blas import single_threaded_blas
from ...terms.drift import Drift
from ...variograms.fitting.candidates import first_fit, fit_shapes
from ...variograms.fitting.dip import with_dip
from ...variograms.fitting.likelihood import Deviance, Likelihood
from ...variograms.fitting.selection import supported_stretch
from ...variograms.fitting.survey import EXPONENTIAL, Survey
from ...variograms.models.model import Model

_MOST_CLASSES = 5
_INDEPENDENT = 0.7  # of the classes but one: each boundary is seen from both its sides
_NEARLY_ROUND = 0.9


class _Shared(Likelihood):
    """That of several fields at the same sites, which differ only in their sills."""

    def __init__(self, members: Sequence[Likelihood], weights: Array) -> None:
        vars(self).update(vars(members[0]))
        self._members, self._weights = members, weights

    def deviance(self, correlations: Array, sill: float | None = None) -> Deviance:
        each = [member.deviance(correlations) for member in self._members]
        return Deviance(
            float(self._weights @ [it.value for it in each]),
            0.0,
            each[0].sill,
            lambda: self._weights @ np.array([it.slopes() for it in each]),
        )


def shared_model(scores: Observations, indicators: Array) -> Model:
    """From ``(readings, classes)`` 0s and 1s. `scores` are those of the commonest class."""
    counts = indicators.sum(axis=0)
    used = np.argsort(-counts, kind="stable")[: min(_MOST_CLASSES, np.count_nonzero(counts))]
    used = used[: 1 if len(used) == 2 else None]  # the second mirrors the first
    weights = counts[used] / counts[used].sum() * max(_INDEPENDENT * (len(used) - 1), 1.0)
    with single_threaded_blas():
        survey = with_dip(Survey.prepare(scores, Drift(), damp=False))
        first, design = survey.likelihood, survey.drift.design_with_batches(scores)
        others = [
            Likelihood(scores.coordinates, values, design, None, first.stretch, scores.space)
            for values in indicators.T[used[1:]]
        ]
        likelihood = _Shared([first, *others], weights)
        fit = first_fit(likelihood, EXPONENTIAL)
        if survey.can_turn:
            turned, stretch = supported_stretch(likelihood, fit)
            if stretch.ratio < _NEARLY_ROUND:
                fit = fit_shapes(likelihood, fit.shapes, (stretch,), [turned.codes, fit.codes])
    return replace(fit.model(likelihood).rounded(4), estimated_from=len(scores))
