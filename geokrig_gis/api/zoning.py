"""Management zones and prescriptions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..core.data.samples import Samples
from ..core.runtime.errors import InputError
from ..io.host import HOST
from ..io.vectors import to_frame
from ..plots.figures import Panels
from ..steps.divide.zones import STEP, make_zones
from .arguments import CrsLike, Maps, Vectors
from .jobs import job

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure


def zones(
    maps: Maps,
    count: int | None = None,
    *,
    breaks: Sequence[float] | None = None,
    min_area: float | None = None,
    min_width: float | None = None,
    mask: Vectors | None = None,
    samples: Samples | None = None,
    rates: Sequence[float] | None = None,
    rate_breaks: Sequence[float] | None = None,
    rate_unit: str = "kg/ha",
    flat_rate: float | None = None,
    prescription: str | os.PathLike[str] | None = None,
    crs: CrsLike | None = None,
    seed: int = 0,
) -> GeoDataFrame:
    """Divide a field into a few zones that are each alike, and large enough to treat.

    Parameters
    ----------
    maps
        A raster or a list of them, as paths, Datasets or DataArrays, on any grids. The first gives
        the CRS and the order of the zones.
    count
        The number of zones. By default that of the `rates`, or else the one that is suggested.
    breaks
        Cut the first map at these values instead. A value on a break goes in the zone above.
    min_area, min_width
        The least for a patch, in the first map's unit, or in metres if that is degrees. By default
        a hundredth of the field, and half the side of that. With `breaks` and no `rates`, by
        default there is none.
    mask
        The field's outline, which the zones then fill. By default where every map has a value.
    samples
        Measurements, to test whether the zones really differ.
    rates
        One for each zone from low to high. They add the columns ``rate`` and ``product``.
    rate_breaks
        Give out the `rates` by where a zone's mean of the first map falls among these.
    rate_unit
        Such as "kg/ha", "l/ha" or "lb/ac".
    flat_rate
        The one rate to compare the total with. By default the highest.
    prescription
        A shapefile to write for the spreader, in WGS 84 and with only the ``rate``.
    crs
        That of any map that has none.
    seed
        That of the clustering.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each zone, from low to high, with its ``area`` and each map's mean. ``attrs`` has
        the ``sentences`` that sum it up, the ``suggested`` count, the trials of other ``counts``,
        and the samples' ``p_value``.

    Examples
    --------
    >>> zones = gk.zones("sample_gis/synthetic_farm_conductivity.tif", rates=[140, 110, 80])
    >>> zones.zone.tolist(), zones.rate.tolist()
    ([1, 2, 3], [140.0, 110.0, 80.0])
    """
    with job(STEP, locals(), samples=samples) as run:
        found = make_zones(run)
    frame = to_frame(found.layer)
    frame.attrs = {
        "sentences": found.sentences,
        "suggested": found.choice and found.choice.suggested,
        "counts": found.choice.counts.records() if found.choice else [],
        "p_value": found.p_value,
        "rate_unit": rate_unit,
        "notes": "\n".join(notice.text.replace("`", "") for notice in run.outcome.notices),
    }
    return frame


def plot_zones(zones: GeoDataFrame, *, ax: Panels | None = None) -> Figure:
    """Draw the zones, beside what other numbers of zones would explain.

    Parameters
    ----------
    zones
        What `zones` returned.
    ax
        Two axes, or one for zones by breaks.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or that of `ax`.

    Examples
    --------
    >>> figure = gk.plot_zones(gk.zones("sample_gis/synthetic_farm_conductivity.tif", 3))
    """
    from ..plots.classes.zones import draw_zones

    if "zone" not in getattr(zones, "columns", ()):
        raise InputError("Give plot_zones the GeoDataFrame that zones returned.")
    counts, suggested = zones.attrs.get("counts", []), zones.attrs.get("suggested")
    unit = zones.attrs.get("rate_unit", "")
    return draw_zones(HOST.read_polygons(zones), counts, suggested, unit, ax)
