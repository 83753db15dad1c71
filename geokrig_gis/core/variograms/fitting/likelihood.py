"""The restricted likelihood of a correlation model, which needs no distance classes.

It is exact for small surveys. For large ones it is exact for an evenly spread core of points,
which pins down the long range, and adds small sets of others, each conditioned on some points
that come before it (Vecchia, 1988; Stein, Chi and Welty, 2004).
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...algebra.cholesky import batched_inverses, forward_substitute
from ...algebra.lapack import factorise, invert_lower, solve_lower, square_lower
from ...algebra.products import product
from ...runtime.arrays import Array, diagonal
from ...runtime.progress import checkpoint
from ...space.depth.holes import evening
from ...space.distances import Ellipsoid, diagonal_of, squared_lengths
from ...space.space import PLANE, Space
from ...space.spacing import nearest_distances
from .conditioning import CONTEXT, conditioning_sets
from .sill import SillPrior

EXACT_UP_TO = 500


class Deviance(NamedTuple):
    """Minus twice the log likelihood, and the sill that the residuals call for.

    `penalty` is that of any prior on the sill. `slopes` gives the slope of both together by each
    pair's correlation, and last by the log of the sill. It can be called once.
    """

    value: float
    penalty: float
    sill: float
    slopes: Callable[[], Array]


class _Sets:
    """Sets of points of one size, whose first `context` only condition the rest."""

    def __init__(
        self, rows: Array, context: int, points: Array, sides: Array, errors: Array
    ) -> None:
        self.context, self.sides, self._size = context, sides[rows], rows.shape[1]
        self._errors = errors[rows]
        first, second = np.tril_indices(self._size, -1)
        self.lags = (points[rows[:, first]] - points[rows[:, second]]).reshape(-1, points.shape[1])
        starts = np.arange(len(rows))[:, None] * self._size**2
        self._cells = (starts + first * self._size + second).ravel()

    def whiten(self, correlations: Array, sill: float) -> tuple[Array, Array]:
        """The Cholesky factors, and the sides through their inverses."""
        matrices = np.zeros((len(self.sides), self._size, self._size))
        matrices.ravel()[self._cells] = correlations
        diagonal(matrices)[...] = 1 + self._errors / sill
        if self.context:
            factors = np.linalg.cholesky(matrices)
            return factors, forward_substitute(factors, self.sides)
        if not factorise(matrices[0]):
            raise np.linalg.LinAlgError
        return matrices, solve_lower(matrices[0], self.sides[0].copy())[None]

    def slopes(self, factors: Array, whitened: Array) -> tuple[Array, float]:
        """The slope by each pair, and by the size of the errors. It uses up the factors.

        Each is that of the whole set less that of its context.
        """
        whiteners = batched_inverses(factors) if self.context else invert_lower(factors[0])[None]
        own, context = whiteners[:, self.context :], slice(self.context)
        whole = product(whiteners.swapaxes(1, 2), whitened)
        part = whiteners[:, context].swapaxes(1, 2) @ whitened[:, context]
        slopes = product(own.swapaxes(1, 2), own) if self.context else square_lower(own[0])[None]
        slopes += product(np.dstack([part, -whole]), np.dstack([part, whole]).swapaxes(1, 2))
        return 2 * slopes.ravel().take(self._cells), float((diagonal(slopes) * self._errors).sum())


class Likelihood:
    """The likelihood of `values`, whose mean `design` describes. Lengths are over `span`.

    `errors` are known variances of the values. With them the best sill has no closed form, and
    must be given. Any z is first multiplied by `stretch`, which by default makes the survey a cube.
    """

    def __init__(
        self,
        coordinates: Array,
        values: Array,
        design: Array,
        errors: Array | None = None,
        stretch: float | None = None,
        space: Space = PLANE,
    ) -> None:
        self.dimensions, self.prior = space.embedding, SillPrior()
        self.tilt: Ellipsoid | None = None
        count, self.has_errors = len(values), errors is not None and bool(errors.any())
        errors = np.zeros(count) if errors is None else errors
        self.has_depth, self.stretch = space.vertical is not None, 1.0
        self.surface = space.surface
        self.span, self.cubic = diagonal_of(self.surface.plan_of(coordinates)), 0.0
        if self.has_depth:
            self.stretch = stretch or evening(coordinates)
            # The log of the further stretch that would make it a cube.
            self.cubic = math.log(evening(coordinates) / self.stretch)
            coordinates = coordinates * (1, 1, self.stretch)
        self.scale = float(values[errors <= np.median(errors)].std() or values.std())
        errors = errors / self.scale**2
        points = (coordinates - coordinates.mean(axis=0)) / self.span
        sides = np.column_stack([design * math.sqrt(count), (values - values.mean()) / self.scale])
        core, sets = (
            (np.arange(count), None) if count <= EXACT_UP_TO else conditioning_sets(points, space)
        )
        self._stacks = [_Sets(core[None], 0, points, sides, errors)]
        if sets is not None:
            self._stacks.append(_Sets(sets, CONTEXT, points, sides, errors))
        self.count = sum(stack.sides[:, stack.context :, 0].size for stack in self._stacks)
        self._lags = np.vstack([stack.lags for stack in self._stacks]).T.copy()
        self._detours = None  # what barriers add to each squared distance
        if not space.is_straight:
            lags, points = self._lags.T, space.measured(points)
            self._detours = squared_lengths(space.measured(lags)) - squared_lengths(
                space.located(lags)
            )
        self.spacing = float(np.median(nearest_distances(points, 2 * EXACT_UP_TO)))

    @property
    def pair_count(self) -> int:
        """How many pairs it uses, which is what a deviance costs."""
        return self._lags.shape[1]

    def with_prior(self, prior: SillPrior) -> Likelihood:
        """The same likelihood, whose sills are held back by this."""
        other = copy.copy(self)
        other.prior = prior
        return other

    def tilted(self, tilt: Ellipsoid) -> Likelihood:
        """The same likelihood, in which level means along the plane of an azimuth and a dip."""
        other, stretch = copy.copy(self), np.array([1.0, 1.0, self.stretch])
        turn = stretch[:, None] * tilt.metric().T / stretch
        vars(other).update(tilt=tilt, _lags=turn @ self._lags)
        return other

    def distances(self, metric: Array) -> Array:
        """The level distance of every pair that the likelihood uses, under an anisotropy."""
        squares = squared_lengths(
            (self.surface.metric(metric).T @ self._lags[: self.surface.width]).T
        )
        if self._detours is not None:
            squares += self._detours * np.linalg.svd(metric, compute_uv=False)[-1] ** 2
            np.maximum(squares, 0.0, out=squares)
        return np.sqrt(squares)

    @property
    def rises(self) -> Array:
        """The difference in z of each of those pairs."""
        return np.abs(self._lags[2])

    def deviance(self, correlations: Array, sill: float | None = None) -> Deviance:
        """That of these correlations of the pairs, at this sill or else the best."""
        checkpoint()
        stacks = self._stacks
        parts = np.split(correlations, [len(stacks[0].lags)])
        size = 1.0 if sill is None else sill / self.scale**2
        try:
            factors, whitened = zip(*map(_Sets.whiten, stacks, parts, (size, size)), strict=True)
        except np.linalg.LinAlgError:
            return Deviance(1e12, 0.0, 1.0, lambda: np.zeros(len(correlations) + 1))
        gram, log_determinant = np.zeros(()), 0.0
        for stack, lower, columns in zip(stacks, factors, whitened, strict=True):
            own = columns[:, stack.context :].reshape(-1, columns.shape[-1])
            gram = gram + own.T @ own
            log_determinant += 2 * np.log(diagonal(lower)[:, stack.context :]).sum()
        terms = len(gram) - 1
        # A rare class may be absent from the points used, which would make this singular.
        diagonal(gram)[:terms] += 1e-9
        diagonal(gram)[...] = diagonal(gram) * (1 + 1e-13) + 1e-200
        factor, freedom = np.linalg.cholesky(gram), self.count - terms
        pivots = np.diag(factor)
        best = pivots[-1] ** 2 / freedom
        called_for = self.prior.balanced(float(best) * self.scale**2, freedom)
        used = called_for if sill is None else sill
        size = used / self.scale**2
        value = log_determinant + 2 * np.log(pivots[:-1]).sum()
        value += freedom * (math.log(size) + best / size - 1)

        def slopes() -> Array:
            # This turns the columns into an orthonormal design and the standardised residual.
            mix = np.linalg.inv(factor).T * np.r_[np.ones(terms), pivots[-1] / math.sqrt(size)]
            mixed = (columns @ mix for columns in whitened)
            by_pair, by_errors = zip(*map(_Sets.slopes, stacks, factors, mixed), strict=True)
            by_sill = freedom * (1 - best / size) - sum(by_errors) / size + self.prior.slope(used)
            return np.concatenate([*by_pair, [by_sill]])

        return Deviance(float(value), self.prior.penalty(used), called_for, slopes)
