"""Predictions for the features of a layer: at points, and over polygons."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...core.data.samples import as_covariate
from ...core.data.targets import Targets
from ...core.methods.method import Fitted, Prediction, announce_events, merge_predictions
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Notice
from ...core.runtime.parallel import map_in_order
from ...core.runtime.progress import advance
from ...core.space.polygons import POLYGON_POINTS, Polygons, polygon_points
from ..reading.covariates import Covariate, sampled
from ..reading.places import check_overlap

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
    """The mean over each polygon. A covariate is averaged from its raster, or else is a field."""
    check_overlap("polygon layer", polygons.bounds, fitted.samples)
    fitted.require_covariates([*rasters, *polygons.columns])
    fields = {
        name: as_covariate(polygons.columns[name])
        for name in fitted.covariates
        if name not in rasters
    }
    block = getattr(fitted.method, "block", None)
    wanted = max(POLYGON_POINTS, int(np.prod(block.points)) if block else 0)
    rows: list[Array] = []

    def areas() -> Iterator[tuple[Array, dict[str, Array]]]:
        for index in range(len(polygons)):
            points = polygon_points(polygons.feature(index), wanted)
            if len(points):
                rows.append(np.array([index]))
                own = {name: values[[index] * len(points)] for name, values in fields.items()}
                yield points, {**own, **sampled(rasters, points)}

    parts = []
    for part in map_in_order(lambda area: fitted.estimate_area(*area), areas(), threads):
        parts.append(part)
        advance("Averaging over polygons", len(parts) / len(polygons))
    if not parts:
        raise InputError("No polygon has an area. Check the layer's geometries.")
    result = merge_predictions(parts, rows, len(polygons))
    result.events[_NO_AREA] += len(polygons) - len(parts)
    announce_events(result.events, "polygon")
    return _columns(fitted, result)
