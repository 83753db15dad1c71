"""Where a table's rows begin, and what its columns are called."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ....core.runtime import checks
from ....core.runtime.errors import InputError
from ....core.runtime.notices import Notice
from ....core.space.time.spelling import split_heading
from ..cells.labels import holds_dates, label_of
from ..cells.numbers import is_empty
from ..names import UsualName, coordinate_pairs, find_name, geometry_column, listed
from ..options import ReadOptions

Top = Sequence[Sequence[Any]]

_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:[eE][-+]?\d+)?")
_COMMENT = re.compile(r"\s*(?:#+|%|//|!)\s*")
_HEADER_WITHIN_ROWS, _ROWS_TO_JUDGE = 200, 30


class Header(NamedTuple):
    """`start` is the first row of data. `repeated` is a row to skip wherever it comes again."""

    start: int
    names: list[str]
    repeated: Sequence[Any] | None = None
    notice: Notice | None = None


def _is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or bool(_NUMBER.fullmatch(cell.strip()))


def _is_numeric(row: Sequence[Any]) -> bool:
    return sum(map(_is_number, row)) >= 2 and all(_is_number(it) or is_empty(it) for it in row)


def _is_comment(row: Sequence[Any]) -> bool:
    return not any(map(label_of, row)) or bool(_COMMENT.match(str(row[0])))


def _body(top: Top, start: int) -> list[Sequence[Any]]:
    rows = (row for row in top[start:] if not _is_comment(row))
    return list(itertools.islice(rows, _ROWS_TO_JUDGE))


def _is_header(names: Sequence[str], options: ReadOptions, field: str | None) -> bool:
    """Whether it names the coordinates, or in a table that needs none, the `field`."""
    if field is not None:
        is_usual = isinstance(field, UsualName) and field.is_among(names)
        # A table with a column for each date or site has no column of the field.
        is_wide = options.time and (
            find_name(options.time[0], names) or sum(map(bool, map(split_heading, names))) > 1
        )
        return len(names) > 1 and bool(is_usual or is_wide or find_name(field, names))
    if options.x is not None and options.y is not None:
        return bool(find_name(options.x, names) and find_name(options.y, names))
    return bool(coordinate_pairs(names) or (geometry_column(names) and len(names) > 1))


def _gslib(top: Top) -> Header | None:
    """A title, the number of columns, and a line for each that has its name and perhaps a unit."""
    words = [" ".join(map(label_of, row)).split() for row in top[:_HEADER_WITHIN_ROWS]]
    if len(words) < 5 or not words[1] or not re.fullmatch(r"[0-9]{1,3}", words[1][0]):
        return None
    count = int(words[1][0])
    lines, rows = words[2 : 2 + count], _body(top, 2 + count)
    if not rows or len(rows[0]) != count or not _is_numeric(rows[0]):
        return None
    if not all(lines) or any(map(_is_numeric, lines)):
        return None
    names = [" ".join(line) for line in lines]
    if len({line[0].lower() for line in lines}) == count:
        names = [first + (f" ({' '.join(rest)})" if rest else "") for first, *rest in lines]
    return Header(2 + count, names, notice=Notice("Read the table as GSLIB (GeoEAS)."))


def _commented(top: Top, options: ReadOptions, field: str | None) -> Header | None:
    """NumPy's ``# x y z``, whose separator need not be that of the numbers."""
    start = next((index for index, row in enumerate(top) if not _is_comment(row)), 0)
    if not start or not _is_numeric(top[start]):
        return None
    for row in reversed(top[:start]):
        cells = [label_of(cell) for cell in row]
        cells[:1] = [_COMMENT.sub("", cell, count=1) for cell in cells[:1]]
        for names in (list(filter(None, cells)), re.findall(r"[^\s,;]+", " ".join(cells))):
            if len(names) == len(top[start]) and _is_header(names, options, field):
                return Header(start, names)
    return None


def _has_row_names(rows: Top, width: int, is_quoted: bool) -> bool:
    """Whether each row starts with a name that has no heading, as R writes them."""
    if not rows or any(len(row) != width + 1 for row in rows) or not label_of(rows[0][-1]):
        return False
    first = [label_of(row[0]) for row in rows]
    is_counted = first == [str(number + 1) for number in range(len(first))]
    return len(set(first)) == len(first) and (
        is_quoted or is_counted or not any(map(_is_number, first))
    )


