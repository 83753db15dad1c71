"""From any point source to samples, or to places to predict at."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.data.layer import Layer
from ...core.data.samples import Samples, as_covariate
from ...core.data.targets import Targets
from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ...core.space.crs import Crs
from ..host import PointTable, Reader
from .names import coordinate_pairs, find_name, geometry_column, listed, match_name
from .numbers import is_empty, looks_numeric, read_numbers, warn_of_sentinels
from .options import ReadOptions
from .projection import WGS84, is_local, moved, project, source_crs, without_strays
from .tables import read_table

_POINT_TEXT = re.compile(r"\s*point\s*z?m?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)\s*", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Located:
    table: PointTable
    coordinates: Array
    named_degrees: bool


def _locate(
    reader: Reader, source: Any, options: ReadOptions, wanted: Callable[[Sequence[str]], list[str]]
) -> _Located:
    """Read the wanted fields, and the positions from the geometry or else from columns."""

    def choose(names: Sequence[str]) -> list[str]:
        return [*wanted(names), *_position_columns(names, options)]

    path = reader.table_file(source)
    if path is not None:
        table = read_table(path, options, choose)
    else:
        table = reader.read_points(source, options.layer, options.encoding, choose)
    if len(table.ids) == 0:
        raise InputError("The layer has no features. Check the file, and any filter or selection.")
    if table.coordinates is not None and options.x is None:
        return _Located(table, table.coordinates, False)
    cells, names, named_degrees = _position_cells(reader, table, options)
    # A row of units under the header, or of totals at the foot, has words for coordinates.
    for row in {0, *range(max(len(table.ids) - 5, 0), len(table.ids))}:
        texts = [axis[row] for axis in cells if isinstance(axis[row], str)]
        words = [text for text in texts if not re.match(r"\W*\d", text)]
        if len(words) == 2 or any(not re.search(r"\d", text) for text in words):
            for axis in cells:
                axis[row] = np.nan
    plain = replace(options, below_limit="error")
    axes = [
        read_numbers(name, axis, table.ids, plain, table.decimal)
        for name, axis in zip(names, cells, strict=True)
    ]
    return _Located(table, np.column_stack(axes), named_degrees)


def _position_columns(names: Sequence[str], options: ReadOptions) -> list[str]:
    if options.x is not None and options.y is not None:
        return [match_name(options.x, names), match_name(options.y, names)]
    columns = [name for pair in coordinate_pairs(names) for name in pair[:2]]
    return columns or list(filter(None, [geometry_column(names)]))


def _position_cells(
    reader: Reader, table: PointTable, options: ReadOptions
) -> tuple[list[Array], Sequence[str], bool]:
    pairs = coordinate_pairs(table.field_names)
    if options.x is not None:
        x, y = _position_columns(table.field_names, options)
        pairs = [(x, y, (x, y, True) in pairs)]
    if pairs:
        # Without a CRS, degrees are the one pair that can be put on a map.
        crs = options.crs
        degrees = crs is None or (not is_local(crs) and reader.describe_crs(crs).is_geographic)
        x, y, named_degrees = min(pairs, key=lambda pair: pair[2] != degrees)
        for name in (x, y):
            find_name(name, table.field_names)  # refuses a name that two columns have
        if options.x is None:
            notices.note(f"Took the coordinates from the columns '{x}' and '{y}'.")
        return [table.columns[x].copy(), table.columns[y].copy()], (x, y), named_degrees
    name = geometry_column(table.field_names) or ""
    if not name:
        raise InputError(
            "The table has no geometry and no coordinate columns among: "
            f"{listed(table.field_names)}. Name them with `x` and `y`."
        )
    matches = [(cell, _POINT_TEXT.fullmatch(str(cell))) for cell in table.columns[name]]
    if any(
        not match and not is_empty(cell) and "EMPTY" not in str(cell) for cell, match in matches
    ):
        raise InputError(f"'{name}' must hold points, written like POINT (181072 333611).")
    cells = np.array([match.groups() if match else ("", "") for _, match in matches], dtype=object)
    return list(cells.T), (name, name), False


def _covariate(name: str, cells: Array, table: PointTable, options: ReadOptions) -> Array:
    if looks_numeric(cells):
        return read_numbers(name, cells, table.ids, options, table.decimal)
    return as_covariate(
        np.array([None if is_empty(cell) else str(cell).strip() for cell in cells], dtype=object)
    )


def read_samples(
    reader: Reader,
    source: Any,
    fields: Sequence[str],
    options: ReadOptions,
    covariates: Sequence[str] = (),
) -> Samples:
    """Samples of `fields`. The geometry's Z or M is the field ``@z`` or ``@m``, or just Z or M."""
    if not fields:
        raise InputError("Choose at least one `field`.")
    actual: dict[str, str] = {}

    def wanted(names: Sequence[str]) -> list[str]:
        for name in (*fields, *covariates, *filter(None, [options.id_field])):
            if str(name).lower().lstrip("@") not in ("z", "m") or (
                name[0] != "@" and find_name(name, names)
            ):
                actual[name] = match_name(name, names)
        return list(actual.values())

    with notices.collect() as given:
        located = _locate(reader, source, options, wanted)
        table = located.table
        coordinates = without_strays(located.coordinates, table.ids)
        placed = np.isfinite(coordinates).all(axis=1)
        if not placed.any():
            raise InputError(
                "No feature has a position. Check the geometry or the `x` and `y` columns."
            )

        def cells(name: str) -> Array:
            column = table.columns[actual[name]] if name in actual else _ordinate(table, name)
            return np.where(placed, column, np.array(None)) if column.dtype.kind == "O" else column

        values = {}
        for name in fields:
            label = actual.get(name, name.lstrip("@").upper()).strip()
            if label in values:
                raise InputError(f"The field '{label}' is listed twice. List each once.")
            values[label] = read_numbers(label, cells(name), table.ids, options, table.decimal)
            warn_of_sentinels(label, values[label])
        crs = source_crs(reader, coordinates[placed], table.crs, options.crs, located.named_degrees)
        coordinates, crs = project(reader, coordinates, crs, options.target_crs)
        samples = Samples(
            coordinates,
            values,
            crs=crs,
            ids=cells(options.id_field) if options.id_field else table.ids,
            covariates={name: _covariate(name, cells(name), table, options) for name in covariates},
            duplicates=options.duplicates,
            name=table.name,
            merge_distance=options.merge_distance,
        )
    samples.notices = tuple(given)
    return samples


