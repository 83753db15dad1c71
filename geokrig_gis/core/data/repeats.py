"""Near repeats: rows that are one station, though their positions differ a little."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.notices import counted
from ..runtime.progress import interruptibly
from ..space.coincident import chained
from ..space.distances import lengths
from ..space.quadrature import group_means
from .measurement import weighted_means
from .observations import Observations
from .samples import altered
from .updates import shared_sides

_CLOSE = (1 / 15, 1 / 120, 1 / 1000)  # of the usual distance from a place to a sample
_APART = 4.0  # a station's distance from the next, over its own size
_FEWEST_STATIONS, _FEWEST_TO_SEE_STRUCTURE = 10, 30


@dataclass(frozen=True, eq=False)
class Repeats:
    """A survey with a site for each station, and what the rows of the stations showed.

    Attributes
    ----------
    stations : each station's mean, with any known error variance of that.
    station : that of each row.
    scatter : the variance of rows about their station, beyond their known errors.
    size : the distance across a large station.
    """

    stations: Observations
    station: Array
    scatter: float
    size: float

    @property
    def counts(self) -> Array:
        """The number of rows of each station."""
        return np.bincount(self.station)

    @property
    def freedom(self) -> int:
        """The degrees of freedom of the scatter."""
        return int(self.counts.sum()) - len(self.counts)

    def __str__(self) -> str:
        repeated, size = self.counts[self.counts > 1], self.stations.samples.length(self.size)
        return (
            f"{repeated.sum():,} rows lie at {counted(len(repeated), 'place')} about {size} across"
        )


def find_repeats(readings: Observations, near: Sequence[float] = _CLOSE) -> Repeats | None:
    """The stations of the readings, if any has several rows that are so `near` as `_CLOSE` says."""
    if readings.groups is not None:  # a hole is tested and counted as a whole already
        return None
    layout = readings.layout
    # Most surveys are cleared by the box, which needs no outline.
    if layout.nearest.min() > near[0] * layout.gap(layout.box_places):
        return None
    gap = layout.gap(layout.inner_places) or layout.gap(layout.box_places)
    for share in near:
        close, beyond = ((layout.nearest <= times * share * gap).sum() for times in (1, 3))
        # By chance alone, eight times as many would be in the ring beyond.
        if close > beyond - close:
            station = interruptibly(lambda: _stations(readings, share * gap))  # noqa: B023
            if station is not None:
                return _merged(readings, station)
    return None


def _stations(readings: Observations, distance: float) -> Array | None:
    """Each row's station, if most rows that are this close form small groups set well apart."""
    points = readings.coordinates
    group = chained(readings.space.surface.plan_of(points), distance)
    counts, centres = np.bincount(group), group_means(points, np.ones(len(points)), group)
    if len(counts) < _FEWEST_STATIONS or counts.max() == 1:
        return None
    radii, several = np.zeros(len(counts)), np.flatnonzero(counts > 1)
    np.maximum.at(radii, group, lengths(points - centres[group]))
    apart = cKDTree(centres, balanced_tree=False).query(centres[several], [2])[0][:, 0]
    is_station = np.zeros(len(counts), dtype=bool)
    is_station[several] = (radii[several] < 1.5 * distance) & (apart > 2 * _APART * radii[several])
    if counts[is_station].sum() < counts[several].sum() / 2:
        return None
    # Two stations that happen to be neighbours are stations all the same.
    is_station[several] = radii[several] < 1.5 * distance
    labels = np.where(is_station[group], group, len(counts) + np.arange(len(points)))
    return np.unique(labels, return_inverse=True)[1]


def _merged(readings: Observations, station: Array) -> Repeats | None:
    counts, values, points = np.bincount(station), readings.values, readings.coordinates
    errors, sides = readings.errors, readings.sides
    repeated, freedom = counts[station] > 1, len(station) - len(counts)
    means, merged_errors = weighted_means(values, errors, station)
    squares = (values - means[station]) ** 2
    scatter = float(squares.sum() / freedom)
    if freedom >= _FEWEST_TO_SEE_STRUCTURE and scatter > 0.01 * values.var():
        # Groups in which near rows are more alike than the rest are small surveys of their own.
        own = values[repeated]
        nearest = cKDTree(points[repeated]).query(points[repeated], [2])[1][:, 0]
        if np.mean((own - own[nearest]) ** 2) / 2 < 0.6 * scatter:
            return None
    if errors is not None and merged_errors is not None:
        weights = 1 / (errors + np.median(errors) + scatter / 100 + 1e-300)[repeated] ** 2
        excess = (squares - errors + merged_errors[station])[repeated]
        scatter = max(float(weights @ excess / (weights @ (1 - 1 / counts[station][repeated]))), 0)
    centres = group_means(points, np.ones(len(points)), station)
    size = 2 * float(np.quantile(lengths((points - centres[station])[repeated]), 0.95))
    sides = None if sides is None else shared_sides(sides, station)
    firsts = readings.take(np.unique(station, return_index=True)[1])
    sites = firsts.sites.with_values(means)
    surface = readings.space.surface
    sites = altered(sites, coordinates=surface.places_of(centres))
    centres[:, : surface.width] = surface.plan(sites.coordinates)  # a mean lies under a curve
    merged = replace(firsts, samples=sites, rows=np.arange(len(sites)), coordinates=centres)
    order = sites.canonical_order()
    columns = {"members": readings.members, "others": readings.others}
    shares: dict[str, Any] = {
        name: group_means(it, np.ones(len(points)), station)
        for name, it in columns.items()
        if it is not None
    }
    update = readings.update and readings.update.merged(station, means)
    stations = replace(
        merged, values=means, errors=merged_errors, sides=sides, update=update, **shares
    ).take(order)
    return Repeats(stations, np.argsort(order)[station], scatter, size)
