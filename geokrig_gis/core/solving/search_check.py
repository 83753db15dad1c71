"""Warning of a search that does not suit the layout of the samples."""

from __future__ import annotations

import numpy as np
from scipy.spatial import ConvexHull

from ..data.targets import Targets
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.errors import LimitError
from ..runtime.seeding import shuffled
from ..space.layout import spread_evenly
from ..space.spacing import on_one_line
from .searching.neighbours import Neighbourhood
from .solver import Solver

_PROBES, _MOST_IN_HULL, _FEWEST, _FEWEST_HOLES = 600, 2_000, 30, 3
_THIN = 0.15  # of its bounding box: a hull this small is a line, and the map is of the box
_ASIDE, _TOLERATED_ASIDE = 2.5, 0.2
_FAR_ASIDE, _TOLERATED_FAR_ASIDE = 10.0, 0.04
_REMEDY = "Leave out `max_points` and the other search options, and all the samples are used."


def warn_if_unsuited(solver: Solver, *, fits_trend: bool = False) -> None:
    """Try a local search at places among the samples, to see if it takes them from one side."""
    if (neighbourhood := solver.neighbourhood) is None or len(solver.system) < _FEWEST:
        return
    if not solver.system.space.is_straight:  # along a channel all samples are to one side
        return
    if solver.system.space.surface.is_curved:  # the probes would have to stay on the surface
        return
    coordinates = solver.system.coordinates
    if solver.system.holes is not None:
        _warn_of_single_holes(neighbourhood, coordinates, solver.system.holes)
        return
    some = coordinates[:: -(-len(coordinates) // _MOST_IN_HULL)]
    probes, surrounded = _probes(some)
    try:
        aside = _distances_aside(neighbourhood, coordinates, probes)
    except LimitError:  # the places that are really asked for may have fewer neighbours
        return
    search = neighbourhood.search
    if fits_trend and (share := np.mean(aside > _FAR_ASIDE)) > _TOLERATED_FAR_ASIDE:
        notices.warn(
            f"Over about {share:.0%} of the survey the search ({search}) finds samples along one "
            f"line or in one clump. The map will have steps, and a trend fitted to those "
            f"samples alone can run wild. {_REMEDY}"
        )
    elif surrounded and (share := np.mean(aside > _ASIDE)) > _TOLERATED_ASIDE:
        notices.warn(
            f"Over about {share:.0%} of the survey the search ({search}) takes its samples from "
            f"one side, so the map will have steps where it changes sides. {_REMEDY}"
        )


def _warn_of_single_holes(neighbourhood: Neighbourhood, coordinates: Array, holes: Array) -> None:
    """Down a hole the samples are so close that a round search may never reach the next."""
    probes = coordinates[shuffled(len(coordinates))[: _PROBES // 2]]
    probes[:, :2] = (coordinates.min(0) + np.ptp(coordinates, axis=0) * 0.1)[:2]
    probes[:, :2] += 0.8 * np.ptp(coordinates[:, :2], axis=0) * spread_evenly(len(probes))
    counts = np.zeros(len(probes))
    try:
        for patches in neighbourhood.find(Targets(probes)):
            found = np.sort(np.where(patches.chosen, holes[patches.candidates][:, None], -1))
            counts[patches.members] = (np.diff(found, prepend=-1) > 0).sum(axis=-1)
    except LimitError:
        return
    share = np.mean((counts > 0) & (counts < _FEWEST_HOLES))
    if share > 0.5 and len(np.unique(holes)) > 2 * _FEWEST_HOLES:
        notices.warn(
            f"Over about {share:.0%} of the survey the search ({neighbourhood.search}) takes its "
            "samples from one or two holes, so the map will have steps. Flatten it with "
            "`vertical_ratio`, or leave out the search options, and all the samples are used."
        )


def _probes(points: Array) -> tuple[Array, bool]:
    """Places spread evenly among the points, and whether those surround them."""
    low, sides = points.min(axis=0), np.ptp(points, axis=0)
    offsets = spread_evenly(_PROBES) * sides
    if on_one_line(points) or (hull := ConvexHull(points - low)).volume < _THIN * sides.prod():
        return low + offsets, False
    inside = (offsets @ hull.equations[:, :2].T + hull.equations[:, 2] < 0).all(axis=1)
    return low + offsets[inside][: _PROBES // 3], True


def _distances_aside(neighbourhood: Neighbourhood, coordinates: Array, probes: Array) -> Array:
    """How many standard deviations of its neighbours each probe is from their middle."""
    aside = np.zeros(len(probes))
    for patches in neighbourhood.find(Targets(probes)):
        lags = coordinates[patches.candidates][:, None] - probes[patches.members][:, :, None]
        counts = patches.chosen.sum(axis=-1)
        shares = patches.chosen / np.maximum(counts, 1)[..., None]
        middle = np.einsum("pmc,pmca->pma", shares, lags)
        squares = (lags * shares[..., None]).swapaxes(-1, -2) @ lags
        floor = 1e-9 * np.einsum("pmaa->pm", squares)[..., None, None] * np.eye(2)
        spread = squares - middle[..., None] * middle[..., None, :] + floor
        spread[counts < 3] = np.eye(2)
        scaled = (np.linalg.solve(spread, middle[..., None])[..., 0] * middle).sum(axis=-1)
        aside[patches.members] = np.sqrt(scaled.clip(0)) * (counts >= 3)
    return aside
