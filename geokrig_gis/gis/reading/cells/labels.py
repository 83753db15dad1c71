"""Cells as names: of a class, a date or a group."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ....core.data.scales.classes import naturally
from ....core.runtime.arrays import Array
from ....core.space.time.spelling import moment_of
from .numbers import is_empty

_TIME = r"(?:[T ]+(\d{1,2}:\d\d(?::\d\d)?).{0,16})?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d{1,2})[-/.月](\d{1,2})日?" + _TIME)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4})" + _TIME)
_DATE_NAME = re.compile(
    r"(?:^|[^a-z])(?:dates?|datum|fecha|day|month|year|yr|jahr|season|campaign)(?![a-z])|date$"
)
DAY = len("2025-04-01")
Examples = Mapping[str, Sequence[str]]  # the distinct labels in the first rows of each column


def label_of(cell: Any) -> str:
    """A cell as text, with a whole number written as one."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return "" if cell is None else str(cell).strip()


def text_key(label: str) -> str:
    """What it is matched by. Laboratories write Benzene in one report and BENZENE in the next."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")


def examples_of(first_rows: Mapping[str, Iterable[Any]]) -> Examples:
    """From those rows' cells."""
    return {
        name: list(dict.fromkeys(label_of(cell) for cell in cells if not is_empty(cell)))
        for name, cells in first_rows.items()
    }


def is_iso_date(label: str) -> bool:
    """Whether it is a date as `as_dates` writes them."""
    return bool(re.fullmatch(r"\d{4}-\d\d-\d\d( \d\d:\d\d:\d\d)?", label))


def holds_dates(name: str, labels: Sequence[str]) -> bool:
    """Whether a column says when its rows were measured, by its name or by its first cells."""
    written = [it for it in labels[:3] if not it.replace(".", "").isdecimal() or it.count(".") > 1]
    is_dated = any(moment_of(it, day_first=each) for it in written for each in (True, False))
    return is_dated or bool(_DATE_NAME.search(name.lower()))


def as_dates(labels: Sequence[str], order: str | None = None) -> list[str]:
    """Dates as 2025-04-01, with any time after midnight. 01/04/2025 stays as it is, unless the
    `order` or another of the labels shows which number is the day."""
    late = [found for label in labels if (found := _YEAR_LAST.fullmatch(label))]
    month_first = any(int(found[3]) > 12 for found in late)
    day_first = any(int(found[1]) > 12 or (found[2] == "." and not month_first) for found in late)
    if order:
        day_first, month_first = order == "day_first", order == "month_first"

    def written(label: str) -> str:
        if found := _YEAR_FIRST.fullmatch(label):
            year, month, day, time = found.groups()
        elif (found := _YEAR_LAST.fullmatch(label)) and day_first != month_first:
            day, _, month, year, time = found.groups()
            day, month = (day, month) if day_first else (month, day)
        else:
            return label
        clock = ":".join(f"{int(part):02}" for part in f"{time or '0:0'}:0".split(":")[:3])
        if half := re.search(r"(?i)([ap])m$", label):
            clock = f"{int(clock[:2]) % 12 + 12 * (half[1].lower() == 'p'):02}{clock[2:]}"
        return f"{int(year):04}-{int(month):02}-{int(day):02} {clock}".removesuffix(" 00:00:00")

    return [written(label) for label in labels]


def distinct_labels(cells: Array) -> tuple[list[str], Array]:
    """The labels that a column has, with an empty one for a gap, and which each row has."""
    if cells.dtype.kind == "f":
        distinct, rows = np.unique(cells, return_inverse=True)
        return ["" if is_empty(cell) else label_of(cell) for cell in distinct.tolist()], rows
    listed = cells.tolist()
    try:
        seen = {cell: number for number, cell in enumerate(dict.fromkeys(listed))}
        rows = np.fromiter(map(seen.__getitem__, listed), int, len(listed))
    except TypeError:  # a list in a cell
        return distinct_labels(np.array(list(map(label_of, cells)), dtype=object))
    return ["" if is_empty(cell) else label_of(cell) for cell in seen], rows


def groups_of(
    cells: Array, order: str | None = None, *, whole_days: bool = True
) -> tuple[list[str], Array]:
    """The same in order, as a rule with a date and its times as one day."""
    labels, rows = distinct_labels(cells)
    labels = [it[:DAY] if whole_days and is_iso_date(it) else it for it in as_dates(labels, order)]
    ordered = sorted(set(labels), key=naturally)
    position = {label: index for index, label in enumerate(ordered)}
    return ordered, np.array([position[label] for label in labels], dtype=int)[rows]
