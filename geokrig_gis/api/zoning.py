"""Management zones and prescriptions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..core.data.samples import Samples
from ..core.runtime import notices
from ..core.runtime.destinations import require_suffix
from ..core.runtime.errors import InputError
from ..core.runtime.staging import Staging
from ..core.zoning.rates import Rates
from ..core.zoning.request import Request
from ..gis.host import LAYER_DRIVERS
from ..gis.writing.layers import write_layer
from ..gis.zones.dividing import divide, require_prescribable
from ..gis.zones.maps import read_field
from ..io.host import HOST


def zones(
    maps: Any,
    count: int | None = None,
    *,
    breaks: Sequence[float] | None = None,
    min_area: float | None = None,
    min_width: float | None = None,
    mask: Any = None,
    samples: Samples | None = None,
    rates: Sequence[float] | None = None,
    rate_breaks: Sequence[float] | None = None,
    rate_unit: str = "kg/ha",
    flat_rate: float | None = None,
    prescription: str | os.PathLike[str] | None = None,
    crs: Any = None,
    seed: int = 0,
) -> Any:
    """Divide a field by its maps: a GeoDataFrame with a row for each zone, from low to high.

    It has each zone's ``area`` and each map's mean. Its ``attrs`` have the ``sentences`` that sum
    it up, the ``suggested`` count, the trials of other ``counts``, and the samples' ``p_value``.

    Parameters
    ----------
    maps : a raster or a list of them, as paths, Datasets or DataArrays, on any grids. The first
        gives the CRS and the order of the zones.
    count : the number of zones. By default that of the `rates`, or else the one that is suggested.
    breaks : cut the first map at these values instead. A value on a break goes in the zone above.
    min_area, min_width : the least for a patch, in the first map's unit, or in metres if that is
        degrees. By default a hundredth of the field, and half the side of that. With `breaks` and
        no `rates`, by default there is none.
    mask : the field's outline, which the zones then fill. By default where every map has a value.
    samples : measurements, to test whether the zones really differ.
    rates : one for each zone from low to high. They add the columns ``rate`` and ``product``.
    rate_breaks : give out the `rates` by where a zone's mean of the first map falls among these.
    rate_unit : such as "kg/ha", "l/ha" or "lb/ac".
    flat_rate : the one rate to compare the total with. By default the highest.
    prescription : a shapefile to write for the spreader, in WGS 84 and with only the ``rate``.
    crs : that of any map that has none.
    seed : that of the clustering.
    """
    from ..io.vectors import to_frame

    with notices.collect() as given:
        request = Request(count, breaks, min_area, min_width, seed)
        asked = Rates.asked(rates, rate_breaks, rate_unit, flat_rate)
        field = read_field(HOST, maps if isinstance(maps, list | tuple) else [maps], mask, crs)
        if prescription is not None:
            require_suffix(Path(prescription), tuple(LAYER_DRIVERS))
            require_prescribable(field, asked)
        found = divide(HOST, field, request, samples, asked)
        if prescription is not None:
            with Staging() as staging:
                write_layer(HOST, staging.path_for(prescription), found.prescription(HOST))
    frame = to_frame(found.layer)
    frame.attrs = {
        "sentences": found.sentences,
        "suggested": found.choice and found.choice.suggested,
        "counts": found.choice.counts.records() if found.choice else [],
        "p_value": found.p_value,
        "rate_unit": rate_unit,
        "notes": "\n".join(notice.text.replace("`", "") for notice in given),
    }
    return frame


def plot_zones(zones: Any, *, ax: Any = None) -> Any:
    """The result of `zones` as a map, beside what other numbers of zones would explain.

    It is a matplotlib Figure. `ax` is two axes, or one for zones by breaks.
    """
    from ..plots.classes.zones import draw_zones

    if "zone" not in getattr(zones, "columns", ()):
        raise InputError("Give plot_zones the GeoDataFrame that zones returned.")
    counts, suggested = zones.attrs.get("counts", []), zones.attrs.get("suggested")
    unit = zones.attrs.get("rate_unit", "")
    return draw_zones(HOST.read_polygons(zones), counts, suggested, unit, ax)
