"""Text tables: their encoding and separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ....core.runtime import notices
from ....core.runtime.errors import InputError
from ..compression import is_packed, unpacked

Rows = Iterator[tuple[int, list]]

SEPARATORS = (",", ";", "\t", "|", " ")
_LONGEST_CELL = 20_000_000  # a contour line as text
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None) -> str:
    """The file's text, in the encoding that it declares, the user names, or it plainly has."""
    content = b"".join(unpacked(path)) if is_packed(path) else path.read_bytes()
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise InputError(
                f"{path.name} is not valid {encoding}. Check `encoding`, or save it as UTF-8."
            ) from None
        notices.note(
            "The table is not UTF-8, so it was read as Windows-1252; `encoding` sets this."
        )
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(f"{path.name} is not a text table. Save it as CSV or .xlsx.")
    return text


def split_rows(text: str, separator: str, *, strict: bool = True) -> Rows:
    """Each row with its line number. A space as separator stands for any run of blanks."""
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_CELL))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # A quote left open would swallow the rows after it into one cell.
            if strict and reader.line_num > line and _swallows_rows(row, separator):
                raise csv.Error("a quotation mark is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"Line {line} of the table cannot be read: {error}. Correct it."
            ) from None


def _swallows_rows(row: list[str], separator: str) -> bool:
    between_numbers = re.compile(rf"[0-9]{re.escape(separator)}[-0-9]")
    lines = (line for cell in row for line in cell.split("\n")[1:])
    return any(
        (found := between_numbers.search(line)) and separator in line[found.end() :]
        for line in lines
    )
