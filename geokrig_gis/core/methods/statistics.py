"""Further layers from any method's prediction, and bounds on it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.targets import Targets
from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.notices import Notice
from .method import Fitted, Prediction

_MOST_LEVELS = 100


def levels_of(name: str, values: Any) -> tuple[float, ...]:
    """Distinct rising numbers from one number or several."""
    levels = sorted(
        {checks.finite(name, value) for value in np.ravel(() if values is None else values)}
    )
    if len(levels) > _MOST_LEVELS:
        raise InputError(f"`{name}` takes up to {_MOST_LEVELS} numbers, not {len(levels):,}.")
    return tuple(levels)


class WithStatistics(Fitted):
    """A fitted method that also gives standard errors, quantiles or exceedance, within bounds."""

    def __init__(
        self,
        fitted: Fitted,
        standard_error: bool,
        quantiles: Sequence[float],
        thresholds: Sequence[float],
        limits: tuple[float, float],
    ) -> None:
        self._inner, self._limits = fitted, limits
        self.method, self.samples, self.notices = fitted.method, fitted.samples, fitted.notices
        self.covariates = fitted.covariates
        variances = [name for name in fitted.layers if name.endswith("variance")] * standard_error
        self._errors = {
            name.removesuffix("variance") + "standard_error": name for name in variances
        }
        added = {"quantiles": ("probability", quantiles), "exceedance": ("threshold", thresholds)}
        self._added = {
            prefix + name: axis
            for prefix in fitted.prefixes
            for name, axis in added.items()
            if axis[1]
        }
        self.bands = {**fitted.bands, **self._added}
        self.layers = (*fitted.layers, *self._errors, *self._added)
        self._held = Notice(
            f"Held the estimate at {{places}} within the bounds {limits[0]:g} to {limits[1]:g}."
        )

    @property
    def field(self) -> str:
        return self._inner.field

    def describe(self) -> dict[str, str]:
        bounded = np.isfinite(self._limits).any()
        return self._inner.describe() | (
            {"bounds": "{:g} to {:g}".format(*self._limits)} if bounded else {}
        )

    def check_mappable(self) -> None:
        self._inner.check_mappable()

    def estimate(self, targets: Targets) -> Prediction:
        return self._extend(self._inner.estimate(targets))

    def estimate_area(self, points: Array, covariates: Mapping[str, Array]) -> Prediction:
        return self._extend(self._inner.estimate_area(points, covariates))

    def _extend(self, result: Prediction) -> Prediction:
        layers, (low, high) = dict(result.layers), self._limits
        layers.update(
            {name: np.sqrt(layers[of]) for name, of in self._errors.items() if of in layers}
        )
        for name, (axis, levels) in self._added.items():
            distribution = result.distributions[
                name.removesuffix("quantiles").removesuffix("exceedance")
            ]
            ask = distribution.quantile if axis == "probability" else distribution.exceedance
            layers[name] = np.column_stack([ask(level) for level in levels])
        held = np.zeros(len(next(iter(layers.values()))), dtype=bool)
        for name, values in layers.items():
            if name.endswith(("prediction", "simulation")):
                held |= ((values < low) | (values > high)).any(axis=tuple(range(1, values.ndim)))
            if name.endswith(("prediction", "simulation", "quantiles")):
                layers[name] = np.clip(values, low, high)
        result.events[self._held] += int(held.sum())
        return replace(result, layers=layers)


def with_statistics(
    fitted: Fitted,
    standard_error: bool = False,
    quantiles: Any = None,
    thresholds: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
) -> Fitted:
    """The fitted method with whichever of these were asked for."""
    probabilities, levels = levels_of("quantiles", quantiles), levels_of("thresholds", thresholds)
    if not all(0 < probability < 1 for probability in probabilities):
        raise InputError("`quantiles` are probabilities between 0 and 1, such as 0.05 and 0.95.")
    if bounds is not None and np.array(bounds, dtype=object).shape != (2,):
        raise InputError("`bounds` is a pair, such as (0, None).")
    low, high = bounds or (None, None)
    low = -math.inf if low in (None, -math.inf) else checks.finite("minimum", low)
    high = math.inf if high in (None, math.inf) else checks.finite("maximum", high)
    if low >= high:
        raise InputError(f"`minimum` ({low:g}) must be below `maximum` ({high:g}).")
    has_errors = any(name.endswith("variance") for name in fitted.layers)
    if (standard_error and not has_errors) or (
        (probabilities or levels) and not fitted.has_distribution
    ):
        raise InputError(
            f"Standard errors, quantiles and probabilities are not available from "
            f"{fitted.describe()['method']}. Use kriging."
        )
    if not (standard_error or probabilities or levels or np.isfinite([low, high]).any()):
        return fitted
    return WithStatistics(fitted, standard_error, probabilities, levels, (low, high))
