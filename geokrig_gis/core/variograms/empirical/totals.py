"""Sums over the pairs in each class, from which every sample variogram is made."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.seeding import SEED, shuffled
from ...space.space import PLANE, Space
from . import moments
from .classes import Classes, Directions, interval_numbers
from .pairs import PairBlock, over_pairs, points_for_pairs

ALL_PAIRS_UP_TO = 400_000_000
_PAIRS_PER_BAND = 20_000_000

Series = Sequence[tuple[int, int]]
Keep = Callable[[list[Array]], Array]  # from the differences in each column, which pairs count


@dataclass(frozen=True, eq=False)
class Totals:
    """Each is ``(series, directions, classes)``. A product is that of a pair's two differences."""

    pairs: Array
    distance: Array
    product: Array
    product_squared: Array
    root: Array  # of the absolute difference, when asked for
    represented: Array  # the pairs that those used stand for


def cressie_semivariance(roots: Array, pairs: Array | int) -> Array:
    """Cressie and Hawkins's estimate, from the sum of the roots of the absolute differences."""
    return (roots / pairs) ** 4 / (0.457 + 0.494 / pairs) / 2


def class_totals(
    coordinates: Array,
    matrix: Array,
    series: Series,
    classes: Classes,
    directions: Directions,
    *,
    roots: bool = False,
    max_pairs: float | None = None,
    keep: Keep | None = None,
    space: Space = PLANE,
) -> Totals:
    """The totals for each pair of columns in `series`, from points in canonical order.

    When there are too many pairs, the classes are split into bands that double in distance, and
    each band uses a random subset of the points sized to give it as many pairs as any other.
    Short lags, which matter most, then keep the most points.
    """
    edges, count = classes.edges, len(coordinates)
    limit = max_pairs or ALL_PAIRS_UP_TO
    bands = [(0, len(edges) - 1, count)]
    if count * (count - 1) / 2 > limit:
        order = shuffled(count)
        coordinates, matrix = coordinates[order], matrix[order]
        if points_for_pairs(space.measured(coordinates), edges[-1], limit) < count:
            bands = _bands(space.measured(coordinates), edges, max_pairs)
            notices.note(
                f"With {count:,} points the variogram uses a random sample of pairs (seed {SEED}): "
                f"those of {bands[0][2]:,} points at the shortest distances, down to "
                f"{bands[-1][2]:,} at the longest."
            )
    sums = np.zeros((6, len(series), max(len(directions.azimuths), 1), len(edges) - 1))
    for first, last, used in bands:
        tally = _Tally(
            coordinates[:used],
            matrix[:used],
            series,
            edges[: last + 1],
            directions,
            roots,
            keep,
            space,
        )
        found = tally.total()
        sums[:5, ..., first:last] = found[..., first:last]
        sums[5, ..., first:last] = found[0, ..., first:last] * (count / used) ** 2
    return Totals(*(sums @ classes.membership.T))


def _bands(coordinates: Array, edges: Array, max_pairs: float | None) -> list[tuple[int, int, int]]:
    ends = [len(edges) - 1]
    while ends[-1] > 1:
        ends.append(max(1, int(np.searchsorted(edges, edges[ends[-1]] * 0.5001, "right")) - 1))
    ends = [0, *reversed(ends)]
    budget = max_pairs / (len(ends) - 1) if max_pairs else _PAIRS_PER_BAND
    return [
        (first, last, points_for_pairs(coordinates, edges[last], budget))
        for first, last in itertools.pairwise(ends)
    ]


@dataclass(frozen=True, eq=False)
class _Tally:
    coordinates: Array
    matrix: Array
    series: Series
    edges: Array
    directions: Directions
    roots: bool
    keep: Keep | None
    space: Space

    def zeros(self) -> Array:
        """``(5, series, directions, intervals + 1)``; the last interval takes unwanted pairs."""
        return np.zeros((5, len(self.series), len(self.directions.azimuths) or 1, len(self.edges)))

    def total(self) -> Array:
        surface = self.space.surface
        gaps, cutoff = bool(np.isnan(self.matrix).any()), float(surface.lag(self.edges[-1]))
        plain = self.matrix.shape[1] == 1 and not (gaps or self.roots or self.directions.azimuths)
        points = self.space.measured(self.coordinates)
        leaves = (
            moments.suitable_leaves(points, self.edges) if plain and not surface.is_curved else None
        )
        if leaves is None:
            parts = over_pairs(points, cutoff, lambda blocks: self._add_up(blocks, gaps))
            return sum(parts, self.zeros())
        values = self.matrix[leaves.order, 0]

        def by_moments(some: range) -> Array:
            sums = self._add_up((leaves.inner_block(leaf, cutoff) for leaf in some), gaps)
            for leaf in some:
                later = moments.sums_with_later_leaves(leaves, leaf, values, self.edges)
                sums[:4, 0, 0, :-1] += later
            return sums

        return sum(leaves.map(by_moments), self.zeros())

    def _add_up(self, blocks: Iterator[PairBlock], gaps: bool) -> Array:
        sums = self.zeros()
        for block in blocks:
            distances = self.space.surface.distance(block.distances.ravel())
            numbers = interval_numbers(distances, self.edges)
            differences = [block.differences(column).ravel() for column in self.matrix.T]
            kept = None if self.keep is None else self.keep(differences)
            for index, picked in enumerate(self._by_direction(block, numbers, kept)):
                chosen = [difference[picked] for difference in differences]
                self._add(sums[:, :, index], numbers[picked], distances[picked], chosen, gaps)
        return sums

    def _by_direction(
        self, block: PairBlock, numbers: Array, kept: Array | None
    ) -> Iterator[Array | slice]:
        if not self.directions.azimuths:
            yield slice(None) if kept is None else np.flatnonzero(kept)
            return
        surface = self.space.surface
        ends = self.coordinates[block.rows, None], self.coordinates[block.columns]
        east, north = (part.ravel() for part in surface.east_and_north(*ends))
        is_plain = self.space.is_straight and not surface.is_curved
        level = block.distances.ravel() if is_plain else np.hypot(east, north)
        wanted = (numbers < len(self.edges) - 1) & (True if kept is None else kept)
        for azimuth in self.directions.azimuths:
            inside = self.directions.selects(azimuth, east, north, level)
            yield np.flatnonzero(inside & wanted)

    def _add(
        self, sums: Array, numbers: Array, distances: Array, differences: list[Array], gaps: bool
    ) -> None:
        size = len(self.edges)
        for index, (one, other) in enumerate(self.series):
            product = differences[one] * differences[other]
            kept = np.where(np.isnan(product), size - 1, numbers) if gaps else numbers
            if gaps or index == 0:
                geometry = np.bincount(kept, None, size), np.bincount(kept, distances, size)
            sums[:2, index] += geometry
            sums[2, index] += np.bincount(kept, product, size)
            if self.roots:
                sums[4, index] += np.bincount(kept, np.sqrt(np.abs(differences[one])), size)
            sums[3, index] += np.bincount(kept, np.square(product, out=product), size)
