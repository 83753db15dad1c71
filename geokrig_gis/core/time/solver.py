"""The solver for readings in time.

A few readings make one exact system. More are solved in windows of time, each with the pools that
suit one slice, and in boxes if the sites are many. A place takes a blend of the systems round it,
so there is no seam in either direction.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.spatial import cKDTree

from ..algebra.least_squares import LeastSquaresFit
from ..algebra.products import product
from ..data.targets import Targets
from ..runtime.arrays import Array
from ..runtime.caching import Cache
from ..runtime.errors import InputError
from ..runtime.parallel import map_in_order
from ..runtime.progress import advance
from ..runtime.seeding import shuffled
from ..solving.joint import Joint
from ..solving.searching.search import ALL_POINTS_UP_TO
from ..solving.solver import Solver
from ..solving.system import Solution, System, resolve_with
from ..space.distances import diagonal_of
from ..space.time.network import Network
from .boxes import MOST_POOLS, Boxes
from .ladder import Pools, round_period, round_slices, single_readings
from .products import Terms
from .window import Condensed, Readings, Span, Window

_MEGABYTE = 2**20
_FEWEST_TO_CONDENSE = 100


class TimeSolver(Solver):
    """Unless it `is_pooled`, every reading is taken on its own."""

    def __init__(self, system: System, *, is_pooled: bool) -> None:
        self.system, self.is_pooled = system, is_pooled and len(system) > ALL_POINTS_UP_TO
        self._centre = np.r_[system.coordinates[:, :-1].mean(axis=0), 0.0]
        points = system.coordinates - self._centre
        self._surface = system.space.surface
        self._radius = diagonal_of(self._surface.plan_of(points)) or 1.0
        self._network, self._terms = Network(points, self._surface), Terms(system.covariance)
        errors = 0.0 if system.error_variances is None else system.error_variances
        drift, noise = (
            self._drift(points, system.covariates),
            np.full(len(system), self._terms.nugget),
        )
        readings = Readings(
            self._network, self._terms, system.values, drift, noise + errors, system.precisions
        )
        self._coefficients = np.zeros((drift.shape[1], system.values.shape[1]))
        self._boxes = Boxes(self._network, system.covariance) if self.is_pooled else None
        if self._boxes is not None and drift.shape[1] > self._boxes.is_single:
            readings = self._with_known_drift(readings, points)
        self._readings = readings
        self._pools, self._windows = Cache[Pools](32 * _MEGABYTE), Cache[Window](96 * _MEGABYTE)
        self._condensed = Cache[Condensed](192 * _MEGABYTE)

    def _with_known_drift(self, readings: Readings, points: Array) -> Readings:
        """A box sees part of the ground, and pools blur a cycle. Scattered readings see all."""
        rows = np.sort(shuffled(len(points))[:ALL_POINTS_UP_TO])
        network = Network(points[rows], self._surface)
        taken = {name: getattr(readings, name)[rows] for name in ("values", "drift", "noise")}
        some = Window(readings._replace(network=network, **taken), single_readings(network))
        self._coefficients = some.fit.coefficients
        values = readings.values - readings.drift @ self._coefficients
        return readings._replace(values=values, known=some.gram)

    def _drift(
        self, points: Array, covariates: Array | None, support: Array | None = None
    ) -> Array:
        scaled = None if support is None else support / self._radius
        return self.system.drift(points / self._radius, covariates, None, scaled)

    def of_part(self, rows: Array) -> TimeSolver:
        """That of some of the observations, in rising order."""
        return TimeSolver(self.system.take(rows), is_pooled=self.is_pooled)

    def _shares(self, points: Array) -> Iterator[tuple[tuple[int, int], Array, Array]]:
        """Each slice and box that has a share in some points, with their rows and those shares."""
        if self._boxes is None:
            yield (0, 0), np.arange(len(points)), np.ones(len(points))
            return
        middles = self._network.middles
        position = np.interp(points[:, -1], middles, np.arange(len(middles)))
        for number in np.union1d(np.floor(position), np.ceil(position)).astype(int).tolist():
            rows = np.flatnonzero((shares := 1 - np.abs(position - number)) > 0)
            for box, own, share in self._boxes.shares(points[rows]) if len(rows) else ():
                yield (number, box), rows[own], shares[rows[own]] * share

    def _round(self, number: int) -> tuple[Pools, float, float]:
        """The pools of one slice, and the first and last time that it has a share in."""
        network = self._network
        pools = self._pools.get(number, partial(round_slices, network, np.array([number])))
        ends = np.r_[network.times[0], network.middles, network.times[-1]]
        return pools, ends[number], ends[number + 2]

    def _window(self, key: tuple[int, int]) -> Window:
        def make() -> Window:
            if self._boxes is None:
                return Window(self._readings, single_readings(self._network))
            return Window(self._readings, self._boxes.pools_for(key[1], *self._round(key[0])))

        return self._windows.get(key, make)

    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        points, solution = (
            targets.coordinates - self._centre,
            Solution.blank(self.system, len(targets)),
        )
        drift, prior = self._drift(points, covariates, support), self.system.prior(1.0, support)
        for key, rows, shares in self._shares(points) if len(points) else ():
            for own, products, fit in self._products(key, points[rows], support):
                found = _resolved(fit, products, drift[rows[own]], prior)
                _add(solution, rows[own], shares[own], found)
        solution.estimates[0] += (drift @ self._coefficients).T
        return solution

    def _products(
        self, key: tuple[int, int], points: Array, support: Array | None
    ) -> Iterator[tuple[Array, Array, LeastSquaresFit]]:
        """The many points of a map's date share a condensed window, and the rest go singly."""
        is_left = np.ones(len(points), dtype=bool)
        times, counts = np.unique(points[:, -1], return_counts=True)
        for time in times[counts >= _FEWEST_TO_CONDENSE].tolist() if self._is_condensable else ():
            condensed = self._condensed.get((*key, time), partial(self._condense, key, time))
            rows = np.flatnonzero(points[:, -1] == time)
            rows = rows if support is not None else rows[~self._is_on_a_site(points[rows])]
            is_left[rows] = False
            yield rows, condensed.products(points[rows, :-1], support), condensed.fit
        if is_left.any():
            window = self._window(key)
            yield np.flatnonzero(is_left), window.products(points[is_left], support), window.fit

    def _condense(self, key: tuple[int, int], time: float) -> Condensed:
        return self._window(key).condensed(Span(np.array([time]), np.ones(1)))

    @cached_property
    def _is_condensable(self) -> bool:
        """It pays where a place has fewer covariances to the sites than to the pools."""
        fields = sum(each.in_space is not None for each in self._terms.products)
        return self._terms.metric is None and fields * len(self._network.sites) < len(self.system)

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(self._network.plan, balanced_tree=False)

    def _is_on_a_site(self, points: Array) -> Array:
        reach, plan = 2 * self.system.covariance.tolerance, self._surface.plan_of(points)
        return np.isfinite(self._tree.query(plan, distance_upper_bound=reach)[0])

    def variance_of(self, points: Array, covariates: Array | None, span: Span) -> Array:
        """That of the error of a sum over time, at points whose own times do not matter.

        `covariates` are those of the sum.
        """
        points, variance = points - self._centre, np.zeros(len(points))
        drift = self._drift(points, covariates)
        drift[:, : len(self.system.powers)] *= span.weights.sum()
        prior = np.array([span.variance(self._terms, points.shape[1])])
        everywhere = [(0, np.arange(len(points)), np.ones(len(points)))]
        for box, rows, shares in everywhere if self._boxes is None else self._boxes.shares(points):
            window = self._window_for(box, span)
            is_free = ~self._is_on_a_site(points[rows]) & self._is_condensable
            products = np.empty((1 + window.sides.shape[1], len(rows)))
            if is_free.any():
                products[:, is_free] = window.condensed(span).products(
                    points[rows[is_free], :-1], None
                )
            products[:, ~is_free] = window.products(points[rows[~is_free]], None, span)
            variance[rows] += (
                shares * _resolved(window.fit, products, drift[rows], prior).variance[0]
            )
        return variance

    def _window_for(self, box: int, span: Span) -> Window:
        if (boxes := self._boxes) is None:
            return self._window((0, 0))
        network, (start, stop) = self._network, span.instants[[0, -1]].tolist()

        def make() -> Window:
            if len(span.instants) == 2:
                pools = round_slices(network, np.unique(network.slice_at(span.instants)))
            else:
                pools = round_period(network, start, stop)
            return Window(self._readings, boxes.pools_for(box, pools, start, stop, times=2))

        return self._windows.get((box, start, stop, len(span.instants)), make)

    def solve_together(
        self, points: Array, covariates: Array | None, enough: int | None = None
    ) -> Joint:
        """The points are of one time. One system relates the errors that the map has there."""
        system, centred = self.system, points - self._centre
        solution = self.solve(Targets(points), covariates, system.area_point)
        number = int(self._network.slice_at(points[:1, -1])[0])
        if self._boxes is None or self._boxes.is_single:
            window = self._window((number * self.is_pooled, 0))
        else:
            pools, start, stop = self._round(number)
            plan = self._surface.plan_of(centred)
            box = plan.min(axis=0), plan.max(axis=0)
            window = Window(self._readings, self._boxes.near(pools, *box, start, stop, MOST_POOLS))
        whitened, fit = window.whitened(centred, system.area_point), window.fit
        seen = whitened.T @ window.sides[:, system.values.shape[1] :]
        missed = (self._drift(centred, covariates) @ fit.basis - seen) * np.sqrt(fit.inverse)
        near = points - points[0]
        covariance = system.covariance.between(near, near, 1.0, leading=True, nugget=False)
        covariance += product(missed, missed.T) - product(whitened.T, whitened)
        scales = np.sqrt(solution.variance[0] / np.diag(covariance).clip(1e-14))
        return Joint(solution, (covariance * scales * scales[:, None])[None])

    def solve_left_out(self, observations: Array, *, alone: bool = False) -> Solution:
        """Each goes out with its whole site, unless it is to go `alone`."""
        solution = Solution.blank(self.system, len(observations))
        parts = list(self._shares(self.system.coordinates[observations] - self._centre))

        def left_out(part: tuple[tuple[int, int], Array, Array]) -> Solution:
            whole_sites = self.system.holes is not None and not alone
            return self._window(part[0]).left_out(observations[part[1]], whole_sites=whole_sites)

        for done, (part, found) in enumerate(
            zip(parts, map_in_order(left_out, parts), strict=True), 1
        ):
            _add(solution, part[1], part[2], found)
            advance("Leaving samples out", done / len(parts))
        solution.estimates[0] += (self._readings.drift[observations] @ self._coefficients).T
        return solution

    _left_out = solve_left_out

    def weights(
        self, target: Targets, covariates: Array | None, support: Array | None
    ) -> tuple[Array, Array]:
        raise InputError("Weights are shown for one date only. Leave out `time`, and use `where`.")


def _resolved(fit: LeastSquaresFit, products: Array, drift: Array, prior: Array) -> Solution:
    values, seen = np.split(products[None, 1:], [fit.values.shape[1]], axis=1)
    return resolve_with(fit, (products[:1], values, seen), (drift @ fit.basis).T[None], prior)


def _add(total: Solution, rows: Array, shares: Array, part: Solution) -> None:
    total.estimates[..., rows] += shares * part.estimates
    total.variance[:, rows] += shares * part.variance
    total.lagrange[:, rows] += shares * part.lagrange
    total.undetermined[:, rows] |= part.undetermined
    total.too_few[:, rows] |= part.too_few
