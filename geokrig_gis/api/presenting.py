"""Maps as pictures, contours and reports, and results as GeoDataFrames."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray

from ..core.data.columns import as_coordinates
from ..core.data.samples import Samples
from ..core.data.scales.classes import Classes
from ..core.data.targets import Targets
from ..core.methods.method import Fitted, Method
from ..core.methods.statistics import with_statistics, within_bounds
from ..core.runtime import checks, notices
from ..core.runtime.errors import InputError
from ..core.runtime.seeding import shuffled
from ..core.runtime.staging import Staging
from ..core.space.depth.levels import Levels
from ..core.space.grid import lattice
from ..core.space.layout import PLACES
from ..core.validation.diagnostics import checked_map
from ..gis.host import Raster
from ..gis.reading.drilling.ground import read_ground_surface
from ..gis.reading.projection import moved
from ..gis.writing.colour_scale import ColourScale, colour_sample
from ..gis.writing.preview import Preview
from ..gis.writing.sections import read_line, section_of
from ..gis.writing.styles import require_contourable
from ..gis.writing.tiles import Tile, recorded_notices, wording_for
from ..gis.writing.wording import Wording
from ..io.datasets import grid_of, layers_of, north_up, with_its_axis
from ..io.host import HOST
from .mapping import Bounds, covariate_rasters, fitted_to
from .repeating import arguments_of, repeating_code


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
    maps: Any,
    layer: str | None = None,
    *,
    samples: Samples | None = None,
    title: str | None = None,
    unit: str | None = None,
    filled_classes: bool = False,
    ax: Any = None,
) -> Any:
    """A map with its legend, scale bar and north arrow, as a matplotlib Figure.

    `maps` is a Dataset, a DataArray or a raster file. `layer` is by default the Dataset's first;
    "standard_error" works wherever there is a variance. `samples` are drawn as dots, and what is
    outside their outline is faded. `title` and `unit` are by default those that the map records.
    A Dataset with levels is drawn as slices on one colour scale. `filled_classes` gives each
    step of the legend one colour.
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
    line: Any,
    *,
    width: float | None = None,
    ground: Any = None,
    covariates: Mapping[str, Any] | None = None,
    bounds: Bounds | None = None,
    title: str = "",
    unit: str = "",
    ax: Any = None,
) -> Any:
    """A vertical section with its standard error and the holes near it, as a matplotlib Figure.

    `line` is a line layer or geometry, or its ``(n, 2)`` vertices in the samples' CRS. Holes within
    `width` of it are drawn. The other parameters are those of `interpolate`.
    """
    from ..plots.sections import draw_section

    samples, rasters = covariate_rasters(samples, method, covariates)
    vertices, surface = read_line(HOST, line, samples), read_ground_surface(HOST, ground, samples)
    fitted = with_statistics(fitted_to(samples, method, rasters), bounds=bounds)
    return draw_section(
        section_of(fitted, vertices, rasters, width, surface),
        wording_for(fitted, title, unit),
        ax=ax,
    )


def plot_series(
    samples: Samples,
    method: Method | Fitted,
    places: Any = None,
    *,
    times: Any = None,
    covariates: Mapping[str, Any] | None = None,
    bounds: Bounds | None = None,
    unit: str = "",
    ax: Any = None,
) -> Any:
    """Series through time with their 90% bands, and any readings there, as a matplotlib Figure.

    `places` are points, as for `predict`; by default some of the sites. Up to twelve are drawn.
    `times` is by default the whole record. The other parameters are those of `interpolate`.
    """
    from ..gis.reading.options import ReadOptions
    from ..gis.reading.places import stack_for
    from ..gis.reading.targets import read_targets
    from ..gis.writing.series import series_at
    from ..plots.in_time import draw_series

    samples, rasters = covariate_rasters(samples, method, covariates)
    layer, targets = None, None
    if isinstance(places, np.ndarray | list | tuple):
        targets = Targets(as_coordinates(places))
    elif places is not None:
        layer, targets = read_targets(
            HOST, places, samples.crs, list(samples.covariates), ReadOptions()
        )
    known = samples.covariates if targets is None else targets.covariates
    fitted = within_bounds(fitted_to(samples, method, [*rasters, *known]), bounds)
    found = series_at(fitted, rasters, stack_for(samples, Levels(), times), targets, layer)
    return draw_series(found, wording_for(fitted, None, unit), ax)


