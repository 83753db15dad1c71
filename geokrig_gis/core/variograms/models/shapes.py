"""The variogram shapes.

A shape is its correlation at ``u = distance / practical range``. The functions may overwrite
`u`, because kriging spends much of its time in them. An unbounded shape has no correlation; it
gives minus its semivariance, which serves as one wherever the weights sum to 1.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array, capped
from .matern import matern_correlation, matern_range_per_scale


@dataclass(frozen=True)
class Shape:
    """One family of variogram curves, and what the engine must know about it."""

    name: str
    correlation: Callable[[Array, float], Array]
    range_per_scale: Callable[[float], float] = lambda parameter: 1.0
    has_range: bool = True
    has_sill: bool = True
    compact: bool = False  # exactly zero beyond the range
    dimensions: float = math.inf  # the most in which it is valid
    # The ranges, over its own, of an exponential and a Gaussian whose product is within 0.06 of it
    # and has its slope at the origin. That product is valid in any number of dimensions.
    substitute: tuple[float, float] | None = None
    parameter: str | None = None
    parameter_default: float = 0.0
    parameter_bounds: tuple[float, float] = (0.0, 0.0)
    # The semivariance near the origin grows as distance to this power: 2 is the smoothest.
    origin_power: Callable[[float], float] = lambda parameter: 1.0


def _nugget(u: Array, _: float) -> Array:
    return (u == 0).astype(float)


def _spherical(u: Array, _: float) -> Array:
    capped(u, 1.0)
    result = u * u
    result *= 0.5
    result -= 1.5
    result *= u
    result += 1.0
    return result


def _circular(u: Array, _: float) -> Array:
    capped(u, 1.0)
    return (np.arccos(u) - u * np.sqrt(1 - u * u)) * (2 / math.pi)


def _pentaspherical(u: Array, _: float) -> Array:
    capped(u, 1.0)
    square = u * u
    return 1 - u * (1.875 - square * (1.25 - 0.375 * square))


def _exponential(u: Array, _: float) -> Array:
    # The cap keeps far pairs out of the denormal numbers, on which processors crawl.
    capped(u, 100.0)
    u *= -3.0
    return np.exp(u, out=u)


def _stable(u: Array, exponent: float) -> Array:
    u **= exponent
    return _exponential(u, 0.0)


def _bounded_linear(u: Array, _: float) -> Array:
    return 1 - capped(u, 1.0)


def _power(u: Array, exponent: float) -> Array:
    u **= exponent
    return np.negative(u, out=u)


SHAPES = {
    shape.name: shape
    for shape in (
        Shape("nugget", _nugget, has_range=False, compact=True, origin_power=lambda _: 0.0),
        Shape("spherical", _spherical, compact=True, dimensions=3, substitute=(2.0, 1.25)),
        Shape("circular", _circular, compact=True, dimensions=2, substitute=(2.356, 1.35)),
        Shape("pentaspherical", _pentaspherical, compact=True, dimensions=5, substitute=(1.6, 1.1)),
        Shape("exponential", _exponential, lambda _: 3.0),
        Shape(
            "gaussian",
            lambda u, _: _stable(u, 2.0),
            lambda _: math.sqrt(3),
            origin_power=lambda _: 2.0,
        ),
        Shape(
            "matern",
            matern_correlation,
            matern_range_per_scale,
            parameter="smoothness",
            parameter_default=1.5,
            parameter_bounds=(0.05, 20.0),
            origin_power=lambda smoothness: min(2 * smoothness, 2.0),
        ),
        Shape(
            "stable",
            _stable,
            lambda exponent: 3 ** (1 / exponent),
            parameter="exponent",
            parameter_default=1.5,
            parameter_bounds=(0.05, 2.0),
            origin_power=lambda exponent: exponent,
        ),
        # Its range is where it first meets the sill.
        Shape("wave", lambda u, _: np.sinc(u), dimensions=3, origin_power=lambda _: 2.0),
        Shape("linear", lambda u, _: np.negative(u, out=u), has_range=False, has_sill=False),
        Shape(
            "power",
            _power,
            has_range=False,
            has_sill=False,
            parameter="exponent",
            parameter_default=1.0,
            parameter_bounds=(1e-6, 2 - 1e-6),
            origin_power=lambda exponent: exponent,
        ),
        Shape("bounded_linear", _bounded_linear, compact=True, dimensions=1),
        # Its range is the period.
        Shape(
            "periodic", lambda u, _: np.cos(2 * math.pi * u), dimensions=1, origin_power=lambda _: 2
        ),
    )
}
