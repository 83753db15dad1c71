"""Choosing the drift of readings in time: a trend, a yearly cycle, and the covariates' effects.

The readings of one site, or of one date, are so alike that plain regression would find anything
significant. So a model is fitted under the whole drift, and each part is tested under that.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ...algebra.least_squares import LeastSquaresFit, filled
from ...algebra.polynomial import polynomial_columns, standardised
from ...data.observations import Observations
from ...fitting.propagation import propagated
from ...fitting.surveys import quick_model
from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.notices import Code
from ...runtime.seeding import shuffled
from ...solving.assembly import assemble
from ...solving.global_solver import whitener_of
from ...solving.searching.search import ALL_POINTS_UP_TO
from ...space.time.calendar import DAYS_IN_A_YEAR
from ...space.time.network import Network
from ...terms.covariates import Effect
from ...terms.drift import Drift
from ...terms.trends import TimeTrend, YearlyCycle

_FEWEST_YEARS, _MONTHS_TO_A_WAVE, _FEWEST_DATES = 1.5, 4, 6
# The chance of so much by luck. A trend is carried on beyond the record, so it needs the most.
_FOR_A_CYCLE, _FOR_A_TREND = 0.005, 0.001
_WORTH_KEEPING = 4.0  # in deviance, with the coefficients averaged over their prior
_STRAIGHT, _CURVED = (0.3, 1.0, 3.0), (0.1, 0.3, 1.0)  # prior sizes, over the values' deviation
_SITES_TO_A_COVARIATE = 4


class DriftInTime(NamedTuple):
    """The arguments of `UniversalKriging` that were chosen."""

    time_trend: int
    yearly_cycle: int
    effects: tuple[Effect, ...]


def choose_drift_in_time(
    scores: Observations,
    trend: int,
    candidates: Sequence[Effect],
    time_trend: int | None,
    cycle: int | None,
) -> DriftInTime:
    """`time_trend` and `cycle` are chosen if they are None."""
    times = scores.places[:, 2]
    most_trend = int(len(np.unique(times)) >= _FEWEST_DATES) if time_trend is None else time_trend
    most_waves = _possible_waves(times) if cycle is None else cycle
    trial = _Trial(scores, trend, candidates, most_trend, most_waves)
    effects = trial.effects(candidates, most_trend, most_waves)
    waves = most_waves
    while cycle is None and waves and trial.luck(effects, most_trend, waves, -2) > _FOR_A_CYCLE:
        waves -= 1
    if cycle is None:
        notices.note(
            f"Yearly cycle: {notices.counted(waves, 'wave')}, which the readings clearly show."
            if waves
            else "Yearly cycle: none, as the readings show none beyond chance."
            if most_waves
            else "Yearly cycle: none, as the record has too few years or seasons to judge one."
        )
    if time_trend is None:
        time_trend = int(bool(most_trend) and trial.luck(effects, 1, waves, 0) < _FOR_A_TREND)
        notices.note(
            "Trend in time: a straight line, which the readings show beyond chance."
            if time_trend
            else "Trend in time: none, as the readings show none beyond chance."
        )
    if effects:
        listed = ", ".join(f"'{item.name}' ({item.shape})" for item in effects)
        notices.note(
            f"Covariates kept: {listed}, which make the readings clearly likelier.",
            Code.COVARIATE_CHOICE,
        )
    return DriftInTime(time_trend, waves, effects)


def _possible_waves(times: Array) -> int:
    """In a single year, a cycle cannot be told from the weather."""
    if np.ptp(times) < _FEWEST_YEARS * DAYS_IN_A_YEAR:
        return 0
    seasons = len(np.unique(np.rint(times / DAYS_IN_A_YEAR * 12) % 12))
    return min(seasons // _MONTHS_TO_A_WAVE, 2)


class _Trial:
    """Scattered readings, few enough for an exact likelihood, and whitened by a quick model."""

    def __init__(
        self,
        scores: Observations,
        trend: int,
        candidates: Sequence[Effect],
        order: int,
        waves: int,
    ) -> None:
        self._times = scores.places[:, 2]
        plain = Drift.of_trend(scores.space, trend)
        lines = [replace(it, curved=0.0, coefficients=(1.0,)) for it in candidates if it.knots]
        lines = lines[: scores.layout.tree.n // _SITES_TO_A_COVARIATE]
        whole = Drift.of(scores.samples, trend, time_trend=order, yearly_cycle=waves)[0].plus(
            *lines
        )
        with notices.silenced():
            model = quick_model(scores, whole)
            some = scores.take(np.sort(shuffled(len(scores))[:ALL_POINTS_UP_TO]))
            some = propagated(some, whole, model)[0]
            system, _, scale = assemble(some, model, plain)
            self._whitener = whitener_of(system) / math.sqrt(scale)
        self._scores, self._spread = some, float(some.values.std())
        self._values = self._whitener @ system.values
        self._trend = polynomial_columns(standardised(some.coordinates), plain.trend.powers)

    def _fit(self, effects: Sequence[Effect], order: int, waves: int) -> LeastSquaresFit:
        covariates, times = self._scores.covariates, self._scores.places[:, 2]
        own = [filled(effect.columns(covariates[effect.name])) for effect in effects]
        free = np.hstack(
            [
                self._trend,
                TimeTrend.of(self._times, order).columns(times),
                YearlyCycle(waves).columns(times),
            ]
        )
        columns = np.hstack([*own, free])
        precisions = np.arange(columns.shape[1]) < columns.shape[1] - free.shape[1]
        return LeastSquaresFit(self._values, self._whitener @ columns, precisions.astype(float))

    def _deviance(self, effects: Sequence[Effect], order: int, waves: int) -> float:
        fit = self._fit(effects, order, waves)
        return float(
            -np.log(fit.inverse[fit.inverse > 0]).sum() - fit.inverse @ fit.values[:, 0] ** 2
        )

    def luck(self, effects: Sequence[Effect], order: int, waves: int, first: int) -> float:
        """The chance of so large a trend (`first` is 0) or last wave (-2), if there were none."""
        fit = self._fit(effects, order, waves)
        rows = [-2, -1] if first else [-1 - 2 * waves]
        sizes, root = fit.coefficients[rows, 0], fit.root[rows]
        return float(special.chdtrc(len(rows), sizes @ np.linalg.pinv(root @ root.T) @ sizes))

    def effects(self, candidates: Sequence[Effect], order: int, waves: int) -> tuple[Effect, ...]:
        """Those that help, the best first. A curve must earn its place as a covariate must."""
        kept: list[Effect] = []
        left, level = list(candidates), self._deviance([], order, waves)
        while left:
            tried = []
            for item in left:
                for straight, curved in itertools.product(
                    _STRAIGHT, (0.0, *_CURVED) if item.curved else (0.0,)
                ):
                    effect = replace(
                        item, straight=straight * self._spread, curved=curved * self._spread
                    )
                    found = self._deviance([*kept, effect], order, waves)
                    tried.append((found + _WORTH_KEEPING * (1 + (curved > 0)), found, effect))
            cost, found, best = min(tried, key=lambda trial: trial[0])
            if cost >= level:
                break
            helpful = {effect.name for cost, _, effect in tried if cost < level} - {best.name}
            kept, left, level = [*kept, best], [it for it in left if it.name in helpful], found
        ends = np.cumsum([sum(effect.widths) for effect in kept], dtype=int)
        fitted = np.split(self._fit(kept, order, waves).coefficients[:, 0], ends)
        return tuple(self._described(*pair) for pair in zip(kept, fitted, strict=False))

    def _described(self, effect: Effect, coefficients: Array) -> Effect:
        """Its gain is the share of the sites' differences that it takes away."""
        effect = replace(effect, coefficients=tuple(coefficients.tolist()))
        scores = self._scores
        site = Network(scores.coordinates, scores.space.surface).site
        response = filled(effect.response(scores.covariates[effect.name])[:, None])[:, 0]
        before, after = (
            np.std(np.bincount(site, values) / np.bincount(site))
            for values in (scores.values, scores.values - response)
        )
        return replace(effect, gain=max(1 - after / (before or 1.0), 0.0)).rounded()