def _ordinate(table: PointTable, name: str) -> Array:
    letter = name.lstrip("@").lower()
    values = table.z if letter == "z" else table.m
    if values is None:
        raise InputError(
            f"There is no field '{name}', and the points have no {letter.upper()} values. The "
            f"fields are: {listed(table.field_names)}."
        )
    return values


def read_targets(
    reader: Reader, source: Any, crs: Crs | None, covariates: Sequence[str], options: ReadOptions
) -> tuple[Layer, Targets]:
    """A point layer whole, and its places in `crs` with those of the `covariates` that it has."""
    located = _locate(reader, source, options, list)
    table, coordinates = located.table, located.coordinates
    own = places_crs(reader, table.crs, crs, located.named_degrees, options.crs)
    found = {name: find_name(name, list(table.columns)) for name in covariates}
    columns = {
        name: _covariate(name, table.columns[key], table, options)
        for name, key in found.items()
        if key
    }
    attributes = dict(table.columns)
    if reader.table_file(source) is not None:
        attributes = {name: _typed(name, cells, table) for name, cells in attributes.items()}
    return Layer("Point", coordinates, attributes, own), Targets(
        moved(reader, coordinates, own, crs), columns
    )


def _typed(name: str, cells: Array, table: PointTable) -> Array:
    """A table's column as numbers if nothing would be lost by that, else as its text."""
    if not any(re.match(r"0\d|[<>]|\d{16}", cell) for cell in cells if isinstance(cell, str)):
        try:
            return read_numbers(
                name, cells, table.ids, ReadOptions(below_limit="error"), table.decimal
            )
        except InputError:
            pass
    return np.array([str(cell) for cell in cells], dtype=object)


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
    assumed = (
        samples_crs if declared is None or is_local(declared) else reader.describe_crs(declared)
    )
    if named_degrees and not assumed.is_geographic:
        assumed = reader.describe_crs(WGS84)
    notices.warn(f"A second layer or raster has no CRS, so it was taken to be in {assumed}.")
    return assumed
