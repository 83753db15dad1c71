"""One term of a variogram model."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import ModelError
from ...space.distances import ellipse_metric
from .shapes import SHAPES, Shape


@dataclass(frozen=True)
class Structure:
    """A shape with its partial sill, practical range and anisotropy.

    Attributes
    ----------
    sill : the partial sill, or the slope of an unbounded shape.
    range : along the major axis; None for nugget, linear and power.
    azimuth, ratio : the major axis clockwise from north, and minor over major range.
    parameter : the smoothness or exponent of the shapes that have one.
    zonal : the structure varies along `azimuth` alone, and is constant across it.
    factors : unit-sill structures whose correlations multiply this one's.
    """

    shape: str
    sill: float = 1.0
    range: float | None = None
    azimuth: float = 0.0
    ratio: float = 1.0
    parameter: float | None = None
    zonal: bool = False
    factors: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise ModelError(
                f"There is no variogram shape '{self.shape}'. The shapes are {', '.join(SHAPES)}."
            )
        family = self.family
        if family.parameter and self.parameter is None:
            vars(self)["parameter"] = family.parameter_default
        for name in ("sill", "range", "azimuth", "ratio", "parameter"):
            if (value := getattr(self, name)) is not None:
                if not math.isfinite(value):
                    raise ModelError(f"The {name} of {self.shape} must be finite, not {value}.")
                vars(self)[name] = float(value) + 0.0
        # The second modulo catches a tiny negative angle, which the first rounds up to 180.
        vars(self)["azimuth"] = self.azimuth % 180 % 180
        self._check(family)

    def _check(self, family: Shape) -> None:
        name = self.shape
        if self.sill < 0:
            raise ModelError(f"The partial sill of {name} cannot be negative, as {self.sill:g} is.")
        if family.has_range and (self.range is None or self.range < 1e-100):
            raise ModelError(f"The {name} structure needs a range above 0, as in {name}(900).")
        if not family.has_range and self.range is not None:
            hint = " For one that levels off, use bounded_linear." if name == "linear" else ""
            raise ModelError(f"The {name} structure takes no range.{hint}")
        if not 1e-12 <= self.ratio <= 1:
            raise ModelError(
                f"The ratio is the minor range over the major, above 0 and at most 1, not "
                f"{self.ratio:g}. Give the longer range, with its azimuth."
            )
        if self.zonal and self.ratio != 1:
            raise ModelError("A zonal structure acts along one axis, so it takes no ratio.")
        if name == "nugget" and (self.zonal or self.ratio != 1 or self.azimuth):
            raise ModelError("The nugget is the same in all directions: remove its anisotropy.")
        low, high = family.parameter_bounds
        if self.parameter is not None and not family.parameter:
            raise ModelError(f"The {name} structure takes no smoothness or exponent.")
        if self.parameter is not None and not low <= self.parameter <= high:
            span = "above 0 and below 2" if name == "power" else f"from {low:g} to {high:g}"
            raise ModelError(
                f"The {family.parameter} of {name} must be {span}, not {self.parameter:g}."
            )
        if self.factors and not all(part.family.has_range for part in self.parts):
            raise ModelError(
                "Only structures with a range can be multiplied: nugget, linear and power must be "
                "added instead."
            )

    @property
    def family(self) -> Shape:
        """The shape's definition."""
        return SHAPES[self.shape]

    @property
    def parts(self) -> tuple[Structure, ...]:
        """This structure, then its factors."""
        return (self, *self.factors)

    @property
    def scale(self) -> float | None:
        """The range parameter in gstat's convention."""
        if self.range is None:
            return None
        return self.range / self.family.range_per_scale(self.parameter or 0.0)

    @property
    def is_isotropic(self) -> bool:
        """Whether it is the same in all directions."""
        return all(part.ratio == 1 and not part.zonal for part in self.parts)

    @property
    def metric(self) -> Array:
        """The matrix that turns ``(dx, dy)`` rows into lags as long as the model sees them."""
        if self.zonal:
            return ellipse_metric(self.azimuth, 1.0) * [1.0, 0.0]
        return np.eye(2) if self.ratio == 1 else ellipse_metric(self.azimuth, self.ratio)

    def correlation_at(self, distance: Array) -> Array:
        """The shape's own correlation, factors aside, at distances measured with `metric`."""
        u = distance * (1 / (self.range or 1.0))
        return self.family.correlation(u, self.parameter or 0.0)

    def unit_semivariance(self, lags: Array) -> Array:
        """The semivariance for a partial sill of 1 at ``(n, 2)`` lag vectors."""
        correlation = np.ones(len(lags))
        for part in self.parts:
            correlation *= part.correlation_at(np.hypot(*(lags @ part.metric).T))
        return float(self.family.has_sill) - correlation
