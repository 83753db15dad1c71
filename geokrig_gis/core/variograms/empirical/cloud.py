"""The variogram cloud: every pair's half squared difference against its distance."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...data.samples import Samples
from ...data.scales.transforms import TransformLike
from ...data.tabular.layer import Layer
from ...data.tabular.table import Table, Tabular
from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.capabilities import Work
from ...runtime.errors import InputError
from ...runtime.seeding import SEED, shuffled
from .classes import ON_EDGE, settle_cutoff
from .pairs import PairBlock, over_pairs, points_for_pairs
from .variable import Variable

DEFAULT_PAIRS = 200_000
_MOST_PAIRS = 10_000_000


@dataclass(frozen=True, eq=False, repr=False)
class VariogramCloud(Tabular):
    """The pairs from `variogram_cloud`, nearest first.

    Attributes
    ----------
    first, second
        Each pair's rows in `samples`.
    distance, semivariance
        How far apart they are, and half their squared difference.

    Examples
    --------
    >>> cloud = gk.variogram_cloud(gk.read_points("sample_gis/meuse.gpkg", "zinc"))
    >>> len(cloud.between(0, 100).extreme(3).to_frame())
    3
    """

    samples: Samples
    first: Array
    second: Array
    distance: Array
    semivariance: Array
    label: str

    def __len__(self) -> int:
        return len(self.distance)

    def __repr__(self) -> str:
        return f"<Variogram cloud of {self.label}: {notices.counted(len(self), 'pair')}>"

    def _repr_html_(self) -> str:
        return "<p>The ten most extreme pairs:</p>" + self.extreme(10).to_table().to_html()

    def between(self, lower: float, upper: float) -> VariogramCloud:
        """The pairs of the class ``(lower, upper]``."""
        distance = self.distance * (1 - ON_EDGE)
        return self._take((distance > lower) & (distance <= upper))

    def extreme(self, count: int) -> VariogramCloud:
        """The pairs that differ most, largest first."""
        order = np.argsort(-self.semivariance, kind="stable")
        return self._take(order[: checks.whole("extreme", count)])

    def to_table(self) -> Table:
        """Both ids, distance, azimuth and semivariance."""
        east, north = (
            self.samples.coordinates[self.second] - self.samples.coordinates[self.first]
        ).T
        return Table(
            {
                "first_id": self.samples.ids[self.first],
                "second_id": self.samples.ids[self.second],
                "distance": self.distance,
                "azimuth": np.degrees(np.arctan2(east, north)) % 180,
                "semivariance": self.semivariance,
            }
        )

    def to_layer(self) -> Layer:
        """A line for each pair, with the table's columns."""
        lines = self.samples.coordinates[np.column_stack([self.first, self.second])]
        return Layer("LineString", lines, self.to_table().columns, self.samples.crs)

    def _take(self, rows: Array) -> VariogramCloud:
        names = ("first", "second", "distance", "semivariance")
        return replace(self, **{name: getattr(self, name)[rows] for name in names})


def variogram_cloud(
    samples: Samples,
    *,
    cutoff: float | None = None,
    transform: TransformLike | None = None,
    trend: int | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    max_pairs: int = DEFAULT_PAIRS,
) -> VariogramCloud:
    """List how much each pair of samples differs, to find those that are out of line.

    Parameters
    ----------
    samples, cutoff, transform, trend, covariates, categorical
        As for `sample_variogram`.
    max_pairs
        Past this many, the pairs are those of a seeded subset of the points.

    Returns
    -------
    VariogramCloud
        Every pair within the cutoff.

    Examples
    --------
    >>> samples = gk.Samples([(0, 0), (1, 0), (3, 0)], [1, 2, 5])
    >>> gk.variogram_cloud(samples, cutoff=5).semivariance.tolist()
    [0.5, 4.5, 8.0]
    """
    variable = Variable.prepare(
        Work.PAIRS, samples, transform, trend=trend, covariates=covariates, categorical=categorical
    )
    coordinates, count = variable.coordinates, len(variable.values)
    reach = settle_cutoff(coordinates, cutoff)
    order = shuffled(count)
    limit = checks.whole("max_pairs", max_pairs, 1, _MOST_PAIRS)
    rows = np.sort(order[: points_for_pairs(coordinates[order], reach, limit)])

    def gather(blocks: Iterator[PairBlock]) -> list[tuple[Array, Array, Array]]:
        return [block.within(reach) for block in blocks]

    found = [part for parts in over_pairs(coordinates[rows], reach, gather) for part in parts]
    one, other, distance = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
    if len(distance) == 0:
        raise InputError(f"No two samples are within {reach:.6g}. Set a longer `cutoff`.")
    if len(rows) < count:
        notices.note(
            f"The cloud is a sample: the {len(distance):,} pairs among a random {len(rows):,} of "
            f"the {count:,} points (seed {SEED}). Raise `max_pairs` or shorten `cutoff` for more."
        )
    first, second = rows[np.minimum(one, other)], rows[np.maximum(one, other)]
    order = np.lexsort((second, first, distance))
    first, second, distance = first[order], second[order], distance[order]
    halves = (variable.values[first] - variable.values[second]) ** 2 / 2
    sites = variable.scores.sites.with_values(variable.scores.values)
    return VariogramCloud(sites, first, second, distance, halves, variable.label)
