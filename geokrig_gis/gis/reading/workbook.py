"""Excel workbooks, read with the standard library because QGIS ships no reader that keeps each
cell's own type."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...core.runtime.errors import InputError, LimitError
from .delimited import Rows

_LARGEST_PART = 2_000_000_000
_MOST_COLUMNS = 16_384
_DATE_FORMATS = {*range(14, 23), *range(45, 48)}
_DAMAGE = (
    zipfile.BadZipFile,
    ElementTree.ParseError,
    zlib.error,
    LookupError,
    ValueError,
    EOFError,
    NotImplementedError,
    RuntimeError,
)


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(element: ElementTree.Element) -> str:
    """A string's text, joined from its runs and without phonetic hints."""
    return "".join(
        part.text or "" for part in (*element.findall("{*}t"), *element.findall("{*}r/{*}t"))
    )


class Workbook:
    """The visible sheets of an .xlsx file. Numbers come as floats, and all else as text."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with zipfile.ZipFile(path) as archive:
                self._read_index(archive)
        except LimitError:
            raise
        except _DAMAGE:
            raise self._damaged() from None

    def _damaged(self) -> InputError:
        return InputError(
            f"{self._path.name} is damaged, protected by a password, or not an Excel workbook. "
            "Save it again as .xlsx or CSV."
        )

    def _read_index(self, archive: zipfile.ZipFile) -> None:
        if any(part.file_size > _LARGEST_PART for part in archive.infolist()):
            raise LimitError(f"{self._path.name} unpacks to over 2 GB. Save the sheet as CSV.")

        def find(part: str, pattern: str) -> list[ElementTree.Element]:
            present = part in archive.namelist()
            return ElementTree.fromstring(archive.read(part)).findall(pattern) if present else []

        targets = {
            link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", "")))[1:]
            for link in find("xl/_rels/workbook.xml.rels", "{*}Relationship")
        }
        self.sheets = (
            {
                sheet.get("name", ""): targets[
                    next(sheet.get(key) for key in sheet.attrib if key.endswith("}id"))
                ]
                for sheet in find("xl/workbook.xml", "{*}sheets/{*}sheet")
                if sheet.get("state", "visible") == "visible"
            }
            if targets
            else {}
        )
        if not self.sheets:
            raise KeyError("no sheets")
        self._strings = [_text(item) for item in find("xl/sharedStrings.xml", "{*}si")]
        dates = _DATE_FORMATS | {
            int(item.get("numFmtId", 0))
            for item in find("xl/styles.xml", "{*}numFmts/{*}numFmt")
            if re.search(
                "[dmyh]",
                re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", item.get("formatCode", "")).lower(),
            )
        }
        styles = find("xl/styles.xml", "{*}cellXfs/{*}xf")
        self._date_styles = {
            str(i) for i, item in enumerate(styles) if int(item.get("numFmtId", 0)) in dates
        }

    def rows(self, sheet: str) -> Rows:
        """Each row with its number."""
        try:
            with zipfile.ZipFile(self._path) as archive, archive.open(self.sheets[sheet]) as part:
                number = 0
                for _, element in ElementTree.iterparse(part):
                    if _tag(element) == "row":
                        number = int(element.get("r", number + 1))
                        yield number, list(self._cells(element))
                        element.clear()
        except _DAMAGE:
            raise self._damaged() from None

    def _cells(self, row: ElementTree.Element) -> Iterator[Any]:
        position = 0
        for cell in row.findall("{*}c"):
            column = 0
            for letter in cell.get("r", "").rstrip("0123456789"):
                column = column * 26 + ord(letter) - ord("A") + 1
            column = min(column or position + 1, _MOST_COLUMNS)
            yield from [""] * (column - position - 1)
            yield self._value(cell)
            position = column

    def _value(self, cell: ElementTree.Element) -> Any:
        kind, stored = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.findall("{*}is")))
        if not stored:
            return (
                "" if cell.find("{*}f") is None or kind == "str" else "a formula never calculated"
            )
        if kind == "s":
            return self._strings[int(stored)]
        if kind not in ("n", "b"):
            return stored
        # Excel turns a typed 1.5 into the first of May, whose serial number is no measurement.
        return f"date {stored}" if cell.get("s") in self._date_styles else float(stored)
