"""Vertical sections along a line."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.data.columns import as_coordinates
from ...core.data.samples import Samples, by_hole
from ...core.data.scales.classes import Classes
from ...core.data.targets import Targets
from ...core.methods.method import Fitted
from ...core.responses.prediction import announce_events
from ...core.runtime import checks, notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.space.barriers.segments import nearest_on, segments_of
from ...core.space.depth.vertical import Vertical
from ...core.space.distances import lengths
from ...core.space.grid import at_levels
from ...core.space.layout import Layout
from ..host import Reader
from ..reading.covariates import Covariate, sampled
from ..reading.options import ReadOptions
from ..reading.places import check_overlap
from ..reading.positions import Located
from ..reading.projection import moved
from ..reading.targets import crs_of_numbers, places_crs

_COLUMNS, _ROWS = 300, 120
_FEWEST_HOLES, _MOST_VERTICES = 3, 10_000


@dataclass(frozen=True, eq=False)
class Section:
    """Layers on ``(z, along)`` below a `line`, and the samples within `width` of it.

    `sites` are their distance along and their z, and `values` are on the scale of the prediction.
    """

    field: str
    line: Array
    along: Array
    z: Array
    vertical: Vertical
    unit: str
    layers: dict[str, Array]
    width: float
    sites: Array
    values: Array
    holes: Array
    classes: Classes | None = None


def read_line(reader: Reader, source: Any, samples: Samples) -> Array:
    """The vertices of a line layer, or of ``x1,y1,x2,y2`` and more, in the samples' CRS."""
    if samples.vertical is None:
        raise InputError("A `section` needs samples with a depth: give `z`.")
    if isinstance(source, str) and re.fullmatch(r"[-+\d.eE,;\s]+", source):
        source = [checks.finite("section", word) for word in re.split(r"[,;\s]+", source.strip())]
    if isinstance(source, np.ndarray | list | tuple):
        is_flat = np.ndim(source) == 1 and len(source) % 2 == 0
        line = as_coordinates(np.reshape(source, (-1, 2)) if is_flat else source)
        line = moved(reader, line, crs_of_numbers(reader, line, samples), samples.crs)
    else:
        located = Located(reader, source, ReadOptions(), lambda names, examples: [])
        if (joined := located.table.joined) is None:
            raise InputError("The `section` layer holds points. Give a line, or x1,y1,x2,y2.")
        starts = np.flatnonzero(~joined[:-1] & joined[1:])
        if len(starts) > 1:
            notices.warn(f"The `section` layer has {len(starts)} lines; the first was used.")
        stop = starts[0] + 1 + int(np.argmin(np.r_[joined[starts[0] + 1 :], False]))
        own = places_crs(reader, located.table.crs, samples.crs, located.named_degrees)
        line = moved(reader, located.coordinates[starts[0] : stop], own, samples.crs)
    line = line[np.r_[True, np.diff(line, axis=0).any(axis=1)]]
    if not 2 <= len(line) <= _MOST_VERTICES or not np.isfinite(line).all():
        raise InputError(f"A `section` needs a line of 2 to {_MOST_VERTICES:,} different points.")
    check_overlap("section", (*line.min(axis=0), *line.max(axis=0)), samples)
    return line


def section_of(
    fitted: Fitted,
    line: Array,
    rasters: Mapping[str, Covariate],
    width: float | None = None,
    ground: Covariate | None = None,
) -> Section:
    """From the top sample to the bottom one. By default `width` is half the holes' spacing."""
    samples, turns = fitted.samples, np.r_[0, np.cumsum(lengths(np.diff(line, axis=0)))]
    along = (np.arange(_COLUMNS) + 0.5) * turns[-1] / _COLUMNS
    places = np.column_stack([np.interp(along, turns, axis) for axis in line.T])
    low, high = samples.coordinates[:, 2].min(), samples.coordinates[:, 2].max()
    z = np.linspace(low, high if high > low else low + 1, _ROWS)
    covariates = {name: np.tile(item, _ROWS) for name, item in sampled(rasters, places).items()}
    fitted.require_covariates(list(covariates))
    result = fitted.estimate_all(Targets(at_levels(places, z), covariates, (along[0] * 2,) * 2))
    announce_events(result.events, "section cell")
    layers = {"prediction": result.prediction}
    if result.variance is not None:
        layers["standard_error"] = np.sqrt(result.variance)
    if fitted.classes is not None:
        layers["doubt"] = result.layers["doubt"]
    if ground is not None:
        is_under = (z[:, None] <= ground.at(places)).ravel()
        for values in layers.values():
            values[~is_under] = np.nan
    position, aside = _projected(samples.coordinates[:, :2], line, turns)
    holes, hole = by_hole(samples)
    nearest = np.full(len(holes), np.inf)
    np.minimum.at(nearest, hole, aside)
    if width is None:
        layout = Layout(holes.coordinates)
        width = max(layout.gap(layout.box_places), np.sort(nearest)[:_FEWEST_HOLES][-1])
    shown = aside <= checks.positive("section_width", width or 1.0) * (1 + 1e-9)
    return Section(
        fitted.parts[0].field if fitted.parts else fitted.field,
        line,
        along,
        z,
        samples.vertical or Vertical(),
        samples.unit,
        {name: item.reshape(_ROWS, _COLUMNS, -1)[..., 0] for name, item in layers.items()},
        float(width),
        np.column_stack([position, samples.coordinates[:, 2]])[shown],
        fitted.truth(samples)[shown, 0],
        hole[shown],
        fitted.classes,
    )


def _projected(points: Array, line: Array, turns: Array) -> tuple[Array, Array]:
    """How far along the line each point's nearest place is, and how far off that is."""
    position, aside = np.zeros(len(points)), np.full(len(points), np.inf)
    for segment, before in zip(segments_of([line])[0], turns, strict=False):
        share, gaps = nearest_on(segment, points)
        along = before + share * lengths(segment[1] - segment[0])
        position = np.where(gaps < aside, along, position)
        aside = np.minimum(aside, gaps)
    return position, aside
