"""Truths to judge predictions by, where a sample is only below or above a limit."""

from __future__ import annotations

import numpy as np
from scipy import special

from ..data.samples import Samples
from ..responses.prediction import Distribution
from ..runtime.arrays import Array
from ..runtime.seeding import shuffled

_SCORES = np.linspace(-4, 4, 33)  # of the quantiles between which plausible values are drawn


def plausible_truths(
    distribution: Distribution, truth: Array, sides: Array, tested: Samples
) -> Array:
    """The truths, with a seeded draw from its prediction beyond each limit.

    If the predictions are honest these are as good as measurements, for judging them.
    """
    order = tested.canonical_order()
    rows, values = order[sides[order] != 0], truth.copy()
    table = np.column_stack([distribution.quantile(it)[rows] for it in special.ndtr(_SCORES)])
    limits, signs = truth[rows], sides[rows]
    # Where the quantiles are level, as on a bound of 0, all of that stretch is within the limit.
    passed = np.where(signs[:, None] < 0, table <= limits[:, None], table < limits[:, None]).sum(
        axis=1
    )
    index, each = passed.clip(1, len(_SCORES) - 1), np.arange(len(rows))
    low, high = table[each, index - 1], table[each, index]
    part = np.divide(limits - low, high - low, out=(passed > 0) * 1.0, where=high > low).clip(0, 1)
    beyond = special.ndtr(-signs * np.interp(index - 1 + part, range(len(_SCORES)), _SCORES))
    scores = -signs * special.ndtri((shuffled(len(rows)) + 0.5) / len(rows) * beyond)
    positions = np.interp(scores, _SCORES, range(len(_SCORES)))
    index = positions.astype(int).clip(max=len(_SCORES) - 2)
    low, high = table[each, index], table[each, index + 1]
    draws = low + (positions - index) * (high - low)
    values[rows] = signs * np.maximum(signs * draws, signs * limits)
    return values
