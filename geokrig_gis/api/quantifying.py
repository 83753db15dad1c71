"""Areas, volumes and tonnages beyond a cut-off."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..core.data.samples import Samples
from ..core.methods.method import Fitted, Method
from ..core.quantities.body import as_selection_block
from ..core.space.block import BlockLike
from ..core.space.calendar import DatesLike
from ..io.vectors import to_frame
from ..steps.quantify.quantities import STEP, count
from .arguments import RasterLike, Vectors
from .jobs import job
from .mapping import Bounds, with_dates
from .repeating import repeating_call

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


def quantities(
    samples: Samples,
    method: Method | Fitted | None = None,
    cutoffs: float | Sequence[float] | None = None,
    over: Vectors | None = None,
    *,
    below: bool = False,
    cell_size: float | None = None,
    block: BlockLike | None = None,
    levels: ArrayLike | None = None,
    intervals: ArrayLike | None = None,
    ground: RasterLike | None = None,
    thickness: float | None = None,
    density: float | None = None,
    unit: str = "",
    factor: float | None = None,
    total_unit: str | None = None,
    covariates: Mapping[str, RasterLike] | None = None,
    bounds: Bounds | None = None,
    realizations: int = 200,
    seed: int = 0,
    threads: int | None = None,
    zones: str | os.PathLike[str] | None = None,
    confidence: float = 0.9,
    report: str | os.PathLike[str] | None = None,
    times: DatesLike | None = None,
    porosity: float | None = None,
) -> GeoDataFrame:
    """Estimate the area, volume or tonnage above a limit, with its 90% interval.

    Parameters
    ----------
    samples
        Of one field.
    method
        Kriging. By default `AutoKriging`, which is offered the `covariates`.
    cutoffs
        The limit, or several.
    over
        Polygons in any CRS. By default the method's `within`, or the outline of the samples.
    below
        Count what is not above the cut-off.
    cell_size
        The spacing of the simulated points.
    block
        The side, ``(width, height)`` or ``(width, height, thickness)`` of the units that are dug or
        mined. Each is judged by its mean. By default the method's own.
    levels, intervals
        With depth, what to count, as for a `Grid`. By default what was sampled.
    ground
        A raster of the surface's elevation. Nothing above it is counted.
    thickness
        Without depth, that of the layer, in the unit of x. It adds the ``volume``.
    density
        In t/m³. It adds ``tonnes``, and makes the total a mass if the `unit` is known.
    unit
        That of the values, such as "mg/kg", "g/t" or "%".
    factor
        What to multiply the total by, in place of any conversion of units.
    total_unit
        "g", "kg", "t", "oz" or "lb". With a `factor`, any name for its result.
    covariates, bounds, threads
        As for `interpolate`.
    realizations, seed
        How many simulated maps to count in, and the seed of their random numbers.
    zones
        A vector file for the ground that is surely above, in doubt, and surely below.
    confidence
        The chance that counts as sure.
    report
        An HTML file for the report.
    times
        For samples in time, the dates to count on, as for `interpolate`. Each has its own rows.
    porosity
        With a volume and a `unit` such as mg/l, it makes the total the dissolved mass.

    Returns
    -------
    geopandas.GeoDataFrame
        A row for each polygon and cut-off. It has the ``area`` (with depth, the ``volume``), the
        ``mean`` there, and the ``total``, which is their product. Each has its interval in
        ``NAME_low`` and ``NAME_high``. ``attrs`` holds the ``units``, the ``sentences`` that give
        the answer, the rows for the ``whole`` of the polygons, and the ``curve`` that
        `plot_quantities` draws.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> table = gk.quantities(zinc, cutoffs=500, over="sample_gis/meuse_area.gpkg", cell_size=40)
    >>> print(f"{table['area'][0] / table['whole_area'][0]:.1f} of the area")
    0.2 of the area
    """
    arguments = dict(locals())
    if isinstance(method, Fitted):
        arguments["samples"] = method.samples

    def repeating(settled: Method) -> str:
        return repeating_call(quantities, settled, arguments)

    with job(STEP, arguments, repeating, block=as_selection_block(block)) as run:
        found, layer, dates, tags = count(run)
    table = to_frame(replace(layer, columns=with_dates(layer.columns, dates)) if dates else layer)
    table.attrs = tags | found.plotted
    table.attrs |= {"sentences": found.sentences, "whole": found.whole.records()}
    table.attrs["curve"] = found.curve.records()
    return table
