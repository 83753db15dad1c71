"""Excel workbooks, read with the standard library because QGIS ships no reader that keeps each
cell's own type."""

from __future__ import annotations

import functools
import posixpath
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from ...core.runtime.errors import InputError, LimitError
from .delimited import Rows
from .markup import elements

_LARGEST_PART = 2_000_000_000
_MOST_COLUMNS = 16_384
_DATE_FORMATS = {*range(14, 23), *range(45, 48)}
_PHONETIC = "rPh"  # a hint to pronunciation, which is not part of the text
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    LookupError,
    ValueError,
    EOFError,
    NotImplementedError,
    RuntimeError,
)


def _found(archive: zipfile.ZipFile, part: str, name: str, parent: str) -> list[dict[str, str]]:
    """The attributes of each such element, if there is such a part."""
    if part not in archive.namelist():
        return []
    with archive.open(part) as file:
        return [item[2] for item in elements(file) if item[:2] == (name, parent)]


def _shared_strings(archive: zipfile.ZipFile, part: str) -> list[str]:
    strings, runs = [], []
    if part in archive.namelist():
        with archive.open(part) as file:
            for name, parent, _, text in elements(file):
                if name == "t" and parent != _PHONETIC:
                    runs.append(text)
                elif name == "si":
                    strings.append("".join(runs))
                    runs.clear()
    return strings


@functools.lru_cache(maxsize=_MOST_COLUMNS)
def _column_number(letters: str) -> int:
    return functools.reduce(lambda total, letter: total * 26 + ord(letter) - 64, letters[:4], 0)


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

        links = _found(archive, "xl/_rels/workbook.xml.rels", "Relationship", "Relationships")
        targets = {
            link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"]))[1:]
            for link in links
        }
        self.sheets = {
            sheet["name"]: targets[{key.rpartition(":")[2]: sheet[key] for key in sheet}["id"]]
            for sheet in _found(archive, "xl/workbook.xml", "sheet", "sheets")
            if sheet.get("state", "visible") == "visible"
        }
        if not self.sheets:
            raise KeyError("no sheets")
        self._strings = _shared_strings(archive, "xl/sharedStrings.xml")
        dates = _DATE_FORMATS | {
            int(item.get("numFmtId", 0))
            for item in _found(archive, "xl/styles.xml", "numFmt", "numFmts")
            if re.search(
                "[dmyh]",
                re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", item.get("formatCode", "")).lower(),
            )
        }
        styles = _found(archive, "xl/styles.xml", "xf", "cellXfs")
        self._date_styles = {
            str(i) for i, item in enumerate(styles) if int(item.get("numFmtId", 0)) in dates
        }

    def rows(self, sheet: str) -> Rows:
        """Each row with its number."""
        try:
            with zipfile.ZipFile(self._path) as archive, archive.open(self.sheets[sheet]) as part:
                yield from self._rows(part)
        except _DAMAGE:
            raise self._damaged() from None

    def _rows(self, part: IO[bytes]) -> Rows:
        number, stored, has_formula = 0, "", False
        cells: list[Any] = []
        for name, parent, attributes, text in elements(part):
            if name == "v" or (name == "t" and parent != _PHONETIC):
                stored += text
            elif name == "f":
                has_formula = True
            elif name == "c":
                column = _column_number(attributes.get("r", "").rstrip("0123456789"))
                cells += [""] * (min(column, _MOST_COLUMNS) - len(cells) - 1)
                cells.append(self._value(attributes, stored, has_formula))
                stored, has_formula = "", False
            elif name == "row":
                number = int(attributes.get("r", number + 1))
                yield number, cells
                cells = []

    def _value(self, cell: dict[str, str], stored: str, has_formula: bool) -> Any:
        kind = cell.get("t", "n")
        if not stored:
            return "a formula never calculated" * (has_formula and kind != "str")
        if kind == "s":
            return self._strings[int(stored)]
        if kind not in ("n", "b"):
            return stored
        # Excel turns a typed 1.5 into the first of May, whose serial number is no measurement.
        return f"date {stored}" if cell.get("s") in self._date_styles else float(stored)
