"""Sites for an area with no data: an even cover, and some close pairs to show the nugget.

The cover is the centres of compact cells, found by k-means.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..data.tabular.layer import Layer
from ..data.tabular.table import Table
from ..methods.kriging.settings import plain_model
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.limits import MAX_FIRST_SITES
from ..runtime.progress import advance, checkpoint
from ..space.polygons import Polygons
from .area import Area
from .grid_spacing import errors_by_spacing
from .packing import farthest_first, gaps_to, packed, too_many

_PLACES_FOR_A_SITE, _FEWEST_PLACES = 30, 6_000
_ROUNDS, _MOST_STARTS = 40, 6
_PAIR_DISTANCE, _DIRECTIONS = 0.1, 24
_FEWEST_FOR_A_VARIOGRAM = 50


@dataclass(frozen=True, eq=False)
class FirstSurvey:
    """The sites in walking order and, given a model, the error of grids of several spacings."""

    layer: Layer
    figures: dict[str, Any]
    curve: Table | None


def first_survey(
    polygons: Polygons,
    count: int,
    close_share: float,
    close_distance: float | None,
    min_spacing: float | None,
    model: Any,
    target_error: float | None,
    seed: int,
) -> FirstSurvey:
    """`plan_samples` describes the arguments."""
    count = checks.whole("count", count, 1, MAX_FIRST_SITES)
    if not 0 <= checks.finite("close_share", close_share) <= 0.5:
        raise InputError(f"`close_share` is from 0 to 0.5, such as 0.1, not {close_share:g}.")
    if model is None and target_error is not None:
        raise InputError("A `target_error` needs a `model`, such as one from a like survey.")
    area = Area(polygons.bounds, polygons.contains, seed)
    if (
        polygons.inverted_share(Area(polygons.bounds, lambda places: places[:, 0] < np.inf).sketch)
        > 0.005
    ):
        raise InputError(
            "The polygon crosses itself. Repair it first, as with QGIS's Fix geometries."
        )
    spread = _spread_of(count, close_share)
    sites = _covering(area, spread)
    if min_spacing and _crowded(sites, checks.positive("min_spacing", min_spacing)).any():

        def room(spacing: float) -> int:
            fitting = len(packed(area, spacing, sites[:0]))
            return max(n for n in range(2 * fitting + 2) if _spread_of(n, close_share) <= fitting)

        if len(tight := packed(area, min_spacing, sites[:0])) < spread:
            raise too_many(count, min_spacing, room)
        start = tight[farthest_first(tight, gaps_to(sites[:0], tight), spread)[0]]
        sites = _relaxed(start, _places_for(area, spread), area, min_spacing)
    spacing = math.sqrt(area.size / spread)
    distance = _PAIR_DISTANCE * spacing if close_distance is None else close_distance
    sites = sites[_walking_order(sites, spacing)]
    partners, close = _close_sites(
        area, sites, count - spread, checks.positive("close_distance", distance)
    )
    order = np.argsort(np.r_[np.arange(spread), partners], kind="stable")
    sites, kinds = np.vstack([sites, close])[order], np.where(order < spread, "spread", "close")
    figures = {"sites": count, "close_pairs": len(close), "area": area.size, "spacing": spacing}
    figures |= {"close_distance": distance} if len(close) else {}
    figures["farthest_from_a_site"] = float(gaps_to(sites, area.sketch).max())
    _warn_of_shortfalls(polygons, sites, has_model=model is not None)
    curve = None
    if model is not None:
        curve, more = errors_by_spacing(
            plain_model(model, polygons.crs, "a first survey"), area, sites, spacing, target_error
        )
        figures |= more
    columns = {"site": np.arange(1, count + 1), "kind": kinds.astype(object)}
    return FirstSurvey(Layer("Point", sites, columns, polygons.crs), figures, curve)


def _spread_of(count: int, close_share: float) -> int:
    return count - min(round(count * close_share), count // 2)


def _places_for(area: Area, count: int) -> Array:
    return area.places(max(_PLACES_FOR_A_SITE * count, _FEWEST_PLACES), 2)


def _covering(area: Area, count: int) -> Array:
    """Of several starts, the one that ends with the least mean squared distance to a site."""
    places, found = _places_for(area, count), []
    for start in range(starts := min(_MOST_STARTS, 1 + 1_000 // count)):
        advance("Spreading sites", start / starts)
        found.append(_relaxed(area.places(count, 10 + start), places, area, 0.0))
    return min(found, key=lambda sites: float(np.mean(gaps_to(sites, places) ** 2)))


def _relaxed(sites: Array, places: Array, area: Area, spacing: float) -> Array:
    """Each site moved, time after time, to the middle of the places that are nearest to it."""
    tree = cKDTree(places)
    for _ in range(_ROUNDS):
        checkpoint()
        cell = cKDTree(sites).query(places)[1]
        sums = np.column_stack(
            [np.bincount(cell, axis, len(sites)) for axis in (places - sites[cell]).T]
        )
        moved = sites + sums / np.bincount(cell, minlength=len(sites)).clip(1)[:, None]
        outside = ~area.contains(moved)  # the middle of a bent cell can be
        moved[outside] = places[tree.query(moved[outside])[1]]
        while (back := _crowded(moved, spacing) & (moved != sites).any(axis=1)).any():
            moved[back] = sites[back]
        if np.allclose(moved, sites, rtol=0, atol=1e-9 * math.sqrt(area.size)):
            break
        sites = moved
    return sites


def _crowded(sites: Array, spacing: float) -> Array:
    gaps = cKDTree(sites).query(sites, [2])[0][:, 0]
    return (gaps < spacing * (1 - 1e-7)) | (gaps == 0)


def _walking_order(sites: Array, spacing: float) -> Array:
    """To and fro, in strips from the north."""
    strip = (sites[:, 1].max() - sites[:, 1] + spacing / 2) // spacing
    return np.lexsort((np.where(strip % 2, -1, 1) * sites[:, 0], strip))


def _close_sites(area: Area, sites: Array, count: int, distance: float) -> tuple[Array, Array]:
    """The rows of some sites that lie far apart, and a companion for each on a random side."""
    if count == 0:
        return np.empty(0, dtype=np.intp), sites[:0]
    random = area.random(3)
    turns = 2 * np.pi * random.rand(len(sites), _DIRECTIONS)
    tries = sites[:, None] + distance * np.stack([np.cos(turns), np.sin(turns)], axis=-1)
    inside = area.contains(tries.reshape(-1, 2)).reshape(turns.shape)
    if len(able := random.permutation(np.flatnonzero(inside.any(axis=1)))) < count:
        raise InputError(
            f"At a distance of {distance:g}, only {len(able):,} of the {count:,} close pairs stay "
            "inside the area. Lower `close_distance` or `close_share`."
        )
    rows = able[farthest_first(sites[able], np.full(len(able), np.inf), count)[0]]
    return rows, tries[rows, inside[rows].argmax(axis=1)]


def _warn_of_shortfalls(polygons: Polygons, sites: Array, *, has_model: bool) -> None:
    parts = [part for feature in polygons.features for part in feature]
    if missed := sum(not Polygons([[part]]).contains(sites).any() for part in parts):
        notices.warn(
            f"No site fell in {missed:,} of the {len(parts):,} polygons. Raise `count`, or plan "
            "those on their own."
        )
    if len(sites) < _FEWEST_FOR_A_VARIOGRAM and not has_model:
        notices.note(
            f"Under {_FEWEST_FOR_A_VARIOGRAM} samples seldom give a variogram, and 100 or more "
            "are usual."
        )
