"""Writing files so that a failed, cancelled or killed run leaves the earlier ones whole."""

from __future__ import annotations

import os
import re
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path
from types import TracebackType

from .errors import OutputError

_PREFIX = ".geokrig-partial-"
_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600
# Statistics, overviews and masks of the file being replaced would be shown for the new one.
_STALE_BESIDE_ANY = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk")
_STALE_BESIDE_SHAPEFILE = (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")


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


def check_destination(destination: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, a destination that cannot or must not be written."""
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
            raise OutputError(f"{path} is read-only. Allow writing to it, or write somewhere else.")


class Staging:
    """Outputs are written in hidden folders beside their destinations and moved in together.

    Leaving the ``with`` block normally moves them; an exception discards them.
    """

    def __init__(self, inputs: Iterable[Path] = ()) -> None:
        self._inputs = list(inputs)
        self._staged: dict[Path, Path] = {}

    def path_for(self, destination: str | os.PathLike[str]) -> Path:
        """The temporary path to write instead. It has the destination's own file name."""
        destination = Path(destination).expanduser()
        check_destination(destination, self._inputs)
        destination = destination.resolve()
        if destination in self._staged:
            raise OutputError(f"Two outputs are both named {destination}. Rename one.")
        _sweep(destination.parent)
        temporary = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=destination.parent), destination.name)
        self._staged[destination] = temporary
        if _is_geopackage(destination):
            _copy_database(destination, temporary)
        return temporary

    def __enter__(self) -> Staging:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            if error is None:
                self._move_into_place()
        except (OSError, sqlite3.Error) as failure:
            error = failure
        finally:
            for temporary in self._staged.values():
                shutil.rmtree(temporary.parent, ignore_errors=True)
        if isinstance(error, OSError | sqlite3.Error):
            names = ", ".join(path.name for path in self._staged) or "the output"
            raise OutputError(
                f"Could not write {names}: {getattr(error, 'strerror', None) or error}. Check that "
                "the disk has space and that the file is writable and not open elsewhere."
            ) from error

    def _move_into_place(self) -> None:
        written = {
            destination: sorted(temporary.parent.iterdir())
            for destination, temporary in self._staged.items()
        }
        for files in written.values():
            for file in files:
                with file.open("r+b") as handle:
                    os.fsync(handle.fileno())
        for destination, files in written.items():
            if not files:
                continue
            if _is_geopackage(destination):
                # QGIS may hold it open, and a file swapped under SQLite's log would be corrupt.
                _copy_database(self._staged[destination], destination)
                continue
            for file in files:
                file.replace(destination.with_name(file.name))
            _remove_stale(destination, {file.name for file in files})


def _is_geopackage(path: Path) -> bool:
    return path.suffix.lower() == ".gpkg" and path.is_file() and path.stat().st_size > 0


def _copy_database(source: Path, target: Path) -> None:
    def give_up_if_locked(status: int, remaining: int, total: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, which backup would wait on for ever
            raise sqlite3.OperationalError("another program has locked it")

    with closing(sqlite3.connect(source)) as reading, closing(sqlite3.connect(target)) as writing:
        reading.backup(writing, progress=give_up_if_locked)


def _remove_stale(destination: Path, fresh: set[str]) -> None:
    stale = [destination.with_name(destination.name + ending) for ending in _STALE_BESIDE_ANY]
    if destination.suffix.lower() == ".shp":
        stale += [destination.with_suffix(suffix) for suffix in _STALE_BESIDE_SHAPEFILE]
    for path in stale:
        if path.name not in fresh:
            path.unlink(missing_ok=True)


def _sweep(folder: Path) -> None:
    """Remove what killed runs left behind, once it is too old to belong to a live one."""
    for leftover in folder.glob(_PREFIX + "*"):
        with suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(leftover)
