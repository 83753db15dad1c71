"""Text tables: their characters and rows."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

from charset_normalizer import from_bytes

from ....core.runtime import notices
from ....core.runtime.errors import InputError
from ..compression import is_packed, unpacked

Rows = Iterator[tuple[int, list]]

SEPARATORS = (",", ";", "\t", "|", " ")
_LONGEST_CELL = 20_000_000  # a contour line as text
# In order of preference. The library's own ranking is for prose, and not for numbers.
_ENCODINGS = ["ascii", "utf_8", "cp1252", "utf_32", "utf_16", "utf_16_le", "utf_16_be"]


def read_text(path: Path, encoding: str | None) -> str:
    """The file's text, in the encoding that the user names, or else in one of the usual."""
    content = b"".join(unpacked(path)) if is_packed(path) else path.read_bytes()
    allowed = [codecs.lookup(encoding).name.removesuffix("-sig")] if encoding else _ENCODINGS
    found = from_bytes(
        content, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False
    )
    for match in sorted(found, key=lambda it: [*allowed, it.encoding].index(it.encoding)):
        text = str(match).rstrip("\x1a\x00").replace("\ufeff", "")
        if "\x00" not in text and "\u0a00" not in text:  # a line's end with its bytes swapped
            if match.encoding == "cp1252" and not encoding:
                notices.note("The table was read as Windows-1252; `encoding` sets this.")
            return text
    raise InputError(
        f"{path.name} is not a text table in {encoding or 'UTF-8, UTF-16 or Windows-1252'}. Name "
        "its `encoding`, or save it as CSV in UTF-8."
    )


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
