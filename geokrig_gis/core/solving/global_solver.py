"""Kriging with all the observations: one factorisation, then matrix products per patch."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..algebra.cholesky import inverse_factor, precision_of
from ..algebra.lapack import multiply_lower
from ..algebra.least_squares import LeastSquaresFit
from ..algebra.products import product
from ..data.targets import Targets
from ..runtime.arrays import Array, diagonal
from ..runtime.errors import LimitError
from ..runtime.limits import MAX_GLOBAL_POINTS
from ..runtime.progress import checkpoint
from ..space.distances import lengths
from ..space.patches import Curve
from .far_field import FarField
from .joint import Joint, solve_jointly
from .searching.search import DEFAULT_NEIGHBOURS
from .solver import Solver
from .system import Solution, System, resolve_with

_COVARIANCES_AT_ONCE, _ROWS_AT_ONCE = 130_000, 1_000
_PATCH_LEVEL, _BLOCK_LEVELS = 10, (14, 12)
_FEWEST_FOR_FAR_FIELD = 100


def check_global_size(count: int) -> None:
    """Refuse a system too large to factor."""
    if count > MAX_GLOBAL_POINTS:
        raise LimitError(
            f"Using all {count:,} values for every estimate is over the limit of "
            f"{MAX_GLOBAL_POINTS:,}. Leave out the search, or set `max_points` to about "
            f"{DEFAULT_NEIGHBOURS}."
        )


def whitener_of(system: System, radius: float = 1.0) -> Array:
    """The inverse of K's lower Cholesky factor. `radius` matters only to unbounded models."""
    points, kinds, count = system.coordinates, system.variables, len(system)

    def lower_triangle() -> Array:
        matrix = np.zeros((count, count))
        step = max(16, _COVARIANCES_AT_ONCE // count)  # strips spare memory
        for start in range(0, count, step):
            checkpoint()
            rows, columns = slice(start, start + step), slice(0, start + step)
            matrix[rows, columns] = system.covariance.between(
                points[rows] - points[start],
                points[columns] - points[start],
                radius,
                None if kinds is None else (kinds[rows], kinds[columns]),
            )
        if system.error_variances is not None:
            diagonal(matrix)[...] += system.error_variances
        return matrix

    return inverse_factor(lower_triangle)


class GlobalSolver(Solver):
    """The factored system."""

    is_global = True

    def __init__(self, system: System) -> None:
        check_global_size(len(system))
        self.system = system
        self._centre = system.coordinates.mean(axis=0)
        self._points = system.coordinates - self._centre
        self._radius = float(lengths(self._points).max()) or 1.0
        self._whitener = whitener_of(system, self._radius)
        self._drift = system.drift(self._points / self._radius, system.covariates, system.variables)
        drift, values = self._whitener @ self._drift, self._whitener @ system.values
        self._fit = LeastSquaresFit(values, drift, system.precisions)
        self._sides = np.hstack([values, self._fit.drift])
        self._dual = self._sides.T @ self._whitener
        self._precision: Array | None = None
        self._far_field: FarField | None = None
        if system.covariance.reach < self._radius and system.space.is_straight:
            self._precision = precision_of(self._whitener)
        elif (
            system.variables is None
            and system.space.is_flat
            and len(system) >= _FEWEST_FOR_FAR_FIELD
        ):
            sizes = np.r_[
                system.covariance.point_variance(self._radius),
                np.abs(np.hstack([system.values, self._drift @ self._fit.basis])).max(axis=0),
            ]
            self._far_field = FarField(
                system, self._points, self._radius, self._whitener, self._dual, sizes
            )

    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        system, count = self.system, len(targets)
        if count == 0:
            return Solution.blank(system, 0)
        places = targets.coordinates - self._centre
        kinds, columns = system.covariance.variables, system.values.shape[1]
        cell_size = system.space.lattice_step(targets.cell_size)
        curve = Curve(system.space.located(places), cell_size)
        centred = places.take(curve.order, axis=0)
        places = system.for_each_variable(centred)
        products: Array = np.empty((1 + len(self._dual), count * kinds))
        # Scattered places have no cell codes: stepping by 4 puts 256 of them in each patch.
        keys = np.repeat(curve.codes[curve.order] if cell_size else 4 * np.arange(count), kinds)
        pending = [slice(0, len(keys))]
        for level in _BLOCK_LEVELS:
            blocks = [run for part in pending for run in _runs(keys[part] >> level, part.start)]
            pending = [
                block
                for block in blocks
                if not self._block(places[block], cell_size, support, products[:, block])
            ]
        for part in pending:
            for patch in _runs(keys[part] >> _PATCH_LEVEL, part.start):
                checkpoint()
                self._patch(places[patch], support, products[:, patch])
        products = products.reshape(-1, count, kinds).transpose(2, 0, 1)
        covariates = None if covariates is None else covariates[curve.order]
        wanted = system.target_drift(centred, covariates, support, self._radius, self._fit.basis)
        parts = products[:, 0], *np.split(products[:, 1:], [columns], axis=1)
        in_curve_order = resolve_with(self._fit, parts, wanted, system.prior(self._radius, support))
        solution = Solution.blank(system, count)
        solution.put(curve.order, in_curve_order)
        return solution

    def solve_together(
        self, points: Array, covariates: Array | None, enough: int | None = None
    ) -> Joint:
        system, places = self.system, points - self._centre
        near = self._points - places[0], system.for_each_variable(places - places[0])
        covariances = system.to_targets(
            near[0], system.variables, near[1], self._radius, system.area_point
        )
        whitened = multiply_lower(self._whitener, covariances)
        return solve_jointly(
            system, places, covariates, self._radius, self._fit, self._sides, whitened, whitened
        )

    def weights(
        self, target: Targets, covariates: Array | None, support: Array | None
    ) -> tuple[Array, Array]:
        """They are the estimates when each value in turn is 1."""
        count = len(self.system)
        solver = GlobalSolver(replace(self.system, values=np.eye(count)))
        return np.arange(count), solver.solve(target, covariates, support).estimates[0, :, 0]

    def _block(
        self,
        places: Array,
        cell_size: tuple[float, float] | None,
        support: Array | None,
        products: Array,
    ) -> bool:
        """As `_patch`, for several patches of a grid at once, where the far field allows."""
        checkpoint()
        if self._far_field is None or cell_size is None or len(places) < 1_000:
            return False
        (x, columns), (y, rows) = map(_axis, places.T, cell_size)
        found = self._far_field.products(x, y, support)
        if found is not None:
            products[...] = found.take(rows * len(x) + columns, axis=1)
        return found is not None

    def _patch(self, places: Array, support: Array | None, products: Array) -> None:
        """Fill in c' K^-1 c, then c' K^-1 z and c' K^-1 F, for one compact patch."""
        system = self.system
        low, high = np.transpose([(axis.min(), axis.max()) for axis in places.T])
        centre = (low + high) / 2
        points, places, variables = self._points - centre, places - centre, system.variables
        if self._precision is not None:
            # With a compact model only the observations within range of the patch matter.
            margin = 0.0 if support is None else np.abs(support).max(axis=0)
            gaps = np.maximum(np.abs(points) - ((high - low) / 2 + margin), 0.0)
            near = np.flatnonzero(np.einsum("ij,ij->i", gaps, gaps) <= system.covariance.reach**2)
            if len(near) < 0.7 * len(points):
                kinds = None if variables is None else variables[near]
                covariances = system.to_targets(points[near], kinds, places, self._radius, support)
                products[0] = 0.0
                for start in range(0, len(near), _ROWS_AT_ONCE):
                    checkpoint()
                    rows = slice(start, start + _ROWS_AT_ONCE)
                    weights = product(self._precision[near[rows, None], near], covariances)
                    products[0] += np.einsum("ij,ij->j", weights, covariances[rows])
                products[1:] = self._dual[:, near] @ covariances
                return
        step = max(128, _COVARIANCES_AT_ONCE // len(points)) * system.covariance.variables
        for start in range(0, len(places), step):
            checkpoint()
            part = slice(start, start + step)
            covariances = system.to_targets(points, variables, places[part], self._radius, support)
            products[1:, part] = self._dual @ covariances
            whitened = multiply_lower(self._whitener, covariances)
            products[0, part] = np.einsum("ij,ij->j", whitened, whitened)

    def _left_out(self, observations: Array) -> Solution:
        """In closed form, for all at once (Dubrule, 1983). It serves several variables too."""
        system, columns = self.system, self.system.values.shape[1]
        multipliers = self._dual[columns:] * self._fit.inverse[:, None]
        residual = self._dual[:columns] - self._fit.values.T @ multipliers
        drift = self._drift @ self._fit.basis
        solution = Solution(
            np.empty((1, columns, len(system))),
            *np.empty((2, 1, len(system))),
            *np.zeros((2, 1, len(system)), dtype=bool),
        )
        for rows in _rows_by_site(system.groups):
            checkpoint()
            factor = self._whitener.T[rows]
            plain = factor @ factor.swapaxes(1, 2)
            shares = multipliers.T[rows]
            precision = plain - shares @ self._dual[columns:].T[rows].swapaxes(1, 2)
            # A site that alone determines a drift term cannot be predicted without itself.
            lost = (diagonal(precision) <= 1e-9 * diagonal(plain)).any(axis=1)
            if system.holes is not None:
                lost |= np.linalg.eigvalsh(precision)[:, 0] <= 1e-12 * diagonal(plain).max(axis=1)
            precision[lost] = np.eye(rows.shape[1])
            covariance = np.linalg.inv(precision)
            estimates = system.values[rows] - covariance @ residual.T[rows]
            solution.estimates[0][:, rows] = estimates.transpose(2, 0, 1)
            solution.variance[0, rows] = diagonal(covariance)
            solution.lagrange[0, rows] = -((covariance @ shares) * drift[rows]).sum(axis=-1)
            solution.too_few[0, rows[lost]] = True
        return solution.take(observations)

    solve_left_out = _left_out  # which gains nothing from being shared out


def _axis(centres: Array, size: float) -> tuple[Array, Array]:
    """The rising axis on which these cell centres lie, and the position of each on it."""
    positions = ((centres - centres.min()) / size + 0.5).astype(np.intp)
    axis = centres.min() + size * np.arange(positions.max() + 1)
    axis[positions] = centres
    return axis, positions


def _runs(keys: Array, offset: int) -> list[slice]:
    """The runs of equal keys, whose first is at `offset`."""
    edges = np.r_[0, np.flatnonzero(keys[1:] != keys[:-1]) + 1, len(keys)] + offset
    return [slice(*pair) for pair in itertools.pairwise(edges)]


def _rows_by_site(sites: Array) -> Iterator[Array]:
    """``(sites, observations)`` arrays of a few sites that have equally many observations."""
    order = np.argsort(sites, kind="stable")
    _, starts, counts = np.unique(sites[order], return_index=True, return_counts=True)
    for size in np.unique(counts):
        rows = order[starts[counts == size, None] + np.arange(size)]
        yield from np.array_split(rows, min(len(rows), 1 + rows.size // _ROWS_AT_ONCE))
