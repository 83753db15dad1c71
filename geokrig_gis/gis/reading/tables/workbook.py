"""Excel workbooks. GDAL's reader would not do: it gives each column one type, shows hidden sheets,
takes a formula that was never calculated for an empty cell, and has no limit on size."""

from __future__ import annotations

import functools
import itertools
import operator
import posixpath
import re
import zipfile
import zlib
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO, Any

from ....core.runtime.errors import InputError, LimitError
from ....core.runtime.limits import MAX_WORKBOOK_BYTES
from ..cells.qualifiers import split_result
from ..cells.units import split_unit
from .delimited import Rows
from .markup import LocalNames, elements, parsing

_MOST_COLUMNS = 16_384
_MOST_PACKING, _SMALL_BYTES = 200, 20_000_000  # a real sheet packs about ten to one
# The built-in ones: Western, then Chinese, Japanese and Korean, then Thai.
_DATE_FORMATS = {*range(14, 23), *range(45, 48), *range(27, 37), *range(50, 59), *range(71, 82)}
_NOT_OF_A_DATE = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|standard')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d+):[A-Z]+(\d+)"')
_FORMAT_PART = re.compile(
    r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].|((?i:general)|[#0?][#0?,.]*(?:E[-+]0+)?)'
)
_COMPARE = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
}
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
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


def _linked(archive: zipfile.ZipFile, part: str) -> dict[str, str]:
    """The parts that one links to, by the id of each link and by its kind."""
    folder, name = posixpath.split(part)
    actual = {member.lower(): member for member in archive.namelist()}
    links, parts = posixpath.join(folder, "_rels", f"{name}.rels"), dict[str, str]()
    for link in _found(archive, actual.get(links.lower(), ""), "Relationship", "Relationships"):
        target = posixpath.normpath(posixpath.join("/", folder, link["Target"].replace("\\", "/")))
        keys = link["Id"], link.get("Type", "").rpartition("/")[2]
        parts |= dict.fromkeys(keys, actual.get(target.lstrip("/").lower(), ""))
    return parts


def _unescaped(text: str) -> str:
    """Excel writes a carriage return as _x000D_."""
    if "_x" not in text:
        return text
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _shared_strings(archive: zipfile.ZipFile, part: str) -> list[str]:
    strings, runs = [], []
    if part in archive.namelist():
        with archive.open(part) as file:
            for name, parent, _, text in elements(file):
                if name == "t" and parent != _PHONETIC:
                    runs.append(text)
                elif name == "si":
                    strings.append(_unescaped("".join(runs)))
                    runs.clear()
    return strings


@functools.lru_cache(maxsize=_MOST_COLUMNS)
def _column_number(letters: str) -> int:
    return functools.reduce(lambda total, letter: total * 26 + ord(letter) - 64, letters[:4], 0)


def _merged_down(part: IO[bytes]) -> dict[int, list[tuple[int, int]]]:
    """By its first row, the column and last row of each merged cell. They follow all the rows."""
    found: dict[int, list[tuple[int, int]]] = {}
    tail = b""
    while piece := part.read(1 << 22):
        for letters, first, last in _MERGE.findall(tail + piece):
            if int(last) > int(first):
                found.setdefault(int(first), []).append(
                    (_column_number(letters.decode()) - 1, int(last))
                )
        tail = piece[-100:]
    return found


