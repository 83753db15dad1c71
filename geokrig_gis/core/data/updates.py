"""Readings that are no normal scores, such as bounds, and expectation propagation (Minka, 2001).

Each reading y is replaced by a pseudo-observation m with an error variance v. If the other
readings say that the latent field there is f ~ N(c, s^2), its cavity, and p(y | f) N(c, s^2) has
the mean a and the variance b^2, then

    1 / v = 1 / b^2 - 1 / s^2        m / v = a / b^2 - c / s^2

Kriging with measurement errors then does the rest.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy import special

from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.seeding import shuffled
from .scales.censored_fits import CensoredNormal
from .scales.transforms import LatentScore, NormalScore, Transform

_NODES, _PASSES = np.linspace(-6, 6, 49), 4
_STEP, _STALLED, _SHORT_STEP = 0.7, 0.8, 0.45
_LEAST_PRECISION = 1e-3  # over that of the scores

_Update = TypeVar("_Update", bound="Update")
Cavities = Callable[[Array, Array], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class Update(ABC):
    """What some readings say of the latent field. Each array has a row for each reading.

    `values` are on the latent scale, and near what each says.
    """

    values: Array

    @abstractmethod
    def log_likelihood(self, latent: Array) -> Array:
        """log p(y | f), for ``(nodes, readings)`` values of the field."""

    @property
    def is_inexact(self) -> Array:
        """Which need a pseudo-observation. The others are normal scores."""
        return np.ones(len(self.values), dtype=bool)

    @property
    def worth(self) -> float:
        """The share of the readings that count toward how well a model is known."""
        return 1.0

    @cached_property
    def overall(self) -> CensoredNormal:
        """The distribution of the field."""
        return CensoredNormal(float(self.values.mean()), float(self.values.std()) or 1.0, np.nan)

    def guesses(self) -> Array:
        """The field at each, for a first model."""
        return self.values

    def starts(self) -> Array:
        """The first pseudo-observations."""
        return self.values

    def take(self: _Update, kept: Array) -> _Update:
        """That of some of the readings."""
        arrays = ((item.name, getattr(self, item.name)) for item in fields(self))
        return replace(
            self, **{name: it[kept] for name, it in arrays if isinstance(it, np.ndarray)}
        )

    def merged(self, station: Array, means: Array) -> Update:
        """That of stations, whose rows have these mean values. The first row stands for each."""
        return self.take(np.unique(station, return_index=True)[1])

    def tilted(self, centres: Array, deviations: Array) -> tuple[Array, Array]:
        """a and b^2, by quadrature on nodes that close in on the answer."""
        means, widths = centres, deviations
        for _ in range(_PASSES):
            latent = means + widths * _NODES[:, None]
            logs = self.log_likelihood(latent) - ((latent - centres) / deviations) ** 2 / 2
            weights = special.softmax(logs, axis=0)
            means = (weights * latent).sum(axis=0)
            variances = (weights * (latent - means) ** 2).sum(axis=0)
            is_outside = (weights[0] + weights[-1]) > 0.01
            widths = np.where(is_outside, 4 * widths, np.maximum(np.sqrt(variances), widths / 8))
        return means, variances

    def drawn(self, centres: Array, deviations: Array, shares: Array) -> Array:
        """Plausible values of the field: these quantiles of what is known of it."""
        means, variances = self.tilted(centres, deviations)
        return means + np.sqrt(variances) * special.ndtri(shares)


@dataclass(frozen=True, eq=False)
class Censored(Update):
    """The field is below its value where `sides` is -1, and above it where that is 1."""

    sides: Array
    transform: Transform

    def log_likelihood(self, latent: Array) -> Array:
        return np.where(self.sides * (latent - self.values) >= 0, 0.0, -np.inf)

    @property
    def is_inexact(self) -> Array:
        return np.asarray(self.sides != 0)

    @property
    def worth(self) -> float:
        """A detection limit says little of spread."""
        return 1.0 if isinstance(self.transform, LatentScore) else float(np.mean(self.sides == 0))

    @cached_property
    def overall(self) -> CensoredNormal:
        if isinstance(self.transform, NormalScore):  # whose table makes it the standard one
            return CensoredNormal(0.0, 1.0, np.nan)
        return CensoredNormal.of(self.values, self.sides)

    def guesses(self) -> Array:
        return self.overall.beyond(self.values, self.sides)

    def starts(self) -> Array:
        """A limit far beyond the field, such as <20 where all is near 1, is no place to start."""
        (mean, deviation, _), sides = self.overall, self.sides
        return sides * np.maximum(sides * self.values + 0.5 * deviation, sides * mean)

    def merged(self, station: Array, means: Array) -> Update:
        return replace(self, values=means, sides=shared_sides(self.sides, station))

    def tilted(self, centres: Array, deviations: Array) -> tuple[Array, Array]:
        """Those of a truncated normal, by the hazard h = phi(z) / Phi(z)."""
        beyond = self.sides * (centres - self.values) / deviations
        hazard = np.sqrt(2 / np.pi) / special.erfcx(-beyond.clip(max=25) / np.sqrt(2))
        shrink = np.clip(hazard * (beyond + hazard), 0, 1 - 1e-6)
        return centres + self.sides * deviations * hazard, deviations**2 * (1 - shrink)

    def drawn(self, centres: Array, deviations: Array, shares: Array) -> Array:
        shares = shares * special.ndtr(self.sides * (centres - self.values) / deviations)
        return centres - self.sides * deviations * special.ndtri(shares.clip(1e-300))


def shared_sides(sides: Array, station: Array) -> Array:
    """A station is on a limit if all its rows are."""
    return np.trunc((np.bincount(station, sides) / np.bincount(station)).round(9))


class PseudoObservations:
    """`values` and `variances` for all of an update's readings. Those that are exact have none."""

    def __init__(self, update: Update) -> None:
        self.rows, self._spread = np.flatnonzero(update.is_inexact), update.overall.deviation
        self._update = update.take(self.rows)
        self.values = np.where(update.is_inexact, update.starts(), update.values)
        self.variances = update.is_inexact * self._spread**2
        self._cavities = self.values[self.rows], np.full(len(self.rows), self._spread)

    def refine(self, centres: Array, deviations: Array, step: float = 1.0) -> Array:
        """Go some of the way to what these cavities call for. Returns the tilted means."""
        rows, (means, variances) = self.rows, self._update.tilted(centres, deviations)
        wanted = np.maximum(1 / variances - deviations**-2, _LEAST_PRECISION / self._spread**2)
        shift = step * (wanted * means + (means - centres) / deviations**2)
        shift += (1 - step) * self.values[rows] / self.variances[rows]
        self.variances[rows] = 1 / (step * wanted + (1 - step) / self.variances[rows])
        self.values[rows], self._cavities = shift * self.variances[rows], (centres, deviations)
        return means

    def propagate(
        self, left_out: Cavities, rounds: int, settled: float = 0.0, *, may_stall: bool = False
    ) -> None:
        """Refine them until they have `settled`, to that many standard errors.

        From the values and variances, `left_out` predicts each of the `rows` from all the others.
        """
        step, moved, before = _STEP, math.inf, self._update.values
        for done in range(rounds if len(self.rows) else 0):
            progress.advance("Modelling the values on the limit", done / rounds)
            centres, variances = left_out(self.values, self.variances)
            variances = variances - self.variances[self.rows]
            deviations = np.sqrt(variances.clip(1e-8 * self._spread**2))
            means = self.refine(centres, deviations, step)
            last, moved = moved, np.quantile(np.abs(means - before) / deviations, 0.95)
            if done and moved < settled:
                break
            if may_stall and done > 2 and moved > _STALLED * last:
                step = _SHORT_STEP  # a crowd of bounds that all move at once can overshoot for ever
            before = means

    def plausible(self) -> Array:
        """A seeded draw of the field at each reading, which only a sample variogram needs."""
        values, count = self.values.copy(), len(self.rows)
        values[self.rows] = self._update.drawn(*self._cavities, (shuffled(count) + 0.5) / count)
        return values
