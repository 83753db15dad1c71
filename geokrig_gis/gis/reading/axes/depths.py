"""The third coordinate: what it is read from, and which way and in what unit it runs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.choices import Z_UNITS
from ....core.runtime.errors import InputError
from ....core.space.crs import Crs
from ....core.space.depth.vertical import Vertical
from ...host import FIRST_ROWS, PointTable
from ..cells.codes import without_codes
from ..cells.labels import distinct_labels
from ..cells.numbers import read_numbers
from ..cells.units import split_unit, unit_of
from ..options import ReadOptions

GEOMETRY = "geometry"
_DOWN = r"depth\w*|\w+depth|dept?h?|\w*tiefe|prof(?:ond|und)\w*|diepte|m?bg[ls]|m?bls|tvd"
_UP = r"z|elev\w*|ele|alt(?:itude)?|height|level|rl|m?asl|m?a?od|nap|h[oö]he|cot[ae]"
_PRESSURE = r"(?:ctd)?pre?s(?:s|sure)?|dbar"
_ENDS = r"top|bot(?:tom)?|base|from|to|upper|lower|horizon|hzdep[tb]|screen"
_HOLES = re.compile(
    r"(?:(?:bore|drill)?hole|bh|dh|well|profile|pedon|boring)(?:id|no|name|number)?"
)
_INTERVAL = re.compile(r"\s*(\d+(?:[.,]\d+)?)\s*(?:-|–|to)\s*(\d+(?:[.,]\d+)?)\s*([a-z]*)\s*")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def _has(pattern: str, names: Sequence[str]) -> bool:
    return any(re.fullmatch(pattern, word) for name in names for word in _words(name))


def depth_like(names: Sequence[str]) -> list[str]:
    """The fields that are named as if they placed a row up or down."""
    return [
        it for it in names if _has(f"{_DOWN}|{_UP}|ctdprs", [it]) or _has(_ENDS, _words(it)[:2])
    ]


def is_a_height(name: str) -> bool:
    """Whether a field is named as a depth or an elevation."""
    return _has(f"{_DOWN}|{_UP}", [name])


def names_holes(name: str) -> bool:
    """Whether a field is named as if it said which hole a row is from."""
    return bool(_HOLES.fullmatch("".join(_words(name))))


def length_unit(table: PointTable, names: Sequence[str], written: str = "") -> str | None:
    """That `written` in the cells, or else in a column or row of units, or in a heading."""
    beside = [it for it in table.columns if is_unit_of(it, names)]
    stated = {label for name in beside for label in distinct_labels(table.columns[name])[0]}
    for texts in (
        [written],
        stated,
        [table.units.get(name, "") for name in names],
        [_words(name)[1:][-1] for name in names if _words(name)[1:]],
        [word for name in names for word in _words(name)[1:] if word != "in"],
    ):
        # A decibar is within 2% of a metre of water.
        units = [unit_of(text.lower().replace("dbar", "m")) for text in texts]
        found = {name for name in Z_UNITS if any(it[:2] == unit_of(name)[:2] for it in units)}
        if len(found) > 1:
            raise InputError(f"'{names[0]}' mixes {' and '.join(sorted(found))}. Use one unit.")
        if found:
            return found.pop()
    return None


def is_unit_of(name: str, columns: Sequence[str]) -> bool:
    """Whether a heading such as depth_unit is that of the units of some depths."""
    words = set(_words(name))
    return (
        bool(
            words & {"unit", "units", "uom"}
            and words & {"depth", *(it for each in columns for it in _words(each))}
        )
        and name not in columns
    )


def z_columns(
    table: PointTable, names: Sequence[str], options: ReadOptions
) -> tuple[Array, str | None]:
    """A column for each of the names, or two for text such as ``0-10 cm``; and any unit."""
    if tuple(names) == (GEOMETRY,):
        if table.z is None:
            raise InputError("The points have no Z values. Set `z` to the field that holds depths.")
        return table.z[:, None], None
    cells = table.columns[names[0]]
    if len(names) == 1 and cells.dtype.kind == "O":
        texts = {cell: _INTERVAL.fullmatch(cell) for cell in set(cells) if isinstance(cell, str)}
        found = {text: match for text, match in texts.items() if match}
        if len(found) > len(texts) / 2:
            ends = {
                text: [float(end.replace(",", ".")) for end in match.groups()[:2]]
                for text, match in found.items()
            }
            units = {match[3] for match in found.values()} - {""}
            if len(units) > 1:
                raise InputError(f"'{names[0]}' mixes {' and '.join(sorted(units))}. Use one unit.")
            unit = length_unit(table, names, "".join(units))
            return np.array([ends.get(cell, [np.nan] * 2) for cell in cells]), unit
    columns = [read_lengths(table, name, options) for name in names]
    return np.column_stack(columns), length_unit(table, names, written_unit(cells))


def written_unit(cells: Array) -> str:
    """That in the first cells of a column that has only one."""
    texts = (cell for cell in cells[:FIRST_ROWS] if isinstance(cell, str))
    return next(filter(None, (split_unit(text)[1] for text in texts)), "")


def read_lengths(table: PointTable, name: str, options: ReadOptions) -> Array:
    """A column of depths, heights or angles, less any code for no data."""
    numbers = read_numbers(name, table.columns[name], table.ids, options, table.decimal)
    return numbers if options.plain_numbers else without_codes(name, numbers)


def unit_of_heights(source: Crs | None) -> str | None:
    """That which goes with a file's CRS, whichever the map has."""
    unit = source.length_unit.removeprefix("US ") if source else ""
    return unit if unit in Z_UNITS else None


def vertical_of(
    names: Sequence[str],
    columns: Array,
    unit: str | None,
    options: ReadOptions,
    source: Crs | None,
    crs: Crs | None,
) -> Vertical:
    """As given, or else as its names and values suggest. `source` is the file's own CRS."""
    known = columns[np.isfinite(columns).all(axis=1)]
    if len(known) == 0:
        raise InputError(f"No row has a value for {' and '.join(names)}. Choose another `z`.")
    direction, is_guess, downward = options.z_direction, False, f"{_DOWN}|{_PRESSURE}"
    if direction is None and known.shape[1] == 2 and (rises := np.diff(known)).any():
        direction = "down" if np.sign(rises).sum() > 0 else "up"
        # With the bottom named first, the order of the numbers says the opposite.
        if _has("bot(?:tom)?|base|to|lower", names[:1]):
            direction = "up" if direction == "down" else "down"
    elif direction is None:
        # Depths are often written as negative heights.
        direction = "down" if _has(downward, names) and np.median(known) >= 0 else "up"
        is_guess = not _has(f"{downward}|{_UP}|{GEOMETRY}", names)
    stated = options.z_unit or unit
    is_moved = source is not None and crs is not None and source.length_unit != crs.unit
    vertical = Vertical.settle(
        direction, stated or (unit_of_heights(source) if is_moved else None), crs
    )
    origin = "the geometry's Z" if names[0] == GEOMETRY else " and ".join(f"'{it}'" for it in names)
    assumed = ", in the unit of x and y" if not stated else "" if crs else ", and x and y as metres"
    (notices.warn if is_guess else notices.note)(
        f"Took {'the middle of ' if columns.shape[1] == 2 else ''}{origin} as {vertical}{assumed}; "
        "`z_direction` and `z_unit` set this."
    )
    return replace(
        vertical, fields=tuple(names), is_unit_guessed=not stated and names[0] != GEOMETRY
    )
