"""Coordinate systems, through pyproj."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np
import pyproj

from ..core.runtime.arrays import Array
from ..core.space.crs import Crs, not_a_map_crs, unit_label, unknown_crs, without_way


def describe_crs(definition: Any) -> Crs:
    """The engine's description of anything that pyproj takes as a CRS."""
    if isinstance(definition, Crs):
        return definition
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError:
        raise unknown_crs(definition) from None
    return _described(crs.to_wkt())


@functools.lru_cache(maxsize=32)
def _described(wkt: str) -> Crs:
    crs = pyproj.CRS(wkt)
    if crs.is_geocentric or len(crs.axis_info) < 2:
        raise not_a_map_crs(crs.name)
    crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
    authority = crs.to_authority(min_confidence=90)
    if authority:  # a shapefile's own wording of a known CRS would lose its code in a GeoTIFF
        crs = pyproj.CRS.from_authority(*authority)
    metres = 1.0 if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    identifier = ":".join(authority or ())
    unit = "degree" if crs.is_geographic else unit_label(metres)
    return Crs(crs.to_wkt(), crs.name, identifier, crs.is_geographic, unit, metres)


def stored_crs(definition: Any) -> Crs | None:
    """The CRS that a file gives, if it gives a real one."""
    crs = describe_crs(definition) if definition else None
    return None if crs is None or crs.is_placeholder else crs


@functools.lru_cache(maxsize=32)
def _transformer(source: str, target: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


def transform(coordinates: Array, source: Crs, target: Crs) -> Array:
    """The coordinates in `target`, with NaN where they have no place in it."""
    try:
        transformer = _transformer(source.wkt, target.wkt)
    except pyproj.exceptions.ProjError:
        raise without_way(source, target) from None
    x, y = coordinates.T if len(coordinates) > 1 else coordinates[0].tolist()
    result = np.column_stack(transformer.transform(x, y))
    return np.where(np.isfinite(result), result, np.nan)
