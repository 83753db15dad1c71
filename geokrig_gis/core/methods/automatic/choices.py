"""The automatic choices of transform, trend and sign, each with its reason."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...data.description import censoring_limit, skewness
from ...data.samples import hole_count
from ...data.scales.limits import mass_on_limit
from ...runtime import notices
from ...runtime.arrays import Array
from ...space.spacing import on_one_line
from ...terms.trends import Trend, slope_in_words
from .trials import Trials

_CLEARLY_LIKELIER = 4.0  # in deviance; what a laboratory cannot detect is usually lognormal
_NEAR_LOG, _MOST_EXCESS = ("boxcox(0.1)", "boxcox(0.25)"), 2.0
_SKEWED, _FEWEST_HOLES = 0.75, 10
_LATITUDE_ORDER = 2
_FEWEST_FOR_THE_LOG, _WIDE_SPAN = 12, 100.0
_TOLERATED_LOSS, _TREND_GAIN, _LARGE_GAIN, _TREND_SHARE = 1.03, 0.985, 0.9, 0.25


def _effect(error: float, without: float) -> str:
    """As a share, because a trial's own error would be mistaken for that of the map."""
    change = error / without - 1 if without else 0.0
    return f"{'raises' if change > 0 else 'lowers'} the cross-validation error by {abs(change):.1%}"


def kept_sign(values: Array, transform: str) -> tuple[float | None, float | None] | None:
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


def _spans_decades(values: Array) -> bool:
    """Whether several positive values are a hundred times the low ones, as in a plume.

    Errors in the field's unit see only the peak then, so they cannot judge a transform.
    """
    if len(values) < _FEWEST_FOR_THE_LOG or values.min() <= 0 or skewness(values) < _SKEWED:
        return False
    high = min(np.partition(values, -2)[-2], np.quantile(values, 0.98))
    return bool(high >= _WIDE_SPAN * np.quantile(values, 0.1))


def _with_bounds(trials: Trials, sides: Array) -> str:
    """Errors cannot be measured at a bound, so the chance given to each held-out result decides."""
    values, measured = trials.readings.values, trials.readings.take(sides == 0)
    if mass := censoring_limit(measured):
        notices.note(
            f"Transform: censored, as many of the measured values are exactly {mass[0]:g}."
        )
        return "censored"
    if values.min() < 0:
        notices.note("Transform: none, as some values are limits and others are negative.")
        return "none"
    bounds = notices.counted(int(np.abs(sides).sum()), "bound")
    name, others = ("log", ("sqrt", "none")) if values.min() > 0 else ("sqrt", ())
    for milder in others:
        if trials.deviance(milder) > trials.deviance(name) - _CLEARLY_LIKELIER:
            break
        name = milder
    said = f"which best predicts the measured values and the {bounds} together"
    if name == "log" and trials.excess(name) > _MOST_EXCESS:
        # Far below the limits the logs have a vast spread, which their mean carries upward too.
        name = next((it for it in _NEAR_LOG if trials.excess(it) <= _MOST_EXCESS), _NEAR_LOG[-1])
        said = f"as with {bounds} the log would predict far more than the samples hold"
    notices.note(f"Transform: {name}, {said}.")
    return name


def choose_transform(trials: Trials, values: Array) -> str:
    """The most symmetric transform that costs next to nothing in cross-validation."""
    if (sides := trials.readings.sides) is not None:
        return _with_bounds(trials, sides)
    mass = mass_on_limit(values) if trials.can_choose else None
    if mass and censoring_limit(trials.readings):
        notices.note(
            f"Transform: censored, as {mass[1]:.0%} of the samples are exactly {mass[0]:g}. The "
            "map is of a latent field that is cut off there, so it has a chance of that value too."
        )
        return "censored"
    if _spans_decades(trials.readings.values) and values.min() > 0:
        span = f"{values.min():.3g} to {values.max():,.5g}"
        notices.note(f"Transform: log, as the values span decades ({span}).")
        return "log"
    if trials.errors_grow:  # high readings would count for less, and the map be too low
        notices.note("Transform: log, as the measurement errors grow in step with the values.")
        return "log"
    if not trials.can_choose:
        notices.note("Transform: none, as there are too few distinct samples to judge one.")
        return "none"
    skew = skewness(trials.readings.values)
    if abs(skew) < _SKEWED:
        notices.note(f"Transform: none, as the values are nearly symmetric (skewness {skew:.2f}).")
        return "none"
    allowed = ["log", "sqrt"] if values.min() > 0 else ["sqrt"] if values.min() == 0 else []
    after = {name: skewness(trials.scores(name).values) for name in allowed}
    options = sorted(
        (name for name in allowed if abs(after[name]) < min(abs(skew), 1.5)),
        key=lambda name: abs(after[name]),
    )
    # Normal scores fit any shape, but many tied values defeat them.
    if np.unique(values, return_counts=True)[1].max() < 0.2 * len(values):
        options.append("normal_score")
        after["normal_score"] = skewness(trials.scores("normal_score").values)
    for name in options:
        is_near = trials.error(name) <= _TOLERATED_LOSS * trials.error("none")
        if is_near and not trials.is_clearly_worse(name, "none"):
            notices.note(
                f"Transform: {name}, which takes the skewness from {skew:.2f} to "
                f"{after[name]:.2f} and {_effect(trials.error(name), trials.error('none'))}."
            )
            return name
    notices.note(
        f"Transform: none. The values are skewed ({skew:.2f}), but no transform evened them out "
        "without predicting worse in cross-validation."
    )
    return "none"


