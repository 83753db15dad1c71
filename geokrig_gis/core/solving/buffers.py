"""Kriging samples without a buffer around each, so that they are as hard to predict as a map.

A sample on a survey line has a neighbour much nearer than any cell of the map has. So each test
site loses the buffer that gives it the kriging variance of one of the map's places. A site's system
holds all the observations in pools, farthest first. The start of its factor is then the factor
without a buffer, and one factorisation serves every radius.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..algebra.lapack import solve_lower
from ..algebra.least_squares import LeastSquaresFit
from ..runtime.arrays import Array
from ..runtime.parallel import map_in_order
from ..runtime.progress import advance
from ..runtime.seeding import shuffled
from ..space.coincident import place_keys
from ..space.layout import Layout
from .pooling.pools import Pools
from .pooling.whitening import survey_drift
from .seamless.solver import like_sized
from .system import Products, Solution, resolve

_POOLS, _PRODUCTS_AT_ONCE = 128, 4_000_000
_FEWEST_SITES = 60
_SITES_APART = 1 / 3  # of the mean distance from a place to a sample
_LEAST_KEPT = 0.25  # of the observations
_THRIFT = 0.01  # among equally good matches, that which leaves out least


class Buffers(NamedTuple):
    """The plan of test sites, in canonical order, and the radius of samples that each loses.

    `gap` is the mean distance from a place of the map to a sample. `reached` is the tests' mean
    variance over the map's, which is below 1 if the map lies farther out than any test can.
    """

    centres: Array
    radii: Array
    gap: float
    reached: float


def design_buffers(
    pools: Pools, layout: Layout, places: Array, most: int, is_measured: Array
) -> Buffers:
    """Up to `most` evenly spread buffers, whose variances are distributed as those of the places.

    A buffer is one of the map, whatever barriers cross it. Each is round one of the observations
    that were measured.
    """
    system, gap = pools.system, layout.gap(places)
    plan, places = system.space.surface.plan_of(system.coordinates), system.space.place(places)
    sites = np.flatnonzero(is_measured)
    sites = sites[_spread_sites(plan[sites], gap * _SITES_APART, most)]
    wanted = np.empty(len(places))
    for rows, nest in _nests(pools, places, None, gap):
        wanted[rows] = nest.solution(len(system.powers)).variance[0, :, -1]
    wanted = np.quantile(wanted, (np.arange(len(sites)) + 0.5) / len(sites)).clip(1e-12)
    costs, radii, reached = np.empty((3, len(sites), len(sites)))
    for rows, nest in _nests(pools, system.coordinates[sites], sites, gap):
        solution = nest.solution(len(system.powers))
        usable = (nest.kept >= _LEAST_KEPT * len(system)) & ~solution.undetermined[0]
        usable &= nest.distances > nest.radii * (1 + 1e-6)  # no radius parts equally near pools
        for row, variances, allowed, edges in zip(
            rows, solution.variance[0], usable, nest.radii, strict=True
        ):
            options = np.r_[len(allowed) - 2, np.flatnonzero(allowed[:-2])[::-1]]
            logs = np.log(variances[options].clip(1e-12))
            misfits = (logs - np.log(wanted)[:, None]) ** 2 + _THRIFT * (logs - logs[0])
            best = np.argmin(misfits + 1e-9 * np.arange(len(options)), axis=1)
            costs[row], radii[row] = misfits[np.arange(len(best)), best], edges[options[best]]
            reached[row] = variances[options[best]]
    pairs = linear_sum_assignment(costs.round(9))
    return Buffers(
        plan[sites],
        radii[pairs],
        gap,
        float(reached[pairs].mean() / wanted.mean()),
    )


def solve_without(pools: Pools, observations: Array, radii: Array, gap: float) -> Solution:
    """Krige some observations, each without those in its radius. Variances include its error."""
    system = pools.system
    solution = Solution.blank(system, len(observations))
    survey = None if system.covariates is None else survey_drift(pools)
    for rows, nest in _nests(pools, system.coordinates[observations], observations, gap):
        last = (nest.distances[:, :-1] > radii[rows, None]).sum(axis=1).clip(1) - 1
        found = nest.solution(nest.wanted.shape[1], survey)
        solution.put(
            rows, Solution(*(it[..., np.arange(len(rows)), last] for it in vars(found).values()))
        )
    solution.too_few |= solution.undetermined
    if system.error_variances is not None:
        solution.variance += system.error_variances[observations]
    return solution


def _spread_sites(coordinates: Array, apart: float, most: int) -> Array:
    """One site in each square of this side, or of smaller ones if those are too few."""
    order, offsets = shuffled(len(coordinates)), coordinates - coordinates.min(axis=0)
    for side in apart / 2.0 ** np.arange(4):
        steps = np.floor(offsets[order] / side + 0.37)
        firsts = np.unique(place_keys(steps), return_index=True)[1]
        if len(firsts) >= min(_FEWEST_SITES, len(order)):
            break
    return np.sort(order[firsts[shuffled(len(firsts))[:most]]])


class _Nest:
    """The systems of some places, each with its pools in falling order of distance.

    `radii` and `kept` are those of the buffer that leaves only the pools up to each, and the count
    of observations in those.
    """

    def __init__(
        self, pools: Pools, basis: Array, places: Array, own: Array | None, covers: Array
    ) -> None:
        system, hierarchy = pools.system, pools.hierarchy
        self._basis, self._pools, places = basis, pools, places - pools.centre
        lags = system.space.surface.plan_of(pools.centres[covers] - places[:, None])
        distances = np.linalg.norm(lags, axis=-1)
        if own is not None:
            after = pools.positions[own, None] - hierarchy.first[covers]
            distances[(after >= 0) & (after < hierarchy.count[covers])] = 0.0
        order = np.argsort(-distances, axis=1)
        covers, self.distances = (np.take_along_axis(it, order, 1) for it in (covers, distances))
        nearer = np.pad(self.distances[:, 1:], ((0, 0), (0, 1)))
        self.radii = (self.distances + nearer) / 2
        self.radii[hierarchy.count[covers[:, -1]] == 1, -2:] = 0.0  # the site alone
        self.kept = np.cumsum(hierarchy.count[covers], axis=1)
        points = pools.centres[covers] - places[:, None]
        sides = pools.sides[covers]
        sides[..., system.values.shape[1] :] = sides[..., system.values.shape[1] :] @ basis
        to_place = system.to_targets(points, None, 0 * places[:, None], pools.radius, None)
        self._whitened = np.concatenate([to_place, sides], axis=-1)
        for factor, columns in zip(pools.factors(covers), self._whitened, strict=True):
            solve_lower(factor, columns)
        covariates = system.covariates
        if covariates is not None:  # those of the map are not known here, and not asked for
            covariates = (
                covariates[own] if own is not None else np.zeros((len(places), covariates.shape[1]))
            )
        self.wanted = system.drift(places / pools.radius, covariates, None) @ basis

    def solution(self, terms: int, survey: LeastSquaresFit | None = None) -> Solution:
        """The answers with the first `terms` of the drift, on axes for the place and the buffer."""
        count, size = self.distances.shape
        first = 1 + self._pools.system.values.shape[1]  # of the drift, after c and the values
        columns, values, drift = (
            self._whitened[..., : first + terms],
            slice(1, first),
            np.s_[first:],
        )
        sums = np.cumsum(columns[..., :, None] * columns[..., None, :], axis=1)
        if survey is not None:
            sums[..., drift, 1:] += self._unseen(survey, sums[:, -1, drift, drift])[:, None]
        sums = sums.reshape(count * size, first + terms, first + terms).transpose(1, 2, 0)
        products = Products(
            sums[:1, 0], sums[:1, values], sums[:1, drift], sums[drift, drift], sums[drift, values]
        )
        found = resolve(
            products,
            np.repeat(self.wanted[:, :terms], size, axis=0).T[None],
            self._pools.system.prior(self._pools.radius, None),
            1e-10 * np.einsum("ddt->dt", products.drift_drift),
        )
        return Solution(*(it.reshape(*it.shape[:-1], count, size) for it in vars(found).values()))

    def _unseen(self, survey: LeastSquaresFit, grams: Array) -> Array:
        """What the whole survey knows of the drift and these systems do not, as F' K^-1 [z F].

        Pools average a covariate's detail away, and they have no priors.
        """
        change = np.linalg.solve(survey.basis, self._basis)
        coefficients = np.linalg.solve(change, survey.values * survey.inverse[:, None])
        sizes = np.sqrt(np.diag(whole := change.T @ survey.gram @ change)).clip(1e-150)
        values, vectors = np.linalg.eigh((whole - grams) / sizes / sizes[:, None])
        vectors *= sizes[:, None]
        unseen = vectors * values.clip(0)[:, None] @ vectors.swapaxes(1, 2)
        return np.concatenate([unseen @ coefficients, unseen], axis=-1)


def _nests(
    pools: Pools, places: Array, own: Array | None, gap: float
) -> Iterator[tuple[Array, _Nest]]:
    """Some rows of the places at a time, with their systems. `own` are the observations there."""
    values, drift = np.hsplit(pools.sides[: 8 * _POOLS], [pools.system.values.shape[1]])
    basis = LeastSquaresFit(values, drift, pools.system.precisions).basis
    middles = (places - pools.centre) @ pools.metric
    covers = pools.hierarchy.covers_near(middles - gap, middles + gap, _POOLS, single=False)

    def nest(rows: Array) -> _Nest:
        stacked = np.array([covers[row] for row in rows])
        return _Nest(pools, basis, places[rows], None if own is None else own[rows], stacked)

    # Every buffer of a batch has its own products of the drift's columns.
    most = max(1, _PRODUCTS_AT_ONCE // (_POOLS * pools.sides.shape[1] ** 2))
    batches = [
        part for rows in like_sized(covers) for part in np.array_split(rows, -(-len(rows) // most))
    ]
    for done, found in enumerate(zip(batches, map_in_order(nest, batches), strict=True), 1):
        advance("Testing as the map would be", done / len(batches))
        yield found
