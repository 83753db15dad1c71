"""The inverse of K for a whole large survey, as far as estimating its drift needs it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...algebra.cholesky import inverse_factor
from ...algebra.least_squares import LeastSquaresFit
from ...runtime.arrays import Array
from ...runtime.parallel import map_in_order
from ...runtime.progress import advance, checkpoint
from .pools import Pools

_POOLS_FOR_A_TREND = 800
_RUN, _CONTEXT, _RUNS_AT_ONCE = 128, 80, 64


class Whitening:
    """K's whitener for a survey too large to factor: it makes values uncorrelated, of variance 1.

    A trend is smooth, so some hundreds of pools hold nearly all that is known of it. A covariate
    is not, and needs the observations singly: each run of them is then conditioned on a cover of
    all the earlier runs.
    """

    def __init__(self, pools: Pools) -> None:
        self._pools = pools

    def of_pools(self, columns: Array) -> Array:
        """The whitened form of columns that have a row for each pool."""
        return np.vstack([rows @ columns[groups] for groups, rows in self._pieces()])

    def inverse_times(self, column: Array) -> Array:
        """K's inverse times a column, both with an entry for each pool."""
        product = np.zeros(len(column))
        for groups, rows in self._pieces():
            product[groups] += rows.T @ (rows @ column[groups])
        return product

    def _pieces(self) -> Iterator[tuple[Array, Array]]:
        """Some pools at a time, with the rows of the whitener that act on them."""
        pools = self._pools
        if pools.system.covariates is None:
            cover = pools.hierarchy.even_cover(_POOLS_FOR_A_TREND)
            yield cover, inverse_factor(partial(pools.matrix, cover))
            return
        runs = pools.hierarchy.small_cover(_RUN)
        batches = np.array_split(runs, -(-len(runs) // _RUNS_AT_ONCE))
        for done, pieces in enumerate(map_in_order(self._conditioned, batches), 1):
            advance("Estimating the drift", done / len(batches))
            yield from pieces

    def _conditioned(self, runs: Array) -> list[tuple[Array, Array]]:
        pools, hierarchy = self._pools, self._pools.hierarchy
        margin = 1e-9 * pools.radius  # a run can be one point, and a box needs a size
        low, high = hierarchy.low[:, runs].T, hierarchy.high[:, runs].T + margin
        covers = hierarchy.covers_near(low, high, _CONTEXT, before=hierarchy.first[runs])
        pieces = []
        for run, cover in zip(runs, covers, strict=True):
            checkpoint()
            groups = np.concatenate([cover, hierarchy.singles(run)])
            pieces.append((groups, inverse_factor(partial(pools.matrix, groups))[len(cover) :]))
        return pieces


def survey_drift(pools: Pools) -> LeastSquaresFit:
    """The drift of the whole survey. It is kept with the pools, as it can take a while."""
    if pools.drift_fit is None:
        system, whitened = pools.system, np.empty((0, pools.sides.shape[1]))
        if system.powers or system.covariates is not None:
            whitened = Whitening(pools).of_pools(pools.sides)
        values, drift = np.hsplit(whitened, [system.values.shape[1]])
        pools.drift_fit = LeastSquaresFit(values, drift, system.precisions)
    return pools.drift_fit
