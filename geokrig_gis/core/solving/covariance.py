"""Covariances between sets of points, for one variable or several."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Sequence

import numpy as np

from ..runtime.arrays import Array, diagonal
from ..space.distances import Pairs, lengths, separations, squared_distances
from ..space.space import PLANE, Space
from ..variograms.models.model import Model, valid_in
from ..variograms.models.structure import Structure


class Covariance:
    """Structures that each have a matrix of sills between the variables.

    Places closer than `tolerance` are one place, and so share the nugget.
    """

    def __init__(
        self, terms: Sequence[tuple[Structure, Array]], tolerance: float, space: Space = PLANE
    ) -> None:
        self.variables, self.tolerance, self.space = len(terms[0][1]), tolerance, space
        nuggets = [sills for structure, sills in terms if structure.is_nugget]
        self.nugget = sum(nuggets, np.zeros((self.variables,) * 2))
        self.terms = [term for term in terms if not term[0].is_nugget and term[1].any()]
        self._parts = [part for structure, _ in self.terms for part in structure.parts]

    @functools.cached_property
    def _metrics(self) -> dict[object, Array]:
        return {part.anisotropy: part.metric(self.space) for part in self._parts}

    @classmethod
    def of_model(cls, model: Model, tolerance: float = 0.0, space: Space = PLANE) -> Covariance:
        """The covariance of one variable."""
        terms = [(item, np.array([[item.sill]])) for item in valid_in(model, space).structures]
        return cls(terms, tolerance, space)

    @property
    def is_bounded(self) -> bool:
        """Whether every structure has a sill."""
        return all(structure.family.has_sill for structure, _ in self.terms)

    @property
    def reach(self) -> float:
        """The distance beyond which every covariance is exactly zero."""
        reaches = [
            min(
                part.range * max(part.vertical_ratio, 1)
                if part.range and part.family.compact and not (part.zonal or part.only)
                else math.inf
                for part in structure.parts
            )
            for structure, _ in self.terms
        ]
        return max([*reaches, 2 * self.tolerance])

    def semivariance(self, lags: Array) -> Array:
        """``(variables, ...)``: each one's without its nugget, averaged over ``(..., n, axes)``."""
        total = np.zeros((self.variables, *lags.shape[:-2]))
        for structure, sills in self.terms:
            each = structure.unit_semivariance(lags.reshape(-1, lags.shape[-1]), self.space)
            if structure.is_local:
                each[...] = 1.0
            total += np.multiply.outer(np.diag(sills), each.reshape(lags.shape[:-1]).mean(axis=-1))
        return total

    def point_variance(self, radius: float) -> Array:
        """Each variable's covariance with itself at one place."""
        levels = (np.diag(sills) * _level(structure, radius) for structure, sills in self.terms)
        return sum(levels, np.diag(self.nugget))

    def between(
        self,
        first: Array,
        second: Array,
        radius: float,
        variables: tuple[Array, Array] | None = None,
        *,
        leading: bool = False,
        nugget: bool = True,
    ) -> Array:
        """``(..., i, j)`` covariances, with the conventions of `squared_distances`.

        `radius` bounds the observations' distance from the origin; see `_level`.
        """
        distances, close = self._distances(first, second, leading)
        unread = len(self._parts)
        total: Array | None = None
        for structure, sills in self.terms:
            if structure.is_local and not nugget:
                continue
            factors = []
            for part in structure.parts:
                distance, unread = distances[part.anisotropy], unread - 1
                # The last reader may overwrite the distances.
                inverse = 1 / part.lag_range(self.space.surface)
                u = np.multiply(distance, inverse, out=None if unread else distance)
                factors.append(part.family.correlation(u, part.parameter or 0.0))
            term = functools.reduce(operator.imul, factors)
            if not structure.family.has_sill:
                term += _level(structure, radius)
            if variables is not None:
                term *= sills[variables[0]] @ np.eye(len(sills))[variables[1]].swapaxes(-1, -2)
            elif sills[0, 0] != 1:
                term *= sills[0, 0]
            total = term if total is None else np.add(total, term, out=total)
        if total is None:
            total = np.zeros((*first.shape[:-1], second.shape[-2]))
        if nugget and leading:
            diagonal(total)[...] += np.diag(self.nugget)[0 if variables is None else variables[0]]
        if nugget and close is not None:
            same = lengths(separations(first, second, close)) <= self.tolerance
            pairs = tuple(index[same] for index in close)
            if variables is None:
                total[pairs] += self.nugget[0, 0]
            else:
                of_second = variables[1][(*pairs[:-2], pairs[-1])]
                total[pairs] += self.nugget[variables[0][pairs[:-1]], of_second]
        return total

    def _distances(
        self, first: Array, second: Array, leading: bool
    ) -> tuple[dict[object, Array], Pairs | None]:
        """The distances under each distinct anisotropy, and the pairs that may coincide."""
        distances: dict[object, Array] = {}
        close, space = None, self.space
        parts = {part.anisotropy: part for part in self._parts}
        # Along one axis, all the pairs of a level would count as close.
        upright = [parts.pop(key) for key in list(parts) if parts[key].only in ("vertical", "time")]
        for part in upright:
            metric = self._metrics[part.anisotropy]
            distances[part.anisotropy] = np.abs(first @ metric - (second @ metric).swapaxes(-1, -2))
        for key, part in (parts or {(): Structure("nugget")}).items():
            ends = space.measured(first), space.measured(second)
            if key:
                ends = first @ (metric := self._metrics[key]), second @ metric
            floor = 2 * self.tolerance * part.stretch
            squared, close = squared_distances(*ends, leading=leading, floor=floor)
            distances[key] = np.sqrt(squared, out=squared)
        return distances, close


def _level(structure: Structure, radius: float) -> float:
    """A structure's correlation at distance zero.

    An unbounded structure has none, but within a disc a large enough constant minus its
    semivariance is a valid covariance (Matheron's bound, doubled here), and weights that sum to 1
    do not depend on the constant. So one positive definite solver serves every model. Doubled, it
    also holds within a ball.
    """
    if structure.family.has_sill:
        return 1.0
    power = structure.parameter or 1.0
    bound = math.gamma(1 + power / 2) * math.gamma(1 - power / 2)
    return 2 * bound * (radius * structure.stretch) ** power
