"""The names of outputs, and whether they can be written."""

from __future__ import annotations

import os
import re
import sqlite3
import uuid
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from ..runtime.errors import OutputError

PARTIAL_PREFIX = ".geokrig-partial-"
_SHAPEFILE_PARTS = (".shx", ".dbf")
_SECONDS_FOR_A_LOCK = 2
CLOSE_IT = "Remove its layer from QGIS, or close the program that has it open"


def with_part(path: Path, part: str) -> Path:
    """The name of one of several files: ``maps.tif`` and ``zinc`` give ``maps_zinc.tif``."""
    safe = re.sub(r"[^\w.-]+", "_", part).strip("_") or "field"
    return path.with_stem(f"{path.stem}_{safe}")


def same_file(one: Path, other: Path) -> bool:
    """Whether two paths lead to one file, whether or not it exists yet."""
    try:
        return one.samefile(other)
    except OSError:
        return one.resolve() == other.resolve()


def is_geopackage(path: Path) -> bool:
    """Whether there is a GeoPackage here already, whose other layers must be kept."""
    return path.suffix.lower() == ".gpkg" and path.is_file() and path.stat().st_size > 0


def _read_only(path: Path) -> OutputError:
    return OutputError(f"{path} is read-only. Allow writing to it, or write somewhere else.")


def new_partial_folder(parent: Path) -> Path:
    """A hidden folder with its parent's rights.

    On Windows, files keep the owner-only rights of a folder from `mkdtemp` when they leave it, and
    that function tries names without end where it may not write.
    """
    folder = parent / (PARTIAL_PREFIX + uuid.uuid4().hex[:8])
    try:
        folder.mkdir()
    except PermissionError:
        raise _read_only(parent) from None
    except OSError as error:
        raise OutputError(
            f"Cannot write in {parent}: {error.strerror}. Free some space, or write somewhere else."
        ) from None
    return folder


def require_suffix(path: Path, suffixes: Sequence[str], refusal: str = "Cannot write") -> None:
    """Refuse a name that ends in none of these."""
    if path.suffix.lower() not in suffixes:
        raise OutputError(f"{refusal} {path.name}: end the name in {' or '.join(suffixes)}.")


def check_destination(destination: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse a destination that cannot or must not be written."""
    if any(same_file(destination, source) for source in inputs):
        raise OutputError(f"{destination} is an input of this run. Give the output another name.")
    if not destination.parent.is_dir():
        raise OutputError(
            f"The folder {destination.parent} does not exist. Create it, or write somewhere else."
        )
    if destination.exists() and not destination.is_file():
        raise OutputError(f"{destination} is not an ordinary file. Give the output a file name.")
    for path in (destination.parent, destination):
        if path.exists() and not os.access(path, os.W_OK):
            raise _read_only(path)


def parts_of(path: Path) -> list[Path]:
    """The files that hold its data, of which a shapefile has several."""
    return [path, *map(path.with_suffix, _SHAPEFILE_PARTS * (path.suffix.lower() == ".shp"))]


def check_replaceable(destination: Path) -> None:
    """Try what publishing will do, so that a lock is found before the work and not after it."""
    new_partial_folder(destination.parent).rmdir()  # os.access does not know Windows's rights
    for path in filter(Path.is_file, parts_of(destination)):
        try:
            if is_geopackage(path):
                with closing(sqlite3.connect(path, timeout=_SECONDS_FOR_A_LOCK)) as database:
                    database.execute("BEGIN IMMEDIATE")
            else:
                path.replace(path)  # Windows lets others write to an open raster, but not move it
        except (OSError, sqlite3.OperationalError):
            raise OutputError(
                f"{path} is locked, so it cannot be replaced. {CLOSE_IT}, or give the output "
                "another name."
            ) from None
        except sqlite3.Error:
            raise OutputError(
                f"{path} is not a GeoPackage. Give the output another name."
            ) from None
