"""One term of a variogram model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import ModelError
from ...space.distances import Ellipsoid, lengths
from ...space.space import Space, as_space
from ...space.surface import FLAT_MAP, Surface
from .shapes import SHAPES, Shape

NUMBERS = ("sill", "range", "azimuth", "ratio", "parameter", "dip", "vertical_ratio", "time_range")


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
    dip : how far the major axis rises above the horizontal, in degrees, toward `azimuth`.
    vertical_ratio : the third range over the major one.
    only : "vertical" if it varies across the layers alone, and its range is then in that
        direction; "horizontal" if it varies within them alone. `dip` tilts the layers. "time" if
        it varies in time alone, and its range is then in days; "site" for a nugget that lasts.
    time_range : if it varies in space and time together, the days that count as much as `range`.
    """

    shape: str
    sill: float = 1.0
    range: float | None = None
    azimuth: float = 0.0
    ratio: float = 1.0
    parameter: float | None = None
    zonal: bool = False
    factors: tuple[Structure, ...] = ()
    dip: float = 0.0
    vertical_ratio: float = 1.0
    only: str = ""
    time_range: float | None = None

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise ModelError(
                f"There is no variogram shape '{self.shape}'. The shapes are {', '.join(SHAPES)}."
            )
        family = self.family
        if family.parameter and self.parameter is None:
            vars(self)["parameter"] = family.parameter_default
        for name in NUMBERS:
            if (value := getattr(self, name)) is not None:
                if not math.isfinite(value):
                    raise ModelError(f"The {name} of {self.shape} must be finite, not {value}.")
                vars(self)[name] = float(value) + 0.0
        # The second modulo catches a tiny negative angle, which the first rounds up to 180.
        azimuth = self.azimuth % 180 % 180
        if round((self.azimuth - azimuth) / 180) % 2:  # what rises one way falls the other
            vars(self)["dip"] = 0.0 - self.dip
        vars(self)["azimuth"] = azimuth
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
        if name == "nugget" and (self.zonal or self.ratio != 1 or self.azimuth or self.has_depth):
            raise ModelError("The nugget is the same in all directions: remove its anisotropy.")
        if not -90 <= self.dip <= 90:
            raise ModelError(f"The dip is from -90 to 90 degrees, not {self.dip:g}.")
        if not 1e-9 <= self.vertical_ratio <= 1e6:
            raise ModelError(
                "The vertical_ratio is the vertical range over the major one, such as 0.1, and "
                f"not {self.vertical_ratio:g}."
            )
        if (self.zonal or self.only) and self.vertical_ratio != 1:
            raise ModelError(f"A {self.only or 'zonal'} structure takes no vertical_ratio.")
        if (self.only and self.zonal) or (self.only == "vertical" and self.ratio != 1):
            raise ModelError(f"A {self.only} structure cannot also have that ratio or be zonal.")
        low, high = family.parameter_bounds
        if self.parameter is not None and not family.parameter:
            raise ModelError(f"The {name} structure takes no smoothness or exponent.")
        if self.parameter is not None and not low <= self.parameter <= high:
            span = "above 0 and below 2" if name == "power" else f"from {low:g} to {high:g}"
            raise ModelError(
                f"The {family.parameter} of {name} must be {span}, not {self.parameter:g}."
            )
        self._check_time(family)
        if self.factors and not all(part.family.has_range or part.only for part in self.parts):
            raise ModelError(
                "Only structures with a range can be multiplied: nugget, linear and power must be "
                "added instead."
            )

    def _check_time(self, family: Shape) -> None:
        name = self.shape
        if self.only == "site" and name != "nugget":
            raise ModelError(f"Only a nugget can be a site's own, as in nugget(site), not {name}.")
        if (self.only == "time" or self.time_range is not None) and not family.has_sill:
            raise ModelError(f"In time a structure needs a sill, and {name} has none.")
        if self.only == "time" and (self.ratio != 1 or self.azimuth or self.dip):
            raise ModelError("A structure in time alone has no direction: remove its anisotropy.")
        if self.time_range is not None and (
            self.time_range < 1e-100 or self.range is None or self.only or self.zonal
        ):
            raise ModelError(
                "A time_range is a number of days above 0, beside a range in space, as in "
                "exponential(5000, time_range=30)."
            )

    def stretched(self, factor: float) -> Structure:
        """The same curve where every distance is `factor` times as many units."""
        factors = tuple(it.stretched(factor) for it in self.factors)
        if not self.family.has_sill:  # c hᵃ = (c / kᵃ) (k h)ᵃ
            return replace(self, sill=self.sill / factor ** (self.parameter or 1.0))
        if self.range is None or self.only == "time":
            return replace(self, factors=factors)
        return replace(self, range=self.range * factor, factors=factors)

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
        """Whether it is the same at every azimuth."""
        return all(part.ratio == 1 and not part.zonal and not part.dip for part in self.parts)

    @property
    def has_depth(self) -> bool:
        """Whether it says anything of the vertical."""
        return any(
            part.dip or part.vertical_ratio != 1 or part.only in ("vertical", "horizontal")
            for part in self.parts
        )

    @property
    def has_time(self) -> bool:
        """Whether it means anything only for samples that have times."""
        return any(part.only in ("time", "site") or part.time_range for part in self.parts)

    @property
    def is_local(self) -> bool:
        """Whether it is each site's own, so that like the nugget it averages out over any area."""
        return any(part.only == "site" for part in self.parts)

    @property
    def is_nugget(self) -> bool:
        """Whether it is the plain one, which no two readings share."""
        return self.shape == "nugget" and not self.only

    @property
    def anisotropy(self) -> tuple[float | str, ...]:
        """All that its metric depends on; empty if it has none."""
        if self.ratio == self.vertical_ratio == 1 and not (
            self.zonal or self.only or self.time_range
        ):
            return ()
        return (*self._ellipsoid, self.time_range or 0.0)

    @property
    def _ellipsoid(self) -> Ellipsoid:
        pace = self.range / self.time_range if self.range and self.time_range else 0.0
        parts = self.azimuth, self.ratio, self.zonal, self.dip, self.vertical_ratio, self.only
        return Ellipsoid(*parts, pace)

    @property
    def stretch(self) -> float:
        """The most that its metric lengthens a lag."""
        return 1 / min(self.ratio, self.vertical_ratio)

    def axes_among(self, axes: int) -> int:
        """Along how many axes it varies, of places that have so many."""
        if self.zonal or self.only in ("vertical", "time"):
            return 1
        return 2 if self.only else axes + bool(self.time_range)

    def metric(self, axes: int | Space = 2) -> Array:
        """The matrix that turns rows of lags into lags as long as the model sees them."""
        space, shape = as_space(axes), self._ellipsoid
        if self.time_range:
            shape = shape._replace(pace=self.lag_range(space.surface) / self.time_range)
        return space.metric(shape if self.anisotropy else None)

    def lag_range(self, surface: Surface) -> float:
        """The range as a straight lag, or 1 if there is none. It is given along the surface."""
        if self.range is None or self.only == "time":
            return self.range or 1.0
        return float(surface.lag(self.range))

    def valid_in(self, dimensions: float) -> Structure:
        """Itself or its substitute, whichever is valid where barriers take so many dimensions."""
        parts = []
        for part in (replace(part, factors=()) for part in self.parts):
            if part.only == "time" or part.family.dimensions >= dimensions - part.zonal:
                parts.append(part)
            elif (ranges := part.family.substitute) is None:
                raise ModelError(
                    f"The {part.shape} model can give negative variances round `barriers` or "
                    "`within` a shore. Choose another shape, such as exponential or matern."
                )
            else:
                rough, smooth = (
                    replace(
                        part,
                        range=share * (part.range or 1.0),
                        time_range=part.time_range and share * part.time_range,
                    )
                    for share in ranges
                )
                parts += [
                    replace(rough, shape="exponential"),
                    replace(smooth, shape="gaussian", sill=1.0),
                ]
        return replace(parts[0], factors=tuple(parts[1:]))

    def correlation_at(self, distance: Array, surface: Surface = FLAT_MAP) -> Array:
        """The shape's own correlation, factors aside, at distances measured with `metric`."""
        u = distance * (1 / self.lag_range(surface))
        return self.family.correlation(u, self.parameter or 0.0)

    def unit_semivariance(self, lags: Array, space: Space | None = None) -> Array:
        """The semivariance for a partial sill of 1 at ``(n, axes)`` lag vectors."""
        correlation, space = np.ones(len(lags)), space or as_space(lags.shape[1])
        for part in self.parts:
            correlation *= part.correlation_at(lengths(lags @ part.metric(space)), space.surface)
        return float(self.family.has_sill) - correlation
