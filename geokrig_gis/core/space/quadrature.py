"""Weighted points that stand for an area, whatever its shape."""

from __future__ import annotations

import math

import numpy as np

from ..runtime.arrays import Array
from .grid import Grid, Window
from .polygons import Polygons, expanded_ranges

_MOST_CELLS_EACH_WAY = 2_000
_FEWEST_STRIPS, _MOST_CORNERS = 200, 2_000
_STRIPS_IN_A_CELL = 4


def polygon_points(polygon: Polygons, wanted: int) -> tuple[Array, Array]:
    """About `wanted` points for one feature, and the area that each stands for.

    A lattice cuts the polygon into pieces, and each point is a piece's centroid. So a strip that
    is narrower than the lattice counts for just its own area. With no area there are no points.
    """
    if polygon.is_empty or (area := polygon.area) <= 0:
        return np.empty((0, 2)), np.empty(0)
    parts = (Polygons([[part]]) for part in polygon.features[0])
    found = [_pieces(part, math.sqrt(area / wanted)) for part in parts if part.area > 0]
    points, areas = map(np.concatenate, zip(*found, strict=True))
    groups = lattice_groups(points, round(1.25 * wanted))
    return group_means(points, areas, groups), np.bincount(groups, areas)


def _pieces(part: Polygons, spacing: float) -> tuple[Array, Array]:
    left, bottom, right, top = part.bounds
    across, up = (
        min(max(round(side / spacing), 1), _MOST_CELLS_EACH_WAY)
        for side in (right - left, top - bottom)
    )
    # Between two corners' levels the polygon is trapezoids, whose middle lines give their areas.
    corners, strips = part.corner_levels, up * -(-_FEWEST_STRIPS // up)
    levels = np.union1d(
        np.linspace(bottom, top, strips + 1), corners[:: -(-len(corners) // _MOST_CORNERS)]
    )
    middles, width = (levels[1:] + levels[:-1]) / 2, (right - left) / across
    strip, west, east = part.chords(middles)
    west, east = np.clip([(west - left) / width, (east - left) / width], 0, across)
    chord, column = expanded_ranges(west.astype(int), np.ceil(east).astype(int))
    west, east = np.maximum(west[chord], column), np.minimum(east[chord], column + 1)
    y, areas = middles[strip[chord]], (east - west) * width * np.diff(levels)[strip[chord]]
    row = np.minimum(((y - bottom) / (top - bottom) * up).astype(int), up - 1)
    kept = areas > 1e-12 * part.area
    cells = np.unique((row * across + column)[kept], return_inverse=True)[1]
    centres = np.column_stack([left + (west + east) / 2 * width, y])
    return group_means(centres[kept], areas[kept], cells), np.bincount(cells, areas[kept])


def cell_shares(polygons: Polygons, grid: Grid, window: Window) -> Array:
    """The share of each cell of a window that the polygons cover, however thin they are."""
    rows, columns = window.shape
    top = grid.top - window.rows.start * grid.cell_height
    left = grid.left + window.columns.start * grid.cell_width
    lines = top - grid.cell_height * np.arange(rows * _STRIPS_IN_A_CELL + 1) / _STRIPS_IN_A_CELL
    corners = polygons.corner_levels
    corners = corners[(corners > lines[-1]) & (corners < top)]
    levels = np.union1d(lines, corners[:: 1 + len(corners) // _MOST_CORNERS])
    middles = (levels[1:] + levels[:-1]) / 2
    strip, west, east = polygons.chords(middles)
    west, east = np.clip((np.array([west, east]) - left) / grid.cell_width, 0, columns)
    chord, column = expanded_ranges(west.astype(int), np.ceil(east).astype(int))
    widths = np.minimum(east[chord], column + 1) - np.maximum(west[chord], column)
    row = ((top - middles) / grid.cell_height).astype(int).clip(0, rows - 1)[strip[chord]]
    heights = np.diff(levels)[strip[chord]] / grid.cell_height
    shares = np.bincount(row * columns + column, widths * heights, rows * columns)
    return np.where(shares > 1e-9, shares, 0.0).reshape(rows, columns)


def lattice_groups(points: Array, most: int) -> Array:
    """Each point's cell, on about the finest lattice of which they take no more than `most`."""
    if len(points) <= most:
        return np.arange(len(points))
    offsets, sides = points - points.min(axis=0), np.ptp(points, axis=0)

    def cells(size: float) -> Array:
        counts = np.ceil(sides / size).clip(1)
        steps = (offsets * (counts / (sides * (1 + 1e-9) + 1e-300))).astype(np.int64)
        return np.unique(steps @ np.cumprod([1, *map(int, counts[:-1])]), return_inverse=True)[1]

    # A sphere passes through more cells than a square of its width does.
    fine, coarse = 1e-3 * sides.max() / most, len(sides) * sides.max() / math.sqrt(most)
    fine = max(fine, sides.max() / 2 ** (62 / len(sides)))  # so that a cell's number fits
    for _ in range(8):
        size = math.sqrt(fine * coarse)
        fine, coarse = (fine, size) if cells(size).max() < most else (size, coarse)
    return cells(coarse)


def group_means(columns: Array, weights: Array, groups: Array) -> Array:
    """The weighted mean of the rows of each group."""
    sums = [np.bincount(groups, weights * column) for column in (columns - columns[0]).T]
    return columns[0] + np.column_stack(sums) / np.bincount(groups, weights)[:, None]
