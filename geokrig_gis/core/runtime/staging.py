"""Writing files so that a failed, cancelled or killed run leaves the earlier ones whole."""

from __future__ import annotations

import itertools
import os
import shutil
import sqlite3
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from .destinations import (
    CLOSE_IT,
    PARTIAL_PREFIX,
    check_destination,
    check_replaceable,
    is_geopackage,
    new_partial_folder,
)
from .errors import OutputError
from .replacement import Replacement, copy_database

_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600


class Staging:
    """Outputs are written in hidden folders beside their destinations and moved in together.

    Leaving the ``with`` block normally moves them; an exception discards them. `last` publishes
    whatever is not a file: if it raises an `OutputError`, the files are taken back too.
    """

    def __init__(
        self, inputs: Iterable[Path] = (), last: Callable[[], None] = lambda: None
    ) -> None:
        self._inputs, self._last = list(inputs), last
        self._folders: dict[Path, Path] = {}

    def path_for(self, destination: str | os.PathLike[str]) -> Path:
        """The temporary path to write instead. It has the destination's own file name."""
        destination = Path(destination).expanduser()
        check_destination(destination, self._inputs)
        destination = destination.resolve()
        if destination in self._folders:
            raise OutputError(f"Two outputs are both named {destination}. Rename one.")
        _sweep(destination.parent)
        self._folders[destination] = folder = new_partial_folder(destination.parent)
        if is_geopackage(destination):
            copy_database(destination, folder / destination.name)
        return folder / destination.name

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
                self._publish()
        except OSError as failure:
            error = failure
        finally:
            for folder in self._folders.values():
                shutil.rmtree(folder, ignore_errors=True)
        if isinstance(error, OSError | sqlite3.Error):
            names = ", ".join(path.name for path in self._folders) or "the output"
            raise OutputError(
                f"Could not write {names}: {_cause(error)}. Check that the disk has space and that "
                "the file is writable and not open elsewhere."
            ) from error

    def _publish(self) -> None:
        outputs = [Replacement(folder, path) for path, folder in self._folders.items()]
        for output in outputs:
            output.flush()
        try:
            for output in outputs:
                check_replaceable(output.destination)
            for output in outputs:
                try:
                    output.make()
                except (OSError, sqlite3.Error) as error:
                    raise OutputError(
                        f"Could not replace {output.destination}: {_cause(error)}. {CLOSE_IT}."
                    ) from error
            self._last()
        except BaseException as error:
            state = self._taken_back(outputs)
            if not isinstance(error, OutputError):
                raise
            raise OutputError(f"{error} {state} {self._kept(outputs)}") from error

    def _taken_back(self, outputs: list[Replacement]) -> str:
        stuck = []
        for output in reversed(outputs):
            try:
                output.undo()
            except (OSError, sqlite3.Error):
                folder = self._folders.pop(output.destination)  # so that it is not deleted
                stuck.append(f"{output.destination} could not be put back: see {folder}.")
        return " ".join(stuck) or "No output file was changed."

    def _kept(self, outputs: list[Replacement]) -> str:
        """Gather the new files in a folder beside the first, and say where."""
        first = outputs[0].destination
        numbers = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
        names = (first.with_name(f"{first.stem}_finished{number}") for number in numbers)
        folder = next(name for name in names if not name.exists())
        try:
            folder.mkdir()
            for number, output in enumerate(outputs):
                clashes = any((folder / file.name).exists() for file in output.files)
                for file in filter(Path.exists, output.files):
                    shutil.move(file, folder / ((f"{number}_" if clashes else "") + file.name))
        except OSError:
            places, self._folders = [folder, *self._folders.values()], {}
            return f"The finished work is in {', '.join(map(str, filter(Path.exists, places)))}."
        return f"The finished work is in {folder}."


def _cause(error: BaseException) -> str:
    return str(getattr(error, "strerror", None) or error)


def _sweep(folder: Path) -> None:
    """Remove what killed runs left behind, once it is too old to belong to a live one."""
    for leftover in folder.glob(PARTIAL_PREFIX + "*"):
        with suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(leftover)
