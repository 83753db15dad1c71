"""Kriging that chooses its own transform and trend as well as its model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.description import skewness
from ...data.drift import Drift
from ...data.samples import Samples
from ...data.transforms import Transform, as_transform
from ...runtime import notices, progress
from ...runtime.arrays import Array
from ...runtime.blas import single_threaded_blas
from ...solving.searching.search import Search
from ...space.spacing import on_one_line
from ...variograms.fitting.blend import EXPONENTIAL, Survey
from ...variograms.fitting.candidates import first_fit
from ..kriging.fitted import FittedKriging
from ..kriging.methods import OrdinaryKriging, UniversalKriging
from ..method import Method

_SKEWED = 0.75
_FEWEST_TO_CHOOSE = 20
_MOST_TO_CHOOSE_FROM = 5_000
_TOLERATED_LOSS, _TREND_GAIN, _TREND_SHARE = 1.03, 0.985, 0.25


@dataclass(frozen=True)
class AutoKriging(Method):
    """Kriging with the transform, trend and model all chosen from the samples.

    The fitted method's `notices` give the reason for each choice, and its `method` is the plain
    `OrdinaryKriging` or `UniversalKriging` that repeats it. Give `transform` or `trend` to settle
    that choice yourself.
    """

    transform: Any = "auto"
    trend: int | str = "auto"
    search: Search | None = None

    @property
    def is_automatic(self) -> bool:
        return True

    def _fit(self, samples: Samples) -> FittedKriging:
        some = samples.select(samples.field).take(samples.some_rows(_MOST_TO_CHOOSE_FROM))
        trials = _Trials(some.take(some.canonical_order()))
        transform, trend = self.transform, self.trend
        with single_threaded_blas():
            if transform == "auto":
                transform = _choose_transform(trials, samples.values)
            if trend == "auto":
                trend = _choose_trend(trials, str(as_transform(transform)))
        if trend == 0:
            return OrdinaryKriging(search=self.search, transform=transform).fit(samples)
        return UniversalKriging(search=self.search, transform=transform, trend=int(trend)).fit(
            samples
        )


class _Trials:
    """Leave-one-out errors of quick fits, in the field's own unit."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples
        self.can_choose = len(samples) >= _FEWEST_TO_CHOOSE and np.ptp(samples.values) > 0
        self._errors: dict[tuple[str, int], float] = {}

    def scores(self, transform: str) -> Array:
        with notices.silenced():
            fitted: Transform = as_transform(transform).fit(self.samples.values, self.samples.field)
        return fitted.forward(self.samples.values)

    def error(self, transform: str, trend: int = 0) -> float:
        if (transform, trend) not in self._errors:
            progress.advance("Choosing a transform and trend", len(self._errors) / 4)
            samples = self.samples
            scores = samples.with_values(self.scores(transform))
            survey = Survey.prepare(scores, Drift.prepare(scores, trend)[0])
            model = first_fit(survey.likelihood, EXPONENTIAL).model(survey.likelihood.span)
            with notices.silenced(), progress.hidden():
                fitted = UniversalKriging(model, transform=transform, trend=trend).fit(samples)
                errors = fitted.leave_one_out(np.arange(len(samples))).prediction - samples.values
            self._errors[transform, trend] = float(np.sqrt(np.nanmean(errors**2)))
        return self._errors[transform, trend]


def _choose_transform(trials: _Trials, values: Array) -> str:
    """The most symmetric transform that costs next to nothing in cross-validation."""
    if not trials.can_choose:
        notices.note("Transform: none, as there are too few distinct samples to judge one.")
        return "none"
    skew = skewness(values)
    if abs(skew) < _SKEWED:
        notices.note(f"Transform: none, as the values are nearly symmetric (skewness {skew:.2f}).")
        return "none"
    allowed = ["log"] * bool(values.min() > 0) + ["sqrt"] * bool(values.min() >= 0)
    after = {name: skewness(trials.scores(name)) for name in allowed}
    options = sorted(
        (name for name in allowed if abs(after[name]) < min(abs(skew), 1.5)),
        key=lambda name: abs(after[name]),
    )
    # Normal scores fit any shape, but many tied values defeat them.
    if np.unique(values, return_counts=True)[1].max() < 0.2 * len(values):
        options.append("normal_score")
        after["normal_score"] = skewness(trials.scores("normal_score"))
    for name in options:
        if trials.error(name) <= _TOLERATED_LOSS * trials.error("none"):
            notices.note(
                f"Transform: {name}, which takes the skewness from {skew:.2f} to "
                f"{after[name]:.2f}; the cross-validation error is {trials.error(name):.4g} with "
                f"it and {trials.error('none'):.4g} without."
            )
            return name
    notices.note(
        f"Transform: none. The values are skewed ({skew:.2f}), but no transform evened them out "
        "without predicting worse in cross-validation."
    )
    return "none"


def _choose_trend(trials: _Trials, transform: str) -> int:
    """A plane, if it explains much and predicts better. Curved trends extrapolate too wildly."""
    samples = trials.samples
    if not trials.can_choose or on_one_line(samples.coordinates):
        notices.note("Trend: none, as the samples are too few or too nearly in line to judge one.")
        return 0
    scores = trials.scores(transform)
    share = 1 - Drift.prepare(samples, 1)[0].residuals(samples, scores).var() / scores.var()
    explains = f"a sloping plane explains {share:.0%} of the variance"
    if share < _TREND_SHARE:
        notices.note(f"Trend: none, as {explains}, which is little.")
        return 0
    if share > 1 - 1e-12:
        notices.note(f"Trend: linear, as {explains}.")
        return 1
    level, sloping = trials.error(transform), trials.error(transform, 1)
    compared = f"the cross-validation error is {sloping:.4g} with it and {level:.4g} without"
    if sloping < _TREND_GAIN * level:
        notices.note(f"Trend: linear, as {explains} and {compared}.")
        return 1
    notices.note(f"Trend: none. Although {explains}, adding it gains too little: {compared}.")
    return 0
