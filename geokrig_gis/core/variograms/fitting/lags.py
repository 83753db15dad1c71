"""The lags between the pairs of a likelihood in the plane, in depth, round barriers or on a globe.

It is exact for small surveys. For large ones it is exact for an evenly spread core of points,
which pins down the long range, and adds small sets of others (Stein, Chi and Welty, 2004).
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...runtime.arrays import Array
from ...space.depth.holes import evening
from ...space.distances import Ellipsoid, diagonal_of, squared_lengths
from ...space.space import PLANE, Space
from ...space.spacing import nearest_distances
from .conditioning import CONTEXT, conditioning_sets
from .likelihood import Likelihood
from .sill import SillPrior

EXACT_UP_TO = 500
_SETS_AT_ONCE = 74  # as many as stay in a core's cache, and about as much work as the exact part


def _least_stretch(metric: Array) -> float:
    return float(np.linalg.svd(metric, compute_uv=False)[-1])


class PairLags:
    """Lengths are over `span`. The other keywords are those of its `likelihood`.

    Any z is first multiplied by `stretch`, which by default makes the survey a cube.
    """

    def __init__(
        self,
        coordinates: Array,
        values: Array,
        design: Array,
        space: Space = PLANE,
        stretch: float | None = None,
        **readings: Any,
    ) -> None:
        self.dimensions, self.surface = space.embedding, space.surface
        self.tilt: Ellipsoid | None = None
        self.has_depth, self.stretch = space.vertical is not None, 1.0
        self.span, self.cubic = diagonal_of(self.surface.plan_of(coordinates)), 0.0
        if self.has_depth:
            self.stretch = stretch or evening(coordinates)
            # The log of the further stretch that would make it a cube.
            self.cubic = math.log(evening(coordinates) / self.stretch)
            coordinates = coordinates * (1, 1, self.stretch)
        points = (coordinates - coordinates.mean(axis=0)) / self.span
        sets = [(np.arange(len(points))[None], 0)]
        if len(points) > EXACT_UP_TO:
            core, rest = conditioning_sets(points, space)
            pieces = np.array_split(rest, -(-len(rest) // _SETS_AT_ONCE))
            sets = [(core[None], 0), *((rows, CONTEXT) for rows in pieces)]
        self.likelihood = Likelihood(values, design, sets, **readings)
        self._lags = np.subtract(*(points.T.take(it, axis=1) for it in self.likelihood.pairs))
        self._detours = None  # what barriers add to each squared distance
        if not space.is_straight:
            lags, points = self._lags.T, space.measured(points)
            self._detours = squared_lengths(space.measured(lags)) - squared_lengths(
                space.located(lags)
            )
        self.spacing = float(np.median(nearest_distances(points, 2 * EXACT_UP_TO)))
        self._kept: dict[bytes, Array] = {}

    def with_prior(self, prior: SillPrior) -> PairLags:
        """The same, with sills that are held back by this."""
        other = copy.copy(self)
        other.likelihood = self.likelihood.with_prior(prior)
        return other

    def kept_distances(self, metric: Array) -> Array:
        """Those of all the pairs, which are kept, as few anisotropies are ever held fixed."""
        if (key := metric.tobytes()) not in self._kept:
            self._kept[key] = self.distances(metric)
        return self._kept[key]

    def tilted(self, tilt: Ellipsoid) -> PairLags:
        """The same, where level means along the plane of an azimuth and a dip."""
        other, stretch = copy.copy(self), np.array([1.0, 1.0, self.stretch])
        turn = stretch[:, None] * tilt.metric().T / stretch
        vars(other).update(tilt=tilt, _lags=turn @ self._lags, _kept={})
        return other

    def distances(self, metric: Array, pairs: slice = slice(None)) -> Array:
        """The level distance of the pairs that the likelihood uses, under an anisotropy."""
        lags = self.surface.metric(metric).T @ self._lags[: self.surface.width, pairs]
        np.square(lags, out=lags)
        squares = sum(lags[1:], lags[0])
        if self._detours is not None:
            squares += self._detours[pairs] * _least_stretch(metric) ** 2
            np.maximum(squares, 0.0, out=squares)
        return np.sqrt(squares, out=squares)

    def weighted_squares(self, weights: Array, pairs: slice) -> Callable[[Array], float]:
        """The weighted sum of the squares of those distances, as a quick function of the metric."""
        lags = self._lags[: self.surface.width, pairs]
        moments = np.array([lags @ (weights * axis) for axis in lags])
        detours = 0.0 if self._detours is None else weights @ self._detours[pairs]

        def total(metric: Array) -> float:
            whole = self.surface.metric(metric)
            return float(
                np.trace(whole.T @ moments @ whole) + detours * _least_stretch(metric) ** 2
            )

        return total

    def rises(self, pairs: slice) -> Array:
        """The difference in z of each of those pairs."""
        return np.abs(self._lags[2, pairs])
