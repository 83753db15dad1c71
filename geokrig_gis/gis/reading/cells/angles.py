"""Longitudes and latitudes that are not plain degrees: with minutes and seconds, or NMEA."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.space.sphere.degrees import MOST_LONGITUDE
from .labels import label_of
from .numbers import is_empty

_MARKS = str.maketrans({
    **dict.fromkeys("°º˚度", "d"), **dict.fromkeys("′’‘´`分", "'"), **dict.fromkeys("″”“秒", '"'),
    **dict.fromkeys("−–—", "-"),
})  # fmt: skip
_PART = r"([0-9]{1,5}(?:[.,][0-9]*)?)"
_ANGLE = re.compile(
    rf"([NSEW])? ?([-+])? ?{_PART}"
    rf"(?:(?: ?(?:deg|[dD:_-]) ?| ){_PART}(?:(?: ?(?:min|['mM:_-]) ?| ){_PART})?)?"
    rf" ?(?:deg|min|sec|''|[dD'mM\"])?[ ,]*([NSEWnsew])?"
)
_LONGEST = 60
LIMITS, LIMITS_ON_THE_SPHERE = (360, 90), (MOST_LONGITUDE, 90)


class Angles(NamedTuple):
    """One column. Where no minutes are marked, a size may still be degrees or ddmm.mmmm."""

    sizes: Array
    signs: Array
    letters: set[str]
    has_minutes: bool
    is_padded: bool


def _parts(cell: Any) -> tuple[Any, ...] | None:
    text = " ".join(unicodedata.normalize("NFKC", label_of(cell).translate(_MARKS)).split())
    # After an m for minutes, an s is for seconds and not south.
    text = re.sub(r"(?<=[0-9])(m ?[0-9.,]+ ?)s(?!ec)", r'\1"', text[:_LONGEST], count=1)
    found = _ANGLE.fullmatch(text[:1].upper() + text[1:]) if len(text) < _LONGEST else None
    return found.groups() if found else None


def is_angle(cell: Any) -> bool:
    """Whether the cell is written like one."""
    return _parts(cell) is not None


def read_angles(name: str, cells: Array, ids: Array, hemispheres: Array | None) -> Angles:
    """The column, with the hemispheres that another may hold."""
    sizes, signs = np.full(len(cells), np.nan), np.ones(len(cells))
    letters, has_minutes, is_padded = set(), False, False
    for row, cell in enumerate(cells.tolist()):
        if is_empty(cell):
            continue
        before, sign, *texts, after = _parts(cell) or (None,) * 6
        beside = (
            "" if hemispheres is None or is_empty(hemispheres[row]) else label_of(hemispheres[row])
        )
        own = {letter.upper() for letter in (before, after, beside) if letter}
        texts = [text.replace(",", ".") for text in texts if text]
        numbers = list(map(float, texts))
        problem = None
        if not texts or any("." in text for text in texts[:-1]) or not own <= set("NSEW"):
            problem = "which is no angle. Write it like 50.632, 50°37'55.4\"N or 5037.923N"
        elif max(numbers[1:], default=0) > 60:
            problem = "whose minutes or seconds are over 60. Correct it"
        elif len(own) > 1 or (sign == "-" and own & set("NE")):
            problem = "which gives two hemispheres. Keep one"
        if problem:
            raise InputError(f"'{name}' has {label_of(cell)[:40]!r} in row {ids[row]}, {problem}.")
        sizes[row] = sum(number / 60**place for place, number in enumerate(numbers))
        signs[row] = -1 if sign == "-" or own & set("SW") else 1
        letters |= own
        has_minutes |= len(numbers) > 1
        is_padded |= len(texts[0].partition(".")[0]) > 3
    return Angles(sizes, signs, letters, has_minutes, is_padded)


def from_nmea(coordinates: Array) -> Array | None:
    """Degrees from dddmm.mmmm and ddmm.mmmm, if all the numbers can be those."""
    whole, minutes = np.divmod(np.abs(coordinates), 100)
    degrees = whole + minutes / 60
    return (
        None
        if (minutes >= 60).any() or (degrees > (180, 90)).any()
        else np.copysign(degrees, coordinates)
    )


def as_degrees(
    names: Sequence[str], axes: Sequence[Angles], limits: tuple[int, int] = LIMITS
) -> Array:
    """Longitude and latitude from their two columns."""
    for name, axis, allowed, other in zip(names, axes, ("EW", "NS"), ("y", "x"), strict=True):
        if wrong := axis.letters - set(allowed):
            raise InputError(
                f"'{name}' has the hemisphere {min(wrong)}, which belongs to `{other}`. Give the "
                "longitude as `x` and the latitude as `y`."
            )
    degrees = np.column_stack([axis.sizes * axis.signs for axis in axes])
    if any(axis.has_minutes for axis in axes):
        notices.note(f"Read '{names[0]}' and '{names[1]}' as degrees with minutes and seconds.")
    elif is_packed(axes, limits):
        return nmea_or_refusal(names, degrees)
    return degrees


def is_packed(axes: Sequence[Angles], limits: tuple[int, int]) -> bool:
    """Whether the sizes are too long or too large for degrees, and so can only be ddmm.mmmm."""
    return any(
        axis.is_padded or (axis.sizes > limit).any()
        for axis, limit in zip(axes, limits, strict=True)
    )


def nmea_or_refusal(names: Sequence[str], coordinates: Array) -> Array:
    """Degrees from columns that are named or marked as such, but whose numbers are too large."""
    degrees, beyond = from_nmea(coordinates), (np.abs(coordinates) > LIMITS).any(axis=1)
    placed = np.isfinite(coordinates).all(axis=1) & coordinates.any(axis=1)
    if degrees is None or 0 < beyond.sum() < placed.sum() / 2:
        x, y = coordinates[np.argmax(beyond)]
        is_swapped = (np.abs(coordinates[placed][:, ::-1]) <= LIMITS).all()
        remedy = (
            "They seem to be swapped: exchange their names"
            if is_swapped
            else "Correct it, or if the longitudes run on round the globe, set `sphere`"
            if (np.abs(coordinates[placed]) <= LIMITS_ON_THE_SPHERE).all()
            else "Correct it. If they are lengths, give their projected `crs`, or set it to local"
        )
        raise InputError(
            f"'{names[0]}' and '{names[1]}' should be degrees, but ({x:.10g}, {y:.10g}) cannot "
            f"be, nor is it NMEA's ddmm.mmmm. {remedy}."
        )
    notices.note(f"Read '{names[0]}' and '{names[1]}' as NMEA's degrees and minutes (ddmm.mmmm).")
    return degrees
