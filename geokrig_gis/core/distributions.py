"""The uncertainty of a kriged value, in the field's own unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import Array
from .transforms import Transform


@dataclass(frozen=True, eq=False)
class TransformedNormal:
    """Values whose transform is normal. `within` is the transform's variance inside a block."""

    mean: Array
    variance: Array
    transform: Transform
    within: Array | float = 0.0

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
