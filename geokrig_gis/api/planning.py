"""Planning a survey: its first sites, or the next ones."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.data.samples import Samples
from ..core.files.destinations import require_suffix
from ..core.files.sources import files_of
from ..core.files.staging import Staging
from ..core.methods.method import Fitted, Method
from ..core.planning.errors import ErrorMaps, Errors
from ..core.planning.next_sites import check_survey_size
from ..core.space.grid import Grid
from ..core.variograms.models.model import ModelLike
from ..gis.reading.options import ReadOptions
from ..gis.reading.planning import locator, read_sites
from ..gis.reading.targets import read_layer
from ..gis.writing.waypoints import waypoints
from ..io.host import HOST
from ..io.vectors import to_frame
from ..steps.delivery.maps import fit_method
from ..steps.options.drift import read_inputs
from ..steps.options.kriging import kriging
from ..steps.plan import plan, suggest
from .arguments import CrsLike, RasterLike, Vectors
from .jobs import job
from .mapping import interpolate

if TYPE_CHECKING:
    import xarray
    from geopandas import GeoDataFrame


def suggest_samples(
    samples: Samples,
    method: Method | Fitted | None = None,
    count: int = 10,
    mask: Vectors | None = None,
    *,
    candidates: Vectors | None = None,
    min_spacing: float | None = None,
    threshold: float | None = None,
    target_error: float | None = None,
    covariates: Mapping[str, RasterLike] | None = None,
    seed: int = 0,
) -> GeoDataFrame:
    """Choose the new sites that would most lower the map's mean variance.

    Parameters
    ----------
    samples
        Those taken so far.
    method
        Kriging of one field. By default ordinary kriging, with a model chosen.
    count
        How many sites to choose.
    mask
        Polygons in any CRS. By default the method's `within`, or the outline of the samples.
    candidates
        Points in any CRS to choose from. Their fields are kept.
    min_spacing
        The least distance from a new site to any other, old or new.
    threshold
        Aim at which side of this value each place is on. The gain is then in the share of the area
        that is expected to be ``misclassified``.
    target_error
        Carry the curve on to this standard error, and give ``sites_needed``.
    covariates
        A raster for each covariate that the method names.
    seed
        Another gives other sites that are about as good.

    Returns
    -------
    geopandas.GeoDataFrame
        The sites, best first. Each has its ``rank``, its ``gain`` in mean variance given those
        before it, and the ``standard_error`` then left. With a transform these are of the
        transformed values. ``attrs`` holds the summary, and the rows of the ``curve`` of error
        against the number of samples.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> sites = gk.suggest_samples(zinc, gk.OrdinaryKriging(transform="log"), count=3)
    >>> sites["rank"].tolist()
    [1, 2, 3]
    """
    with job(suggest.STEP, locals()) as run:
        found, tags = suggest.suggest(run)
    sites = to_frame(found.layer)
    sites.attrs = tags | found.figures | {"curve": found.curve.records()}
    return sites


def planned_error(
    samples: Samples,
    method: Method | Fitted,
    sites: Vectors,
    grid: Grid | RasterLike | None = None,
    mask: Vectors | None = None,
    *,
    covariates: Mapping[str, RasterLike] | None = None,
) -> xarray.Dataset:
    """Map the standard error as it is, and as it would be with some more samples.

    Parameters
    ----------
    samples, method, grid, mask, covariates
        As for `interpolate`.
    sites
        The points to be sampled, as from `suggest_samples`.

    Returns
    -------
    xarray.Dataset
        The layers ``before_standard_error`` and ``after_standard_error``.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> method = gk.OrdinaryKriging("0.05 nugget + 0.59 spherical(900)", transform="log")
    >>> sites = gk.plan_samples("sample_gis/meuse_area.gpkg", 20)
    >>> maps = gk.planned_error(zinc, method, sites, gk.Grid.covering(zinc, 100))
    >>> bool((maps.after_standard_error <= maps.before_standard_error).all())
    True
    """
    with job(suggest.STEP, locals()) as run:
        check_survey_size((inputs := read_inputs(run)).samples)
        fitted = fit_method(run, inputs, kriging)
    places = read_sites(HOST, sites, samples, ReadOptions()).geometries
    errors, located = Errors.of(fitted, places), locator(fitted, inputs.rasters)
    new = errors.new_among(located(places))
    maps = ErrorMaps(errors, errors.with_sites(located(new)))
    return interpolate(samples, maps, grid, mask, covariates=covariates)


def plan_samples(
    area: Vectors,
    count: int,
    *,
    close_share: float = 0.1,
    close_distance: float | None = None,
    min_spacing: float | None = None,
    model: ModelLike | None = None,
    target_error: float | None = None,
    crs: CrsLike | None = None,
    target_crs: CrsLike | None = None,
    seed: int = 0,
) -> GeoDataFrame:
    """Choose the sites of a first survey.

    Parameters
    ----------
    area
        The polygons to survey.
    count
        How many sites to choose.
    close_share
        The share of the sites that are close to another, to show the nugget.
    close_distance
        How close. By default a tenth of the spacing.
    min_spacing
        The least distance between the other sites, which are spread evenly.
    model
        A variogram model, as from a like survey.
    target_error
        A standard error, for which to give ``spacing_needed`` and ``sites_needed``.
    crs, target_crs
        As for `read_points`. An area in degrees is projected.
    seed
        Another gives other sites that are about as good.

    Returns
    -------
    geopandas.GeoDataFrame
        The sites in walking order. Their ``kind`` is "spread", or "close" for one beside the site
        before it. ``attrs`` holds the summary and, with a model, the rows of the ``curve`` of error
        against the spacing of a grid.

    Examples
    --------
    >>> gk.plan_samples("sample_gis/meuse_area.gpkg", 30).kind.value_counts().to_dict()
    {'spread': 27, 'close': 3}
    """
    with job(plan.STEP, locals()) as run:
        found = plan.plan(run)
    sites = to_frame(found.layer)
    sites.attrs = found.figures | ({} if found.curve is None else {"curve": found.curve.records()})
    return sites


def write_gpx(sites: Vectors, path: str | os.PathLike[str]) -> Path:
    """Write points as waypoints for a GPS.

    Parameters
    ----------
    sites
        Points with a CRS. Their first column names the waypoints.
    path
        The ``.gpx`` file to write.

    Returns
    -------
    pathlib.Path
        That file.

    Examples
    --------
    >>> gk.write_gpx(gk.plan_samples("sample_gis/meuse_area.gpkg", 10), "sites.gpx").name
    'sites.gpx'
    """
    require_suffix(path := Path(path), (".gpx",), "A GPX file cannot be called")
    layer = read_layer(HOST, sites, ReadOptions())[0]
    with Staging(files_of(sites)) as staging:
        HOST.write_layer(staging.path_for(path), waypoints(HOST, layer))
    return path
