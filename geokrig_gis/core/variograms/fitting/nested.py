"""The kernel of a nugget and a sum of shapes: K(h) = sum of w_k rho_k(|M_k h| / a_k)."""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ...runtime.arrays import Array
from ...space.distances import ellipse_metric
from ..models.model import Model
from ..models.structure import Structure
from .kernel import Chain, Kernel
from .lags import PairLags
from .likelihood import Likelihood

# Weak normal priors, as a centre and a width, keep small surveys from extreme answers.
_NUGGET_PRIOR = (-1.5, 2.0)  # logit of the nugget's share
_RANGE_PRIOR = (math.log(0.35), 1.0)  # log of the range over the survey's diagonal
_GAP_PRIOR = (1.5, 1.0)  # log of one range over the one before
_ZONAL_PRIOR = (math.log(0.2), 2.0)
_SHARE_WIDTH, _STRETCH_WIDTH, _VERTICAL_WIDTH = 2.0, 0.7, 2.0
_SILLS = (-7.0, 9.0)
_STEP = 1e-4
ANISOTROPY_PENALTY, _NESTING_PENALTY, _GAUSSIAN_PENALTY = 5.5, 4.0, 2.0  # in deviance

EXPONENTIAL = Structure("exponential", range=1)
_LONGEST_RANGE, _LONGEST_STRETCH, _LONGEST_VERTICAL = 8.0, 2.0, 8.0


@dataclass(frozen=True)
class Stretch:
    """An anisotropy as a vector, which is smooth through isotropy as azimuth and ratio are not.

    Its length is minus the log of the ratio, and its angle twice the azimuth.
    """

    north: float = 0.0
    diagonal: float = 0.0

    @property
    def ratio(self) -> float:
        return math.exp(-math.hypot(self.north, self.diagonal))

    @property
    def azimuth(self) -> float:
        return math.degrees(math.atan2(self.diagonal, self.north)) / 2 % 180

    @property
    def metric(self) -> Array:
        """It keeps areas, so that a range means the geometric mean of the two axes."""
        return ellipse_metric(self.azimuth, self.ratio) * math.sqrt(self.ratio)

    def shrunk(self, share: float) -> Stretch:
        return Stretch(self.north * share, self.diagonal * share)


ROUND = (Stretch(),)


class _Pairs(NamedTuple):
    """Some pairs: their distances under each stretch, then as each shape sees and relates them."""

    part: slice
    level: list[Array]
    distances: list[Array]
    correlations: Array


