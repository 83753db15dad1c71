"""A model as a few products of a covariance in space and a correlation in time.

A network has far fewer sites and dates than readings, so the two factors are worked out apart.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..runtime.arrays import Array
from ..solving.covariance import Covariance
from ..space.calendar import SAME_TIME
from ..space.distances import squared_distances
from ..variograms.models.structure import Structure


@dataclass(frozen=True, eq=False)
class Product:
    """With no `in_space` it is the same everywhere, unless it `is_local` to each site."""

    sill: float
    in_time: tuple[Structure, ...]
    in_space: Covariance | None
    is_local: bool

    def over(self, first: Array, second: Array) -> Array:
        """The correlations between two sets of times."""
        lags = np.abs(np.subtract.outer(first, second))
        lags[lags < SAME_TIME] = 0.0
        total = np.ones(lags.shape)
        for part in self.in_time:
            total *= part.correlation_at(lags)
        return total


class Terms:
    """The `products`, the plain `nugget`, and any `metric` structures, which are no products."""

    def __init__(self, covariance: Covariance) -> None:
        space, self._tolerance = covariance.space, covariance.tolerance
        self._surface, self.nugget = space.surface, float(covariance.nugget[0, 0])
        metric, alike = [], dict[tuple[tuple[Structure, ...], bool, bool], list[Structure]]()
        for structure, sills in covariance.terms:
            parts = [replace(part, sill=1.0, factors=()) for part in structure.parts]
            if any(part.time_range for part in parts):
                metric.append((structure, sills))
                continue
            first, *rest = [part for part in parts if part.only != "time"] or parts[:1]
            in_time = tuple(part for part in parts if part.only == "time")
            kind = in_time, structure.is_local, first.only == "time" or structure.is_local
            across = replace(first, sill=float(sills[0, 0]), factors=tuple(rest))
            alike.setdefault(kind, []).append(across)
        self.metric = Covariance(metric, self._tolerance, space) if metric else None
        self.products = [
            Product(
                sum(item.sill for item in items),
                in_time,
                None
                if is_even
                else Covariance([(it, np.array([[it.sill]])) for it in items], 0.0, space.plane),
                is_local,
            )
            for (in_time, is_local, is_even), items in alike.items()
        ]

    def same_site(self, first: Array, second: Array) -> Array:
        """Which pairs of points of the plane are at one place."""
        plans = self._surface.plan_of(first), self._surface.plan_of(second)
        squares = squared_distances(*plans, floor=2 * self._tolerance)[0]
        return squares <= self._tolerance**2

    def across(self, product: Product, first: Array, second: Array) -> Array:
        """One product's covariances between points of the plane, at one time."""
        if product.in_space is not None:
            return product.in_space.between(first, second, 1.0, nugget=False)
        if product.is_local:
            return product.sill * self.same_site(first, second)
        return np.full((len(first), len(second)), product.sill)
