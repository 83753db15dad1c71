"""The layers in which ground with a depth is counted."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..space.axis import Axis
from ..space.block import centres_along
from ..space.depth.levels import Levels
from ..space.depth.vertical import Vertical

_USUAL_LAYERS = 20


class Layers(NamedTuple):
    """Rising ``(layers, 2)`` ends in the user's z, and the z of each one's `points`."""

    ends: Array
    points: Array
    vertical: Vertical

    @classmethod
    def settle(
        cls, levels: Axis, z: Array, vertical: Vertical, thickness: float, points: int
    ) -> Layers:
        """Through the levels, or else the samples. Blocks have a `thickness` and several points."""
        spans = _spans(levels, z, vertical)
        if levels and not levels.intervals and not thickness:
            return cls(spans, np.sort(levels)[:, None], vertical)
        if not levels.intervals:
            spans = np.array([[spans.min(), spans.max()]])
        usual, ends = np.diff(spans).sum() / _USUAL_LAYERS, []
        for low, high in spans.tolist():
            count = math.ceil((high - low) / (thickness or usual) - 1e-6)
            Levels.check_count(count)
            steps = np.minimum(
                np.arange(count + 1) * (thickness or (high - low) / count), high - low
            )
            # Blocks are cut from the top, so that a thinner one is at the bottom.
            edges = low + steps if vertical.downward else high - steps[::-1]
            ends.append(np.column_stack([edges[:-1], edges[1:]]))
        every = np.vstack(ends)
        offsets = np.diff(every) * centres_along(1.0, points if thickness else 1)
        return cls(every, every.mean(axis=1, keepdims=True) + offsets, vertical)

    @property
    def span(self) -> str:
        """Such as ``depth 0 to 2 m``."""
        runs = np.split(
            self.ends, np.flatnonzero(~np.isclose(self.ends[1:, 0], self.ends[:-1, 1])) + 1
        )
        amounts = (self.vertical.amount(round(run.min(), 6), round(run.max(), 6)) for run in runs)
        return f"{self.vertical.name} {' and '.join(amounts)}"

    def heights(self, surface: Array | None) -> Array:
        """``(layers, places)``: how much of each is under the ground, in the horizontal unit."""
        low, high = self.ends[:, :1], self.ends[:, 1:]
        top = high if surface is None else np.clip(np.nan_to_num(surface, nan=-np.inf), low, high)
        return (top - low) * self.vertical.length


def _spans(levels: Axis, z: Array, vertical: Vertical) -> Array:
    if levels.intervals:
        spans = np.array(sorted(levels.intervals))
        if (spans[1:, 0] < spans[:-1, 1]).any():
            raise InputError("The `intervals` overlap, so ground would count twice. Part them.")
        return spans
    own = Levels(np.unique(levels or z).tolist(), (), vertical)
    if len(own) < 2:
        raise InputError("One level has no thickness. Give `intervals`, as in 0:30.")
    spans = np.sort(own.heights / vertical.scale, axis=1)
    if vertical.downward and own[0] >= 0:
        spans = spans.clip(0)
    if levels:
        return spans
    whole = np.array([[spans.min(), spans.max()]])
    whole = whole.round(2 - math.floor(math.log10(np.ptp(whole))))
    notices.note(
        f"Counted {vertical.name} {vertical.amount(*whole[0])}, as was sampled; `intervals` sets "
        "this."
    )
    return whole
