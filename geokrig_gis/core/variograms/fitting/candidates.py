"""Fitting one shape by restricted maximum likelihood."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from ...runtime.arrays import Array
from ...space.distances import ellipse_metric
from ..models.model import Model
from ..models.structure import Structure
from .likelihood import Likelihood

# Weak normal priors, as a centre and a width, keep small surveys from extreme answers.
_NUGGET_PRIOR = (-1.5, 2.0)  # logit of the nugget's share
_RANGE_PRIOR = (math.log(0.35), 1.3)  # log of the range over the survey's diagonal
_STRETCH_WIDTH = 0.7
_LONGEST_RANGE, _LONGEST_STRETCH = 8.0, 2.0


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


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fitted shape. `score` is its deviance plus the priors' penalty: lower is better."""

    shapes: tuple[Structure, ...]
    codes: Array  # the nugget's logit, each log range, and for two shapes the first one's logit
    stretch: Stretch
    score: float
    deviance: float
    sill: float

    def model(self, span: float) -> Model:
        """The model in the survey's own units."""
        nugget, shares, ranges = _decode(self.codes, len(self.shapes))
        ratio = self.stretch.ratio
        azimuth = self.stretch.azimuth if ratio < 1 else 0.0
        structures = (
            replace(
                shape,
                sill=self.sill * share,
                range=span * length / math.sqrt(ratio),
                azimuth=azimuth,
                ratio=ratio,
            )
            for shape, share, length in zip(self.shapes, shares, ranges, strict=True)
        )
        return Model((Structure("nugget", self.sill * nugget), *structures))


def _decode(codes: Array, shapes: int) -> tuple[float, list[float], Array]:
    nugget = float(special.expit(codes[0]))
    first = float(special.expit(codes[-1])) if shapes > 1 else 1.0
    shares = [first * (1 - nugget), (1 - first) * (1 - nugget)]
    return nugget, shares[:shapes], np.exp(codes[1 : 1 + shapes])


def fit_shapes(
    likelihood: Likelihood,
    shapes: tuple[Structure, ...],
    stretch: Stretch,
    starts: list[Array],
    *,
    free_stretch: bool = False,
) -> Candidate:
    """The best nugget, ranges and sills for one or two shapes, searched from the best start."""
    size = len(starts[0])
    held = None if free_stretch else likelihood.distances(stretch.metric)

    def assess(vector: Array) -> Candidate:
        codes, turned = vector[:size], Stretch(*vector[size:]) if free_stretch else stretch
        distances = likelihood.distances(turned.metric) if held is None else held
        _, shares, ranges = _decode(codes, len(shapes))
        correlations = np.zeros(len(distances))
        for shape, share, length in zip(shapes, shares, ranges, strict=True):
            correlations += share * shape.family.correlation(
                distances * (1 / length), shape.parameter or 0.0
            )
        deviance, sill = likelihood.deviance(correlations)
        penalty = ((codes[0] - _NUGGET_PRIOR[0]) / _NUGGET_PRIOR[1]) ** 2
        penalty += ((codes[len(shapes)] - _RANGE_PRIOR[0]) / _RANGE_PRIOR[1]) ** 2
        penalty += (math.log(turned.ratio) / _STRETCH_WIDTH) ** 2 * free_stretch
        if len(shapes) > 1:
            penalty += (codes[-1] / 2) ** 2 + (codes[2] - codes[1] - 1.5) ** 2
        return Candidate(shapes, codes.copy(), turned, deviance + penalty, deviance, sill)

    bounds = [
        (-13.0, 6.0),
        *[(math.log(likelihood.spacing / 2), math.log(_LONGEST_RANGE))] * len(shapes),
    ]
    bounds += [(-5.0, 5.0)] * (len(shapes) - 1) + [
        (-_LONGEST_STRETCH, _LONGEST_STRETCH)
    ] * 2 * free_stretch
    extra = [stretch.north, stretch.diagonal] * free_stretch
    vectors = [np.clip(np.r_[start, extra], *np.transpose(bounds)) for start in starts]
    start = (
        min(vectors, key=lambda vector: assess(vector).score) if len(vectors) > 1 else vectors[0]
    )
    # Per point the curvature is near 1, which is what the optimiser's first step assumes.
    weight = 4 / likelihood.count
    result = optimize.minimize(
        lambda vector: assess(vector).score * weight,
        start,
        method="L-BFGS-B",
        bounds=bounds,
        options={"eps": 1e-5, "ftol": 1e-9, "gtol": 0.1 * weight, "maxfun": 30 * len(start)},
    )
    return assess(result.x)


def first_fit(likelihood: Likelihood, shape: Structure) -> Candidate:
    """An isotropic fit with nothing to start from."""
    ranges = np.linspace(math.log(3 * likelihood.spacing), 0.0, 4)
    starts = [np.array([nugget, length]) for nugget in (-3.0, -0.5) for length in ranges]
    return fit_shapes(likelihood, (shape,), Stretch(), starts)
