"""The kernels that each space is searched with."""

from __future__ import annotations

from dataclasses import replace

from ..data.observations import Observations
from ..data.samples import hole_count
from ..data.updates import PseudoObservations
from ..runtime import notices
from ..solving.validity import stabilised
from ..terms.drift import Drift
from ..time.survey import SurveyInTime, first_fit_in_time
from ..variograms.empirical.variable import warn_if_few
from ..variograms.fitting.choice import Survey
from ..variograms.fitting.dip import with_dip
from ..variograms.fitting.nested import first_fit
from ..variograms.fitting.selection import isotropic_fits, likeliest_fits
from ..variograms.fitting.survey import SurveyInSpace
from ..variograms.models.model import Model
from .dense_surveys import alike_readings
from .propagation import propagated

_REFITS, _QUICK_REFITS, _MOST_TO_FIT = 3, 2, 1_000


def quick_model(scores: Observations, drift: Drift) -> Model:
    """The plainest that the space has, for trials."""
    if scores.space.calendar is not None:
        return first_fit_in_time(scores, drift, is_quick=True).model()
    return first_fit(_prepared(scores, drift, _QUICK_REFITS).lags).model()


def searched(scores: Observations, drift: Drift) -> Survey:
    """The survey with its fits."""
    if scores.space.calendar is not None:
        return SurveyInTime.searched(scores, drift)
    warn_if_few(int(scores.is_measured.sum()), hole_count(scores.samples))
    fits = isotropic_fits((survey := with_dip(_prepared(scores, drift, _REFITS))).held_lags)
    if (groups := alike_readings(survey, fits[0].model())) is not None:
        fits = isotropic_fits((survey := survey.averaged(groups)).held_lags)
    return replace(survey, fits=likeliest_fits(fits, can_turn=survey.can_turn))


def _prepared(scores: Observations, drift: Drift, rounds: int) -> SurveyInSpace:
    """Any pseudo-observations agree with a quick model of themselves, for up to 1,000 scores.

    Neighbouring bounds share out what they know, so a part of a larger survey's would know too
    little. That is why the part is taken first.
    """
    if (whole := scores.update) is None:
        return SurveyInSpace.prepare(scores, drift)
    scores = scores.take(kept := scores.sites.some_rows(_MOST_TO_FIT))
    start, pseudo = scores.as_normal(whole.guesses()[kept]), PseudoObservations(whole.take(kept))
    survey = SurveyInSpace.prepare(start, drift)
    for _ in range(rounds):
        with notices.silenced():
            model = stabilised(first_fit(survey.lags).model(), replace(start, errors=None))
        normal = propagated(scores, drift, model, earlier=pseudo)[0]
        shown = drift.residuals(scores, pseudo.plausible())
        survey = replace(SurveyInSpace.prepare(normal, drift, damp=False), shown=shown)
    return survey
