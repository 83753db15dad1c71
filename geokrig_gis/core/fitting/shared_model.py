"""One variogram model for the indicators of all the classes.

It is an exponential, as an indicator's variogram must rise straight from its nugget. Smoother
shapes are often likelier, and predict worse. A model for each class predicts no better.
"""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ..data.observations import Observations
from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from ..terms.drift import Drift
from ..variograms.fitting.dip import with_dip
from ..variograms.fitting.nested import first_fit
from ..variograms.fitting.selection import supported_stretch
from ..variograms.fitting.survey import SurveyInSpace
from ..variograms.models.model import Model

_MOST_CLASSES = 5
_INDEPENDENT = 0.7  # of the classes but one: each boundary is seen from both its sides
_NEARLY_ROUND = 0.9


def shared_model(scores: Observations) -> Model:
    """From the scores of `Indicators`."""
    counts = (indicators := cast(Array, scores.others)).sum(axis=0)
    used = np.argsort(-counts, kind="stable")[: min(_MOST_CLASSES, np.count_nonzero(counts))]
    used = used[: 1 if len(used) == 2 else None]  # the second mirrors the first
    weights = counts[used] / counts[used].sum() * max(_INDEPENDENT * (len(used) - 1), 1.0)
    with single_threaded_blas():
        survey = with_dip(SurveyInSpace.prepare(scores, Drift(), damp=False))
        lags = survey.lags_of(indicators[:, used], weights=weights)
        fit = first_fit(lags if survey.lags.tilt is None else lags.tilted(survey.lags.tilt))
        if survey.can_turn:
            turned, stretch = supported_stretch(fit)
            if stretch.ratio < _NEARLY_ROUND:
                fit = fit.refitted([turned.parameters, fit.parameters], stretches=(stretch,))
    return replace(fit.model().rounded(4), estimated_from=len(scores))
