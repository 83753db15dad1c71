"""A longitude or latitude that is spread over columns: degrees, minutes, seconds and side."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core.runtime.arrays import Array
from ..names import bare_name, stem_of
from .labels import Examples, label_of
from .numbers import is_empty

_AXES = (r"longitude|long|lon|lng", r"latitude|lat")
_PARTS = (r"min(?:utes?|s)?|mm?", r"sec(?:onds?|s)?|ss?")
_SIDE = r"dir(?:ection)?|hem(?:i|isphere)?|side|ref|card(?:inal)?|quad(?:rant)?|[hq]"
_HEMISPHERES = ("E", "W", "EAST", "WEST", "N", "S", "NORTH", "SOUTH")


def names_a_part(name: str) -> bool:
    """Whether a heading may stand twice in a table, once for each axis."""
    return bool(re.fullmatch("|".join((*_PARTS, _SIDE)), bare_name(name)))


def names_a_side(cell: Any) -> bool:
    """Whether a cell is a hemisphere."""
    return label_of(cell).upper() in _HEMISPHERES


class AngleColumns(NamedTuple):
    """The columns of one axis. All but the degrees may be missing."""

    degrees: str
    minutes: str | None
    seconds: str | None
    side: str | None

    @classmethod
    def of(cls, degrees: str, axis: int, names: Sequence[str], examples: Examples) -> AngleColumns:
        """Each part is named after the axis, or else has a bare name and follows the degrees."""
        bare = {name: stem_of(name) for name in names if name != degrees}
        start = names.index(degrees)
        after = [name for name in names[start + 1 : start + 4] if name in bare]

        def named(part: str) -> list[str]:
            pattern = rf"(?:{_AXES[axis]})(?:{part})|(?:{part})(?:{_AXES[axis]})"
            return [name for name, text in bare.items() if re.fullmatch(pattern, text)]

        minutes, seconds = (
            next(
                iter(named(part) + [it for it in after[i : i + 1] if re.fullmatch(part, bare[it])]),
                None,
            )
            for i, part in enumerate(_PARTS)
        )
        own = ("ew|we|eorw", "ns|sn|nors")[axis]
        beside = after[bool(minutes) + bool(minutes and seconds) :][:1]

        sides = [
            *named(f"{_SIDE}|{own}"),
            *(name for name, text in bare.items() if re.fullmatch(own, text)),
            *beside,
        ]
        side = next((name for name in sides if any(map(names_a_side, examples[name][:1]))), None)
        if named("max(?:imum)?") or not minutes:  # beside lat_max, lat_min is the edge of a box
            minutes = seconds = None
        return cls(degrees, minutes, seconds, side)

    def cells(self, columns: Mapping[str, Array]) -> tuple[Array, bool]:
        """The angles as one column, and whether that took minutes. Decimal degrees have none."""
        degrees = columns[self.degrees]
        if self.minutes is None:
            return degrees.copy(), False
        whole = [
            "" if is_empty(cell) else label_of(cell).rstrip("°º ") for cell in degrees.tolist()
        ]
        if any(re.search(r"[.,]\d*[1-9]", text) for text in whole):
            return degrees.copy(), False
        rest = [columns[name].tolist() for name in (self.minutes, self.seconds) if name]
        texts = []
        for first, *others in zip(whole, *rest, strict=True):
            parts = [
                first,
                *("0" if is_empty(it) else label_of(it).rstrip("'\"′″") for it in others),
            ]
            parts = [re.sub(r"[.,]0*$", "", part) for part in parts]
            # A sign on any part is that of the whole angle, as 0 degrees cannot carry one.
            sign = "-" if any(part.startswith("-") for part in parts) else ""
            parts = [part.lstrip("+-") for part in parts]
            parts = parts[:2] if parts[2:] == ["0"] else parts
            texts.append(sign + " ".join(parts) if first else None)
        return np.array(texts, dtype=object), True

    def letters(self, columns: Mapping[str, Array]) -> Array | None:
        """Each row's hemisphere, if a column has it."""
        if self.side is None:
            return None
        texts = (label_of(cell).upper() for cell in columns[self.side].tolist())
        return np.array([text[0] if names_a_side(text) else text for text in texts], dtype=object)
