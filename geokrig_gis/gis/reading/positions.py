"""A source's rows with their positions, from its geometry or else from its columns."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...core.runtime import notices
from ...core.runtime.arrays import Array
from ...core.runtime.errors import InputError
from ..host import Chooser, PointTable, Reader
from .cells.angles import LIMITS, as_degrees, from_nmea, is_angle, nmea_or_refusal, read_angles
from .cells.filtering import Filter
from .cells.labels import label_of
from .cells.numbers import is_empty, read_numbers
from .names import coordinate_pairs, find_name, geometry_column, listed, match_name
from .options import ReadOptions
from .projection import is_local
from .tables.table import read_table

_SHAPE = re.compile(
    r"\s*(?:multi)?(point|linestring)\s*(z?m?)\s*(\(.*\))\s*", re.IGNORECASE | re.DOTALL
)


class Located:
    """`named_degrees` says that the columns are called, or written as, longitude and latitude."""

    table: PointTable
    coordinates: Array
    named_degrees = False

    def __init__(self, reader: Reader, source: Any, options: ReadOptions, wanted: Chooser) -> None:
        self._reader, self._options = reader, options
        self._hemispheres: dict[str, str] = {}
        where = None if options.where is None else Filter(options.where)

        def choose(names: Sequence[str], examples: Mapping[str, Any]) -> list[str]:
            columns = self._position_columns(names)
            for name, after in itertools.pairwise(names):
                if name in columns and label_of(examples.get(after)).upper() in (
                    "N",
                    "S",
                    "E",
                    "W",
                ):
                    self._hemispheres[name] = after
            tested = where.fields_among(names) if where else []
            return [*wanted(names, examples), *columns, *self._hemispheres.values(), *tested]

        if (path := reader.table_file(source)) is not None:
            table = read_table(reader, path, options, choose)
        else:
            table = reader.read_points(source, options.layer, options.encoding, choose)
        if len(table.ids) == 0:
            raise InputError(
                "The layer has no features. Check the file, and any filter or selection."
            )
        self.table = table = where.applied(table, options) if where else table
        has_geometry = table.coordinates is not None and options.x is None
        self.coordinates = cast(Array, table.coordinates) if has_geometry else self._from_columns()

    def _position_columns(self, names: Sequence[str]) -> list[str]:
        given = [self._options.x, self._options.y]
        if None not in given:
            if all(str(name).isdecimal() and name not in names for name in given) and {
                "x",
                "y",
            } <= set(names):
                return ["x", "y"]  # they were the numbers of columns with no header
            return [match_name(str(name), names) for name in given]
        columns = [name for pair in coordinate_pairs(names) for name in pair[:2]]
        return columns or list(filter(None, [geometry_column(names)]))

    def _from_columns(self) -> Array:
        names, crs = self.table.field_names, self._options.crs
        pairs = coordinate_pairs(names)
        if self._options.x is not None:
            x, y = self._position_columns(names)
            if (y, x, True) in pairs:
                raise InputError(
                    f"`x` is the longitude and `y` the latitude: swap '{x}' and '{y}'."
                )
            pairs = [(x, y, (x, y, True) in pairs)]
        if not pairs:
            return self._from_text()
        # Without a CRS, degrees are the one pair that can be put on a map.
        in_degrees = crs is None or (
            not is_local(crs) and self._reader.describe_crs(crs).is_geographic
        )
        x, y, self.named_degrees = min(pairs, key=lambda pair: pair[2] != in_degrees)
        for name in (x, y):
            find_name(name, names)  # refuses a name that two columns have
        if self._options.x is None:
            notices.note(f"Took the coordinates from the columns '{x}' and '{y}'.")
        coordinates = self._numbers((x, y))
        coordinates[np.isinf(coordinates)] = np.nan
        if self.named_degrees and (np.abs(coordinates) > LIMITS).any():
            if in_degrees:
                return nmea_or_refusal((x, y), coordinates)
            if not is_local(crs) and from_nmea(coordinates) is not None:
                raise InputError(
                    f"'{x}' and '{y}' look like NMEA's ddmm.mmmm, but `crs` is projected. "
                    "Leave it out, or rename them x and y if they are lengths."
                )
        if self.named_degrees and not in_degrees:
            notices.warn(
                f"'{x}' and '{y}' are named as degrees, but were read as lengths, as asked."
            )
        return coordinates

    def _numbers(self, names: tuple[str, str]) -> Array:
        table, plain = self.table, replace(self._options, below_limit="error")
        cells = [table.columns[name].copy() for name in names]
        _blank_words(cells)
        beside = [table.columns.get(self._hemispheres.get(name, "")) for name in names]
        if not (self.named_degrees and all(letters is not None for letters in beside)):
            beside = [None, None]
            try:
                return np.column_stack(
                    [
                        read_numbers(name, axis, table.ids, plain, table.decimal)
                        for name, axis in zip(names, cells, strict=True)
                    ]
                )
            except InputError:
                if not any(map(_has_angles, cells)):
                    raise
        self.named_degrees = True
        columns = zip(names, cells, beside, strict=True)
        return as_degrees(
            names, [read_angles(name, axis, table.ids, letters) for name, axis, letters in columns]
        )

    def _from_text(self) -> Array:
        """From a column of well-known text, with a row for each vertex."""
        name = geometry_column(self.table.field_names)
        if not name:
            raise InputError(
                "The table has no geometry and no coordinate columns among: "
                f"{listed(self.table.field_names)}. Name them with `x` and `y`."
            )
        rows, vertices, joined = [], [], []
        for row, cell in enumerate(self.table.columns[name].tolist()):
            try:
                for vertex, continues in _vertices(cell):
                    rows.append(row)
                    vertices.append(vertex)
                    joined.append(continues)
            except ValueError:
                raise InputError(
                    f"'{name}' has {label_of(cell)[:40]!r} in row {self.table.ids[row]}. It must "
                    "hold points or lines, written like POINT (181072 333611)."
                ) from None
        ordinates = np.array(vertices)
        self.table = replace(
            self.table.take(np.array(rows)),
            z=None if np.isnan(ordinates[:, 2]).all() else ordinates[:, 2],
            joined=np.array(joined) if any(joined) else None,
        )
        return ordinates[:, :2]


def _vertices(cell: Any) -> Iterator[tuple[list[float], bool]]:
    """Each vertex's x, y and z, and whether it continues a line."""
    if is_empty(cell) or str(cell).rstrip().upper().endswith("EMPTY"):
        yield [np.nan] * 3, False
        return
    if not (found := _SHAPE.fullmatch(str(cell))):
        raise ValueError
    for part in found[3].strip("() ").split(")"):
        for position, text in enumerate(part.strip("(, ").split(",")):
            x, y, *rest = map(float, text.split())
            z = rest[0] if rest and found[2].lower() != "m" else np.nan
            yield [x, y, z], position > 0 and found[1].lower() == "linestring"


def _has_angles(cells: Array) -> bool:
    """Whether the column has text with an angle's marks, and not just a mistyped number."""
    texts = (cell for cell in cells.tolist() if isinstance(cell, str))
    marked = (
        text for text in texts if re.search(r"[^-+0-9.,\s]|\d[-\s]+\d", text) and not is_empty(text)
    )
    return any(map(is_angle, itertools.islice(marked, 20)))


def _blank_words(cells: list[Array]) -> None:
    """A remark under the header or at the foot has words for coordinates."""
    count = len(cells[0])
    for row in {0, *range(max(count - 5, 0), count)}:
        texts = [axis[row] for axis in cells if isinstance(axis[row], str)]
        words = [text for text in texts if not re.match(r"(?i)\W*(?:[nsew]\W*)?\d", text[:40])]
        if len(words) == 2 or any(not re.search(r"\d", text) for text in words):
            for axis in cells:
                axis[row] = np.nan
