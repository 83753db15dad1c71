"""From a point source to places to predict at."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.data.samples import Samples
from ...core.data.tabular.layer import Layer
from ...core.data.targets import Targets
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.space.crs import Crs
from ...core.space.depth.vertical import Vertical
from ...core.space.space import PLANE, Space
from ..host import PointTable, Reader
from .axes.depths import GEOMETRY, z_columns
from .axes.times import target_times
from .cells.labels import label_of
from .cells.numbers import is_empty, read_numbers
from .names import find_name, wrong_geometry
from .options import ReadOptions
from .points import covariate_from
from .positions import Located
from .projection import WGS84, is_local, moved, within_degrees


def read_layer(reader: Reader, source: Any, options: ReadOptions) -> tuple[Layer, Located]:
    """A point layer whole, in any CRS that it names, and what it was read from."""
    located = Located(reader, source, options, lambda names, examples: names)
    if (table := located.table).joined is not None:
        raise wrong_geometry("line", "point")
    attributes = {
        name: np.array([None if is_empty(cell) else cell for cell in cells])
        if cells.dtype.kind == "M"
        else cells
        for name, cells in table.columns.items()
    }
    if reader.table_file(source) is not None:
        attributes = {name: _typed(name, cells, table) for name, cells in attributes.items()}
    return Layer("Point", located.coordinates, attributes, table.crs), located


def read_targets(
    reader: Reader,
    source: Any,
    crs: Crs | None,
    covariates: Sequence[str],
    options: ReadOptions,
    space: Space = PLANE,
    z_fields: tuple[str, ...] = (),
) -> tuple[Layer, Targets]:
    """A point layer whole, and its places in `crs` with those of the `covariates` that it has.

    They also have any z or time of the samples' `space` that the layer gives. `z_fields` hold z.
    """
    options = replace(options, sphere=crs is not None and crs.is_geographic)
    layer, located = read_layer(reader, source, options)
    table = located.table
    own = places_crs(reader, table.crs, crs, located.named_degrees, options.crs)
    found = {name: find_name(name, list(table.columns)) for name in covariates}
    columns = {
        name: covariate_from(name, table.columns[key], table, options)
        for name, key in found.items()
        if key
    }
    places = moved(reader, layer.geometries, own, crs)
    if space.vertical and (names := _z_fields(table, space.vertical, z_fields)):
        places = np.column_stack([places, z_columns(table, names, options)[0].mean(axis=1)])
    if space.calendar and (times := target_times(table, space.calendar)) is not None:
        places = np.column_stack([places, times])
    return replace(layer, crs=own), Targets(places, columns)


def _z_fields(table: PointTable, vertical: Vertical, given: tuple[str, ...]) -> list[str]:
    """Those `given`, or that the samples' z was read from, or else whatever holds a z."""
    fields = given or vertical.fields
    for wanted in (fields, ("z",), (vertical.name,)):
        found = [find_name(name, list(table.columns)) or "" for name in wanted]
        if wanted == (GEOMETRY,):
            found = [GEOMETRY * (table.z is not None)]
        if found and all(found):
            break
    else:
        found = [GEOMETRY] if table.z is not None else []
    if found and tuple(found) != fields:
        source = "Z" if found == [GEOMETRY] else f"'{found[0]}'"
        say = notices.warn if vertical.downward and found != [vertical.name] else notices.note
        say(f"Took the targets' {source} as {vertical}, like the samples' z.")
    return found


def _typed(name: str, cells: Array, table: PointTable) -> Array:
    """A table's column as numbers if nothing would be lost by that, else as its text."""
    if not any(
        re.match(r"0\d|[<>]|\d{16}|.*\d\s*[JjBbDd*]", cell)
        for cell in cells
        if isinstance(cell, str)
    ):
        try:
            return read_numbers(
                name, cells, table.ids, ReadOptions(below_limit="error"), table.decimal
            )
        except InputError:
            pass
    return np.array([label_of(cell) for cell in cells], dtype=object)


def crs_of_numbers(reader: Reader, places: Array, samples: Samples) -> Crs | None:
    """That of bare coordinates: the user's own, unless they are plainly like the samples' own."""
    crs = samples.crs
    if crs is None or crs.stands_for is None:
        return crs
    middle, centre = (
        np.nanmedian(places[:, :2], axis=0)[None],
        np.reshape(samples.bounds, (2, 2)).mean(axis=0),
    )
    misses = [
        np.hypot(*(it[0] - centre)) for it in (middle, moved(reader, middle, crs.stands_for, crs))
    ]
    is_own = within_degrees(middle) if crs.is_geographic else not misses[1] <= misses[0]
    return crs if is_own else crs.stands_for


def places_crs(
    reader: Reader,
    stored: Crs | None,
    samples_crs: Crs | None,
    named_degrees: bool = False,
    declared: Any = None,
) -> Crs | None:
    """The CRS of a second layer. One that has none is taken to be like the samples' file."""
    if stored is not None:
        if samples_crs is None and stored.is_geographic:
            raise InputError(
                "The samples have no CRS, so a layer in degrees cannot be placed over them. Give "
                "theirs with `crs`."
            )
        return stored
    if samples_crs is None:
        return None
    own = samples_crs.stands_for or samples_crs
    assumed = own if declared is None or is_local(declared) else reader.describe_crs(declared)
    if named_degrees and not assumed.is_geographic:
        assumed = reader.describe_crs(WGS84)
    say = notices.note if named_degrees or declared is not None else notices.warn
    say(f"A second layer or raster has no CRS, so it was taken to be in {assumed}.")
    return assumed
