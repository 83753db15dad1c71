"""The kriging system of some pools."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..algebra.cholesky import inverse_factor
from ..algebra.lapack import multiply_lower
from ..algebra.least_squares import LeastSquaresFit
from ..algebra.products import product
from ..runtime.arrays import Array, diagonal
from ..runtime.progress import checkpoint
from ..solving.covariance import Covariance
from ..solving.system import Solution
from ..space.calendar import SAME_TIME
from ..space.grid import at_levels
from ..space.time.network import Network
from .ladder import Pools
from .products import Product, Terms

_TIMES_FOR_A_METRIC, _COVARIANCES_AT_ONCE = 12, 400_000


class Readings(NamedTuple):
    """What all the windows of one system share. `known` is F' K^-1 F of the survey as a whole."""

    network: Network
    terms: Terms
    values: Array
    drift: Array
    noise: Array
    precisions: Array | None
    known: Array | None = None


class Span(NamedTuple):
    """A weighted sum over time at one place: a date, the mean of a period, or a change."""

    instants: Array
    weights: Array

    def thinned(self) -> Span:
        """With few enough instants for a metric structure, which must take each on its own."""
        parts = np.array_split(
            np.arange(len(self.instants)), min(len(self.instants), _TIMES_FOR_A_METRIC)
        )
        return Span(
            np.array([self.instants[part[len(part) // 2]] for part in parts]),
            np.array([self.weights[part].sum() for part in parts]),
        )

    def variance(self, terms: Terms, width: int) -> float:
        """That which the model gives it."""
        weights = self.weights
        total = terms.nugget * weights @ weights
        for each in terms.products:
            total += each.sill * weights @ each.over(self.instants, self.instants) @ weights
        if terms.metric is not None:
            instants, weights = self.thinned()
            points = at_levels(np.zeros((1, width - 1)), instants - instants[0])
            total += weights @ terms.metric.between(points, points, 1.0) @ weights
        return float(total)


class Condensed(NamedTuple):
    """A window at one time, for places that are on no site.

    Their covariances to the pools are linear in those to the sites. So the `products` through the
    inverse of K are too, and the pools drop out.
    """

    terms: Terms
    sites: Array
    quadratic: Array
    linear: Array
    fit: LeastSquaresFit

    @property
    def size(self) -> int:
        """In bytes."""
        return self.quadratic.nbytes + self.linear.nbytes + self.fit.drift.nbytes

    def products(self, places: Array, support: Array | None) -> Array:
        """c' K^-1 c, and then c' K^-1 z and c' K^-1 F, at centred points of the plane."""
        found = np.empty((1 + len(self.linear), len(places)))
        step = max(256, _COVARIANCES_AT_ONCE // max(len(self.quadratic), 1) // 4)
        for start in range(0, len(places), step):
            checkpoint()
            some = places[start : start + step]
            rows = [
                np.ones((1, len(some))) * each.sill
                if each.in_space is None
                else _across(self.terms, each, self.sites, some, support)
                for each in self.terms.products
                if not each.is_local
            ]
            across = np.vstack([np.empty((0, len(some))), *rows])
            part = slice(start, start + step)
            found[0, part] = np.einsum("ij,ij->j", product(self.quadratic, across), across)
            found[1:, part] = self.linear @ across
        return found


def _across(
    terms: Terms, each: Product, sites: Array, places: Array, support: Array | None
) -> Array:
    if support is None:
        return terms.across(each, sites, places)
    total = sum(terms.across(each, sites, places + offset) for offset in support[:, :-1])
    return np.asarray(total) / len(support)


class Window:
    """The factored system. Points of the plane come to it centred as the network's sites are."""

    def __init__(self, readings: Readings, pools: Pools) -> None:
        self.pools, self._terms = pools, readings.terms
        own, self._site = np.unique(pools.sites, return_inverse=True)
        self._sites = readings.network.sites[own]
        self._noise = pools.means.multiply(pools.means) @ readings.noise
        self._whitener = inverse_factor(self._matrix)
        self._values, self._drift = pools.means @ readings.values, pools.means @ readings.drift
        values, drift = (product(self._whitener, it) for it in (self._values, self._drift))
        self.gram = drift.T @ drift
        unseen = _unseen(readings.known, self.gram)
        padded = np.pad(values, ((0, len(unseen)), (0, 0)))
        self.fit = LeastSquaresFit(padded, np.vstack([drift, unseen]), readings.precisions)
        self.sides = np.hstack([values, self.fit.drift[: len(pools)]])

    @property
    def size(self) -> int:
        """In bytes."""
        return self._whitener.nbytes + self.sides.nbytes + self._values.nbytes

    def _points(self) -> Array:
        return np.column_stack([self._sites[self._site], self.pools.middles])

    def _matrix(self) -> Array:
        pools, terms = self.pools, self._terms
        matrix = np.zeros((len(pools), len(pools)))
        for each in terms.products:
            checkpoint()
            term = terms.across(each, self._sites, self._sites)[self._site].take(self._site, axis=1)
            if each.in_time:
                term *= pools.shares @ (pools.shares @ each.over(pools.times, pools.times)).T
            matrix += term
        if terms.metric is not None:  # which takes a pool as one reading, and so as less sure
            points = self._points()
            points -= points[0]
            matrix += terms.metric.between(points, points, 1.0, leading=True)
        diagonal(matrix)[...] += self._noise
        return matrix

    def condensed(self, span: Span) -> Condensed:
        """For a model with no metric structure."""
        columns = [np.empty((len(self.pools), 0))]
        for each in (each for each in self._terms.products if not each.is_local):
            over = (
                self.pools.shares
                @ (each.over(self.pools.times, span.instants) @ span.weights)[:, None]
            )
            at_site = self._site[:, None] == np.arange(len(self._sites))
            columns.append(over if each.in_space is None else over * at_site)
        whitened = product(self._whitener, np.hstack(columns))
        return Condensed(
            self._terms,
            self._sites,
            product(whitened.T, whitened),
            self.sides.T @ whitened,
            self.fit,
        )

    def whitened(self, points: Array, support: Array | None, span: Span | None = None) -> Array:
        """The covariances to points through the whitener. A `span` takes the place of their times.

        A block has no nugget, and nothing that is local to a site.
        """
        pools, terms, places = self.pools, self._terms, points[:, :-1]
        if span is None:
            instants, when = np.unique(points[:, -1], return_inverse=True)
        else:
            instants = span.instants

        def in_time(correlations: Array) -> Array:
            over = pools.shares @ correlations
            return over.take(when, axis=1) if span is None else (over @ span.weights)[:, None]

        total = np.zeros((len(pools), len(points)))
        for each in (each for each in terms.products if support is None or not each.is_local):
            across = _across(terms, each, self._sites, places, support)
            if across.any():
                total += across[self._site] * in_time(each.over(pools.times, instants))
        if support is None and (same := terms.same_site(self._sites, places)).any():
            is_then = np.abs(pools.times[:, None] - instants) < SAME_TIME
            total += same[self._site] * in_time(terms.nugget * (is_then & pools.is_exact[:, None]))
        if terms.metric is not None:
            total += self._metric(terms.metric, points, support, span)
        return multiply_lower(self._whitener, total)

    def _metric(
        self, metric: Covariance, points: Array, support: Array | None, span: Span | None
    ) -> Array:
        own, start, points = self._points() - points[0], points[0, -1], points - points[0]
        offsets = np.zeros((1, points.shape[1])) if support is None else support
        weights = np.full(len(offsets), 1 / len(offsets))
        if span is not None:
            (instants, weights), points[:, -1] = span.thinned(), 0.0
            offsets = at_levels(offsets[:, :-1], instants - start)
        each = (
            it * metric.between(own, points + offset, 1.0)
            for it, offset in zip(weights, offsets, strict=True)
        )
        return sum(each, np.zeros(1))

    def products(self, points: Array, support: Array | None, span: Span | None = None) -> Array:
        """As `Condensed.products`, at any points."""
        found = np.empty((1 + self.sides.shape[1], len(points)))
        step = max(128, _COVARIANCES_AT_ONCE // len(self.pools))
        for start in range(0, len(points), step):
            checkpoint()
            part = slice(start, start + step)
            whitened = self.whitened(points[part], support, span)
            found[0, part] = np.einsum("ij,ij->j", whitened, whitened)
            found[1:, part] = self.sides.T @ whitened
        return found

    def left_out(self, readings: Array, *, whole_sites: bool) -> Solution:
        """Readings that are pools of their own, each without itself or its site (Dubrule, 1983)."""
        means, columns = self.pools.means, self._values.shape[1]
        firsts = means.indices[means.indptr[:-1]]
        order = np.argsort(firsts)
        rows = order[np.searchsorted(firsts[order], readings).clip(max=len(order) - 1)]
        dual = self._whitener.T @ self.sides
        multipliers = dual[:, columns:] * self.fit.inverse
        residuals, drift = (
            dual[:, :columns] - multipliers @ self.fit.values,
            self._drift @ self.fit.basis,
        )
        errors, (variance, lagrange, plain) = np.empty(residuals.shape), np.ones((3, len(dual)))
        if whole_sites:
            edges = np.searchsorted(self._site, np.arange(len(self._sites) + 1))
            for site in np.unique(self._site[rows]).tolist():
                own = slice(edges[site], edges[site + 1])
                factor = self._whitener[own.start :, own]
                precision = factor.T @ factor
                plain[own] = diagonal(precision)
                precision -= multipliers[own] @ dual[own, columns:].T
                diagonal(precision)[...] += 1e-13 * plain[own]
                covariance = np.linalg.inv(precision)
                errors[own], variance[own] = covariance @ residuals[own], diagonal(covariance)
                lagrange[own] = -(covariance @ multipliers[own] * drift[own]).sum(axis=1)
        else:
            plain = np.einsum("ij,ij->j", self._whitener, self._whitener)
            variance = 1 / np.maximum(
                plain - (multipliers * dual[:, columns:]).sum(axis=1), 1e-13 * plain
            )
            errors, lagrange = (
                residuals * variance[:, None],
                -variance * (multipliers * drift).sum(axis=1),
            )
        # A site that alone determines a drift term cannot be predicted without itself.
        is_lost = ~(np.abs(variance * plain) < 1e10)[rows] | (firsts[rows] != readings)
        estimates = (self._values - errors)[rows].T[None]
        return Solution(
            estimates,
            variance[None, rows],
            lagrange[None, rows],
            np.zeros((1, len(rows)), bool),
            is_lost[None],
        )


def _unseen(known: Array | None, gram: Array) -> Array:
    """Rows that add what the whole survey knows of the drift, and these pools do not."""
    if known is None:
        return np.empty((0, len(gram)))
    sizes = np.sqrt(np.diag(known + gram)).clip(1e-150)
    values, vectors = np.linalg.eigh((known - gram) / sizes / sizes[:, None])
    return np.sqrt(np.where(values > 1e-10, values, 0.0))[:, None] * vectors.T * sizes
