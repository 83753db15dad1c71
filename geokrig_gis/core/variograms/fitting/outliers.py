"""Samples that disagree grossly with their neighbours."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...runtime.arrays import Array
from ...runtime.parallel import thread_count

_NEIGHBOURS = 8
_GROSS, _PULLED_TO = 6.0, 2.5  # in robust standard deviations


def tamed(coordinates: Array, values: Array, errors: Array | None) -> tuple[Array, Array]:
    """The values with gross outliers pulled in toward their neighbours, and which those were."""
    if len(values) < 3 * _NEIGHBOURS:
        return values, np.zeros(len(values), dtype=bool)
    tree = cKDTree(coordinates, balanced_tree=False)
    rows = tree.query(coordinates, _NEIGHBOURS + 1, workers=thread_count())[1][:, 1:]
    local = np.median(values[rows], axis=1)
    gaps = np.abs(values - local)
    # A high quantile, not the median, so that many tied values do not make all others gross. And
    # where the neighbours vary more, as around a hot spot, a sample may too.
    spread = np.maximum(np.quantile(gaps, 0.8) / 1.28, np.median(gaps[rows], axis=1) / 0.67)
    if errors is not None:  # a reading that is known to be poor is no surprise
        spread = np.sqrt(spread**2 + errors)
    gross = (
        (gaps > _GROSS * spread)
        & (gaps > 2 * np.ptp(np.quantile(values, [0.25, 0.75])))
        & (spread > 0)
    )
    return np.where(gross, local + np.sign(values - local) * _PULLED_TO * spread, values), gross