def _starts_with_dates(rows: Top) -> bool:
    """As pandas and R write an index of them, with no heading."""
    return bool(rows) and holds_dates("", [label_of(rows[0][0])])


def _named(top: Top, options: ReadOptions, field: str | None, is_quoted: bool) -> Header | None:
    """The first row that names the coordinates. Whatever is above it is a title."""
    for index, row in enumerate(top[:_HEADER_WITHIN_ROWS]):
        names = [label_of(cell) for cell in row]
        if (
            options.time
            and names[:1] == [""]
            and all(names[1:])
            and _starts_with_dates(_body(top, index + 1))
        ):
            names[0] = "" if find_name(options.time[0], names) else options.time[0]
        if not (_is_numeric(row) and names[0] == label_of(row[0])) and _is_header(
            names, options, field
        ):
            body = _body(top, index + 1)
            if _COMMENT.fullmatch(names[0]) and body and len(body[0]) == len(names) - 1:
                return Header(index + 1, names[1:], row)
            if _has_row_names(body, len(names), is_quoted):
                note = Notice("The first column has no heading, and was taken for row names.")
                return Header(index + 1, ["row name", *names], row, note)
            return Header(index + 1, names, row)
    return None


def _absent(top: Top, options: ReadOptions) -> Header | None:
    """No header at all: x, y and the values, or the columns that `x` and `y` give by number."""
    start = next((i for i, row in enumerate(top) if len(row) > 1 and not _is_comment(row)), 0)
    rows, given = _body(top, start), [options.x or "1", options.y or "2"]
    if not rows or not all(re.fullmatch("[1-9][0-9]{0,3}", str(text)) for text in given):
        return None
    width, (x, y) = len(rows[0]), (int(text) - 1 for text in given)
    if x == y or max(x, y) >= width or not (_is_number(rows[0][x]) and _is_number(rows[0][y])):
        return None
    if options.x is None and width > 3 and len(rows) > 2 and _is_count(rows):
        raise InputError(
            "The table has no header, and its first column may be an id or x. Give the numbers of "
            "the coordinate columns as `x` and `y`, such as 2 and 3."
        )
    numbered = iter(["z"] if width == 3 else [f"z{number}" for number in range(1, width)])
    names = [{x: "x", y: "y"}.get(index) or next(numbered) for index in range(width)]
    told = f"The table has no header, so its columns were taken to be {listed(names)}."
    return Header(start, names, notice=Notice(told, warning=options.x is None))


def _is_count(rows: Top) -> bool:
    """Whether the first column holds whole numbers that rise, while the second is no grid row's."""
    first = [label_of(row[0]) for row in rows]
    if not all(re.fullmatch("[0-9]{1,5}", text) for text in first):
        return False
    steps = [int(after) - int(before) for before, after in itertools.pairwise(first)]
    return min(steps) > 0 and rows[0][1:2] != rows[1][1:2]


def header_of(
    top: Top, options: ReadOptions, field: str | None = None, *, is_quoted: bool = False
) -> Header | None:
    """That of a table with these first rows, if it names its columns."""
    return _gslib(top) or _commented(top, options, field) or _named(top, options, field, is_quoted)


def assumed_header(
    tops: Sequence[Top], options: ReadOptions, field: str | None = None
) -> tuple[int, Header]:
    """Which of several readings of a table is one of bare numbers, and its header."""
    for index, top in enumerate(tops):
        if field is None and (header := _absent(top, options)):
            return index, header
    rows = [[label_of(cell) for cell in row] for top in tops for row in top[:5]]
    widest = max(rows, key=lambda row: sum(any(map(str.isalpha, it)) for it in row), default=[])
    if field is not None:
        raise InputError(
            f"There is no field '{field}'.{checks.suggestion(field, widest)} The results' columns "
            f"seem to be: {listed(widest)}."
        )
    raise InputError(
        f"The table has no header row with the coordinate columns; its columns seem to be: "
        f"{listed(widest)}. Name the two with `x` and `y` (by number, if there is no header), or "
        "head them x and y. If another table has them, give that as `sites`."
    )
