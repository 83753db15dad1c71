"""Maps as pictures, contours and reports, and results as GeoDataFrames."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import xarray
from numpy.typing import ArrayLike

from ..core.data.samples import Samples
from ..core.data.scales.classes import Classes
from ..core.methods.method import Fitted, Method
from ..core.runtime import checks
from ..core.runtime.arrays import Array
from ..core.runtime.errors import InputError
from ..core.runtime.notices import Code
from ..core.runtime.seeding import shuffled
from ..core.space.calendar import DatesLike
from ..core.space.grid import lattice
from ..core.space.layout import PLACES
from ..gis.host import Raster
from ..gis.reading.projection import moved
from ..gis.reading.regions import Region
from ..gis.writing.colour_scale import ColourScale, colour_sample
from ..gis.writing.preview import Preview
from ..gis.writing.sections import Section
from ..gis.writing.styles import require_contourable
from ..gis.writing.tiles import Tile, recorded_notices
from ..gis.writing.wording import Wording
from ..io.datasets import grid_of, layers_of, north_up, with_its_axis
from ..io.host import HOST
from ..plots.figures import Panels
from ..steps.delivery.maps import mapping
from ..steps.interpolate import krige
from ..steps.options.drift import read_inputs
from ..steps.options.place import Place
from .arguments import HasFeatures, RasterLike, Vectors
from .jobs import job
from .mapping import Bounds, map_of, targets_of
from .repeating import arguments_of, origin_of, paths_of, repeating_code

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure

_CHECKED_AGAIN = (Code.MISCALIBRATED, Code.LITTLE_EXPLAINED, Code.OFF_THE_DOTS)


def _previewed(maps: Any, layer: str | None) -> tuple[Preview, Raster]:
    if layer is not None and isinstance(maps, xarray.Dataset):
        variance = layer.replace("standard_error", "variance")
        if layer not in maps and variance in maps:
            title = (
                maps[variance]
                .attrs.get("long_name", variance)
                .replace("variance", "standard error")
            )
            maps = (maps[variance] ** 0.5).assign_attrs(maps[variance].attrs, long_name=title)
        else:
            maps = maps[checks.one_of("layer", layer, map(str, maps))]
    raster = HOST.open_raster(maps)
    if not raster.grid.levels:
        return Preview.of_raster(raster, HOST), raster
    preview, values = Preview(raster.grid, HOST), next(iter(layers_of(north_up(maps)).values()))
    raster.description = str(values.attrs.get("long_name", ""))
    preview.add(
        Tile(
            raster.grid.whole,
            {"prediction": values.transpose(..., raster.grid.levels.axis, "y", "x").values},
        )
    )
    return preview, raster


def plot_map(
    maps: RasterLike,
    layer: str | None = None,
    *,
    samples: Samples | None = None,
    title: str | None = None,
    unit: str | None = None,
    filled_classes: bool = False,
    ax: Panels | None = None,
) -> Figure:
    """Draw a map with its legend, scale bar and north arrow.

    Parameters
    ----------
    maps
        A Dataset, a DataArray or a raster file. Levels or dates are drawn as small maps on one
        colour scale.
    layer
        By default the Dataset's first. "standard_error" works wherever there is a variance.
    samples
        They are drawn as dots, and what is outside their outline is faded.
    title, unit
        By default those that the map records.
    filled_classes
        Give each step of the legend one colour.
    ax
        The axes to draw on, or one for each small map.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or that of `ax`.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> maps = gk.interpolate(zinc, gk.IDW(), mask="sample_gis/meuse_area.gpkg")
    >>> gk.plot_map(maps, samples=zinc, unit="mg/kg").savefig("zinc.png")
    """
    from ..plots.maps import draw_map

    preview, raster = _previewed(maps, layer)
    wording = Wording(title or raster.tags.get("title", ""), unit or raster.tags.get("unit", ""))
    name, values = raster.description or raster.name, preview.layers["prediction"]
    classes = Classes.from_tags(raster.tags)
    scale = ColourScale.of_layer(name, colour_sample(values), classes, is_filled=filled_classes)
    return draw_map(preview.outlined_by(samples), values, name, wording, scale, samples, ax)


def plot_section(
    samples: Samples,
    method: Method | Fitted,
    line: Vectors | ArrayLike,
    *,
    width: float | None = None,
    ground: RasterLike | None = None,
    covariates: Mapping[str, RasterLike] | None = None,
    bounds: Bounds | None = None,
    title: str = "",
    unit: str = "",
    ax: Panels | None = None,
) -> Figure:
    """Draw a vertical section, with its standard error and the holes near it.

    Parameters
    ----------
    samples, method, ground, covariates, bounds, title, unit
        As for `interpolate`. The samples have a depth.
    line
        A line layer or geometry, or its ``(n, 2)`` vertices in the samples' CRS.
    width
        Holes within this distance of the line are drawn.
    ax
        The axes of the prediction and of its standard error.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or that of `ax`.

    Examples
    --------
    >>> wells = gk.read_points("sample_gis/synthetic_boreholes.gpkg", "nitrate", z="depth")
    >>> method = gk.OrdinaryKriging("0.1 nugget + 1 spherical(400, vertical_ratio=0.02)")
    >>> figure = gk.plot_section(wells, method, [(500_000, 5_800_300), (500_800, 5_800_300)])
    """
    arguments = dict(locals())
    from ..plots.sections import draw_section

    with map_of(arguments, section=line) as (_, made):
        return draw_section(cast(Section, made.section), made.wording, ax=ax)


def plot_series(
    samples: Samples,
    method: Method | Fitted,
    places: Vectors | ArrayLike | None = None,
    *,
    times: DatesLike | None = None,
    covariates: Mapping[str, RasterLike] | None = None,
    bounds: Bounds | None = None,
    unit: str = "",
    ax: Panels | None = None,
) -> Figure:
    """Draw the course of the values through time at some places, with 90% bands.

    Parameters
    ----------
    samples, method, covariates, bounds, unit
        As for `interpolate`. The samples have a time.
    places
        Points, as for `predict`; by default some of the sites. Up to twelve are drawn.
    times
        By default the whole record.
    ax
        An axes for each place.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or that of `ax`.

    Examples
    --------
    >>> wells = gk.read_points("sample_gis/synthetic_monitoring.gpkg", "toluene", time="date")
    >>> model = "0.1 nugget + 2 exponential(200) * exponential(900, time)"
    >>> method = gk.OrdinaryKriging(model, transform="log")
    >>> figure = gk.plot_series(wells, method, [(500_250, 5_800_110)])
    """
    arguments = dict(locals())
    from ..plots.dates import draw_series

    with map_of(arguments, at=places if places is None else targets_of(places, samples)) as (
        _,
        made,
    ):
        return draw_series(made.series(), made.wording, ax)


def contours(
    maps: RasterLike, layer: str | None = None, *, interval: float | None = None
) -> GeoDataFrame:
    """Trace the contour lines of a map.

    Parameters
    ----------
    maps, layer
        As for `plot_map`.
    interval
        The step between contours; by default a round one.

    Returns
    -------
    geopandas.GeoDataFrame
        The lines, with their value in the column ``level``.

    Examples
    --------
    >>> lines = gk.contours("sample_gis/meuse_dist.tif", interval=0.25)
    >>> sorted(set(lines.level))
    [0.0, 0.25, 0.5, 0.75]
    """
    from ..io.vectors import to_frame
    from ..plots.contours import contour_layer

    preview, raster = _previewed(maps, layer)
    require_contourable(raster.description, has_classes=bool(Classes.from_tags(raster.tags)))
    return to_frame(contour_layer(preview.layers["prediction"], preview, interval))


def to_geodataframe(result: HasFeatures) -> GeoDataFrame:
    """Turn a result that belongs to the samples into a layer.

    Parameters
    ----------
    result
        A validation, regression summary, declustering, factors, weights or variogram cloud.

    Returns
    -------
    geopandas.GeoDataFrame
        A point for each sample, or for a cloud a line for each pair.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> points = gk.to_geodataframe(gk.cross_validate(zinc, gk.IDW()))
    >>> print(f"{points.residual.max():.0f}")
    1238
    """
    from ..io.vectors import to_frame

    if not hasattr(result, "to_layer"):
        raise InputError(
            f"A {type(result).__name__} has no features. For a table, use its to_frame()."
        )
    return to_frame(result.to_layer())


def write_report(
    samples: Samples,
    method: Method | Fitted,
    maps: xarray.Dataset,
    path: str | os.PathLike[str],
    *,
    covariates: Mapping[str, RasterLike] | None = None,
) -> Path:
    """Write the report of a kriged map, as one HTML file.

    Parameters
    ----------
    samples, method
        Those given to `interpolate`. To have an automatic model chosen only once, pass
        ``method.fit(samples)`` to both.
    maps
        What `interpolate` made of them.
    path
        The file to write.
    covariates
        Those given to `interpolate`. They are needed only if they were not files.

    Returns
    -------
    pathlib.Path
        That file.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> fitted = gk.AutoKriging().fit(zinc)
    >>> maps = gk.interpolate(zinc, fitted, mask="sample_gis/meuse_area.gpkg")
    >>> gk.write_report(zinc, fitted, maps, "zinc.html").name
    'zinc.html'
    """
    origin, maps = origin_of(maps), with_its_axis(north_up(maps))
    grid, arguments = grid_of(maps), arguments_of(maps)
    rasters = paths_of(arguments.get("covariates")) | {**origin.covariates, **(covariates or {})}
    given: dict[str, Any] = {
        "samples": samples,
        "method": method,
        "report": path,
        "covariates": rasters,
    }
    given |= {"bounds": arguments.get("bounds")} | Wording.from_tags(maps.attrs).tags

    def repeating(settled: Method) -> str:
        return repeating_code(settled, grid, arguments, samples.crs)

    with job(krige.STEP, given, repeating, origin=origin.source_files) as run:
        known = arguments.get("covariates", ())
        fitted = (
            method
            if isinstance(method, Fitted)
            else method.limited_to(known).fit(read_inputs(run).samples)
        )
        if not (fitted.method.work.is_kriging and fitted.prefixes):
            raise InputError("A report is of kriging. Otherwise use cross_validate and plot_map.")
        if maps.attrs.get("model") != fitted.describe()["model"]:
            raise InputError("These maps were made with another model. Pass their own method.")
        preview = Preview(grid, HOST)
        preview.outlined_by(None if arguments.get("clip") == "hull" else fitted.samples)
        layers = {name: maps[name].values for name in (*fitted.layers, "rise") if name in maps}
        preview.add(Tile(grid.whole, layers))
        places = origin.places if origin.grid == grid else _places_on(preview, fitted)
        said = tuple(it for it in recorded_notices(maps.attrs) if it.code not in _CHECKED_AGAIN)
        with mapping(run, fitted, Place(Region(grid, None, None, places, None), said), {}) as made:
            made.preview = preview
        run.save_text("report", "Report", made.report())
    return run.outcome.files[0].path


def _places_on(preview: Preview, fitted: Fitted) -> Array:
    """Some of its cells that have a value, in the samples' CRS."""
    grid, mapped = preview.grid, np.isfinite(preview.layers[fitted.layers[0]])
    cells = lattice(grid.x, grid.y, *([np.array(grid.levels)] if grid.levels else []))
    places = cells[mapped.ravel()][shuffled(int(mapped.sum()))[:PLACES]]
    places[:, :2] = moved(HOST, places[:, :2], grid.crs, fitted.samples.crs)
    return places
