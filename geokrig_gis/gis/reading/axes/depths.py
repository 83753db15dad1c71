"""The third coordinate: what it is read from, and which way and in what unit it runs."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.choices import Z_UNITS
from ....core.runtime.errors import InputError
from ....core.space.crs import Crs
from ....core.space.depth.vertical import Vertical
from ...host import PointTable
from ..cells.numbers import read_numbers, warn_of_sentinels
from ..laboratory.units import LENGTH_WORDS
from ..options import ReadOptions

GEOMETRY = "geometry"
_DOWN = r"depth\w*|\w+depth|dept?h?|\w*tiefe|prof(?:ond|und)\w*|diepte|m?bg[ls]|m?bls|tvd"
_UP = r"z|elev\w*|ele|alt(?:itude)?|height|level|rl|m?asl|m?a?od|nap|h[oö]he|cot[ae]"
_ENDS = r"top|bot(?:tom)?|base|from|to|upper|lower|horizon|hzdep[tb]|screen"
_HOLES = re.compile(
    r"(?:(?:bore|drill)?hole|bh|dh|well|profile|pedon|boring)(?:id|no|name|number)?"
)
_UNIT_WORDS = LENGTH_WORDS | {"mbgl": "m", "masl": "m"}
_INTERVAL = re.compile(r"\s*(\d+(?:[.,]\d+)?)\s*(?:-|–|to)\s*(\d+(?:[.,]\d+)?)\s*([a-z]*)\s*")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower())


def _has(pattern: str, names: Sequence[str]) -> bool:
    return any(re.fullmatch(pattern, word) for name in names for word in _words(name))


def depth_like(names: Sequence[str]) -> list[str]:
    """The fields that are named as if they placed a row up or down, the likeliest first."""
    named = [name for pattern in (_DOWN, _UP) for name in names if _has(pattern, [name])]
    return list(dict.fromkeys(named + [name for name in names if _has(_ENDS, _words(name)[:1])]))


def is_a_height(name: str) -> bool:
    """Whether a field is named as a depth or an elevation."""
    return _has(f"{_DOWN}|{_UP}", [name])


def names_holes(name: str) -> bool:
    """Whether a field is named as if it said which hole a row is from."""
    return bool(_HOLES.fullmatch("".join(_words(name))))


def unit_named(names: Sequence[str], written: str = "") -> str | None:
    """The unit of length that is `written` in a field's cells, or else that ends its name."""
    words = [written, *(word for name in names for word in _words(name)[:0:-1])]
    return next((it for word in words if (it := _UNIT_WORDS.get(word, word)) in Z_UNITS), None)


def z_columns(table: PointTable, names: Sequence[str], options: ReadOptions) -> tuple[Array, str]:
    """A column for each of the names, or two for text such as ``0-10 cm``; and any unit in that."""
    if tuple(names) == (GEOMETRY,):
        if table.z is None:
            raise InputError("The points have no Z values. Set `z` to the field that holds depths.")
        return table.z[:, None], ""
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
            return np.array([ends.get(cell, [np.nan] * 2) for cell in cells]), "".join(units)
    columns = [
        read_numbers(name, table.columns[name], table.ids, options, table.decimal) for name in names
    ]
    for name, column in zip(names, columns, strict=True):
        warn_of_sentinels(name, column)
    return np.column_stack(columns), ""


def meaning_of(
    names: Sequence[str], columns: Array, unit: str, options: ReadOptions, crs: Crs | None
) -> tuple[str, str | None]:
    """The direction and unit of z: as given, or else as its names and values suggest."""
    known = columns[np.isfinite(columns).all(axis=1)]
    if len(known) == 0:
        raise InputError(f"No row has a value for {' and '.join(names)}. Choose another `z`.")
    direction, is_guess = options.z_direction, False
    if direction is None and known.shape[1] == 2 and (rises := np.diff(known)).any():
        direction = "down" if np.sign(rises).sum() > 0 else "up"
        # With the bottom named first, the order of the numbers says the opposite.
        if _has("bot(?:tom)?|base|to|lower", names[:1]):
            direction = "up" if direction == "down" else "down"
    elif direction is None:
        # Depths are often written as negative heights.
        direction = "down" if _has(_DOWN, names) and np.median(known) >= 0 else "up"
        is_guess = not _has(f"{_DOWN}|{_UP}|{GEOMETRY}", names)
    z_unit = options.z_unit or unit_named(names, unit)
    vertical = Vertical.settle(direction, z_unit, crs)
    source = "the geometry's Z" if names[0] == GEOMETRY else " and ".join(f"'{it}'" for it in names)
    assumed = (
        ""
        if z_unit and crs
        else ", and x and y as metres"
        if z_unit
        else ", in the unit of x and y"
    )
    (notices.warn if is_guess else notices.note)(
        f"Took {'the middle of ' if columns.shape[1] == 2 else ''}{source} as {vertical}{assumed}; "
        "`z_direction` and `z_unit` set this."
    )
    return direction, z_unit
