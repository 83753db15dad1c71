"""Zones by k-means on smoothed maps, and how many the maps call for. Sizes are in cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.cluster import vq

from ..data.tabular.table import Table
from ..runtime.arrays import Array
from ..runtime.progress import advance, checkpoint
from .patches import blurred, by_majority, reach_of, tidied

_COARSE_CELLS, _CLUSTERED_CELLS, _STARTS = 40_000, 5_000, 6
_ROUNDS, _MOST_SUGGESTED = 40, 8
MOST_INDICATORS = 12  # the layers that a map of classes can make
_SPIKES = 0.002  # the share at each end that is pulled in, so that it makes no zone of its own
_TAILS = 0.1
_LEAST_REACH = 0.01  # of the root of the field's area
_WORTHWHILE = 0.05  # the share of the variance that one more zone must explain
# Cutting an even slope into k zones leaves 1/k² of its variance. Clearly less shows real steps.
_STEPPED = 0.8


def standardised(values: Array, inside: Array, *, has_classes: bool) -> list[Array]:
    """A map as layers whose variances add up to 1, and that are 0 outside. None, if it is flat."""
    some = values[inside][:: 1 + int(inside.sum()) // (10 * _COARSE_CELLS)].astype(float)
    if has_classes:
        codes, counts = np.unique(some, return_counts=True)
        used = np.argsort(-counts, kind="stable")[:MOST_INDICATORS]
        shares = counts[used] / len(some)
        layers = [
            (values == code) - np.float32(it) for code, it in zip(codes[used], shares, strict=True)
        ]
        spread = math.sqrt(shares @ (1 - shares))
    else:
        low, high = np.quantile(some, (_SPIKES, 1 - _SPIKES))
        some = some.clip(low, high)
        layers, spread = [values.clip(low, high) - some.mean()], some.std() * (high > low)
    return [(it * inside / spread).astype(np.float32) for it in layers] if spread else []


def _smoothed(layers: Sequence[Array], inside: Array, reach: float) -> Iterator[Array]:
    weights = blurred(inside, reach).clip(1e-6)
    return (blurred(layer, reach) / weights for layer in layers)


def _k_means(points: Array, count: int, seed: int) -> Array:
    """The best centres from several seeded starts of k-means++."""
    generator = np.random.RandomState(seed)
    points = points[generator.permutation(len(points))[:_CLUSTERED_CELLS]].astype(float)
    count, found = min(count, len(np.unique(points, axis=0))), []
    for _ in range(_STARTS):
        checkpoint()
        with suppress(vq.ClusterError):  # a centre was left with no point
            found.append(
                vq.kmeans2(points, count, _ROUNDS, minit="++", missing="raise", seed=generator)[0]
            )
    return min(
        found or [points[:count]],
        key=lambda it: round(float(np.mean(vq.vq(points, it)[1] ** 2)), 9),
    )


def _nearest_centres(layers: Sequence[Array], centres: Array, inside: Array) -> Array:
    found, least = (
        np.full(inside.shape, -1, np.int8),
        np.where(inside, np.float32(np.inf), np.float32(-1)),
    )
    for zone, centre in enumerate(centres.astype(np.float32)):
        checkpoint()
        squares = sum((layer - value) ** 2 for layer, value in zip(layers, centre, strict=True))
        found[squares < least] = zone
        np.minimum(least, squares, out=least)
    return found


def _explained(points: Array, zones: Array) -> float:
    """The share of the points' variance that lies between the zones."""
    centred = points - points.mean(axis=0)
    sums = np.array([np.bincount(zones, column) for column in centred.T])
    return float((sums**2 / np.bincount(zones).clip(1)).sum() / ((centred**2).sum() or 1.0))


class Choice(NamedTuple):
    """For each number of `zones`, what they explain and how many are left once they are tidied."""

    counts: Table
    suggested: int
    reason: str


class _Trial(NamedTuple):
    left: int
    explained: float
    centres: Array


class Clustering:
    """Of standardised layers, for patches of a least `area` and `width`."""

    def __init__(
        self, layers: Sequence[Array], inside: Array, area: float, width: float, seed: int
    ) -> None:
        self._inside, self._sizes, self._seed = inside, (area, width), seed
        self._reach = max(reach_of(area, width), _LEAST_REACH * math.sqrt(inside.sum()))
        self._step = math.ceil(math.sqrt(inside.sum() / _COARSE_CELLS))
        self._step = self._step if inside[:: self._step, :: self._step].any() else 1
        coarse = np.s_[:: self._step, :: self._step]
        self._coarse_inside = inside[coarse]
        smooth = _smoothed(layers, inside, self._reach)
        self._points = np.column_stack([it[coarse][self._coarse_inside] for it in smooth])
        self._sharper = list(_smoothed(layers, inside, self._reach / 2))
        self._trials: dict[int, _Trial] = {}

    def _divided(self, centres: Array, step: int) -> Array:
        """Smoothing blurs a step into a strip of some zone between, so less of it places cells."""
        inside, *sharper = (it[::step, ::step] for it in (self._inside, *self._sharper))
        zones, (area, width) = _nearest_centres(sharper, centres, inside), self._sizes
        return tidied(by_majority(zones, self._reach / step), area / step**2, width / step)

    def _trial(self, count: int) -> _Trial:
        """The best on the coarse copy, once tidied.

        A narrow strip of extremes, such as a headland, draws a centre to itself and is then too
        narrow to keep. So the points are also clustered with their tails pulled in.
        """
        if count not in self._trials:
            found, ends = [], np.quantile(self._points, (_TAILS, 1 - _TAILS), axis=0)
            for points in (self._points, self._points.clip(*ends)):
                centres = _k_means(points, count, self._seed)
                zones = self._divided(centres, self._step)
                own = zones[self._coarse_inside]
                found.append(_Trial(len(np.unique(own)), _explained(self._points, own), centres))
            self._trials[count] = max(found, key=lambda it: (it.left, round(it.explained, 4)))
        return self._trials[count]

    def zones(self, count: int) -> Array:
        """The zone of each cell, in no order."""
        return self._divided(self._trial(count).centres, 1)

    def choice(self, asked: int | None) -> Choice:
        """From trials of the usual counts, and of any that was asked for."""
        trials = {}
        for count in sorted({*range(2, _MOST_SUGGESTED + 1), asked or 2}):
            advance("Trying numbers of zones", min(count / _MOST_SUGGESTED, 1))
            trials[count] = self._trial(count)
        left, explained, _ = zip(*trials.values(), strict=True)
        whole = {n: it.explained for n, it in trials.items() if it.left == n <= _MOST_SUGGESTED}
        table = Table({"zones": list(trials), "explained": explained, "left": left})
        return Choice(table, *_suggested(whole or {2: explained[0]}))


def _suggested(explained: dict[int, float]) -> tuple[int, str]:
    best = min(explained)
    for count, share in explained.items():
        if share - explained[best] >= _WORTHWHILE * (count - best):
            best = count
    stepped = min(explained, key=lambda count: (1 - explained[count]) * count**2)
    if stepped > best and (1 - explained[stepped]) * stepped**2 < _STEPPED:
        return stepped, "the maps fall into that many distinct groups"
    return best, f"a further one would explain under {_WORTHWHILE:.0%} more of the variance"
