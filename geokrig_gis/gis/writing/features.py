"""Predictions for the features of a layer: at points, and over polygons."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from scipy.spatial import cKDTree

from ...core.data.columns import as_covariate
from ...core.data.samples import by_hole
from ...core.data.targets import Targets
from ...core.methods.method import Fitted
from ...core.quantities.summary import ENDS
from ...core.responses.prediction import (
    Distribution,
    Prediction,
    announce_events,
    merge_predictions,
)
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Notice
from ...core.runtime.parallel import map_in_order
from ...core.runtime.progress import advance
from ...core.space.axis import NO_AXIS, Axis
from ...core.space.block import as_block, centres_along
from ...core.space.grid import at_levels
from ...core.space.polygons import Polygons
from ...core.space.surface import Surface
from ..reading.covariates import Covariate, sampled, with_covariates
from ..reading.places import check_overlap
from .rasters import band_label
from .stacks import on_levels

# The points that stand for a polygon must be closer together than the samples in it.
_FEWEST_POINTS, _POINTS_PER_SAMPLE, _MOST_POINTS = 400, 2.5, 400_000
# A covariate is read at each of its cells, or if those are few, at several points in each.
_FEWEST_CELLS, _MOST_CELLS, _POINTS_PER_CELL = 400, 1_000_000, 9
_STEPS_DOWN = 8
_NO_AREA = Notice("No estimate for {places} without an area.", warning=True)


def _columns(fitted: Fitted, result: Prediction) -> dict[str, Array]:
    columns = {}
    for name, values in result.layers.items():
        if name in fitted.bands:
            labels = fitted.bands[name][1]
            columns.update(
                {f"{name}_{band_label(label)}": values[:, i] for i, label in enumerate(labels)}
            )
        elif name == "prediction" and fitted.classes is not None:
            columns[name] = fitted.classes.names_of(values)
        else:
            columns[name] = values
    return columns


def predict_points(
    fitted: Fitted,
    targets: Targets,
    rasters: Mapping[str, Covariate],
    threads: int | None = None,
    levels: Axis = NO_AXIS,
) -> dict[str, Array]:
    """The result's columns. A covariate comes from its raster, or else from the targets' field.

    With `levels`, any z that the targets have is not used.
    """
    samples, plan = fitted.samples, targets.coordinates[:, :2]
    levels = levels.suited_to(samples)
    if not (levels or targets.has_z) and (refusal := samples.space.points_lack):
        raise InputError(refusal)
    if len(placed := plan[np.isfinite(plan).all(axis=1)]):
        check_overlap("target layer", (*placed.min(axis=0), *placed.max(axis=0)), samples)
    block = as_block(getattr(fitted.method, "block", None))
    targets = replace(targets, coordinates=plan if levels else targets.coordinates)
    targets = with_covariates(targets, rasters, block.size if block else None, levels)
    fitted.require_covariates(list(targets.covariates))
    estimate = partial(fitted.estimate_all, threads=threads)
    if levels.row_labels:
        for covariates in targets.by_instant():
            fitted.prepare(covariates)
        estimate = partial(_with_band, fitted)
    result = on_levels(estimate, targets, levels, threads, partial(advance, "Predicting"))
    announce_events(result.events, "point")
    return levels.spread(_columns(fitted, result))


def _with_band(fitted: Fitted, targets: Targets) -> Prediction:
    """A series has its 90% band without being asked."""
    result = fitted.estimate_all(targets)
    ends = zip(
        ("low", "high"), map(cast(Distribution, result.distribution).quantile, ENDS), strict=True
    )
    return replace(result, layers={**result.layers, **dict(ends)})


def in_series(
    count: int, columns: Mapping[str, Array], levels: Axis
) -> tuple[Array, dict[str, Array]]:
    """Which of so many features each row is of, and the results. A series has a row for a time."""
    if not levels.row_labels:
        return np.arange(count), dict(columns)
    order = np.arange(count * len(levels)).reshape(len(levels), count).T.ravel()
    own = {name: np.resize(values, len(order))[order] for name, values in columns.items()}
    dates = {name: np.tile(it, count).astype(object) for name, it in levels.row_labels.items()}
    return order % count, dates | own


def predict_polygons(
    fitted: Fitted,
    polygons: Polygons,
    rasters: Mapping[str, Covariate],
    threads: int | None = None,
    levels: Axis = NO_AXIS,
) -> dict[str, Array]:
    """Each polygon's mean, area and total. A covariate is from its raster, or else is a field.

    The total of an interval is over its volume, and with barriers it leaves out the land.
    """
    if not (levels := levels.suited_to(fitted.samples)) and fitted.samples.space.polygons_lack:
        raise InputError(fitted.samples.space.polygons_lack)
    check_overlap("polygon layer", polygons.bounds, fitted.samples)
    fitted.require_covariates([*rasters, *polygons.columns])
    fields = {
        name: as_covariate(polygons.columns[name])
        for name in fitted.covariates
        if name not in rasters
    }
    rasters = {name: rasters[name] for name in fitted.covariates if name in rasters}
    block = as_block(getattr(fitted.method, "block", None))
    fewest = max(_FEWEST_POINTS, int(np.prod(block.points[:2])) if block else 0)
    sites = cKDTree(by_hole(fitted.samples)[0].coordinates, balanced_tree=False)
    rows, count = list[Array](), len(polygons) * max(len(levels), 1)
    sizes = (surface := fitted.samples.space.surface).areas(polygons)

    counted = sizes.copy()  # less any land

    def areas() -> Iterator[tuple[Array, Array, dict[str, Array]]]:
        for index in np.flatnonzero(sizes > 0).tolist():
            polygon = polygons.feature(index)
            wanted = min(round(_POINTS_PER_SAMPLE * _count_inside(polygon, sites)), _MOST_POINTS)
            points, weights = _points_of(polygon, max(wanted, fewest), rasters, surface)
            if not len(points):
                continue
            weights = weights * surface.area_scale(points[:, 1])
            if not (free := fitted.samples.space.is_free(points)).all():
                counted[index] *= np.average(free, weights=weights)
            own = {name: values[[index] * len(points)] for name, values in fields.items()}
            dated = {name: it for name, it in rasters.items() if it.extents is not None}
            own |= sampled({name: it for name, it in rasters.items() if name not in dated}, points)
            if not levels:
                fitted.prepare(own, weights)
                rows.append(np.array([index]))
                yield points, weights, own
            for number, (level, thickness) in enumerate(
                zip(levels, levels.thicknesses, strict=True)
            ):
                rows.append(np.array([number * len(polygons) + index]))
                z = level + centres_along(thickness, _STEPS_DOWN)
                stacked = {name: np.tile(values, len(z)) for name, values in own.items()}
                places, shares = at_levels(points, z), np.tile(weights, len(z))
                fitted.prepare(stacked := stacked | sampled(dated, places), shares)
                yield places, shares, stacked

    parts, heights = [], levels.per_area()
    for part in map_in_order(lambda area: fitted.estimate_area(*area), areas(), threads):
        parts.append(part)
        advance("Averaging over polygons", len(parts) / count)
    if not parts:
        raise InputError("No polygon has an area. Check the layer's geometries.")
    result = merge_predictions(parts, rows, count)
    result.events[_NO_AREA] += (count - len(parts)) * len(polygons) // count
    announce_events(result.events, "polygon")
    amounts = np.outer(heights, counted).ravel()
    totals = _totals(fitted, result, amounts, is_thick=bool(levels.thicknesses.any()))
    return levels.spread(_columns(fitted, result)) | {"area": sizes} | levels.spread(totals)


def _points_of(
    polygon: Polygons, wanted: int, rasters: Mapping[str, Covariate], surface: Surface
) -> tuple[Array, Array]:
    """At least so many weighted points, and enough to see all the detail that the map would."""
    if not rasters:
        return surface.points_in(polygon, wanted)
    centre = np.reshape(polygon.bounds, (2, 2)).mean(axis=0)
    finest = min(rasters.values(), key=lambda raster: raster.cell_size_at(centre).prod())
    cells = polygon.area / finest.cell_size_at(centre).prod()
    if cells >= max(wanted, _FEWEST_CELLS):
        points = finest.cells_in(polygon, _MOST_CELLS)
        if len(points) >= wanted:  # as it may not be, for thin parts that lie far apart
            return points, np.full(len(points), polygon.area / len(points))
    return surface.points_in(
        polygon, max(wanted, min(round(_POINTS_PER_CELL * cells), _MOST_POINTS))
    )


def _count_inside(polygon: Polygons, sites: cKDTree) -> int:
    low, high = np.reshape(polygon.bounds, (2, 2))
    middles = (low + high) / 2 + np.outer(polygon.turns_to(sites.mins[0], sites.maxes[0]), (1, 0))
    near = sites.query_ball_point(middles, (high - low).max() / 2, p=np.inf)
    return int(polygon.contains(sites.data[np.unique(np.concatenate(near)).astype(int)]).sum())


def _totals(
    fitted: Fitted, result: Prediction, sizes: Array, *, is_thick: bool
) -> dict[str, Array]:
    """Each mean times its area, with the standard error of that; or the area of each class."""
    if fitted.classes is not None:
        areas = result.layers["probability"].T * sizes
        kind = "volume" if is_thick else "area"
        return {f"{kind}_{name}": it for name, it in zip(fitted.classes.names, areas, strict=True)}
    totals = {}
    for name, values in _columns(fitted, result).items():
        if found := re.fullmatch(r"(.*)(prediction|variance)(_[-+.\de]+)?", name):
            field, kind, band = found.groups("")
            if kind == "prediction":
                totals[f"{field}total{band}"] = values * sizes
            else:
                totals[f"{field}total_error{band}"] = np.sqrt(values) * sizes
    return totals
