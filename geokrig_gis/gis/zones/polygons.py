"""Zones as polygons that fill a field's own outline, with no part that is too small."""

from __future__ import annotations

import numpy as np

from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import LimitError
from ...core.runtime.limits import MAX_ZONE_PATCHES
from ...core.runtime.progress import checkpoint
from ...core.space.distances import lengths
from ...core.space.grid import Grid
from ...core.space.polygons import Feature, Polygons
from ...core.zoning.borders import zone_outlines
from ...core.zoning.patches import from_nearest, patch_count
from ..host import Reader
from .maps import Field


def zone_polygons(reader: Reader, field: Field, zones: Array, least: float) -> list[Feature]:
    """One feature for each zone, which may be empty. `least` is the area of a part."""
    if (count := patch_count(zones)) > MAX_ZONE_PATCHES:
        raise LimitError(
            f"The zones would have {count:,} patches, over the limit of {MAX_ZONE_PATCHES:,}. Set "
            "a larger `min_area`."
        )
    if field.boundary is None:
        features = zone_outlines(zones, field.grid)
    else:
        size, (left, bottom, right, top) = field.grid.cell_width, field.grid.bounds
        wider = Grid((left - size, bottom - size, right + size, top + size), size)
        everywhere = np.pad(from_nearest(zones, zones < 0), 1, "edge")
        features = [
            parts and reader.intersection(parts, field.boundary.features[0])
            for parts in zone_outlines(everywhere, wider)
        ]
    return _without_scraps(reader, features, least)


def _area(part: Feature) -> float:
    return Polygons([part]).area


def _perimeter(feature: Feature) -> float:
    rings = (ring for part in feature for ring in part)
    return sum(float(lengths(ring - np.roll(ring, 1, axis=0)).sum()) for ring in rings)


def _without_scraps(reader: Reader, features: list[Feature], least: float) -> list[Feature]:
    """Smoothing and cutting may leave a part too small. It joins the zone that it borders most."""
    features, islands = list(features), list[tuple[int, Feature]]()
    while True:
        parts = [
            (_area([it]), zone, n) for zone, own in enumerate(features) for n, it in enumerate(own)
        ]
        if not parts or min(parts)[0] >= least:
            break
        checkpoint()
        _, zone, number = min(parts)
        scrap: Feature = [features[zone][number]]
        features[zone] = [it for n, it in enumerate(features[zone]) if n != number]
        joined = {other: reader.union([own, scrap]) for other, own in enumerate(features) if own}
        shared = {
            other: _perimeter([*features[other], *scrap]) - _perimeter(own)
            for other, own in joined.items()
            if len(own) <= len(features[other])
        }
        if shared:
            best = max(shared, key=shared.__getitem__)
            features[best] = joined[best]
        else:
            islands.append((zone, scrap))
    for zone, scrap in islands:
        features[zone] = [*features[zone], *scrap]
    if islands:
        notices.warn(
            f"The field has {notices.counted(len(islands), 'separate piece')} under `min_area`, "
            "with no neighbour to join."
        )
    return features
