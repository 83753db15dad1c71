"""The distribution of values of which some are only bounds. `sides` are as in `Limits`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from ...runtime.arrays import Array

_MOST_ROUNDS, _SETTLED = 500, 1e-7


class CensoredNormal(NamedTuple):
    """The likeliest normal distribution, and minus twice its log likelihood."""

    mean: float
    deviation: float
    deviance: float

    @classmethod
    def of(cls, values: Array, sides: Array) -> CensoredNormal:
        """The measured values must vary."""
        measured = values[sides == 0]
        centre, unit, count = measured.mean(), measured.std() or values.std() or 1.0, len(measured)
        bounds, counts = np.unique(
            ((values - centre) / unit + 1j * sides)[sides != 0], return_counts=True
        )

        def deviance(parameters: Array) -> tuple[float, Array]:
            """Convex in the mean over the deviation, and the inverse of the deviation."""
            shift, sharpness = parameters
            beyond = bounds.imag * (shift - sharpness * bounds.real)
            chances = special.log_ndtr(beyond)
            pulls = counts * bounds.imag * np.exp(-(beyond**2) / 2 - chances) / np.sqrt(2 * np.pi)
            value = count * (sharpness**2 + shift**2 - 2 * np.log(sharpness)) - 2 * counts @ chances
            gradient = (
                count * shift - pulls.sum(),
                count * (sharpness - 1 / sharpness) + pulls @ bounds.real,
            )
            return value / len(values), 2 * np.array(gradient) / len(values)

        limits = [(None, None), (1e-6, None)]
        tight = {"ftol": 1e-14, "gtol": 1e-10}
        best = optimize.minimize(deviance, [0.0, 1.0], jac=True, bounds=limits, options=tight)
        shift, sharpness = best.x
        total = best.fun * len(values) + 2 * count * np.log(unit)
        return cls(float(centre + unit * shift / sharpness), float(unit / sharpness), float(total))

    def beyond(self, limits: Array, sides: Array) -> Array:
        """Its mean on that side of each limit."""
        gaps = sides * (limits - self.mean) / self.deviation
        hazard = np.sqrt(2 / np.pi) / special.erfcx(gaps.clip(min=-25) / np.sqrt(2))
        return np.where(sides == 0, limits, self.mean + sides * self.deviation * hazard)


def power_deviances(values: Array, sides: Array, powers: Sequence[float]) -> Array:
    """That of each Box-Cox power of positive values, in their own unit."""
    # Dividing by the geometric mean of the measured values removes the Jacobian.
    scaled = values / np.exp(np.log(values[sides == 0]).mean())
    return np.array(
        [CensoredNormal.of(special.boxcox(scaled, it), sides).deviance for it in powers]
    )


def shares_of(values: Array, sides: Array) -> tuple[Array, Array, Array]:
    """The distinct measured values, the share of the field at each, and that up to and with each.

    Each bound is spread over the values that it allows, until that settles (Turnbull, 1976). With
    bounds on one side this is the Kaplan-Meier estimate.
    """
    distinct, measured = np.unique(values[sides == 0], return_counts=True)
    if not sides.any():
        return distinct, measured / measured.sum(), np.cumsum(measured) / measured.sum()
    # A cell at each end is for whatever is beyond every measured value.
    counts, size = np.r_[0, measured, 0].astype(float), len(distinct) + 2
    ends = np.bincount(np.searchsorted(distinct, values[sides < 0]), minlength=size)
    starts = np.bincount(np.searchsorted(distinct, values[sides > 0], "right") + 1, minlength=size)
    shares = counts + np.r_[ends[0], np.zeros(size - 2), starts[-1]]
    shares /= shares.sum()
    for _ in range(_MOST_ROUNDS):
        below, above = np.cumsum(shares).clip(1e-300), np.cumsum(shares[::-1])[::-1].clip(1e-300)
        pulls = np.cumsum((ends / below)[::-1])[::-1] + np.cumsum(starts / above)
        before, shares = shares, (counts + shares * pulls) / len(values)
        if np.abs(shares - before).sum() < _SETTLED:
            break
    return distinct, shares[1:-1], np.cumsum(shares)[1:-1]
