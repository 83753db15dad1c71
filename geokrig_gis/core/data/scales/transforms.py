"""Transforms that make skewed values fit for kriging, and the way back from them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, TypeAlias, cast

import numpy as np
from scipy import special

from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.capabilities import asks_censoring
from ...runtime.choices import TRANSFORMS
from ...runtime.errors import InputError
from .censored_fits import power_deviances, shares_of
from .limits import sides_at_limits
from .tails import with_tails

# A trapezoid rule over the normal density: unlike Gauss-Hermite it copes with kinks.
_NODES = np.linspace(-5.5, 5.5, 133)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_QUARTILE = 0.6745  # of the standard normal
_MOST_EXPONENT = math.log(np.finfo(float).max)
_PLACEHOLDER = -99  # a value this low is likelier a code for no data than a negated limit


class Transform(ABC):
    """An increasing function of the values. ``str`` gives text that `as_transform` reads back."""

    def fit(self, values: Array, field: str = "the field", sides: Array | None = None) -> Transform:
        """Check that the values suit the transform, and settle whatever it takes from them.

        A value that has a side is a bound, as in `Limits`.
        """
        return self

    @abstractmethod
    def forward(self, values: Array) -> Array:
        """From the field's unit to the scale on which it is kriged."""

    @abstractmethod
    def inverse(self, scores: Array) -> Array:
        """Back to the field's unit. Of a kriged score this gives the median, not the mean."""

    @abstractmethod
    def label(self, field: str) -> str:
        """What to call the transformed field, such as ``ln zinc``."""

    def score_of(self, threshold: float) -> float:
        """The score above which the inverse exceeds `threshold`; infinite if all or none do."""
        lowest, highest = self.inverse(np.array([-math.inf, math.inf]))
        if not lowest <= threshold < highest:
            return -math.inf if threshold < lowest else math.inf
        return float(self.forward(np.array([float(threshold)]))[0])

    def expected(self, scores: Array, variance: Array) -> Array:
        """The mean of the inverse of normal variables with these means and variances."""
        deviation = np.sqrt(np.maximum(variance, 0))
        total = np.zeros(np.broadcast(scores, deviation).shape)
        for node, weight in zip(_NODES, _WEIGHTS, strict=True):
            total += weight * self.inverse(scores + node * deviation)
        return total

    def unbiased(self, scores: Array, variance: Array, lagrange: Array) -> Array:
        """The prediction from kriging on the transformed scale.

        A kriged score varies less than the truth, by ``variance + 2 * lagrange``, and this puts
        that spread back. `lagrange` is the multipliers' product with the drift, which is zero for
        simple kriging.
        """
        return self.expected(scores, variance + 2 * lagrange)

    def moments(
        self, scores: Array, variance: Array, lagrange: Array, within: Array
    ) -> tuple[Array, Array]:
        """That prediction and its error variance. `within` is that of the points in a block."""
        prediction = self.unbiased(scores, variance + within, lagrange)
        deviation, error = np.sqrt(variance), np.zeros(len(scores))
        blocks = bool(np.any(within > 0))
        step = 4 if blocks else 1  # a block's inverse is smooth, and costly
        for node, weight in zip(_NODES[::step], _WEIGHTS[::step], strict=True):
            score = scores + node * deviation
            value = self.expected(score, within) if blocks else self.inverse(score)
            error += weight * (value - prediction) ** 2
        return prediction, error / _WEIGHTS[::step].sum()


@dataclass(frozen=True)
class Identity(Transform):
    """The values as they are."""

    def __str__(self) -> str:
        return "none"

    def forward(self, values: Array) -> Array:
        return values

    def inverse(self, scores: Array) -> Array:
        return scores

    def label(self, field: str) -> str:
        return field

    def expected(self, scores: Array, variance: Array) -> Array:
        return scores

    def moments(
        self, scores: Array, variance: Array, lagrange: Array, within: Array
    ) -> tuple[Array, Array]:
        return scores, variance