def contours(maps: Any, layer: str | None = None, *, interval: float | None = None) -> Any:
    """A map's contour lines, as a GeoDataFrame with the column ``level``."""
    from ..io.vectors import to_frame
    from ..plots.contours import contour_layer

    preview, raster = _previewed(maps, layer)
    require_contourable(raster.description, has_classes=bool(Classes.from_tags(raster.tags)))
    if preview.step > 1:
        notices.warn(
            f"The map is large, so the contours follow one row and one column in {preview.step}."
        )
    return to_frame(contour_layer(preview.layers["prediction"], preview.grid, interval))


def to_geodataframe(result: Any) -> Any:
    """The features of a validation, regression summary, declustering, factors, weights or cloud."""
    from ..io.vectors import to_frame

    if not hasattr(result, "to_layer"):
        raise InputError(
            f"A {type(result).__name__} has no features. For a table, use its to_frame()."
        )
    return to_frame(result.to_layer())


def write_report(
    samples: Samples,
    method: Method | Fitted,
    maps: Any,
    path: str | os.PathLike[str],
    *,
    covariates: Mapping[str, Any] | None = None,
) -> Path:
    """Write the HTML report of the `maps` that `interpolate` made from these samples and method.

    To have an automatic model chosen only once, pass ``method.fit(samples)`` to both.
    `covariates` are those given to `interpolate`, and are needed only if they were not files.
    """
    from ..plots.report.page import report_page

    maps = with_its_axis(north_up(maps))
    arguments = arguments_of(maps)
    if not isinstance(method, Fitted):
        files = {name: path for name, path in arguments.get("covariates", {}).items() if path}
        samples = covariate_rasters(samples, method, files | dict(covariates or {}))[0]
    fitted = within_bounds(
        fitted_to(samples, method, arguments.get("covariates", ())), arguments.get("bounds")
    )
    if "model" not in fitted.describe() or not fitted.prefixes:
        raise InputError(
            "A report is of kriging. For other methods use cross_validate and plot_map."
        )
    if maps.attrs.get("model") != fitted.describe()["model"]:
        raise InputError("These maps were made with another model. Pass the method that made them.")
    grid = grid_of(maps)
    preview = Preview(grid, HOST).outlined_by(
        None if arguments.get("clip") == "hull" else fitted.samples
    )
    preview.add(
        Tile(
            grid.whole,
            {name: maps[name].values for name in (*fitted.layers, "rise") if name in maps},
        )
    )
    said = recorded_notices(maps.attrs)
    own = {
        notice.text.replace("`", ""): notice
        for notice in (*fitted.samples.notices, *fitted.notices)
    }
    mapped = np.isfinite(preview.layers[fitted.layers[0]])
    cells = lattice(
        preview.grid.x, preview.grid.y, *([np.array(grid.levels)] if grid.levels else [])
    )
    places = cells[mapped.ravel()][shuffled(int(mapped.sum()))[:PLACES]]
    places[:, :2] = moved(HOST, places[:, :2], grid.crs, fitted.samples.crs)
    with notices.collect() as diagnostics:
        diagnosis = checked_map(fitted, places, reported=True, grid=grid)
    given = [*(own.get(notice.text, notice) for notice in said), *diagnostics]
    command = repeating_code(fitted.method, grid, arguments, fitted.samples.crs)
    wording = Wording.from_tags(maps.attrs)
    page = report_page(fitted, grid, preview, given, command, diagnosis, wording)
    with Staging() as staging:
        staging.path_for(path).write_text(page, encoding="utf-8")
    return Path(path)
