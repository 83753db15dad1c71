"""Classes: from kriged indicators to chances that add up to one, and come true as they say."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy import optimize

from ..data.observations import Observations
from ..data.scales.classes import Classes
from ..runtime.arrays import Array
from ..runtime.notices import Code, Notice
from .prediction import Prediction
from .response import Response

# Normal priors on the logs, which hold a small survey near plain kriging.
_CENTRES, _WIDTHS = np.log([1.1, 0.03]), np.array([0.35, 1.2])
_BOUNDS = np.log([(0.4, 3.0), (1e-4, 1.0)])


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


@dataclass(frozen=True, eq=False, kw_only=True)
class Indicators(Response):
    """The first latent field is the commonest class's 0s and 1s. Each class's then follow."""

    legend: Classes
    counts: Array  # of the samples in each class
    calibration: Calibration = field(default_factory=Calibration)

    layers, is_amount = ("prediction", "doubt", "probability"), False
    unsaid = tuple(code for code in Code if code is not Code.OTHER)  # of spikes, zeros and the like
    refusals: ClassVar[Mapping[str, str]] = {
        "bounds": "Classes have no `minimum` or `maximum`. Leave that out.",
        **dict.fromkeys(
            ("standard_error", "quantiles", "thresholds"),
            "Classes have no standard error, `quantiles` or `thresholds`. Use their probabilities.",
        ),
    }

    @property
    def classes(self) -> Classes:
        return self.legend

    @property
    def shares(self) -> Array:
        """Each class's share. It is never 0, as a class that a fold lacks still exists."""
        return (self.counts + 0.5) / (self.counts + 0.5).sum()

    def observe(self, readings: Observations, *, errors_too: bool = True) -> Observations:
        each = np.equal.outer(readings.values, self.legend.codes).astype(float)
        return replace(readings, values=each[:, self.counts.argmax()], others=each)

    def predicted(self, latent: Mapping[str, Any], events: Counter[Notice]) -> Prediction:
        chances = self.calibration.chances(latent[""].others, self.shares)
        return Prediction(self._layers(chances), events)

    def over_area(self, found: Prediction, areas: Array) -> dict[str, Array]:
        return self._layers(np.average(found.layers["probability"], axis=0, weights=areas)[None])

    def _layers(self, chances: Array) -> dict[str, Array]:
        each = self.legend.likeliest(chances), 1 - chances.max(axis=1), chances
        return dict(zip(self.layers, each, strict=True))

    def subject(self, label: str, unit: str) -> str:
        return f"the likeliest of {len(self.legend)} classes of {label}"

    def in_words(self, described: Mapping[str, str]) -> str:
        return (
            "Each class was coded 1 where it was found and 0 elsewhere, and those indicators were "
            "kriged (Journel, 1983) with one variogram model. The results were clipped to 0 and 1, "
            "scaled to add up to one, and corrected by the power and floor above. The map shows "
            "the likeliest class."
        )
