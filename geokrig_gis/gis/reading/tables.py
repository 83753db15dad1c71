"""CSV and Excel tables: finding the header, and the rows under it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.runtime import notices
from ...core.runtime.errors import InputError
from ...core.runtime.progress import checkpoint
from ..host import Chooser, PointTable
from .delimited import SEPARATORS, Rows, read_text, split_rows
from .names import coordinate_pairs, find_name, geometry_column, listed, match_name
from .numbers import UNKNOWN_MARK, marks_in
from .options import ReadOptions
from .workbook import Workbook

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xyz", *_WORKBOOK_SUFFIXES)
_HEADER_WITHIN_ROWS = 60
_ROWS_FOR_DECIMAL_MARK = 300


def read_table(path: Path, options: ReadOptions, choose: Chooser) -> PointTable:
    """The chosen columns as they were written, with line numbers for ids."""
    try:
        if path.suffix.lower() in _WORKBOOK_SUFFIXES:
            return _gather(_sheet_rows(Workbook(path), options), None, options, choose, path.stem)
        text = read_text(path, options.encoding)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    start = text[:200_000]
    tops = {mark: _top(split_rows(start, mark, strict=False)) for mark in SEPARATORS}
    headers = {mark: _header(top, options) for mark, top in tops.items()}
    found = [mark for mark in SEPARATORS if headers[mark] is not None]
    if not found:
        raise _no_header([row for mark in SEPARATORS[:-1] for row in tops[mark][:5]])
    # Blanks also separate the words of a title, so they are the last resort.
    separator = max(found, key=lambda mark: (mark != " ", len(tops[mark][headers[mark] or 0])))
    return _gather(split_rows(text, separator), separator, options, choose, path.stem)


def _top(rows: Rows) -> list[list[Any]]:
    return [row for _, row in itertools.islice(rows, _HEADER_WITHIN_ROWS)]


def _names(row: Sequence[Any]) -> list[str]:
    return [str(cell).strip() for cell in row]


def _header(rows: Sequence[Sequence[Any]], options: ReadOptions) -> int | None:
    """The first row that names the coordinates. Whatever is above it is a title."""
    for index, row in enumerate(rows):
        names = _names(row)
        if options.x is not None and options.y is not None:
            if find_name(options.x, names) and find_name(options.y, names):
                return index
        elif coordinate_pairs(names) or (geometry_column(names) and len(names) > 1):
            return index
    return None


def _no_header(rows: Sequence[Sequence[Any]]) -> InputError:
    widest = max(
        rows, key=lambda row: sum(any(map(str.isalpha, name)) for name in _names(row)), default=[]
    )
    return InputError(
        f"The table has no header row with the coordinate columns; its columns seem to be: "
        f"{listed(_names(widest))}. Name the two with `x` and `y`, or head them x and y."
    )


def _sheet_rows(workbook: Workbook, options: ReadOptions) -> Rows:
    names = list(workbook.sheets)
    if options.layer is not None:
        names = [match_name(options.layer, names, "sheet")]
    tops = {name: _top(workbook.rows(name)) for name in names}
    found = [name for name in names if _header(tops[name], options) is not None]
    if not found:
        raise _no_header([row for top in tops.values() for row in top[:5]])
    if len(found) > 1:
        raise InputError(
            f"Several sheets have coordinates: {listed(found)}. Choose one with `layer`."
        )
    if len(names) > 1:
        notices.note(f"Used '{found[0]}', the only sheet with coordinates.")
    return workbook.rows(found[0])


def _gather(
    rows: Rows, separator: str | None, options: ReadOptions, choose: Chooser, name: str
) -> PointTable:
    top = list(itertools.islice(rows, _HEADER_WITHIN_ROWS + _ROWS_FOR_DECIMAL_MARK))
    start = _header([row for _, row in top], options)
    if start is None:
        raise _no_header([row for _, row in top[:5]])
    header, top = top[start][1], top[start + 1 :]
    names = _names(header)
    chosen = list(dict.fromkeys(choose([name for name in names if name])))
    positions = [names.index(column) for column in chosen]
    lines, kept = [], []
    for line, row in itertools.chain(top, rows):
        if line % 50_000 == 0:
            checkpoint()
        if row == header or not any(
            cell.strip() if isinstance(cell, str) else True for cell in row
        ):
            continue
        if len(row) != len(header):
            row = _padded(row, len(header), line, separator)
        lines.append(line)
        kept.append([row[position] for position in positions])
    cells = np.array(kept, dtype=object).reshape(len(kept), len(chosen))
    marks = marks_in(cell for _, row in top for cell in row)
    mark = marks.pop() if len(marks) == 1 else {",": ".", ";": UNKNOWN_MARK}.get(separator or "")
    columns = dict(zip(chosen, cells.T, strict=True))
    return PointTable(None, columns, names, np.array(lines, dtype=int), name=name, decimal=mark)


def _padded(row: list[Any], width: int, line: int, separator: str | None) -> list[Any]:
    """A row of the header's width. Refuses one whose cells may have slipped to other columns."""
    is_remark = str(row[0]).startswith("#") or not any(
        marks_in([cell]) or str(cell).strip().isdigit() for cell in row
    )
    slipped = any(str(cell).strip() for cell in row[width:]) or (
        separator == " " and len(row) < width
    )
    if slipped and separator is not None:
        if is_remark:
            return [""] * width
        raise InputError(
            f"Line {line} has {len(row)} cells, but the header has {width}, so its values cannot "
            "be matched to columns. Put quotes round any cell that holds the separator, such as a "
            "decimal comma, and mark empty cells."
        )
    return (row + [""] * width)[:width]
