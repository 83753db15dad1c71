"""What a method answers, and how the answers for some places each are joined."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from ..data.targets import Targets
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.notices import Notice


class Distribution(Protocol):
    """The uncertainty of each prediction, in the field's own unit."""

    def quantile(self, probability: float) -> Array:
        """The value that the truth falls below with this probability."""

    def exceedance(self, threshold: float) -> Array:
        """The probability that the truth is above `threshold`."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """What `Fitted.predict` returns: a row for each place, with NaN where there is no estimate.

    Attributes
    ----------
    layers
        The arrays, by name.
    events
        How many places each notice concerns. Its text has ``{places}`` for that count, so that
        tiles can be added up and the user told once.
    distributions
        For each field's prefix, what gives its ``quantile`` and its ``exceedance``.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> method = gk.OrdinaryKriging("0.05 nugget + 0.59 spherical(900)", transform="log")
    >>> found = method.fit(zinc).predict([(179_500, 331_000)])
    >>> found.prediction.round(), found.distribution.exceedance(500).round(2)
    (array([384.]), array([0.21]))
    """

    layers: Mapping[str, Array]
    events: Counter[Notice] = field(default_factory=Counter)
    distributions: Mapping[str, Distribution] = field(default_factory=dict)  # by layer prefix

    @property
    def distribution(self) -> Distribution | None:
        """The uncertainty of a single field's estimates, if the method has one."""
        return self.distributions.get("")

    @property
    def prediction(self) -> Array:
        """The estimates."""
        return self.layers["prediction"]

    @property
    def variance(self) -> Array | None:
        """The error variances, if the method has them."""
        return self.layers.get("variance")


def layers_of_fields(fields: Sequence[str]) -> tuple[str, ...]:
    """The names of the layers, where several fields are kriged together."""
    return tuple(f"{field}_{layer}" for field in fields for layer in ("prediction", "variance"))


def once_each(events: Counter[Notice]) -> Counter[Notice]:
    """What befell any of the points of an area, counted as befalling the area."""
    return Counter({event: min(count, 1) for event, count in events.items()})


def announce_events(events: Counter[Notice], noun: str) -> None:
    """Tell the user the totals, calling a place a `noun`."""
    for event, count in events.items():
        if count:
            text = event.text.replace("{places}", notices.counted(int(count), noun))
            notices.announce(replace(event, text=text))


def estimate_where(
    usable: Array, targets: Targets, estimate: Callable[[Targets], Prediction]
) -> Prediction:
    """The estimates at the usable targets, and NaN at the others."""
    if usable.all():
        return estimate(targets)
    return merge_predictions(
        [estimate(targets.take(usable))], [np.flatnonzero(usable)], len(usable)
    )


def _scatter(parts: Sequence[Array], rows: Sequence[Array], count: int) -> Array:
    whole = np.full((count, *parts[0].shape[1:]), np.nan)
    for part, where in zip(parts, rows, strict=True):
        whole[where] = part
    return whole


@dataclass(frozen=True, eq=False)
class _MergedDistribution:
    parts: Sequence[Distribution]
    rows: Sequence[Array]
    count: int

    def quantile(self, probability: float) -> Array:
        return _scatter([part.quantile(probability) for part in self.parts], self.rows, self.count)

    def exceedance(self, threshold: float) -> Array:
        return _scatter([part.exceedance(threshold) for part in self.parts], self.rows, self.count)


def merge_predictions(parts: Sequence[Prediction], rows: Sequence[Array], count: int) -> Prediction:
    """One prediction of `count` places from parts that each cover the given rows."""
    layers = {
        name: _scatter([part.layers[name] for part in parts], rows, count)
        for name in parts[0].layers
    }
    distributions = {
        prefix: _MergedDistribution([part.distributions[prefix] for part in parts], rows, count)
        for prefix in parts[0].distributions
    }
    return Prediction(layers, sum((part.events for part in parts), Counter()), distributions)