@dataclass(frozen=True, eq=False)
class Nested(Kernel):
    """Shapes of rising range, after any that are only vertical or horizontal.

    Its parameters are the nugget's logit, each log range, and each but the last's log share over
    it. With depth, the log of each shape's further vertical stretch follows. Its vector goes on
    with the stretches if it `turns`, and then with the log of the sill if there are known errors.
    """

    lags: PairLags
    shapes: tuple[Structure, ...]
    stretches: tuple[Stretch, ...] = ROUND  # one for all the shapes, or one for each
    turns: bool = False

    @property
    def likelihood(self) -> Likelihood:
        return self.lags.likelihood

    @property
    def complexity(self) -> float:
        penalty = _NESTING_PENALTY * (len(self.shapes) - 1)
        penalty += ANISOTROPY_PENALTY * (len(self.stretches) - 1)
        return penalty + _GAUSSIAN_PENALTY * (self.shapes[0].shape == "gaussian")

    @property
    def _free(self) -> tuple[Stretch, ...]:
        return self.stretches * self.turns

    @property
    def bounds(self) -> Array:
        lags, count = self.lags, len(self.shapes)
        ranges = math.log(lags.spacing / 2), math.log(_LONGEST_RANGE)
        bounds = [(-13.0, 6.0), *[ranges] * count, *[(-9.0, 5.0)] * (count - 1)]
        if lags.has_depth:  # a zonal shape has its range alone
            reaches = (_LONGEST_VERTICAL * (not shape.only) for shape in self.shapes)
            bounds += [(lags.cubic - reach, lags.cubic + reach) for reach in reaches]
        oblique = 0.0 if lags.surface.is_wide else _LONGEST_STRETCH
        bounds += [(-_LONGEST_STRETCH, _LONGEST_STRETCH), (-oblique, oblique)] * len(self._free)
        return np.array(bounds + [_SILLS] * self.likelihood.has_errors)

    @property
    def prior(self) -> tuple[Array, Array]:
        count, size = len(self.shapes), len(self.parameters)
        each, zonal = np.eye(len(self.bounds)), sum(bool(shape.only) for shape in self.shapes)
        terms = [(each[0], *_NUGGET_PRIOR), (each[count], *_RANGE_PRIOR)]
        terms += [(each[index + 1] - each[index], *_GAP_PRIOR) for index in range(1 + zonal, count)]
        terms += [(row, *_ZONAL_PRIOR) for row in each[1 : 1 + zonal]]
        terms += [(row, 0.0, _SHARE_WIDTH) for row in each[count + 1 : 2 * count]]
        terms += [(row, self.lags.cubic, _VERTICAL_WIDTH) for row in each[2 * count : size]]
        terms += [(row, 0.0, _STRETCH_WIDTH) for row in each[size : size + 2 * len(self._free)]]
        rows, centres, widths = map(np.array, zip(*terms, strict=True))
        return rows / widths[:, None], centres / widths

    @property
    def vector(self) -> Array:
        """Any sill that it needs and lacks is estimated."""
        likelihood, turns = self.likelihood, [(it.north, it.diagonal) for it in self._free]
        vector = np.r_[self.parameters, np.ravel(turns)]
        vector = vector.clip(*self.bounds[: len(vector)].T)
        if not likelihood.has_errors:
            return vector
        if (sill := self.sill) is None:
            correlations, sill = self.moved(np.r_[vector, 0]).correlations()[0], likelihood.scale**2
            for _ in range(2):
                sill = likelihood.deviance(correlations, sill).sill
        return np.r_[vector, np.clip(math.log(sill / likelihood.scale**2), *_SILLS)]

    def moved(self, vector: Array) -> Nested:
        size, sill = len(self.parameters), None
        if self.likelihood.has_errors:
            vector, sill = vector[:-1], math.exp(vector[-1]) * self.likelihood.scale**2
        turned = tuple(Stretch(*parts) for parts in vector[size:].reshape(-1, 2)) or self.stretches
        return replace(self, parameters=vector[:size].copy(), stretches=turned, sill=sill)

    def _decoded(self) -> tuple[float, Array, Array]:
        """The nugget's share, the shapes' shares and their ranges."""
        count, nugget = len(self.shapes), float(special.expit(self.parameters[0]))
        shares = special.softmax(np.r_[self.parameters[1 + count : 2 * count], 0.0]) * (1 - nugget)
        return nugget, shares, np.exp(self.parameters[1 : 1 + count])

    def model(self) -> Model:
        (nugget, shares, ranges), lags, sill = self._decoded(), self.lags, self.sill or 0.0
        flatness = np.exp(-self.parameters[2 * len(self.shapes) :]) / lags.stretch
        structures = [Structure("nugget", sill * nugget)]
        for index, (shape, stretch) in enumerate(zip(self.shapes, itertools.cycle(self.stretches))):
            length, root = lags.span * ranges[index], math.sqrt(stretch.ratio)
            settings: dict[str, Any] = {
                "range": lags.surface.distance(length / root),
                "azimuth": stretch.azimuth if stretch.ratio < 1 else 0.0,
                "ratio": stretch.ratio,
            }
            if shape.only == "vertical":
                settings = {"range": length * flatness[index]}
            elif lags.has_depth and not shape.only:
                settings["vertical_ratio"] = flatness[index] * root
            if lags.tilt is not None:
                settings |= {"azimuth": lags.tilt.azimuth, "dip": lags.tilt.dip}
            structures.append(replace(shape, sill=sill * shares[index], **settings))
        return Model(tuple(structures))

    def correlations(self) -> tuple[Array, Chain]:
        lags, likelihood, decoded = self.lags, self.likelihood, self._decoded()
        total, metrics = np.empty(likelihood.pairs.shape[1]), [it.metric for it in self.stretches]
        held = [] if self.turns else list(map(lags.kept_distances, metrics))

        def measure(number: int) -> _Pairs:
            part = likelihood.parts[number]
            level = [it[part] for it in held] or [lags.distances(it, part) for it in metrics]
            distances = self._with_rises(level, lags.rises(part)) if lags.has_depth else level
            correlations = self._of_shapes(decoded[2], distances)
            np.matmul(decoded[1], correlations, out=total[part])
            return _Pairs(part, level, distances, correlations)

        def chain(by_pair: Array) -> Array:
            each = likelihood.over_parts(lambda at: self._gradient(parts[at], by_pair, *decoded))
            return np.r_[np.sum(each, axis=0), by_pair[-1:] if likelihood.has_errors else []]

        parts = likelihood.over_parts(measure)
        return total, chain

    def _with_rises(self, level: list[Array], rises: Array) -> list[Array]:
        """With depth, the distances as each shape measures them."""
        stretches = np.exp(self.parameters[2 * len(self.shapes) :])
        return [
            across
            if shape.only == "horizontal"
            else rises * stretch
            if shape.only
            else np.sqrt(across**2 + (rises * stretch) ** 2)
            for shape, stretch, across in zip(self.shapes, stretches, itertools.cycle(level))
        ]

    def _of_shapes(self, ranges: Array, distances: list[Array]) -> Array:
        valid = (_valid(shape, self.lags.dimensions) for shape in self.shapes)
        return np.array(list(map(_correlation, valid, ranges, itertools.cycle(distances))))

    def _gradient(
        self, pairs: _Pairs, by_pair: Array, nugget: float, shares: Array, ranges: Array
    ) -> Array:
        """What some pairs add to it. A shape's own derivative is a finite difference."""
        (part, level, distances, correlations), lags = pairs, self.lags
        by_pair, by_range = by_pair[part], self._of_shapes(ranges * math.exp(_STEP), distances)
        by_range -= correlations
        by_share = shares * (correlations @ by_pair)
        gradient = [
            -nugget * by_share.sum(),
            *shares * (by_range @ by_pair) / _STEP,
            *(by_share - shares / (1 - nugget) * by_share.sum())[:-1],
        ]
        if lags.has_depth:
            for row, shape, share, lengths, across in zip(
                by_range, self.shapes, shares, distances, itertools.cycle(level)
            ):
                whole = row @ by_pair
                # From here on a row is the level part of the change, which a stretch in plan makes.
                row *= 0.0 if shape.only == "vertical" else (across / lengths.clip(1e-100)) ** 2
                gradient.append(-share * (whole - row @ by_pair) / _STEP)
        for index, (stretch, lengths) in enumerate(zip(self._free, level, strict=False)):
            # Lengthening a lag is the same as shortening the range.
            own = slice(index, None, len(self._free))
            by_square = shares[own] @ by_range[own]
            by_square *= by_pair
            by_square /= (lengths * lengths).clip(1e-200)
            total = lags.weighted_squares(by_square, part)
            for north, diagonal in np.diag([1, not lags.surface.is_wide]) * _STEP:
                moved = Stretch(stretch.north + north, stretch.diagonal + diagonal)
                gradient.append((total(stretch.metric) - total(moved.metric)) / (2 * _STEP**2))
        return np.array(gradient)

    def refitted(self, starts: Sequence[Array] = (), **changes: Any) -> Nested:
        """The likeliest of another form. Its stretches are held unless it `turns`."""
        starts, changes = starts or [self.parameters], {"turns": False} | changes
        return replace(self, parameters=starts[0], **changes).fitted(starts)


def first_fit(lags: PairLags) -> Nested:
    """An isotropic exponential, with nothing to start from."""
    ranges = np.linspace(math.log(3 * lags.spacing), 0.0, 4)
    starts = [np.array([nugget, length]) for nugget in (-3.0, -0.5) for length in ranges]
    if lags.has_depth:
        starts = [np.r_[start, vertical] for start in starts for vertical in (-1.5, 0.0, 1.5)]
    return Nested(lags, (EXPONENTIAL,), parameters=starts[0]).fitted(starts)


_valid = functools.cache(Structure.valid_in)


def _correlation(shape: Structure, length: float, distances: Array) -> Array:
    each = (
        part.family.correlation(
            distances * (1 / (length * (part.range or 1))), part.parameter or 0.0
        )
        for part in shape.parts
    )
    return functools.reduce(operator.imul, each)
