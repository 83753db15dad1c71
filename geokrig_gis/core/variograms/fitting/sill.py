"""Keeping a model's sill near the level of the sample variogram.

The samples fix how fast a variogram rises, but hardly where it stops: a higher sill with a longer
range is about as likely, and makes the same map (Zhang, 2004). Left alone, a fit can end at three
times the height of the dots.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from ...runtime.arrays import Array
from ...runtime.seeding import shuffled

# On the log scale: how far a sill may pass the level for nothing, and the prior's width beyond.
_SLACK, _WIDTH = math.log(1.2), 0.1
_MOST_SITES = 500
_BANDS = ((0.1, 0.22), (0.22, 0.35), (0.35, 0.55), (1 / 3, 1.0))  # of the survey's diagonal
_RISE = 1.15  # from each band to the next


class Heights(NamedTuple):
    """The variance of the values, and their semivariance in broad bands of distance."""

    variance: float
    near: float
    middle: float
    far: float
    beyond_cutoff: float

    @classmethod
    def of(cls, places: Array, values: Array) -> Heights:
        """From places in canonical order, in units of the survey's diagonal."""
        rows = shuffled(len(values))[:_MOST_SITES]
        distances, halves = pdist(places[rows]), pdist(values[rows, None], "sqeuclidean") / 2
        variance = float(values.var(ddof=1))
        bands = (halves[(distances > low) & (distances <= high)] for low, high in _BANDS)
        return cls(variance, *(float(np.mean(band)) if len(band) else variance for band in bands))

    @property
    def level(self) -> float:
        """Where a sill belongs. Near pairs pull the variance below that if the range is long."""
        return max(self.variance, self.beyond_cutoff)

    @property
    def keep_rising(self) -> bool:
        """Whether the semivariance is still climbing halfway across the survey."""
        return self.far > _RISE * self.middle > _RISE**2 * self.near

    @property
    def rise_far(self) -> bool:
        """Whether it is clearly higher halfway across than nearby, however it got there."""
        return self.far > _RISE**3 * self.near


@dataclass(frozen=True)
class SillPrior:
    """A penalty, in deviance, on a sill that is well above a level. The default has none."""

    level: float = math.inf

    def _excess(self, sill: float) -> float:
        return max(math.log(sill) - math.log(self.level) - _SLACK, 0.0)

    def penalty(self, sill: float) -> float:
        return (self._excess(sill) / _WIDTH) ** 2

    def gradient(self, sill: float) -> float:
        """That of the penalty, by the log of the sill."""
        return 2 * self._excess(sill) / _WIDTH**2

    def balanced(self, likeliest: float, freedom: int) -> float:
        """The sill with the least deviance and penalty together."""
        if not self._excess(likeliest):
            return likeliest
        # From below, Newton's steps on this concave gradient never pass its zero.
        sill, step = self.level * math.exp(_SLACK), math.inf
        while step > 1e-12:
            pull = freedom * likeliest / sill
            step = (pull - freedom - self.gradient(sill)) / (pull + 2 / _WIDTH**2)
            sill *= math.exp(step)
        return sill
