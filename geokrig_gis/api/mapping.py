"""Maps, and predictions for features."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.data.samples import Samples
from ..core.methods.method import Fitted, Method
from ..core.methods.statistics import with_statistics, within_bounds
from ..core.methods.time.stacked import for_times
from ..core.runtime import notices
from ..core.runtime.errors import InputError, LimitError
from ..core.runtime.limits import MAX_CELLS_IN_MEMORY
from ..core.space.dates.calendar import DatesLike
from ..core.space.dates.times import Times
from ..core.space.depth.levels import Levels
from ..core.space.grid import Grid, default_cell_size
from ..gis.reading.covariates import Covariate, with_rasters
from ..gis.reading.drilling.ground import read_ground_surface
from ..gis.reading.places import settle_grid, stack_for
from ..gis.reading.regions import settle_region
from ..gis.writing.tiles import MapJob, Tally, map_metadata, on_grid, wording_for
from ..io.host import HOST
from .arguments import RasterLike, Vectors
from .reading import open_covariates, read_grid
from .repeating import recorded

if TYPE_CHECKING:
    import xarray
    from geopandas import GeoDataFrame

Bounds = tuple[float | None, float | None]


def covariate_rasters(
    samples: Samples, method: Any, covariates: Mapping[str, Any] | None
) -> tuple[Samples, dict[str, Covariate]]:
    """The method's covariate rasters, and the samples with their values."""
    method = method.method if isinstance(method, Fitted) else method
    if not isinstance(method, Method) or not isinstance(samples, Samples):
        raise InputError("Give Samples from read_points, then a method such as OrdinaryKriging().")
    if not isinstance(covariates, Mapping | None):
        raise InputError('`covariates` maps each name to its raster, as in {"dist": "dist.tif"}.')
    classes = getattr(getattr(method, "model", None), "categorical", ())
    rasters = open_covariates(
        covariates or {}, samples, [*getattr(method, "categorical", ()), *classes]
    )
    return with_rasters(samples, rasters), rasters


def fitted_to(samples: Samples, method: Any, available: Collection[str]) -> Fitted:
    """The method fitted to the samples, unless it is already, for places with these covariates."""
    return method if isinstance(method, Fitted) else method.limited_to(available).fit(samples)


def mask_for(method: Method | Fitted, mask: Any) -> Any:
    """The mask that was given, or else whatever the method stays within."""
    return getattr(getattr(method, "method", method), "within", None) if mask is None else mask


