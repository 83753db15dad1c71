"""Putting a finished output in the place of an earlier one, in a way that can be undone."""

from __future__ import annotations

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from .destinations import is_geopackage

# Statistics, overviews and masks of the file being replaced would be shown for the new one.
_STALE_BESIDE_ANY = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", "-wal", "-shm")
_STALE_BESIDE_SHAPEFILE = (".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx")


def stale_beside(path: Path) -> list[Path]:
    """What other programs keep beside a file, and is of no use once that has gone."""
    stale = [path.with_name(path.name + ending) for ending in _STALE_BESIDE_ANY]
    return stale + [*map(path.with_suffix, _STALE_BESIDE_SHAPEFILE)] * (
        path.suffix.lower() == ".shp"
    )


def copy_database(source: Path, target: Path) -> None:
    """Through SQLite, as QGIS may hold the target open and a file swapped under its log is lost."""

    def give_up_if_locked(status: int, remaining: int, total: int) -> None:
        if status in (5, 6):  # SQLITE_BUSY and SQLITE_LOCKED, which backup would wait on for ever
            raise sqlite3.OperationalError("another program has locked it")

    with closing(sqlite3.connect(source)) as reading, closing(sqlite3.connect(target)) as writing:
        reading.backup(writing, progress=give_up_if_locked)


class Replacement:
    """The files of one output, which are all that its `folder` holds."""

    def __init__(self, folder: Path, destination: Path) -> None:
        self.destination, self.files = destination, sorted(folder.iterdir())
        self._earlier = folder / ".earlier"
        self._moved: list[Path] = []
        self._has_copied = False

    def flush(self) -> None:
        """Have the files on the disk before anything is given up for them."""
        for file in self.files:
            with file.open("r+b") as handle:
                os.fsync(handle.fileno())

    def make(self) -> None:
        """Publish them, and hold on to what they replace."""
        if not self.files:
            return
        destination = self.destination
        self._earlier.mkdir()
        if is_geopackage(destination):
            copy_database(destination, self._earlier / destination.name)
            copy_database(self._earlier.with_name(destination.name), destination)
            self._has_copied = True
            return
        for path in filter(Path.exists, stale_beside(destination)):
            path.replace(self._earlier / path.name)
        for file in self.files:
            if (target := destination.with_name(file.name)).exists():
                try:  # a second name for it, so that at no moment is there no file
                    os.link(target, self._earlier / file.name)
                except OSError:
                    target.replace(self._earlier / file.name)
            file.replace(target)
            self._moved.append(file)

    def undo(self) -> None:
        """Take back as much as was done."""
        if self._has_copied:
            copy_database(self._earlier / self.destination.name, self.destination)
        for file in self._moved:
            self.destination.with_name(file.name).replace(file)
        for path in self._earlier.glob("*"):
            if not (target := self.destination.with_name(path.name)).exists():
                path.replace(target)
