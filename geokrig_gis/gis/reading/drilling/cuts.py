"""Intervals of any length down holes, cut and joined into composites of one length."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ....core.runtime.arrays import Array
from ....core.runtime.errors import LimitError
from ....core.runtime.limits import MAX_COMPOSITES
from ....core.space.polygons import expanded_ranges

_UNEVEN = 2.0  # the long intervals over the short


def even_length(ends: Array) -> float | None:
    """If intervals are uneven, the length of those that make up most of the core."""
    lengths = np.sort(np.diff(ends)[:, 0])
    short, long = np.quantile(lengths, [0.02, 0.98])
    usual = lengths[np.searchsorted(np.cumsum(lengths), lengths.sum() / 2)]
    return float(f"{usual:.2g}") if long > _UNEVEN * short else None


class Cuts(NamedTuple):
    """For each piece: the interval that it is from, the composite that it joins, its ends, and
    the full length of that composite."""

    interval: Array
    composite: Array
    start: Array
    stop: Array
    size: Array

    @classmethod
    def of(cls, holes: Array, ends: Array, length: float | None, rocks: Iterable[Array]) -> Cuts:
        """Cut at multiples of `length` from the collar. With none, only equal intervals join.

        With `rocks`, each stretch of one is cut into equal parts of about that length, so that
        none is lost and none is mixed.
        """
        changes = [each[1:] != each[:-1] for each in (holes, *rocks)]
        run = np.cumsum(np.r_[False, np.any(changes, axis=0)])
        if length is None:
            alike = np.unique(np.column_stack([run, ends]), axis=0, return_inverse=True)[1]
            return cls(
                np.arange(len(holes)), alike.ravel(), ends[:, 0], ends[:, 1], np.zeros(len(run))
            )
        if (count := np.diff(ends).sum() / length) > MAX_COMPOSITES:
            raise LimitError(
                f"A `composite` of {length:g} gives {count:,.0f} samples, over the limit of "
                f"{MAX_COMPOSITES:,}. Use a longer one."
            )
        top, size = np.zeros(len(run)), np.full(len(run), length)
        if len(changes) > 1:
            firsts = np.flatnonzero(np.diff(run, prepend=-1))
            top = ends[firsts, 0][run]
            span = np.maximum.reduceat(ends[:, 1], firsts)[run] - top
            size = span / np.rint(span / length).clip(1)
        first, last = (ends.T - top) / size
        interval, step = expanded_ranges(
            np.floor(first + 1e-9).astype(int), np.ceil(last - 1e-9).astype(int)
        )
        start, stop = (
            np.clip(top[interval] + it * size[interval], *ends[interval].T)
            for it in (step, step + 1)
        )
        keys = run[interval] * (step.max() + 1) + step
        return cls(interval, np.unique(keys, return_inverse=True)[1], start, stop, size[interval])

    def sums(self, of_pieces: Array) -> Array:
        """For each composite, the sum over its pieces of a value times their length."""
        return np.bincount(self.composite, of_pieces * (self.stop - self.start))

    def extremes(self, function: np.ufunc, of_pieces: Array) -> Array:
        """For each composite, the least or the greatest of a value."""
        order = np.argsort(self.composite, kind="stable")
        starts = np.flatnonzero(np.diff(self.composite[order], prepend=-1))
        return function.reduceat(of_pieces[order], starts)
