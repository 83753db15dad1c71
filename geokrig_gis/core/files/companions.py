"""The files that an output made under names that the user did not give, such as its report.

Only those may be replaced or removed unasked. A CSV table or a picture has no place to say what
made it, so each output's are listed, with a checksum of each, in a hidden folder beside them.
"""

from __future__ import annotations

import itertools
import json
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, suppress
from pathlib import Path

from ..runtime import notices
from .destinations import is_geopackage, parts_of
from .replacement import stale_beside

RECORDS = ".geokrig"
_BYTES_AT_ONCE = 1 << 22


def checksum(path: Path) -> str:
    """It changes when the file is edited. Merely opening a GeoPackage can change its bytes."""
    if is_geopackage(path):
        with closing(sqlite3.connect(path)) as database:
            return str(database.execute("SELECT last_change FROM gpkg_contents").fetchall())
    total = 0
    with path.open("rb") as file:
        while chunk := file.read(_BYTES_AT_ONCE):
            total = zlib.crc32(chunk, total)
        return f"{file.tell()} {total:08x}"


class Companions:
    """Those of one `output`. `others` are any that are known for its own without a record."""

    def __init__(self, output: Path, others: Iterable[Path] = ()) -> None:
        self.output, self._record = output, output.parent / RECORDS / f"{output.name}.json"
        self._made: dict[str, dict[str, str]] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            listed = json.loads(self._record.read_text("utf-8")).items()
            self._made = {Path(name).name: dict(sums) for name, sums in listed}
        for path in others:
            self._made[path.name] = self._made.get(path.name, {}) | {path.name: checksum(path)}

    def _is_unchanged(self, name: str, file: Path) -> bool:
        with suppress(OSError, sqlite3.Error):
            return file.name in self._made.get(name, ()) and (
                self._made[name][file.name] == checksum(file)
            )
        return False

    def _is_free(self, path: Path) -> bool:
        """Whether all that is there, if anything, is as this output left it."""
        return all(self._is_unchanged(path.name, it) for it in parts_of(path) if it.exists())

    def name_for(self, wanted: Path, is_spared: Callable[[Path], bool]) -> Path:
        """The name itself if it may be written, or else the first such with a number after it."""
        numbered = (wanted.with_stem(f"{wanted.stem}_{number}") for number in itertools.count(2))
        names = itertools.chain([wanted], numbered)
        return next(path for path in names if not is_spared(path) and self._is_free(path))

    def renew(self, made: Mapping[Path, Iterable[str]], is_spared: Callable[[Path], bool]) -> None:
        """Record the new ones, each with its files' names, and remove those that they outdate."""
        record: dict[str, dict[str, str]] = {}
        removed = list(self._remove_outdated(made, is_spared, record))
        if removed:
            notices.note(f"Removed what an earlier {self.output.name} had: {', '.join(removed)}.")
        with suppress(OSError, sqlite3.Error):  # with no record, the next run takes other names
            if {*made} - {self.output}:
                for path, names in made.items():
                    record[path.name] = {name: checksum(path.with_name(name)) for name in names}
            if record:
                self._record.parent.mkdir(exist_ok=True)
                self._record.write_text(json.dumps(record, indent=1), "utf-8")
            else:
                self._record.unlink()
                self._record.parent.rmdir()

    def _remove_outdated(
        self, made: Iterable[Path], is_spared: Callable[[Path], bool], left: dict[str, dict]
    ) -> Iterator[str]:
        for name, sums in self._made.items():
            path = self.output.with_name(name)
            if path in made or not path.exists() or not self._is_free(path):
                continue
            if is_spared(path):
                left[name] = sums
                continue
            beside = (path.with_name(Path(other).name) for other in sums if other != name)
            own = [path, *(it for it in beside if self._is_unchanged(name, it))]
            try:
                for file in (*own, *stale_beside(path)):
                    file.unlink(missing_ok=True)
                yield name
            except OSError:
                left[name] = sums
                notices.warn(
                    f"{name} is of an earlier {self.output.name}, and is open, so it could not be "
                    "removed. Do not use it with the new one."
                )
