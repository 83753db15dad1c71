"""Samples that stay in degrees, and the map of them in a projection that was asked for."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.space.crs import Crs
from ....core.space.grid import Bounds, checked_bounds
from ....core.space.sphere.degrees import eastward_of
from ...host import Reader
from ..projection import WGS84, moved, scales_at

# A polar projection passes this a little beyond the equator, and has no end at the other pole.
_MOST_STRETCH = 2.2
_MOST_PROBES = 20_000


def onto_sphere(
    reader: Reader, coordinates: Array, source: Crs | None, wanted: Any
) -> tuple[Array, Crs, tuple[Bounds, Crs] | None]:
    """The coordinates in degrees, their CRS, and the default map if that is in another."""
    if source is None:
        raise InputError("`sphere` needs to know where on the Earth the points are. Give `crs`.")
    asked = None if wanted is None else reader.describe_crs(wanted)
    crs = asked if asked is not None and asked.is_geographic else reader.describe_crs(WGS84)
    if source.is_geographic:
        coordinates = np.column_stack([eastward_of(coordinates[:, 0], -180.0), coordinates[:, 1]])
    degrees = moved(reader, coordinates, source, crs)
    if np.isnan(degrees).any(axis=1).sum() > np.isnan(coordinates).any(axis=1).sum():
        raise InputError(f"Some points of {source} have no place on the globe. Check `crs`.")
    is_projected = asked is not None and not asked.is_geographic
    notices.note(
        "Distances and ranges are in metres along the globe. The map and its cell size are in "
        + (f"{asked}." if is_projected else "degrees; `target_crs` sets this.")
    )
    if asked is None or not is_projected:
        return degrees, crs, None
    placed = degrees[np.isfinite(degrees).all(axis=1)]
    return degrees, crs, (box_in(reader, placed, crs, asked, "samples"), asked)


def box_in(reader: Reader, degrees: Array, source: Crs, target: Crs, what: str) -> Bounds:
    """The box round some places in a projection, less those that it cannot fairly show."""
    places = moved(reader, degrees, source, target)
    places = places[np.isfinite(places).all(axis=1)]
    if len(places) > _MOST_PROBES:
        places = places[np.lexsort(places.T)]
        ends = np.r_[places.argmin(axis=0), places.argmax(axis=0)]
        places = np.vstack([places[:: 1 + len(places) // _MOST_PROBES], places[ends]])
    is_stretched = np.sqrt(scales_at(reader, places, target).prod(axis=1)) > _MOST_STRETCH
    if is_stretched.all():
        raise InputError(f"{target} cannot show the {what}. Choose another `target_crs`.")
    if is_stretched.any():
        notices.note(
            f"The map leaves out the part of the {what} where {target} stretches the globe to over "
            "twice its size; `extent` sets this."
        )
    kept = places[~is_stretched]
    return checked_bounds([*kept.min(axis=0), *kept.max(axis=0)])
