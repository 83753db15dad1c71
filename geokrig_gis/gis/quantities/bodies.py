"""The ground that quantities are counted in, from a user's layers and options."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples, outline_of
from ...core.quantities.body import Body
from ...core.runtime import notices
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Code
from ...core.space.axis import Axis
from ...core.space.block import Block
from ...core.space.grid import require_compact
from ...core.space.polygons import Polygons
from ...core.space.surface import FINE_OUTLINE
from ..host import Reader
from ..reading.drilling.ground import read_ground_surface, warn_if_in_the_air
from ..reading.places import area_in, check_overlap

_WORTH_SAYING = 0.05


def read_area(reader: Reader, source: Any, samples: Samples) -> Polygons:
    """Polygons in their own CRS, or else the outline of the samples."""
    if source is not None:
        return reader.read_polygons(source)
    require_compact(samples, "the area as `over`")
    if (hull := samples.space.surface.outline(samples.coordinates, FINE_OUTLINE)) is None:
        raise InputError("The samples lie on a line, so they outline no area. Give `over`.")
    notices.note("Counted within the outline of the samples; `over` sets this.")
    return replace(hull, crs=samples.crs)


def settle_body(
    reader: Reader,
    samples: Samples,
    area: Polygons,
    cell_size: Any,
    block: Block | None,
    levels: Axis,
    ground: Any,
) -> Body:
    """The area in the samples' CRS, cut into units."""
    polygons = area_in(reader, area, samples.crs)
    if polygons.area <= 0:
        raise InputError("No polygon has an area. Check the layer's geometries.")
    check_overlap("polygon layer", polygons.bounds, samples)
    surface = read_ground_surface(reader, ground, samples)
    levels = samples.space.time_axis(samples.coordinates, levels).suited_to(samples)
    body = Body.settle(samples, polygons, cell_size, block, levels, surface.at if surface else None)
    if body.layers is None:
        return body
    body.layers.vertical.require_unit()
    if surface is None:
        warn_if_in_the_air(samples, body.layers.ends.max())
    elif np.isnan(surface.at(body.places)).any():
        notices.warn("The `ground` raster has gaps within the polygons. Nothing is counted there.")
    return body


def note_extrapolation(body: Body, samples: Samples) -> None:
    """Say what share of the polygons lies beyond the samples."""
    places, hull = body.places[:, :2], outline_of(samples)
    share = 1 - float(hull.contains(places).mean()) if hull and len(places) else 0.0
    if share >= _WORTH_SAYING:
        notices.note(
            f"About {share:.0%} of the area is outside the outline of the samples. It is taken to "
            "be like the ground that was sampled.",
            Code.EXTRAPOLATION,
            figure=share,
        )
