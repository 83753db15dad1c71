"""Joining and cutting polygons, through shapely."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import shapely

from ..core.space.polygons import Feature


def _shape(features: Sequence[Feature]) -> Any:
    parts = [shapely.Polygon(part[0], part[1:]) for feature in features for part in feature]
    return shapely.union_all(shapely.make_valid(parts))


def rings_of(shape: Any) -> Feature:
    """The polygons in a geometry, and none of its lines or points."""
    return [
        [shapely.get_coordinates(ring) for ring in shapely.get_rings(part)]
        for part in shapely.get_parts(shapely.get_parts(shape))
        if part.geom_type == "Polygon" and not part.is_empty
    ]


def union(features: Sequence[Feature]) -> Feature:
    """See `Reader.union`."""
    return rings_of(_shape(features))


def intersection(feature: Feature, other: Feature) -> Feature:
    """See `Reader.intersection`."""
    return rings_of(_shape([feature]).intersection(_shape([other])))
