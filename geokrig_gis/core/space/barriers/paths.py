"""Exact shortest paths, which are straight but for where they bend round the corners of walls."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ...runtime.arrays import Array
from ...runtime.progress import checkpoint
from ..distances import lengths
from ..polygons import expanded_ranges
from .segments import TOUCH, cross
from .walls import Walls


def visible(source: Array, places: Array, segments: Array) -> Array:
    """Which places a straight line from `source` reaches."""
    offsets, ends = places - source, segments - source
    ends = np.where((cross(ends[:, 0], ends[:, 1]) > 0)[:, None, None], ends, ends[:, ::-1])
    angles, (low, high) = (np.arctan2(it[..., 1], it[..., 0]).T for it in (offsets, ends))
    order = np.argsort(angles)
    # Each segment is tested only against the places in the directions that it covers.
    starts, stops = np.searchsorted(angles[order], [low, high])
    segment, position = expanded_ranges(starts, stops + len(order) * (high < low))
    rows, steps = order.take(position, mode="wrap"), ends[:, 1] - ends[:, 0]
    sides = cross(steps.take(segment, axis=0), offsets.take(rows, axis=0))
    seen = np.ones(len(places), dtype=bool)
    seen[rows[sides < cross(steps, ends[:, 0]).take(segment)]] = False
    return seen


class Paths:
    """`corners` lie just off each vertex that juts into the water, so that no path grazes one."""

    def __init__(self, walls: Walls) -> None:
        self._segments = walls.segments
        vertices = walls.segments.reshape(-1, 2)
        ways = walls.segments[:, ::-1].reshape(-1, 2) - vertices
        vertex = np.unique(vertices @ [1, 1j], return_inverse=True)[1]
        angles = np.arctan2(*ways.T[::-1])
        order = np.lexsort((angles, vertex))
        following = np.roll(order, -1)
        firsts = np.flatnonzero(np.diff(vertex[order], prepend=-1))
        following[firsts - 1] = np.roll(order[firsts], 1)
        gaps = 2 * np.pi - (angles[order] - angles[following]) % (2 * np.pi)
        middles = angles[order] + gaps / 2
        corners = vertices[order] + 10 * TOUCH * np.column_stack([np.cos(middles), np.sin(middles)])
        kept = (gaps > np.pi + 1e-6) & walls.is_free(corners)
        self.corners, self._ways = corners[kept], (ways[order[kept]], ways[following[kept]])
        steps = self._to_corners(self.corners)
        steps[~np.isfinite(steps) | ~np.isfinite(steps.T)] = 0.0  # which is no edge
        self._between = shortest_path(steps, "D", directed=False) if len(steps) else steps

    def _to_corners(self, places: Array) -> Array:
        """``(corners, places)``: straight distances, where a path could go on round the corner."""
        found = np.full((len(self.corners), len(places)), np.inf)
        for row, corner, one, other in zip(found, self.corners, *self._ways, strict=True):
            checkpoint()
            offsets = places - corner
            sides = cross(offsets, one / lengths(one)), cross(offsets, other / lengths(other))
            slack = 30 * TOUCH
            rows = np.flatnonzero((np.minimum(*sides) > -slack) | (np.maximum(*sides) < slack))
            rows = rows[visible(corner, places[rows], self._segments)]
            row[rows] = lengths(offsets[rows])
        return found

    def distances(self, sources: Array, places: Array) -> Array:
        """``(sources, places)``; infinite where there is no way. There should be few sources."""
        found = np.empty((len(sources), len(places)))
        for row, source in zip(found, sources, strict=True):
            checkpoint()
            row[:] = np.where(
                visible(source, places, self._segments), lengths(places - source), np.inf
            )
        hidden = np.flatnonzero(np.isinf(found).any(axis=0))
        if len(hidden) == 0 or len(self.corners) == 0:
            return found
        first = self._to_corners(sources)
        last = first[:, hidden] if sources is places else self._to_corners(places[hidden])
        around = _continued(first.T, self._between)
        found[:, hidden] = np.minimum(found[:, hidden], _continued(last.T, around.T).T)
        return found


def _continued(steps: Array, onward: Array) -> Array:
    """The least sum of a row of `steps`, most of which are infinite, and a column of `onward`."""
    found, onward = np.full((len(steps), onward.shape[1]), np.inf), np.ascontiguousarray(onward)
    for column, rest in zip(steps.T, onward, strict=True):
        checkpoint()
        rows = np.flatnonzero(np.isfinite(column))
        found[rows] = np.minimum(found[rows], column[rows, None] + rest)
    return found
