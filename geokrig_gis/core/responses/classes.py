"""From kriged indicators to chances that add up to one, and come true as often as they say."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..runtime.arrays import Array

# Normal priors on the logs, which hold a small survey near plain kriging.
_CENTRES, _WIDTHS = np.log([1.1, 0.03]), np.array([0.35, 1.2])
_BOUNDS = np.log([(0.4, 3.0), (1e-4, 1.0)])


def shares_of(counts: Array) -> Array:
    """Each class's share. It is never 0, as a class may be absent from a fold and still exist."""
    return (counts + 0.5) / (counts + 0.5).sum(axis=-1, keepdims=True)


class Calibration(NamedTuple):
    """Each class is given a `floor` times its share, and all are raised to a `power`.

    A kriged indicator is a straight blend of 0s and 1s. It may be too timid or too bold, and is
    always too sure where it reaches 0. The defaults change nothing.
    """

    power: float = 1.0
    floor: float = 0.0

    def chances(self, indicators: Array, shares: Array) -> Array:
        """For ``(places, classes)`` kriged indicators. `shares` are those of the samples."""
        plain = indicators.clip(0, 1) + 1e-12 * shares
        plain /= plain.sum(axis=1, keepdims=True)
        raised = (plain + self.floor * shares) ** self.power
        return raised / raised.sum(axis=1, keepdims=True)

    @classmethod
    def fitted(cls, indicators: Array, shares: Array, truth: Array, weight: float) -> Calibration:
        """The likeliest, for the indicators at held-out samples whose classes are at `truth`.

        Each test counts for a `weight`, which is below 1 if they are not independent.
        """

        def deviance(logs: Array) -> float:
            chances = cls(*np.exp(logs)).chances(indicators, shares)
            misfit = (logs - _CENTRES) / _WIDTHS
            return misfit @ misfit - 2 * weight * np.log(chances[range(len(truth)), truth]).sum()

        best = optimize.minimize(deviance, _CENTRES, method="L-BFGS-B", bounds=_BOUNDS).x
        return cls(*(float(f"{number:.2g}") for number in np.exp(best)))


UNTESTED = Calibration(*np.exp(_CENTRES).round(2).tolist())
