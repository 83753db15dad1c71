"""Kriging that chooses its own transform and trend as well as its model."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ...data.description import skewness
from ...data.drift import Drift
from ...data.measurement import with_errors
from ...data.samples import Samples
from ...data.transforms import as_transform, mass_on_limit
from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.blas import single_threaded_blas
from ...solving.searching.search import Search
from ...space.spacing import on_one_line
from ..kriging.fitted import FittedKriging
from ..kriging.methods import OrdinaryKriging, UniversalKriging
from ..method import Method
from .trials import Trials

_SKEWED = 0.75
_TOLERATED_LOSS, _TREND_GAIN, _TREND_SHARE = 1.03, 0.985, 0.25


@dataclass(frozen=True)
class AutoKriging(Method):
    """Kriging with the transform, trend and model all chosen from the samples.

    The fitted method's `notices` give the reason for each choice, and its `method` is the plain
    `OrdinaryKriging` or `UniversalKriging` that repeats it. Give `transform` or `trend` to settle
    that choice yourself.

    Parameters
    ----------
    measurement_error : float or the name of a covariate
        The error variance of the readings, in the field's own unit whatever the transform.
    any_sign : bool
        Let the map pass zero although no sample does.
    """

    transform: Any = "auto"
    trend: int | str = "auto"
    search: Search | None = None
    _: KW_ONLY
    measurement_error: float | str | None = None
    any_sign: bool = False

    @property
    def is_automatic(self) -> bool:
        return True

    def _fit(self, samples: Samples) -> FittedKriging:
        error = OrdinaryKriging(measurement_error=self.measurement_error).measurement_error
        with notices.silenced():
            weighted, errors = with_errors(samples.select(samples.field), error)
        transform, trend, trials = self.transform, self.trend, Trials(weighted, errors)
        with single_threaded_blas():
            if transform == "auto":
                transform = _choose_transform(trials, weighted.values)
            name = str(as_transform(transform, censoring=True))
            if trend == "auto":
                trend = _choose_trend(trials, name)
        settings: dict[str, Any] = {
            "search": self.search,
            "transform": transform,
            "measurement_error": error,
            "untransformed_error": error is not None and name != "none",
            "bounds": None if self.any_sign else _kept_sign(weighted.values, name),
        }
        if trend == 0:
            return OrdinaryKriging(**settings).fit(samples)
        return UniversalKriging(**settings, trend=int(trend)).fit(samples)


def _kept_sign(values: Array, transform: str) -> tuple[float | None, float | None] | None:
    """The bounds that keep a map on the samples' side of zero, unless the transform does."""
    if (values.min() < 0) == (values.max() > 0):
        return None
    is_positive = values.max() > 0
    sign, side = ("negative", "above") if is_positive else ("positive", "below")
    if transform != "none":
        notices.note(f"Sign: no sample is {sign}, and the transform keeps the map at 0 or {side}.")
        return None
    notices.note(
        f"Sign: no sample is {sign}, so the map is kept at 0 or {side}; set `any_sign` for another "
        "choice."
    )
    return (0.0, None) if is_positive else (None, 0.0)


def _choose_transform(trials: Trials, values: Array) -> str:
    """The most symmetric transform that costs next to nothing in cross-validation."""
    if not trials.can_choose:
        notices.note("Transform: none, as there are too few distinct samples to judge one.")
        return "none"
    if (mass := mass_on_limit(values)) and mass_on_limit(trials.samples.values):
        notices.note(
            f"Transform: censored, as {mass[1]:.0%} of the samples are exactly {mass[0]:g}. The "
            "map is of a latent field that is cut off there, so it has a chance of that value too."
        )
        return "censored"
    skew = skewness(trials.samples.values)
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


def _choose_trend(trials: Trials, transform: str) -> int:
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
