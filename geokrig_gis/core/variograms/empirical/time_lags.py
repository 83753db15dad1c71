"""The sample variogram by distance and by lag in time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...data.observations import Observations
from ...data.tabular.table import Table, Tabular
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.progress import checkpoint
from ...runtime.seeding import shuffled
from ...space.distances import lengths
from ...space.time.network import Network

MOST_PAIRS = 30_000_000
_LAGS, _PAIRS_AT_ONCE = 12, 500_000


@dataclass(frozen=True, eq=False, repr=False)
class VariogramInTime(Tabular):
    """The dots of a variogram in space and time: a row for each class that has pairs.

    Attributes
    ----------
    ring, lag
        The number of its class of distance, where 0 is one site, and of its class of time.
    distance, days, semivariance
        The means over its pairs.
    pairs
        How many there are.

    Examples
    --------
    >>> wells = gk.read_points("sample_gis/synthetic_monitoring.gpkg", "toluene", time="date")
    >>> list(gk.sample_variogram(wells, transform="log").to_frame())
    ['days', 'distance', 'semivariance', 'pairs']
    """

    ring: Array
    lag: Array
    distance: Array
    days: Array
    semivariance: Array
    pairs: Array
    label: str
    unit: str
    variance: float

    def __len__(self) -> int:
        return len(self.pairs)

    def __repr__(self) -> str:
        return repr(self.to_table())

    def to_table(self, *, details: bool = False) -> Table:
        """The classes. With `details`, their numbers too."""
        names = ("days", "distance", "semivariance", "pairs", *(("lag", "ring") if details else ()))
        return Table({name: getattr(self, name) for name in names})


def variogram_in_time(
    scores: Observations, values: Array, edges: Array, label: str, most: int = MOST_PAIRS
) -> VariogramInTime:
    """Of values in the order of the scores, in classes of distance with these edges.

    Lags run from none to a third of the record, in steps that lengthen. Past `most` pairs, a seeded
    part of the readings is paired with all that follow them.
    """
    network, times = Network(scores.coordinates, scores.space.surface), scores.coordinates[:, -1]
    points, step = scores.space.measured(scores.coordinates), network.revisit
    last = max(np.ptp(times) / 3 / step, min(3.0, np.ptp(times) / step), 1.0)
    tops = (np.unique(np.r_[0, np.geomspace(1, last, _LAGS).round()]) + 0.5) * step
    firsts = np.arange(len(times))
    counts = np.searchsorted(times, times + tops[-1], "right") - firsts - 1
    order = shuffled(len(times))
    firsts = np.sort(order[: max(np.searchsorted(np.cumsum(counts[order]), most, "right"), 1)])
    rings = len(edges) + 1  # one site, each class, and beyond the last
    sums = np.zeros((4, len(tops) * rings))
    for some in np.array_split(firsts, 1 + int(counts[firsts].sum()) // _PAIRS_AT_ONCE):
        checkpoint()
        one = np.repeat(some, sizes := counts[some])
        other = one + 1 + np.arange(len(one)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        distances = scores.space.surface.distance(lengths(points[one] - points[other]))
        days = times[other] - times[one]
        ring = np.searchsorted(edges, distances)
        ring = np.where(
            network.site[one] == network.site[other], 0, np.where(ring, ring, rings - 1)
        )
        key = np.searchsorted(tops, days).clip(max=len(tops) - 1) * rings + ring
        columns: list[Any] = [None, distances, days, (values[one] - values[other]) ** 2 / 2]
        sums += [np.bincount(key, column, sums.shape[1]) for column in columns]
    lag, ring = np.divmod(np.arange(sums.shape[1]), rings)
    if not (kept := (sums[0] > 0) & (ring < rings - 1)).any():
        raise InputError("No two readings are that near each other. Set a longer `cutoff`.")
    pairs, means = sums[0, kept].astype(int), sums[1:, kept] / sums[0, kept]
    distance, days, semivariance = means
    return VariogramInTime(
        ring[kept],
        lag[kept],
        distance,
        days,
        semivariance,
        pairs,
        label,
        scores.samples.unit,
        float(values.var(ddof=1)),
    )
