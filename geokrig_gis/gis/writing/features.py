"""Predictions for the features of a layer: at points, and over polygons."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...core.data.samples import as_covariate
from ...core.data.targets import Targets
from ...core.methods.method import Fitted, Prediction, announce_events, merge_predictions
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Notice
from ...core.runtime.parallel import map_in_order
from ...core.runtime.progress import advance
from ...core.space.polygons import Polygons
from ...core.space.quadrature import polygon_points
from ..reading.covariates import Covariate, sampled
from ..reading.places import check_overlap

# The points that stand for a polygon must be closer together than the samples in it.
_FEWEST_POINTS, _POINTS_PER_SAMPLE, _MOST_POINTS = 400, 2.5, 400_000
_NO_AREA = Notice("No estimate for {places} without an area.", warning=True)


def _columns(fitted: Fitted, result: Prediction) -> dict[str, Array]:
    columns = {}
    for name, values in result.layers.items():
        if name in fitted.bands:
            labels = fitted.bands[name][1]
            columns.update({f"{name}_{label:g}": values[:, i] for i, label in enumerate(labels)})
        else:
            columns[name] = values
    return columns


def predict_points(
    fitted: Fitted, targets: Targets, rasters: Mapping[str, Covariate], threads: int | None = None
) -> dict[str, Array]:
    """The result's columns. A covariate comes from its raster, or else from the targets' field."""
    placed = targets.coordinates[np.isfinite(targets.coordinates).all(axis=1)]
    if len(placed):
        check_overlap("target layer", (*placed.min(axis=0), *placed.max(axis=0)), fitted.samples)
    covariates = {**targets.covariates, **sampled(rasters, targets.coordinates)}
    fitted.require_covariates(list(covariates))
    result = fitted.estimate_all(replace(targets, covariates=covariates), threads)
    announce_events(result.events, "point")
    return _columns(fitted, result)


def predict_polygons(
    fitted: Fitted, polygons: Polygons, rasters: Mapping[str, Covariate], threads: int | None = None
) -> dict[str, Array]:
    """Each polygon's mean, area and total. A covariate is from its raster, or else is a field."""
    check_overlap("polygon layer", polygons.bounds, fitted.samples)
    fitted.require_covariates([*rasters, *polygons.columns])
    fields = {
        name: as_covariate(polygons.columns[name])
        for name in fitted.covariates
        if name not in rasters
    }
    block = getattr(fitted.method, "block", None)
    fewest = max(_FEWEST_POINTS, int(np.prod(block.points)) if block else 0)
    sites, rows = cKDTree(fitted.samples.coordinates, balanced_tree=False), list[Array]()
    sizes = np.array([polygons.feature(index).area for index in range(len(polygons))])

    def areas() -> Iterator[tuple[Array, Array, dict[str, Array]]]:
        for index in np.flatnonzero(sizes > 0).tolist():
            polygon = polygons.feature(index)
            wanted = min(round(_POINTS_PER_SAMPLE * _count_inside(polygon, sites)), _MOST_POINTS)
            points, weights = polygon_points(polygon, max(wanted, fewest))
            if len(points):
                rows.append(np.array([index]))
                own = {name: values[[index] * len(points)] for name, values in fields.items()}
                yield points, weights, {**own, **sampled(rasters, points)}

    parts = []
    for part in map_in_order(lambda area: fitted.estimate_area(*area), areas(), threads):
        parts.append(part)
        advance("Averaging over polygons", len(parts) / len(polygons))
    if not parts:
        raise InputError("No polygon has an area. Check the layer's geometries.")
    result = merge_predictions(parts, rows, len(polygons))
    result.events[_NO_AREA] += len(polygons) - len(parts)
    announce_events(result.events, "polygon")
    columns = _columns(fitted, result)
    return columns | {"area": sizes} | _totals(fitted, result, sizes)


def _count_inside(polygon: Polygons, sites: cKDTree) -> int:
    low, high = np.reshape(polygon.bounds, (2, 2))
    near = sites.query_ball_point((low + high) / 2, (high - low).max() / 2, p=np.inf)
    return int(polygon.contains(sites.data[near]).sum())


def _totals(fitted: Fitted, result: Prediction, sizes: Array) -> dict[str, Array]:
    """Each mean times its area, with the standard error of that."""
    totals = {}
    for name, values in _columns(fitted, result).items():
        if found := re.fullmatch(r"(.*)(prediction|variance)(_[-+.\de]+)?", name):
            field, kind, band = found.groups("")
            if kind == "prediction":
                totals[f"{field}total{band}"] = values * sizes
            else:
                totals[f"{field}total_error{band}"] = np.sqrt(values) * sizes
    return totals
