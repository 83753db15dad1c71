"""Polygons in degrees that cross the date line or go round a pole, made plain to draw and fill."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...runtime import notices
from ...runtime.arrays import Array
from ..polygons import Polygons
from .degrees import span_of

# A GIS draws an edge the long way round. Beyond this length that can hardly have been meant.
_LONGEST_EDGE = 270.0


def joined_as_drawn(polygons: Polygons) -> Polygons:
    """Polygons that a user gave in degrees, whose outlines may jump from 179 to -179."""
    joined, crossings = [], 0
    for parts in polygons.features:
        jumps = [[_drawn_jumps(ring) for ring in part] for part in parts]
        crossings += any(own.any() for part in jumps for own in part)
        joined.append(list(map(_joined, parts, jumps)))
    if crossings:
        notices.warn(
            f"Took {notices.counted(crossings, 'polygon')} whose outline jumps by over "
            f"{_LONGEST_EDGE:g}° of longitude to go the short way round. If the long way was "
            "meant, add a corner halfway along that edge."
        )
    return replace(polygons, features=joined)


def joined(polygons: Polygons) -> Polygons:
    """Polygons with short edges that have been moved into degrees."""
    features = [
        [_joined(part, [np.rint(_steps(ring) / 360) for ring in part]) for part in parts]
        for parts in polygons.features
    ]
    return replace(polygons, features=features)


def gathered(polygons: Polygons) -> Polygons:
    """The polygons within the shortest run of longitude, so that one grid covers them closely."""
    outers = [part[0][:, 0] for parts in polygons.features for part in parts if len(part[0])]
    west, east = span_of(*(np.array(list(map(end, outers))) for end in (np.min, np.max)))
    left, _, right, _ = polygons.bounds
    if right - left <= min(east - west + 1e-9, 360) and -180 <= left < 180:
        return polygons
    features = [
        [_moved_to(part, west, east) for part in parts if len(part[0])]
        for parts in polygons.features
    ]
    return replace(polygons, features=features)


def _moved_to(part: Sequence[Array], west: float, east: float) -> list[Array]:
    middle = (part[0][:, 0].min() + part[0][:, 0].max()) / 2
    return [np.add(ring, (360 * round(((west + east) / 2 - middle) / 360), 0)) for ring in part]


def _steps(ring: Array) -> Array:
    return np.roll(ring[:, 0], -1) - ring[:, 0]


def _drawn_jumps(ring: Array) -> Array:
    """The whole turns by which each edge jumps."""
    steps = _steps(ring)
    turns = np.where(np.abs(steps) > _LONGEST_EDGE, np.rint(steps / 360), 0.0)
    if not turns.any():
        return turns
    # The top and bottom of a belt round the globe follow the sides that it has on one meridian.
    is_side = (steps == 0) & (np.roll(ring[:, 1], -1) != ring[:, 1])
    is_whole = np.abs(np.abs(steps) - 360) < 1e-6
    turns[is_whole & (np.roll(is_side, 1) | np.roll(is_side, -1))] = 0.0
    is_sliver = np.abs(steps - 360 * turns).max() < 0.1 * np.ptp(ring[:, 1])
    return 0 * turns if is_sliver and len(ring) <= 5 else turns  # as is a box from -179 to 179


def _joined(part: Sequence[Array], jumps: Sequence[Array]) -> list[Array]:
    if not any(own.any() for own in jumps):
        return list(part)
    outer, *holes = map(_unbroken, part, jumps)
    west, east = outer[:, 0].min(), outer[:, 0].max()
    return [outer, *(_moved_to([hole], west, east)[0] for hole in holes)]


def _unbroken(ring: Array, turns: Array) -> Array:
    ring, turns = np.vstack([ring, ring[:1]]), np.r_[0, np.cumsum(turns)]
    ring[:, 0] -= 360 * turns
    return ring if turns[-1] == 0 else _closed_over_a_pole(ring)


def _closed_over_a_pole(line: Array) -> Array:
    """A line that goes once round, as a ring that runs from -180 to 180 and back by the pole."""
    line = line if line[-1, 0] > line[0, 0] else line[::-1]
    pole = 90.0 if np.diff(line[:, 0]) @ line[1:, 1] > 0 else -90.0
    turns = np.floor((line[:, 0] + 180) / 360)
    crossing = np.flatnonzero(np.diff(turns))
    meridians = 360 * np.maximum(turns[crossing], turns[crossing + 1]) - 180
    steps = line[crossing + 1] - line[crossing]
    latitudes = line[crossing, 1] + steps[:, 1] * (meridians - line[crossing, 0]) / steps[:, 0]
    # From the crossing that is nearest to it, the way to the pole is clear.
    best = int(np.argmax(latitudes * pole))
    edge, latitude = crossing[best], latitudes[best]
    once = np.vstack([line[edge + 1 : -1], np.add(line[: edge + 1], (360, 0))]) - (
        meridians[best] + 180,
        0,
    )
    return np.vstack([(-180, latitude), once, (180, latitude), (180, pole), (-180, pole)])
