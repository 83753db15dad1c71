"""Vector files that GDAL needs some help to open. Both hosts go through here."""

from __future__ import annotations

import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...core.runtime import checks, notices
from ...core.runtime.errors import InputError
from .compression import is_packed, unpacked, unpacked_name
from .names import choose_layer
from .tables.table import is_table

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_LANGUAGE_BYTE, _LATIN_LANGUAGE_CODES = 29, (0, 0x57)


class VectorFile(NamedTuple):
    """What to ask GDAL for. `rebuild_index` needs its ``SHAPE_RESTORE_SHX`` setting."""

    path: str
    layer: str | None
    encoding: str | None = None
    rebuild_index: bool = False


def existing_path(text: str) -> str:
    """The path, if there is such a file or it is one of GDAL's virtual paths."""
    text = os.path.expanduser(text)  # noqa: PTH111 - Path would collapse a virtual path's slashes
    if os.path.exists(text) or text.startswith("/vsi") or ":" in text[2:]:  # noqa: PTH110
        return text
    folder = Path(text).parent
    beside = [path.name for path in folder.iterdir()] if folder.is_dir() else []
    hint = checks.suggestion(Path(text).name, beside) or " Check the path."
    raise InputError(f"There is no file {text}.{hint}")


def table_path(text: str) -> Path | None:
    """The path of a CSV or Excel file, or None for any other source."""
    return Path(existing_path(text)) if is_table(Path(text)) else None


def unreadable(path: str) -> InputError:
    """The refusal of a file that GDAL cannot open."""
    if path.lower().endswith(".xls"):
        return InputError(
            f"{path} is in Excel's old format, which this GDAL cannot read, or is damaged. Save it "
            "as .xlsx or CSV."
        )
    return InputError(
        f"{path} is damaged or not a vector file that GDAL reads. Use a GeoPackage, shapefile, "
        "GeoJSON, CSV or .xlsx file."
    )


@contextmanager
def opened(text: str, layer: str | None, encoding: str | None, kind: str) -> Iterator[VectorFile]:
    """A source as GDAL can open it, unpacked or copied for the while if need be."""
    text, _, named = text.partition("|layername=")
    text, layer = existing_path(text), layer or named or None
    path = Path(text)
    if path.suffix.lower() in (".dbf", ".shx") and ".shp" in _parts(path):
        path = _parts(path)[".shp"]
    if not path.is_file() or not (path.suffix.lower() in (".zip", ".shp") or is_packed(path)):
        yield VectorFile(text, layer, encoding)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if is_packed(path):
            with (copy := Path(scratch, unpacked_name(path).name)).open("wb") as file:
                file.writelines(unpacked(path))
            yield VectorFile(str(copy), layer, encoding)
            return
        if path.suffix.lower() == ".zip":
            shapefile = _unpack(path, layer, kind, Path(scratch))
            if shapefile is None:
                yield VectorFile(f"/vsizip/{text}", layer, encoding)
                return
            path, layer = shapefile, None
        parts = _parts(path)
        if ".dbf" not in parts and kind == "point":
            notices.warn("The shapefile has no .dbf beside it, so it has no fields.")
        if ".shx" not in parts:
            notices.note("The shapefile has no .shx, so its index was rebuilt for this run.")
        if ".shx" not in parts or any(part.suffix != suffix for suffix, part in parts.items()):
            # The user's folder must not be written to, and GDAL misses mixed-case suffixes.
            copies = Path(tempfile.mkdtemp(dir=scratch))
            for suffix, part in parts.items():
                shutil.copyfile(part, copies / (path.stem + suffix))
            path = copies / (path.stem + ".shp")
        yield VectorFile(
            str(path), layer, encoding or _undeclared_encoding(parts), ".shx" not in parts
        )


def _parts(path: Path) -> dict[str, Path]:
    return {
        file.suffix.lower(): file
        for file in sorted(path.parent.iterdir(), key=lambda file: file.stem == path.stem)
        if file.stem.lower() == path.stem.lower() and file.suffix.lower() in _SHAPEFILE_PARTS
    }


def _unpack(path: Path, layer: str | None, kind: str, folder: Path) -> Path | None:
    """Extract the zip's shapefile of this kind, from any depth; None if it holds no shapefile."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if not Path(name).name.startswith("._")]
            shapes = {Path(name).stem: name for name in members if name.lower().endswith(".shp")}
            if not shapes:
                return None
            layers = [(stem, _geometry_type(archive, name)) for stem, name in shapes.items()]
            stem = choose_layer(layers, layer, kind)
            for name in members:
                if (
                    name[:-4].lower() == shapes[stem][:-4].lower()
                    and name[-4:].lower() in _SHAPEFILE_PARTS
                ):
                    with (
                        archive.open(name) as packed,
                        (folder / (stem + name[-4:].lower())).open("wb") as file,
                    ):
                        shutil.copyfileobj(packed, file)
            return folder / f"{stem}.shp"
    except (zipfile.BadZipFile, RuntimeError, EOFError):
        raise unreadable(str(path)) from None


def _geometry_type(archive: zipfile.ZipFile, name: str) -> str:
    with archive.open(name) as file:
        code = int.from_bytes(file.read(36)[32:], "little") % 10
    return {1: "point", 8: "point", 5: "polygon"}.get(code, "line")


def _undeclared_encoding(parts: dict[str, Path]) -> str | None:
    """UTF-8 if the text is valid as that, else Windows-1252; None if the file declares one."""
    if ".cpg" in parts or ".dbf" not in parts:
        return None
    with parts[".dbf"].open("rb") as file:
        content = file.read(4_000_000)
    if len(content) < 32 or content[_LANGUAGE_BYTE] not in _LATIN_LANGUAGE_CODES:
        return None
    records = int.from_bytes(content[8:10], "little")
    names = [content[start : start + 11].split(b"\0")[0] for start in range(32, records - 1, 32)]
    text = b" ".join([*names, content[records:]]).decode("utf-8", errors="replace")
    # A name cut to ten bytes can end in half a letter, so a few faults do not rule UTF-8 out.
    faults, wide = text.count("\ufffd"), len(text) - len(text.encode("ascii", errors="ignore"))
    return "UTF-8" if 2 * faults <= wide else "CP1252"
