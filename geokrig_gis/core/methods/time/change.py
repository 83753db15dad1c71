"""The change from one time to another. What the two errors share drops out of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...data.samples import Samples
from ...data.scales.bounds import Bounds
from ...data.scales.transforms import Identity
from ...data.targets import Targets
from ...responses.distributions import TransformedNormal
from ...responses.prediction import Distribution, Prediction
from ...runtime.arrays import Array
from ...runtime.progress import checkpoint
from ..kriging.fitted import FittedKriging
from ..means import Parts
from .spans import OverInstants

# Pairs of normal numbers on a Fibonacci lattice, which is far more even than random ones.
_COUNT, _STRIDE, _PLACES_AT_ONCE = 987, 610, 512
_NODES = special.ndtri((np.arange(_COUNT) + 0.5) / _COUNT)
_NODES /= _NODES.std()
_OTHERS = _NODES[np.arange(_COUNT) * _STRIDE % _COUNT]


@dataclass(frozen=True, eq=False)
class _Difference:
    """Of two values, whose scores' difference has this `variance`."""

    ends: TransformedNormal
    variance: Array
    bounds: Bounds

    def _over_draws(self, measure: Callable[[Array], Array]) -> Array:
        """A figure of each place's even draws of the change."""
        found = [np.empty(0)]
        for start in range(0, len(self.variance), _PLACES_AT_ONCE):
            checkpoint()
            rows = slice(start, start + _PLACES_AT_ONCE)
            (first, last), (before, after) = self.ends.mean[rows].T, self.ends.variance[rows].T
            deviation = np.sqrt(self.variance[rows])
            shared = (after - before - deviation**2) / 2 / deviation.clip(1e-150)
            shared = shared.clip(-np.sqrt(before), np.sqrt(before))
            rest = np.sqrt((before - shared**2).clip(0))
            earlier = first[:, None] + np.outer(shared, _NODES) + np.outer(rest, _OTHERS)
            later = earlier + (last - first)[:, None] + np.outer(deviation, _NODES)
            one, other = (
                self.bounds.clip(self.ends.transform.inverse(it)) for it in (earlier, later)
            )
            found.append(measure(other - one))
        return np.concatenate(found)

    def quantile(self, probability: float) -> Array:
        return self._over_draws(lambda draws: np.quantile(draws, probability, axis=1))

    def exceedance(self, threshold: float) -> Array:
        return self._over_draws(lambda draws: (draws > threshold).mean(axis=1))


class Change(OverInstants):
    """The later map less the earlier, and the chance that the truth is a `rise`."""

    subject = "A `change`"

    def __init__(self, kriging: FittedKriging) -> None:
        super().__init__(kriging)
        self.layers, self.bounds = (*kriging.layers, "rise"), Bounds()

    @property
    def field(self) -> str:
        return f"change in {self.kriging.field}"

    def truth(self, samples: Samples) -> Array:
        return np.zeros(samples.matrix.shape)  # no sample is of a change

    def _estimate(self, targets: Targets) -> Prediction:
        (ends, events), bounds = self.each(targets), self.kriging.bounds
        deviations = np.sqrt(ends.variance)
        variance = self.variance_of(targets, np.array([-1.0, 1.0]))
        variance = variance.clip(np.diff(deviations)[:, 0] ** 2, deviations.sum(axis=1) ** 2)
        mapped = bounds.clip(ends.transform.unbiased(ends.mean, ends.variance, ends.lagrange))
        prediction = mapped[:, 1] - mapped[:, 0]
        distribution: Distribution = TransformedNormal(prediction, variance, Identity())
        if not (isinstance(ends.transform, Identity) and bounds.is_open):
            distribution = _Difference(ends, variance, bounds)
        if len(targets) and not isinstance(ends.transform, Identity):
            # Even draws stop short of a long tail, on which a variance hangs.
            shared = (
                (ends.variance.sum(axis=1) - variance) / 2 / deviations.prod(axis=1).clip(1e-300)
            )
            before, after = Parts(ends, np.ones(2), bounds).terms.swapaxes(0, 1)
            powers = shared.clip(-1, 1)[:, None] ** np.arange(1, before.shape[1] + 1)
            variance = (before**2 + after**2 - 2 * before * after * powers).sum(axis=1)
        layers = {
            "prediction": prediction,
            "variance": variance,
            "rise": distribution.exceedance(0.0),
        }
        return Prediction(layers, events, {"": distribution})