def interpolate(
    samples: Samples,
    method: Method | Fitted,
    grid: Grid | RasterLike | None = None,
    mask: Vectors | None = None,
    *,
    covariates: Mapping[str, RasterLike] | None = None,
    standard_error: bool = False,
    quantiles: Sequence[float] | None = None,
    thresholds: Sequence[float] | None = None,
    bounds: Bounds | None = None,
    threads: int | None = None,
    chunks: int | str | Sequence[int] | None = None,
    clip: str | float | None = None,
    title: str = "",
    unit: str = "",
    levels: ArrayLike | None = None,
    intervals: ArrayLike | None = None,
    ground: RasterLike | None = None,
    times: DatesLike | None = None,
    periods: DatesLike | None = None,
    change: DatesLike | None = None,
) -> xarray.Dataset:
    """Make a map from the samples.

    Parameters
    ----------
    samples
        What was measured, as from `read_points`.
    method
        Such as ``AutoKriging()``. It may be fitted already.
    grid
        The cells, or a raster to match. By default they cover the mask, or else the samples.
    mask
        Polygons in any CRS. Cells outside are NaN. By default the method's `within`.
    covariates
        A raster or DataArray for each covariate that the method names.
    standard_error
        Add the layer ``standard_error``.
    quantiles
        Probabilities, for the layer ``quantiles`` along ``probability``.
    thresholds
        Values, for the probability of ``exceedance`` along ``threshold``.
    bounds
        ``(minimum, maximum)`` to hold every result within; either can be None.
    threads
        By default one per core.
    chunks
        A chunk's side in cells, or "auto", to get a lazy Dataset backed by Dask.
    clip
        "hull" keeps the cells within the samples' outline, and a distance those that near one.
    title, unit
        What to call the map and its values in legends, GeoTIFFs and the report.
    levels, intervals
        As for a `Grid`, in place of its own.
    ground
        With elevations, a raster of the surface. Cells whose centre is above it are NaN.
    times
        Dates, "all" for those sampled, or a range such as "2005-03-01/2005-03-31" or
        "2005/2009/month". By default those sampled, or 12 of them if there are over 40.
    periods
        Or means over each "month" or "year", or over such as "2005-03" or a range.
    change
        Or the change between two dates, as in "2005-03-01/2005-06-01". The layer ``rise`` is the
        chance that it is upward.

    Returns
    -------
    xarray.Dataset
        The ``prediction`` and any ``variance``, on ``(y, x)``. Samples with a depth give ``(z, y,
        x)``, and those in time ``(time, y, x)``. For classes the ``prediction`` is their codes,
        with the ``doubt``, and the ``probability`` along ``class``. The attributes record the
        method, the model, and whatever was decided for you.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> method = gk.OrdinaryKriging(transform="log")
    >>> maps = gk.interpolate(zinc, method, mask="sample_gis/meuse_area.gpkg", thresholds=[500])
    >>> list(maps)
    ['prediction', 'variance', 'exceedance']
    """
    from ..io.datasets import to_dataset

    with notices.collect() as given:
        samples, rasters = covariate_rasters(samples, method, covariates)
        like = grid if isinstance(grid, Grid | None) else read_grid(grid)
        area = mask_for(method, mask)
        polygons = None if area is None else HOST.read_polygons(area)
        stack = stack_for(samples, Levels.settle(levels, intervals), times, periods, change)
        grid, polygons = settle_grid(HOST, samples, like=like, mask=polygons, levels=stack)
        region = settle_region(HOST, samples, grid, polygons, clip)
        surface = read_ground_surface(HOST, ground, samples)
        if chunks is None:
            _check_memory(grid, 2)
        fitted = on_grid(fitted_to(samples, method, rasters), grid, HOST)
        fitted = for_times(within_bounds(fitted, bounds), grid.levels)
        fitted = with_statistics(fitted, standard_error, quantiles, thresholds)
        wording = wording_for(fitted, title, unit)
        job = MapJob(fitted, grid, HOST, polygons, rasters, region.clip, surface)
        if chunks is None:
            layers = _in_memory(job, threads)
        else:
            from ..io.lazy import lazy_layers

            layers = lazy_layers(job, chunks)
    metadata = map_metadata(fitted, (*grid.notices, *fitted.notices, *given))
    options = {"clip": clip, "quantiles": quantiles, "thresholds": thresholds, "bounds": bounds}
    options |= grid.levels.asked_as if isinstance(grid.levels, Times) else {}
    metadata |= wording.tags | (fitted.classes.tags if fitted.classes else {})
    metadata |= recorded(
        {"mask": mask, "ground": ground},
        covariates,
        options | wording.tags | {"standard_error": standard_error or None},
    )
    maps = to_dataset(grid, layers, fitted.bands, metadata)
    return maps.squeeze("time") if change is not None and len(grid.levels) == 1 else maps


def with_dates(columns: Mapping[str, Any], times: Times) -> dict[str, Any]:
    """A table's columns of times as dates, where files have them as text."""

    def dated(labels: Any) -> Any:
        if times.calendar.is_dated:
            return np.array(labels, dtype="datetime64[s]").astype("datetime64[ns]")
        return np.array([float(label.removeprefix("day ")) for label in labels])

    return {
        name: dated(it) if name in ("time", "until")[: 1 + bool(times.intervals)] else it
        for name, it in columns.items()
    }


def _check_memory(grid: Grid, layers: int) -> None:
    if grid.size * layers > MAX_CELLS_IN_MEMORY:
        raise LimitError(
            f"{layers} layers of {grid.size:,} cells are over the limit of {MAX_CELLS_IN_MEMORY:,} "
            f"values in memory. Use a `cell_size` such as {default_cell_size(grid.bounds):g}, in "
            "the "
            'map\'s length unit, or pass chunks="auto" and stream the result with write_geotiff.'
        )


