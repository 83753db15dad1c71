"""The lags that a class pools, and a model averaged over them as its dot was."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime import checks
from ...runtime.arrays import Array
from ...space.distances import lengths
from ...space.space import Space
from ..models.model import Model
from ..models.structure import Structure
from .sample import SampleVariogram

_PER_CLASS = 64


@dataclass(frozen=True, eq=False)
class Lags:
    """``(classes, lags, axes)`` vectors that stand for the pairs of each class of a variogram."""

    vectors: Array
    space: Space | None = None

    @classmethod
    def of_sectors(cls, variogram: SampleVariogram, along: float | None = None) -> Lags:
        """At each class's mean distance, evenly over its angles, or all `along` one azimuth."""
        if along is not None and variogram.dip is None:
            angle = np.radians(checks.finite("along", along))
            return cls._level(variogram, np.array([np.sin(angle), np.cos(angle)]))
        sectors = variogram.pairing
        half = np.full(len(variogram), sectors.tolerance)
        if sectors.bandwidth is not None:
            widest = np.arcsin(np.minimum(sectors.bandwidth / variogram.distance, 1))
            half = np.minimum(half, np.degrees(widest))
        steps = np.linspace(-1, 1, 19)[1::2]
        angles = np.radians(np.nan_to_num(variogram.direction)[:, None] + half[:, None] * steps)
        ways = np.stack([np.sin(angles), np.cos(angles)], axis=-1)
        if variogram.dip is None:
            return cls._level(variogram, ways)
        # A pair is seldom exactly level or upright, and a very short vertical range feels that.
        ends = variogram.distance, variogram.aside
        level, rise = np.where(variogram.is_down, ends[::-1], ends)[..., None, None]
        rise = np.broadcast_to(rise * variogram.z_axis.length, (*angles.shape, 1))
        return cls(np.hstack([np.dstack([level * ways, side * rise]) for side in (1, -1)]))

    @classmethod
    def for_fitting(cls, variogram: SampleVariogram, along: float | None = None) -> Lags:
        """Those of the sectors, as in gstat. On the sphere a pair's latitude matters too."""
        if variogram.space.surface.is_curved and along is None:
            return cls.of_pairs(variogram)
        return cls.of_sectors(variogram, along)

    @classmethod
    def _level(cls, variogram: SampleVariogram, ways: Array) -> Lags:
        """At each class's mean distance, along unit vectors of east and north."""
        space = variogram.space
        vectors = space.surface.lag(variogram.distance)[:, None, None] * ways
        if not space.surface.is_curved:
            return cls(vectors)
        return cls(np.pad(vectors, ((0, 0), (0, 0), (0, 1))), space)

    @classmethod
    def of_pairs(cls, variogram: SampleVariogram) -> Lags:
        """Those of the pairs themselves, if it has kept its sites."""
        if (sites := variogram.sites) is None:
            return cls.of_sectors(variogram)
        space, points = sites.scores.space, sites.scores.coordinates
        found = variogram.members()
        filled = np.flatnonzero([pairs.size for pairs in found])
        series = np.nan_to_num(variogram.direction) + 360 * variogram.is_down
        if set(series) != set(series[filled]):
            return cls.of_sectors(variogram)
        vectors = []
        for row, distance in enumerate(space.surface.lag(variogram.distance)):
            # A thin class may have no pair among the sites that were kept.
            alike = filled[series[filled] == series[row]]
            lags = _spread(np.subtract(*points[found[alike[np.abs(alike - row).argmin()]]]))
            if variogram.is_down[row]:
                own = np.abs(lags[:, 2]) / variogram.z_axis.length
            else:
                own = lengths(space.measured(lags) if space.vertical is None else lags[:, :2])
            vectors.append(lags * (distance / (own.mean() or 1.0)))
        return cls(np.array(vectors), space)

    def design(self, structures: Sequence[Structure]) -> Array:
        """``(classes, structures)`` mean semivariances for a sill of 1."""
        flat, embedding = self.vectors.reshape(-1, self.vectors.shape[-1]), 0.0
        if self.space is not None:
            embedding = self.space.embedding
        columns = [it.valid_in(embedding).unit_semivariance(flat, self.space) for it in structures]
        return np.reshape(columns, (len(columns), *self.vectors.shape[:2])).mean(axis=-1).T

    def semivariance(self, model: Model) -> Array:
        """The dots that the model expects."""
        return self.design(model.structures) @ [item.sill for item in model.structures]

    def curve(
        self,
        variogram: SampleVariogram,
        azimuth: float | None,
        distances: Array,
        measure: Callable[[Lags], Array],
    ) -> tuple[Array, Array]:
        """The `distances` with those of one direction's dots, and what `measure` gives at each.

        A distance takes the lags of the class on either side of it, stretched to its own length.
        """
        rows = np.flatnonzero(variogram.in_direction(azimuth))
        if not len(own := variogram.distance[rows]):
            return own, own
        distances = np.union1d(distances, own)
        position = np.interp(distances, own, np.arange(len(own)))
        lags, own = map(variogram.space.surface.lag, (distances, own))
        near, far = (
            measure(Lags(self.vectors[rows[it]] * (lags / own[it])[:, None, None], self.space))
            for it in np.array([np.floor(position), np.ceil(position)], int)
        )
        return distances, near + position % 1 * (far - near)


def _spread(lags: Array) -> Array:
    """Some of the lags, evenly through their directions."""
    order = np.argsort(np.arctan2(lags[:, 0], lags[:, 1]) % np.pi, kind="stable")
    return lags[order[((np.arange(_PER_CLASS) + 0.5) * len(lags) / _PER_CLASS).astype(int)]]
