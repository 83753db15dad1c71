"""The uncertainty of a kriged value, in the field's own unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..data.transforms import Transform
from ..runtime.arrays import Array
from ..runtime.notices import Notice
from .method import Prediction


@dataclass(frozen=True, eq=False)
class TransformedNormal:
    """Values whose transform is normal. See `Transform.moments` for `within` and `lagrange`."""

    mean: Array
    variance: Array
    transform: Transform
    within: Any = 0.0
    lagrange: Any = 0.0

    def _value(self, scores: Array, within: Array | float) -> Array:
        if np.any(np.asarray(within) > 0):
            return self.transform.expected(scores, np.asarray(within))
        return self.transform.inverse(scores)

    def quantile(self, probability: float) -> Array:
        """The value that the truth falls below with this probability."""
        scores = self.mean + special.ndtri(probability) * np.sqrt(self.variance)
        return self._value(scores, self.within)

    def exceedance(self, threshold: float) -> Array:
        """The probability that the truth is above `threshold`."""
        gap, deviation = self.mean - self._score_of(threshold), np.sqrt(self.variance)
        with np.errstate(divide="ignore", invalid="ignore"):
            probability = special.ndtr(gap / deviation)
        # A known value that equals the threshold, but for rounding, does not exceed it.
        above = gap > 1e-12 * np.abs(self.mean)
        return np.where(deviation == 0, above, probability)

    def _score_of(self, threshold: float) -> Array:
        score = self.transform.score_of(threshold)
        within = np.asarray(self.within, dtype=float)
        if not np.isfinite(score) or not np.any(within > 0):
            return np.asarray(score)
        # A block's inverse has no closed form, but it increases.
        reach = 8 * np.sqrt(within) + within
        low, high = score - reach, score + reach
        for _ in range(50):
            middle = (low + high) / 2
            above = self._value(middle, within) > threshold
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return (low + high) / 2


def as_prediction(
    by_prefix: Mapping[str, TransformedNormal], events: Counter[Notice]
) -> Prediction:
    """The prediction and variance layers of each field, back in its own unit."""
    layers = {}
    for prefix, normal in by_prefix.items():
        moments = normal.transform.moments(
            normal.mean, normal.variance, normal.lagrange, normal.within
        )
        layers[prefix + "prediction"], layers[prefix + "variance"] = moments
    return Prediction(layers, events, by_prefix)
