"""Maps, and predictions for features."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.data.columns import as_coordinates
from ..core.data.samples import Samples
from ..core.methods.method import Fitted, Method
from ..core.runtime.errors import InputError, LimitError
from ..core.runtime.limits import MAX_CELLS_IN_MEMORY
from ..core.space.axis import Axis
from ..core.space.calendar import DatesLike
from ..core.space.grid import Grid, default_cell_size
from ..gis.reading.axes.depths import GEOMETRY
from ..gis.reading.targets import crs_of_numbers
from ..gis.writing.tiles import Tally, Tile
from ..io.host import HOST
from ..steps.delivery.maps import Map, fit_method, mapping
from ..steps.framework.run import Run
from ..steps.interpolate import krige
from ..steps.options.drift import Inputs, read_inputs
from ..steps.options.place import settle_places
from .arguments import RasterLike, Vectors
from .jobs import job
from .repeating import ORIGIN, Origin, paths_of, recorded

if TYPE_CHECKING:
    import xarray
    from geopandas import GeoDataFrame

Bounds = tuple[float | None, float | None]


@contextmanager
def map_of(
    arguments: Mapping[str, Any], *, has_cells: bool = False, **ready: Any
) -> Iterator[tuple[Run, Map]]:
    """The run and the map that a function's arguments ask for, fitted and checked."""
    with job(krige.STEP, arguments, **ready) as run:
        inputs = read_inputs(run)
        place = settle_places(run, {"": inputs.samples}, has_cells=has_cells)[""]
        if place.grid is not None and arguments.get("chunks") is None:
            _check_memory(place.grid, 2)
        fitted = fit_method(run, inputs, _no_method, place)
        has_errors = bool(arguments.get("standard_error"))
        with mapping(run, fitted, place, inputs.rasters, standard_error=has_errors) as made:
            yield run, made


def _no_method(run: Run, inputs: Inputs) -> Method:
    raise InputError("Give Samples, and then a method such as OrdinaryKriging().")


def interpolate(
    samples: Samples,
    method: Method | Fitted,
    grid: Grid | RasterLike | None = None,
    mask: Vectors | None = None,
    *,
    cell_size: float | None = None,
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
    cell_size
        With no `grid`, the side of a cell. By default a round one.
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
        method, the model, and whatever was decided for you. Kriging is validated as it is mapped,
        and draws a warning if its intervals mislead.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> method = gk.OrdinaryKriging(transform="log")
    >>> maps = gk.interpolate(zinc, method, mask="sample_gis/meuse_area.gpkg", thresholds=[500])
    >>> list(maps)
    ['prediction', 'variance', 'exceedance']
    """
    arguments = dict(locals())
    from ..io.datasets import to_dataset

    with map_of(arguments, has_cells=True) as (run, made):
        cells, fitted = made.job.grid, made.extended
        if chunks is None:
            shapes = {name: made.job.shape_of(name) for name in fitted.layers}
            layers = in_memory(cells, shapes, made.tiles())
        else:
            from ..io.lazy import lazy_layers

            layers = lazy_layers(made.job, chunks)
        tags = made.tags() | (fitted.classes.tags if fitted.classes else {})
    options = {"clip": clip, "quantiles": quantiles, "thresholds": thresholds, "bounds": bounds}
    options |= cells.levels.asked_as | made.wording.tags
    options["standard_error"] = standard_error or None
    tags |= recorded({"mask": mask, "ground": ground}, covariates, options)
    maps = to_dataset(cells, layers, fitted.bands, tags)
    maps = maps.squeeze("time") if change is not None and len(cells.levels) == 1 else maps
    region: Any = made.place.region
    maps.encoding[ORIGIN] = Origin(run.inputs, paths_of(covariates), cells, region.places)
    return maps


def with_dates(columns: Mapping[str, Any], axis: Axis) -> dict[str, Any]:
    """A table's columns of times as dates, where files have them as text."""
    return {key: axis.parsed(it) if key in axis.row_labels else it for key, it in columns.items()}


def _check_memory(grid: Grid, layers: int) -> None:
    if grid.size * layers > MAX_CELLS_IN_MEMORY:
        raise LimitError(
            f"{layers} layers of {grid.size:,} cells are over the limit of {MAX_CELLS_IN_MEMORY:,} "
            f"values in memory. Use a `cell_size` such as {default_cell_size(grid.bounds):g}, in "
            "the "
            'map\'s length unit, or pass chunks="auto" and stream the result with write_geotiff.'
        )


def in_memory(
    grid: Grid, shapes: Mapping[str, tuple[int, ...]], tiles: Iterable[Tile]
) -> dict[str, Any]:
    """Layers of these shapes, filled from the tiles."""
    _check_memory(grid, sum(int(np.prod(shape)) for shape in shapes.values()) // grid.size)
    layers = {name: np.empty(shape) for name, shape in shapes.items()}
    for tile in Tally(grid).watch(tiles):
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
    arguments = dict(locals())
    import pandas

    from ..core.data.tabular.layer import joined_columns
    from ..io.vectors import geometry_of, to_frame

    frame = targets_of(targets, samples, layer)
    geometry = geometry_of(frame)
    is_areas = geometry is not None and geometry.geom_type.isin(["Polygon", "MultiPolygon"]).any()
    places = {"over" if is_areas else "at": frame, "target_layer": layer}
    with map_of(arguments, **places) as (_, made):
        read, rows, columns, stack = made.features((GEOMETRY,) * is_array(targets))
        tags = made.tags()
    frame = to_frame(read) if geometry is None else frame
    if stack.row_labels:
        frame, columns = frame.iloc[rows].reset_index(drop=True), with_dates(columns, stack)
    joined = joined_columns(dict.fromkeys(frame.columns), columns)
    added = pandas.DataFrame(dict(list(joined.items())[len(frame.columns) :]), frame.index)
    result = pandas.concat([frame, added], axis=1)
    result.attrs = tags
    return result


def is_array(targets: Any) -> bool:
    """Whether some places are given by their coordinates."""
    return isinstance(targets, np.ndarray | list | tuple)


def targets_of(targets: Any, samples: Samples, layer: str | None = None) -> Any:
    """A frame of them, so that a result can keep its index and types; or else a table's path."""
    import geopandas

    from ..io.vectors import geometry_of, read_frame

    if is_array(targets) and isinstance(samples, Samples):
        places = as_coordinates(targets, None if samples.vertical else 2)
        crs = crs_of_numbers(HOST, places, samples)
        return geopandas.GeoDataFrame(
            geometry=geopandas.points_from_xy(*places.T), crs=crs and crs.wkt
        )
    if is_array(targets) or HOST.table_file(targets) is not None:
        return targets
    frame = read_frame(targets, layer)
    if isinstance(targets, str | os.PathLike):
        frame = frame.reset_index(drop=True)  # as geopandas would read it
    geometry = geometry_of(frame)
    has_parts = geometry is not None and (geometry.geom_type == "MultiPoint").any()
    return frame.explode(index_parts=False) if has_parts else frame