def _as_shown(number: float, code: str) -> Any:
    """With any ``<``, U or unit that a format such as ``"<"0.0`` adds, but no other words."""
    sections = re.findall(r'(?:"[^"]*"|\\.|[^;])+', code) or [code]
    tests = [re.search(r"\[([<>]=?|=)(-?[\d.]+)\]", section) for section in sections]
    if any(tests):
        passed = (not it or _COMPARE[it[1]](number, float(it[2])) for it in tests)
        section, size = next(itertools.compress(sections, passed), "0"), number
    elif number < 0 and len(sections) > 1:  # whose section shows no sign unless it has one
        section, size = sections[1], -number
    else:
        section, size = sections[2 if number == 0 and len(sections) > 2 else 0], number

    def shown(found: re.Match[str]) -> str:
        return f"{size!r} " if found[3] else found[1] or found[2] or ""

    text = _FORMAT_PART.sub(shown, section).strip()
    result, unit = split_unit(text)
    side, digits = split_result(result.lower()) or (0, "")
    return text if side or (unit and digits and size == number) else number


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
        size = sum(part.file_size for part in archive.infolist())
        most = min(max(_MOST_PACKING * self._path.stat().st_size, _SMALL_BYTES), MAX_WORKBOOK_BYTES)
        if size > most:
            raise LimitError(
                f"{self._path.name} unpacks to {size / 1e6:,.0f} MB, over its limit of "
                f"{most / 1e6:,.0f} MB. Save the sheet as CSV."
            )
        index = _linked(archive, "").get("officeDocument", "xl/workbook.xml")
        parts = _linked(archive, index)
        self.sheets = {
            sheet["name"]: parts[{key.rpartition(":")[2]: sheet[key] for key in sheet}["id"]]
            for sheet in _found(archive, index, "sheet", "sheets")
            if sheet.get("state", "visible") == "visible"
        }
        if not self.sheets:
            raise KeyError("no sheets")
        settings = _found(archive, index, "workbookPr", "workbook")
        from_1904 = any(item.get("date1904") in ("1", "true") for item in settings)
        self._epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30)
        self._strings = _shared_strings(archive, parts.get("sharedStrings", "xl/sharedStrings.xml"))
        styles_part = parts.get("styles", "xl/styles.xml")
        written = {
            int(item.get("numFmtId", 0)): item.get("formatCode", "")
            for item in _found(archive, styles_part, "numFmt", "numFmts")
        }
        codes = {number: _NOT_OF_A_DATE.sub("", code.lower()) for number, code in written.items()}
        dates = _DATE_FORMATS - set(codes)
        dates |= {number for number, code in codes.items() if re.search("[dmyh年月日]|ge", code)}
        styles = _found(archive, styles_part, "xf", "cellXfs")
        formats = {str(i): int(item.get("numFmtId", 0)) for i, item in enumerate(styles)}
        self._date_styles = {style for style, number in formats.items() if number in dates}
        self._worded = {
            style: written[it]
            for style, it in formats.items()
            if re.search(r'["\\<>≤]', written.get(it, ""))
        }

    def rows(self, sheet: str) -> Rows:
        """Each row with its number."""
        try:
            with zipfile.ZipFile(self._path) as archive, archive.open(self.sheets[sheet]) as part:
                merged, held = _merged_down(part), dict[int, tuple[Any, int]]()
                part.seek(0)
                for number, cells in self._rows(part):
                    if merged:
                        held = {column: it for column, it in held.items() if number <= it[1]}
                        for column, last in merged.get(number, ()):
                            held[column] = [*cells[column:], ""][0], last
                        cells += [""] * (max(held, default=-1) + 1 - len(cells))
                        for column, (cell, _) in held.items():
                            cells[column] = cell
                    yield number, cells
        except _DAMAGE:
            raise self._damaged() from None

    def _rows(self, part: IO[bytes]) -> Rows:
        """A sheet has millions of elements, so they are not gathered first."""
        rows: list[tuple[int, list[Any]]] = [(0, [])]
        text: list[str] = []
        cell: dict[str, str] = {}
        local, stored, has_formula, is_hint = LocalNames(), "", False, False

        def start(name: str, attributes: dict[str, str]) -> None:
            nonlocal cell, stored, has_formula, is_hint
            if (name := local[name]) == "c":
                cell, stored, has_formula, is_hint = attributes, "", False, False
            elif name in ("v", "t"):
                text.clear()
            elif name == "row":
                rows.append((int(attributes.get("r", rows[-1][0] + 1)), []))
            else:
                has_formula, is_hint = has_formula or name == "f", name == _PHONETIC

        def end(name: str) -> None:
            nonlocal stored
            if (name := local[name]) == "c":
                cells, column = rows[-1][1], _column_number(cell.get("r", "").rstrip("0123456789"))
                if column > len(cells) + 1:
                    cells += [""] * (min(column, _MOST_COLUMNS) - len(cells) - 1)
                cells.append(self._value(cell, stored, has_formula))
            elif name == "v" or (name == "t" and not is_hint):
                stored += "".join(text)

        for _ in parsing(part, start, end, text.append):
            yield from filter(operator.itemgetter(0), rows[:-1])
            del rows[:-1]
        yield from filter(operator.itemgetter(0), rows)

    def _value(self, cell: dict[str, str], stored: str, has_formula: bool) -> Any:
        kind = cell.get("t", "n")
        if not stored:
            return "a formula never calculated" if has_formula and kind != "str" else ""
        if kind == "s":
            return self._strings[int(stored)]
        if kind not in ("n", "b"):
            return _unescaped(stored)
        if cell.get("s") not in self._date_styles:
            code = self._worded.get(cell.get("s", ""))
            return _as_shown(float(stored), code) if code else float(stored)
        # Excel turns a typed 1.5 into the first of May, whose serial number is no measurement.
        try:
            moment = self._epoch + timedelta(0, round(float(stored) * 86_400))
            return str(moment.time() if 0 <= float(stored) < 1 else moment).removesuffix(
                " 00:00:00"
            )
        except OverflowError:
            return f"date {stored}"