def _in_memory(job: MapJob, threads: int | None) -> dict[str, Any]:
    shapes = {name: job.shape_of(name) for name in job.fitted.layers}
    _check_memory(job.grid, sum(int(np.prod(shape)) for shape in shapes.values()) // job.grid.size)
    layers = {name: np.empty(shape) for name, shape in shapes.items()}
    for tile in Tally(job.grid).watch(job.tiles(threads)):
        for name, values in tile.layers.items():
            layers[name][(..., *tile.window)] = values
    return layers


def predict(
    samples: Samples,
    method: Method | Fitted,
    targets: Vectors | ArrayLike,
    *,
    layer: str | None = None,
    covariates: Mapping[str, RasterLike] | None = None,
    standard_error: bool = False,
    quantiles: Sequence[float] | None = None,
    thresholds: Sequence[float] | None = None,
    bounds: Bounds | None = None,
    threads: int | None = None,
    levels: ArrayLike | None = None,
    intervals: ArrayLike | None = None,
    times: DatesLike | None = None,
    periods: DatesLike | None = None,
    change: DatesLike | None = None,
) -> GeoDataFrame:
    """Predict at points, or the mean over each of some polygons.

    Parameters
    ----------
    samples, method, standard_error, quantiles, thresholds, bounds, threads
        As for `interpolate`.
    targets
        A path, a GeoDataFrame in any CRS, or ``(n, 2)`` coordinates in the samples' CRS. With depth
        or time, points bring their own z or date, in a third coordinate or in the fields that the
        samples had.
    layer
        The layer of `targets`, where the file has several.
    covariates
        A raster for each covariate. One that has none is read from the targets' field of that name.
    levels, intervals
        With depth, predict at these instead. Each gets its own columns.
    times, periods, change
        In time, predict for these instead. Each target then has a row for each ``time``, and a
        point has a 90% band from ``low`` to ``high``.

    Returns
    -------
    geopandas.GeoDataFrame
        The targets, with the ``prediction`` and any ``variance``. Polygons also get their ``area``,
        in the samples' CRS, and the ``total`` of mean times area with its standard error,
        ``total_error``. For classes the ``prediction`` is a name, and each has its
        ``probability_NAME``. Over a polygon that is its expected share, which makes its
        ``area_NAME``.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> method = gk.OrdinaryKriging("0.05 nugget + 0.59 spherical(900)", transform="log")
    >>> gk.predict(zinc, method, [(179_500, 331_000)]).prediction.round().tolist()
    [384.0]
    """
    import geopandas
    import pandas

    from ..core.data.columns import as_coordinates
    from ..core.data.tabular.layer import joined_columns
    from ..gis.reading.axes.depths import GEOMETRY
    from ..gis.reading.names import find_name
    from ..gis.reading.options import ReadOptions
    from ..gis.reading.places import polygons_in
    from ..gis.reading.targets import read_targets
    from ..gis.writing.features import in_series, predict_points, predict_polygons
    from ..io.vectors import geometry_of, read_frame, to_frame

    with notices.collect() as given:
        samples, rasters = covariate_rasters(samples, method, covariates)
        stack = stack_for(samples, Levels.settle(levels, intervals), times, periods, change)
        vertical, calendar = (None, None) if stack else (samples.vertical, samples.calendar)
        if isinstance(targets, np.ndarray | list | tuple):
            given_places = as_coordinates(targets, None if samples.vertical else 2)
            vertical = vertical and replace(vertical, fields=(GEOMETRY,))
            points = geopandas.points_from_xy(*given_places.T)
            targets = geopandas.GeoDataFrame(geometry=points, crs=samples.crs and samples.crs.wkt)
        is_table = isinstance(targets, str | os.PathLike) and HOST.table_file(targets) is not None
        frame: Any = targets if is_table else read_frame(targets, layer)
        if isinstance(targets, str | os.PathLike) and not is_table:
            frame = frame.reset_index(drop=True)  # as geopandas would read it
        geometry = geometry_of(frame)
        fields = list(samples.covariates)
        if not is_table:
            fields = [name for name in fields if find_name(name, list(map(str, frame.columns)))]
        elif fields:
            with notices.silenced():
                fields = list(
                    read_targets(HOST, frame, samples.crs, fields, ReadOptions(layer))[1].covariates
                )
        fitted = within_bounds(fitted_to(samples, method, [*rasters, *fields]), bounds)
        fitted = with_statistics(for_times(fitted, stack), standard_error, quantiles, thresholds)
        if geometry is not None and geometry.geom_type.isin(["Polygon", "MultiPolygon"]).any():
            polygons = polygons_in(HOST, HOST.read_polygons(frame), samples.crs)
            columns = predict_polygons(fitted, polygons, rasters, threads, stack)
        else:
            if geometry is not None and (geometry.geom_type == "MultiPoint").any():
                frame = frame.explode(index_parts=False)
            read, places = read_targets(
                HOST, frame, samples.crs, fitted.covariates, ReadOptions(layer), vertical, calendar
            )
            frame = to_frame(read) if geometry is None else frame
            columns = predict_points(fitted, places, rasters, threads, stack)
    if isinstance(stack, Times):
        rows, columns = in_series(len(frame), columns, stack)
        frame, columns = frame.iloc[rows].reset_index(drop=True), with_dates(columns, stack)
    added = list(joined_columns(dict.fromkeys(frame.columns), columns).items())[
        len(frame.columns) :
    ]
    result = pandas.concat([frame, pandas.DataFrame(dict(added), frame.index)], axis=1)
    result.attrs = map_metadata(fitted, (*fitted.notices, *given))
    return result