def suited_to_edge(transform: str, value: float) -> str:
    """The nearest transform that can take the value at an edge, which no sample need come near."""
    if transform in ("none", "censored") or (
        transform != "normal_score" and (value > 0 or (value == 0 and transform != "log"))
    ):
        return transform
    suited = "sqrt" if transform == "log" and value == 0 else "none"
    notices.note(f"Transform: {suited} in its place, as {transform} does not suit the edge value.")
    return suited


def choose_latitude_trend(trials: Trials, transform: str) -> int:
    """Over much of the globe, a rise or fall toward the poles, if that predicts better."""
    readings = trials.readings
    if not readings.space.surface.is_wide or not trials.can_choose:
        return 0
    scores, left, errors = trials.scores(transform).values, [], []
    for trials.own["latitude_trend"] in (0, _LATITUDE_ORDER):
        left.append(trials.drift(transform, 0).residuals(readings, scores).var())
    share = max(1 - left[1] / (left[0] or 1.0), 0.0) * (left[0] > 1e-18 * scores.var())
    explains = f"latitude explains {share:.0%} of the variance"
    if share < _TREND_SHARE:
        notices.note(f"Trend in latitude: none, as {explains}, which is little.")
        return 0
    if share > 1 - 1e-12:
        notices.note(f"Trend in latitude: order {_LATITUDE_ORDER}, as {explains}.")
        return _LATITUDE_ORDER
    for trials.own["latitude_trend"] in (0, _LATITUDE_ORDER):
        errors.append(trials.error(transform))
    compared = _effect(errors[1], errors[0])
    if errors[1] >= _TREND_GAIN * errors[0]:
        too_little = ", which is too little" if errors[1] <= errors[0] else ""
        notices.note(f"Trend in latitude: none. Although {explains}, it {compared}{too_little}.")
        return 0
    notices.note(f"Trend in latitude: order {_LATITUDE_ORDER}, as {explains} and {compared}.")
    return _LATITUDE_ORDER


def choose_trend(trials: Trials, transform: str) -> int:
    """A plane, if it explains much and predicts better. Curved trends extrapolate too wildly."""
    samples, holes = trials.readings, hole_count(trials.readings.samples)
    surface = samples.space.surface
    if (
        not trials.can_choose
        or holes < _FEWEST_HOLES
        or on_one_line(surface.chart(samples.coordinates))
    ):
        notices.note("Trend: none, as the samples are too few or too nearly in line to judge one.")
        return 0
    scores, level_drift = trials.scores(transform).values, trials.drift(transform, 0)
    left = level_drift.residuals(samples, scores).var()
    share = 1 - replace(level_drift, trend=Trend.of(samples.space, 1)).residuals(
        samples, scores
    ).var() / (left or 1.0)
    share = max(share, 0.0) * (left > 1e-18 * scores.var())
    explains = f"{slope_in_words(samples.space)} explains {share:.0%} of the variance"
    if level_drift.effects:
        explains += " that the covariates leave"
    elif trials.own["latitude_trend"]:
        explains += " that latitude leaves"
    if share < _TREND_SHARE:
        notices.note(f"Trend: none, as {explains}, which is little.")
        return 0
    if share > 1 - 1e-12:
        notices.note(f"Trend: linear, as {explains}.")
        return 1
    level, sloping = trials.error(transform), trials.error(transform, 1)
    compared = _effect(sloping, level)
    if sloping >= _TREND_GAIN * level:
        too_little = ", which is too little" if sloping <= level else ""
        notices.note(f"Trend: none. Although {explains}, it {compared}{too_little}.")
        return 0
    if sloping >= _LARGE_GAIN * level and trials.overshoot(transform, 1) > 1:
        notices.note(
            f"Trend: none. Although {explains} and {compared}, it would carry the corners of the "
            "map far beyond any value that was measured."
        )
        return 0
    notices.note(f"Trend: linear, as {explains} and {compared}.")
    return 1
