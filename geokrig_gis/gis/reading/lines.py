"""Samples along lines that carry a value, such as contours."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError, LimitError
from ...core.runtime.limits import MAX_LINE_SAMPLES

_USUAL_COUNTS = (200, 200_000)
_PER_GAP = 2  # samples along a line, in the mean distance between lines


class Along(NamedTuple):
    """Places on lines: each is a `share` of the way from the vertex of one row to the next."""

    rows: Array
    shares: Array

    def interpolated(self, values: Array) -> Array:
        """What the vertices' values give there."""
        first, second = values[self.rows], values[self.rows + (self.shares > 0)]
        return first + (self.shares * (second - first).T).T


def along_lines(vertices: Array, joined: Array, spacing: float | None, unit: str) -> Along:
    """Evenly spaced places on each line, whatever its vertices. A lone point stays one sample."""
    steps = np.r_[0, np.hypot(*np.diff(vertices, axis=0).T)] * joined
    if not np.isfinite(steps[joined]).all():
        raise InputError("A line has a vertex with no position. Correct or remove that line.")
    travelled, starts = np.cumsum(np.nan_to_num(steps)), np.flatnonzero(~joined)
    ends = np.r_[starts[1:], len(joined)] - 1
    lengths, total = travelled[ends] - travelled[starts], float(travelled[-1])
    if spacing is None:
        area = float(np.prod(np.nanmax(vertices, axis=0) - np.nanmin(vertices, axis=0)))
        count = np.clip(_PER_GAP * total**2 / area if area else 0, *_USUAL_COUNTS)
        spacing = float(f"{total / count:.1g}") or 1.0
    if total / spacing > MAX_LINE_SAMPLES:
        raise LimitError(
            f"A `line_spacing` of {spacing:g} gives over {MAX_LINE_SAMPLES:,} samples. Try "
            f"{total / _USUAL_COUNTS[1]:.1g}."
        )
    counts = np.maximum(np.round(lengths / spacing), 1).astype(int)
    line = np.repeat(np.arange(len(starts)), counts)
    # From half a step in, so that a ring, or lines that meet end to end, stay even.
    places = np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5
    wanted = travelled[starts][line] + places * (lengths / counts)[line]
    rows = (np.searchsorted(travelled, wanted, side="right") - 1).clip(starts[line], ends[line])
    onward = np.r_[steps[1:], 0][rows]
    shares = np.divide(wanted - travelled[rows], onward, out=np.zeros(len(rows)), where=onward > 0)
    notices.note(
        f"Sampled {notices.counted(int((ends > starts).sum()), 'line')} evenly, about every "
        f"{f'{spacing:g} {unit}'.strip()}, which gave {notices.counted(len(rows), 'point')}; "
        "`line_spacing` sets this."
    )
    return Along(rows, shares)