def _refuse_low(values: Array, field: str, name: str, *, zero_allowed: bool) -> None:
    count = int(np.sum(values < 0 if zero_allowed else values <= 0))
    if count:
        lowest = np.nanmin(values)
        otherwise = (
            "declare placeholders with `missing`"
            if lowest <= _PLACEHOLDER
            else "if they are non-detects, "
            + ("set `negative_limits`" if lowest < 0 else "write their limits, as in <0.05")
        )
        raise InputError(
            f"The {name} transform cannot take {'negative' if zero_allowed else 'zero or negative'}"
            f" values, and '{field}' has {count:,} (the lowest is {lowest:g}). Set `transform` to "
            f"normal_score or none, or {otherwise}."
        )


@dataclass(frozen=True)
class Log(Transform):
    """The natural logarithm."""

    def __str__(self) -> str:
        return "log"

    def fit(self, values: Array, field: str = "the field", sides: Array | None = None) -> Transform:
        _refuse_low(values, field, "log", zero_allowed=False)
        return self

    def forward(self, values: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(values, 0))

    def inverse(self, scores: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(scores)

    def label(self, field: str) -> str:
        return f"ln {field}"

    def expected(self, scores: Array, variance: Array) -> Array:
        return self.inverse(scores + variance / 2)

    def unbiased(self, scores: Array, variance: Array, lagrange: Array) -> Array:
        return super().unbiased(scores, variance, _tempered(lagrange, variance))

    def moments(
        self, scores: Array, variance: Array, lagrange: Array, within: Array
    ) -> tuple[Array, Array]:
        prediction = self.unbiased(scores, variance + within, lagrange)
        lagrange = _tempered(lagrange, variance + within)
        with np.errstate(over="ignore", invalid="ignore"):
            relative = np.exp(2 * lagrange) * np.expm1(variance) + np.expm1(lagrange) ** 2
            # Where e^variance overflows, the product could be 0 times infinity.
            return prediction, np.where(variance > _MOST_EXPONENT, np.inf, prediction**2 * relative)


def _tempered(lagrange: Array, variance: Array) -> Array:
    """Where a trend is extended far, the multiplier would take a log out of its own interval."""
    leeway = _QUARTILE * np.sqrt(variance)
    return np.clip(lagrange, -variance / 2 - leeway, leeway)


@dataclass(frozen=True)
class SquareRoot(Transform):
    """The square root, which unlike the logarithm takes zeros."""

    def __str__(self) -> str:
        return "sqrt"

    def fit(self, values: Array, field: str = "the field", sides: Array | None = None) -> Transform:
        _refuse_low(values, field, "square root", zero_allowed=True)
        return self

    def forward(self, values: Array) -> Array:
        return np.sqrt(np.maximum(values, 0))

    def inverse(self, scores: Array) -> Array:
        return np.maximum(scores, 0) ** 2

    def label(self, field: str) -> str:
        return f"square root of {field}"


@dataclass(frozen=True)
class BoxCox(Transform):
    """``(value ** power - 1) / power``. Left out, the power is the likeliest from 0 to 2.

    Negative powers are not offered: their back-transform has no mean.
    """

    power: float | None = None

    def __post_init__(self) -> None:
        if self.power is not None and not 0 <= checks.finite("power", self.power) <= 5:
            raise InputError(f"The Box-Cox power must be from 0 to 5, not {self.power:g}.")

    def __str__(self) -> str:
        return "boxcox" if self.power is None else f"boxcox({self.power:.12g})"

    def fit(self, values: Array, field: str = "the field", sides: Array | None = None) -> Transform:
        power = self.power
        _refuse_low(values, field, "Box-Cox", zero_allowed=power != 0)
        if power is None:
            power = _likeliest_power(values, sides)
            notices.note(f"Chose a Box-Cox power of {power:g} for '{field}' by likelihood.")
        if power == 0:
            return Log()
        if 0 < np.nanmax(values) ** power < 1e-8:
            raise InputError(
                f"The values of '{field}' are so small that Box-Cox would round them all to one "
                "number. Give them in a smaller unit, or set `transform` to log or normal_score."
            )
        return BoxCox(power)

    def forward(self, values: Array) -> Array:
        return special.boxcox(np.maximum(values, 0), self.power)

    def inverse(self, scores: Array) -> Array:
        power = cast(float, self.power)  # which `fit` has settled
        return np.maximum(1 + power * scores, 0) ** (1 / power)

    def label(self, field: str) -> str:
        return f"Box-Cox {field} (power {self.power:g})"


def _likeliest_power(values: Array, sides: Array | None) -> float:
    above_zero = values[(values > 0) & (True if sides is None else sides == 0)]
    if len(above_zero) < 3 or np.ptp(above_zero) == 0:
        return 1.0
    powers = np.arange(2 if (values == 0).any() else 0, 41) / 20
    if sides is not None:
        deviances = power_deviances(values[values > 0], sides[values > 0], powers.tolist())
        return float(powers[deviances.argmin()])
    # Dividing by the geometric mean removes the Jacobian: least variance is greatest likelihood.
    scaled = above_zero / np.exp(np.log(above_zero).mean())

    return float(min(powers, key=lambda power: special.boxcox(scaled, power).var()))


@dataclass(frozen=True)
class NormalScore(Transform):
    """Ranks mapped to a standard normal. Equal values share a score.

    The way back is linear between the samples, and goes on beyond them by a fitted tail.
    """

    table: tuple[Array, ...] = field(default=(), compare=False, repr=False)

    def __str__(self) -> str:
        return "normal_score"

    def fit(self, values: Array, field: str = "the field", sides: Array | None = None) -> Transform:
        known = ~np.isnan(values)
        sides = np.zeros(len(values)) if sides is None else sides
        distinct, shares, totals = shares_of(values[known], sides[known])
        return NormalScore(with_tails(distinct, special.ndtri(totals - shares / 2)))

    def forward(self, values: Array) -> Array:
        return np.interp(values, self.table[0], self.table[1])

    def inverse(self, scores: Array) -> Array:
        return np.where(np.isnan(scores), np.nan, np.interp(scores, self.table[1], self.table[0]))

    def label(self, field: str) -> str:
        return f"normal score of {field}"


@dataclass(frozen=True)
class LatentScore(NormalScore):
    """Normal scores of a field that is seen only between limits, and goes on beyond them.

    A value on a limit gets the score of the limit itself, and not that of the middle of its ties.
    """

    def __str__(self) -> str:
        return "censored"

    def fit(self, values: Array, field: str = "the field", sides: Array | None = None) -> Transform:
        known = np.zeros(len(values)) if sides is None else sides
        distinct, shares, totals = shares_of(values, known)
        first = np.unique(values[known == 0], return_index=True)[1]
        lumps = sides_at_limits(values, field, sides)[known == 0][first]
        scores = special.ndtri(totals - shares * (1 + lumps) / 2)
        return LatentScore(with_tails(distinct, scores, lumps[0] == 0, lumps[-1] == 0))

    def label(self, field: str) -> str:
        return f"latent score of {field}"


TransformLike: TypeAlias = "str | Transform"


def as_transform(transform: Any) -> Transform:
    """A transform from None, a name in `TRANSFORMS`, "censored", or text like ``boxcox(0.3)``."""
    if asks_censoring(transform):
        return LatentScore()
    if isinstance(transform, Transform):
        return transform
    name, bracket, power = str(transform).partition("(")
    name = name.strip().lower().replace("-", "_").replace(" ", "_").replace("box_cox", "boxcox")
    name = checks.one_of("transform", name, TRANSFORMS)
    if name == "boxcox":
        return BoxCox(checks.finite("power", power.rstrip(") ")) if bracket else None)
    if bracket:
        raise InputError(f"The {name} transform takes no number: remove the brackets.")
    return next(
        item for item in (Identity(), Log(), SquareRoot(), NormalScore()) if str(item) == name
    )
