"""Choosing a trend in time and a yearly cycle.

The readings of one site, or of one date, are so alike that plain regression would find anything
significant. So a model is fitted under the whole drift, and each term is tested under that.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from ...algebra.least_squares import LeastSquaresFit
from ...data.observations import Observations
from ...fitting.propagation import propagated
from ...fitting.toolkits import quick_model
from ...responses.setting import scores_of
from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.seeding import shuffled
from ...solving.assembly import assemble
from ...solving.global_solver import whitener_of
from ...solving.searching.search import ALL_POINTS_UP_TO
from ...space.calendar import DAYS_IN_A_YEAR
from ...terms.covariates import Effect
from ...terms.drift import Drift
from ...terms.term import Term
from ...terms.trends import TimeTrend, YearlyCycle

_FEWEST_YEARS, _MONTHS_TO_A_WAVE, _FEWEST_DATES, _SITES_TO_A_COVARIATE = 1.5, 4, 6, 4
# As p-values. A trend is carried on beyond the record, so it needs the most evidence.
_FOR_A_CYCLE, _FOR_A_TREND = 0.005, 0.001


def choose_terms_in_time(
    readings: Observations,
    transform: str,
    trend: int,
    candidates: Sequence[Effect],
    time_trend: int | None,
    cycle: int | None,
) -> dict[str, int]:
    """The keywords of kriging. `time_trend` and `cycle` are chosen if they are None."""
    times = readings.places[:, 2]
    order = int(len(np.unique(times)) >= _FEWEST_DATES) if time_trend is None else time_trend
    most = waves = _possible_waves(times) if cycle is None else cycle
    lines = [replace(it, curved=0.0, coefficients=(1.0,)) for it in candidates if it.knots]
    drift = Drift.of_trend(readings.space, trend)
    drift = drift.plus(*lines[: readings.layout.tree.n // _SITES_TO_A_COVARIATE])
    line = TimeTrend.of(times, order)
    with notices.silenced():
        p_value = _tester(scores_of(readings, transform), drift, line, YearlyCycle(waves))
    if cycle is None:
        while waves and p_value(line, YearlyCycle(waves), last=2) > _FOR_A_CYCLE:
            waves -= 1
        notices.note(
            f"Yearly cycle: {notices.counted(waves, 'wave')}, which the readings clearly show."
            if waves
            else "Yearly cycle: none, as the readings show none beyond chance."
            if most
            else "Yearly cycle: none, as the record has too few years or seasons to judge one."
        )
    if time_trend is None:
        order = int(order and p_value(YearlyCycle(waves), line, last=1) < _FOR_A_TREND)
        notices.note(
            "Trend in time: a straight line, which the readings show beyond chance."
            if order
            else "Trend in time: none, as the readings show none beyond chance."
        )
    return {"time_trend": order, "yearly_cycle": waves}


def _possible_waves(times: Array) -> int:
    """In a single year, a cycle cannot be told from the weather."""
    if np.ptp(times) < _FEWEST_YEARS * DAYS_IN_A_YEAR:
        return 0
    seasons = len(np.unique(np.rint(times / DAYS_IN_A_YEAR * 12) % 12))
    return min(seasons // _MONTHS_TO_A_WAVE, 2)


def _tester(scores: Observations, drift: Drift, *most: Term) -> Callable[..., float]:
    """What gives the p-value of the `last` columns of some terms beside the drift.

    It is Wald's test, b' V^-1 b against chi-squared, on scattered readings under a quick model.
    """
    model = quick_model(scores, whole := drift.plus(*most))
    some = scores.take(np.sort(shuffled(len(scores))[:ALL_POINTS_UP_TO]))
    system, _, scale = assemble(some := propagated(some, whole, model)[0], model, Drift())
    whitener, design = whitener_of(system) / math.sqrt(scale), drift.design(some)

    def p_value(*terms: Term, last: int) -> float:
        columns = np.hstack([design, *(term.columns(some.places[:, 2]) for term in terms)])
        fit = LeastSquaresFit(whitener @ system.values, whitener @ columns)
        sizes, root = fit.coefficients[-last:, 0], fit.root[-last:]
        return float(special.chdtrc(last, sizes @ np.linalg.pinv(root @ root.T) @ sizes))

    return p_value
