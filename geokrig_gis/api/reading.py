"""Reading samples and grids."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from ..core.data.covariates import with_classes
from ..core.data.drift import as_names
from ..core.data.samples import Samples
from ..core.runtime.errors import InputError
from ..core.space.grid import Grid
from ..gis.reading import points
from ..gis.reading.covariates import Covariate, with_rasters
from ..gis.reading.drilling.holes import read_composites
from ..gis.reading.drilling.paths import Conventions
from ..gis.reading.options import OF_ASSAYS, OF_COLLARS, ReadOptions
from ..io.host import HOST


def read_points(
    source: Any,
    field: str | Sequence[str],
    *,
    layer: str | None = None,
    crs: Any = None,
    target_crs: Any = None,
    x: str | None = None,
    y: str | None = None,
    duplicates: str = "mean",
    covariates: Sequence[str] | Mapping[str, Any] | None = None,
    categorical: Sequence[str] = (),
    below_limit: str = "bound",
    missing: Any = (),
    decimal: str | None = None,
    encoding: str | None = None,
    id_field: str | None = None,
    merge_distance: float | None = None,
    where: str | None = None,
    line_spacing: float | None = None,
    z: str | Sequence[str] | None = None,
    z_direction: str | None = None,
    z_unit: str | None = None,
    hole: str | None = None,
    qualifier: str | None = None,
    limit_field: str | None = None,
    negative_limits: bool = False,
    unit_field: str | None = None,
    unit: str | None = None,
    sites: Any = None,
    site_field: str | None = None,
    batch: str | None = None,
    time: str | Sequence[str] | None = None,
    date_order: str | None = None,
    sphere: bool = False,
    classes: bool = False,
) -> Samples:
    """Read samples from a vector file, a CSV or Excel table, or a (Geo)DataFrame.

    Parameters
    ----------
    field : str or list of str
        "Z" is the geometry's height if no field has that name.
    layer : the layer or sheet, where the file has several.
    crs : the CRS that the coordinates are in, if the source does not say; "local" for none.
    target_crs : a projected CRS to work in. Degrees get a suitable one by default. With
        `sphere` it is only that of the map.
    x, y : a table's coordinate columns, if they do not have the usual names.
    duplicates : {"mean", "median", "min", "max", "first", "error"}
    covariates : further fields to read, or a mapping from a name to a raster to read there.
    categorical : those of the covariates that hold class codes, and so are never averaged.
    below_limit : {"bound", "half", "limit", "root_two", "zero", "drop", "error"}
        What to make of ``<0.05``. Kriging takes a bound as it is, and `values` have half of it.
    missing : numbers or words that mean no value, such as -9999.
    decimal : {"point", "comma"}, where numbers in text could be read either way.
    encoding : of a text table or shapefile that does not declare it.
    id_field : the field that names samples in results; by default the feature id or line number.
    merge_distance : rows within this distance, in the map's length unit, are merged as duplicates.
    where : a filter on the rows, such as ``date = '2025-04-01' and depth <= 30``.
    line_spacing : the step at which lines, such as contours, are sampled.
    z : the third coordinate: a field, the middle of a ``(top, bottom)`` pair, or "geometry".
    z_direction : {"down", "up"}; by default judged from its name and values.
    z_unit : {"m", "cm", "mm", "km", "ft", "in"}; by default any in its name, or else that of x.
    hole : the field that names each hole. Upright holes are found without one.
    qualifier, limit_field, unit_field : the columns of marks such as U, of detection limits and
        of units. Each is found by its name if that is a usual one; "none" stops that.
    negative_limits : read -0.5 as ``<0.5``.
    unit : the one to convert to, if there is a column of units; by default the commonest.
    sites : a second source that has the positions, joined to the results by the sites' names.
    site_field : the results' column of those names, if it is not found.
    batch : the field that names each row's day, boat or laboratory, which has its own level.
    time : the field of dates, years or a spreadsheet's day numbers, or a ``(date, time of day)``
        pair. A table with a column for each date, or for each of the `sites`, is read too.
    date_order : {"day_first", "month_first"}, if no date such as 25/03/2005 tells which.
    sphere : krige on the globe itself, for a survey that no projection fits. Coordinates stay in
        degrees, and distances and ranges are in metres along the surface.
    classes : the field holds names or codes, such as soil types, for `ClassKriging`.
    """
    given = locals()
    options = ReadOptions(**{item.name: given[item.name] for item in fields(ReadOptions)})
    samples = points.read_samples(HOST, source, as_names(field), options, _fields_of(covariates))
    return _with_covariates(samples, covariates, categorical)


def read_groups(
    source: Any,
    field: str | Sequence[str],
    by: str,
    *,
    covariates: Sequence[str] | Mapping[str, Any] | None = None,
    categorical: Sequence[str] = (),
    **options: Any,
) -> dict[str, Samples]:
    """Samples for each date or other value of the field `by`, in order and all in one CRS.

    The other parameters are those of `read_points`.
    """
    groups = points.read_groups(
        HOST, source, as_names(field), ReadOptions(**options), _fields_of(covariates), by
    )
    return {
        label: _with_covariates(item, covariates, categorical) for label, item in groups.items()
    }


def read_drillholes(
    collars: Any,
    assays: Any,
    field: str | Sequence[str],
    *,
    surveys: Any = None,
    composite: float | None = None,
    top_cut: Any = None,
    dip_sign: str = "auto",
    length_unit: str | None = None,
    z_unit: str | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> Samples:
    """Samples with elevations, from tables or layers that are joined by the names of the holes.

    Parameters
    ----------
    collars : each hole's position and elevation, and perhaps its azimuth and dip.
    assays : a row for each interval, with its hole, from, to and `field`.
    surveys : the azimuth and dip at depths down the holes, which are followed by minimum curvature.
    composite : the length to average over, in the unit of from and to.
    top_cut : what higher assays are lowered to, before that. Each field has its own.
    dip_sign : {"auto", "negative", "positive", "from_vertical"}, for a hole that goes down.
    length_unit, z_unit : those of lengths down the holes and of the collars' elevations. By default
        any in the column's name, or else that of x. The samples' z is in the unit of x.
    columns : unusual names for "hole", "elevation", "from", "to", "depth", "azimuth" or "dip".
    options : those of `read_points` for coordinates, text and laboratory results, and a `where`
        for the assays.
    """
    if unknown := sorted(set(options) - {*OF_COLLARS, *OF_ASSAYS}):
        raise InputError(
            f"read_drillholes takes no `{unknown[0]}`. Of the options of read_points it takes "
            f"{', '.join((*OF_COLLARS, *OF_ASSAYS))}."
        )
    written, reading = (
        Conventions(columns or {}, dip_sign, length_unit, z_unit),
        ReadOptions(**options),
    )
    sources = collars, assays, surveys
    return read_composites(
        HOST, sources, as_names(field), composite, top_cut, written, reading
    ).samples()


def _fields_of(covariates: Any) -> tuple[str, ...]:
    return () if isinstance(covariates, Mapping) else as_names(covariates)


def _with_covariates(samples: Samples, covariates: Any, categorical: Sequence[str]) -> Samples:
    if not isinstance(covariates, Mapping):
        return with_classes(samples, as_names(categorical))
    return with_rasters(samples, open_covariates(covariates, samples, as_names(categorical)))


def read_grid(raster: Any) -> Grid:
    """The cells and CRS of a raster file or an xarray map."""
    return HOST.open_raster(raster).grid


def open_covariates(
    rasters: Mapping[str, Any], samples: Samples, categorical: Sequence[str]
) -> dict[str, Covariate]:
    """The rasters, ready to be read at places in the samples' CRS."""
    return {
        name: Covariate(
            HOST,
            HOST.open_raster(source),
            samples.crs,
            name in categorical,
            in_time=bool(samples.calendar),
        )
        for name, source in rasters.items()
    }
