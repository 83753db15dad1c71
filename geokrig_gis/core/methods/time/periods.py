"""The mean over a period: that of the maps of its instants, with the variance of its own error."""

from __future__ import annotations

from typing import cast

import numpy as np

from ...data.targets import Targets
from ...responses.distributions import TransformedNormal
from ...responses.prediction import Prediction
from ...runtime.arrays import Array
from ..means import AreaMean, Parts
from .spans import OverInstants

_MOST_PARTS = 31


class PeriodMeans(OverInstants):
    """Under a transform, the instants of a period are taken as the parts of an area are."""

    subject = "A mean over `periods`"

    @property
    def field(self) -> str:
        return f"mean {self.kriging.field}"

    def _estimate(self, targets: Targets) -> Prediction:
        if not len(targets):
            return self.kriging.estimate(targets.at_time(0.0, 0))
        (each, events), count = self.each(targets), len(cast(Array, targets.instants))
        of_scores = self.variance_of(targets, np.full(count, 1 / count))
        of_scores += (self.kriging.shared_errors(self.kriging.placed(targets)) ** 2).sum(axis=1)
        parts = Parts(*_in_parts(each), self.bounds)
        free = each.transform.unbiased(each.mean, each.variance, each.lagrange)
        mapped = self.bounds.clip(free).mean(axis=1)
        parts.shift, parts.prediction = parts.shift + mapped - parts.prediction, mapped
        instants, model = cast(Array, targets.instants), self.kriging.model
        lags = np.abs(instants[:, None] - instants[:: 1 + count // _MOST_PARTS])
        pattern = 1 - model.semivariance(0.0, days=lags) / (model.sill or 1.0)
        variance = self.kriging.allowance.for_areas(
            parts.variance_like(of_scores, pattern), 0 * mapped
        )
        return self.kriging.finished({"": AreaMean([parts], variance)}, events)


def _in_parts(each: TransformedNormal) -> tuple[TransformedNormal, Array]:
    """The instants in a few parts of like scores, and the share of each."""
    count = each.mean.shape[1]
    sizes = np.array(list(map(len, np.array_split(np.arange(count), min(count, _MOST_PARTS)))))
    order, starts = np.argsort(each.mean, axis=1), np.cumsum(sizes) - sizes

    def pooled(values: Array) -> Array:
        return np.add.reduceat(np.take_along_axis(values, order, axis=1), starts, axis=1) / sizes

    centred = each.mean - each.mean[:, :1]
    within = (pooled(centred**2) - pooled(centred) ** 2).clip(0)
    variance = pooled(np.sqrt(each.variance)) ** 2
    within += (pooled(each.variance) - variance).clip(0)
    parts = TransformedNormal(
        pooled(each.mean), variance, each.transform, within, pooled(each.lagrange)
    )
    return parts, sizes / count
