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

from ..runtime import notices
from ..runtime.errors import OutputError
from .companions import Companions
from .destinations import (
    CLOSE_IT,
    PARTIAL_PREFIX,
    check_destination,
    check_replaceable,
    is_geopackage,
    new_partial_folder,
    same_file,
)
from .replacement import Replacement, copy_database

_ABANDONED_AFTER_SECONDS = 7 * 24 * 3600


class Staging:
    """Outputs are written in hidden folders beside their destinations and moved in together.

    Leaving the ``with`` block normally moves them; an exception discards them. `last` publishes
    whatever is not a file: if it raises an `OutputError`, the files are taken back too.

    The `inputs` are never replaced or removed. `beside` gives an output's files that need no record
    to be known as its `Companions`.
    """

    def __init__(
        self,
        inputs: Iterable[Path] = (),
        last: Callable[[], None] = lambda: None,
        beside: Callable[[Path], Iterable[Path]] = lambda output: (),
    ) -> None:
        self.inputs, self._last, self._beside = tuple(inputs), last, beside
        self._folders: dict[Path, Path] = {}
        self._companions: dict[Path, Companions] = {}
        self._output_of: dict[Path, Path] = {}
        self._renamed: dict[Path, Path] = {}

    def _of(self, output: Path) -> Companions:
        if output not in self._companions:
            self._companions[output] = Companions(output, self._beside(output))
        return self._companions[output]

    def _is_spared(self, path: Path) -> bool:
        return any(same_file(path, source) for source in self.inputs)

    def name_for(self, wanted: Path, output: Path) -> Path:
        """Where to write a file that is named after an `output`, without the loss of another."""
        if wanted == output:
            return wanted
        chosen = self._of(_whole(output)).name_for(_whole(wanted), self._is_spared)
        if chosen.name != wanted.name:
            self._renamed[chosen] = wanted
        return wanted.with_name(chosen.name)

    def path_for(self, destination: str | os.PathLike[str], output: Path | None = None) -> Path:
        """The temporary path to write instead. It has the destination's own file name.

        `output` is the one that the destination is named after, if the user did not name it.
        """
        destination = Path(destination).expanduser()
        check_destination(destination, self.inputs)
        self._output_of[_whole(destination)] = self._of(_whole(output or destination)).output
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
        self._tidy({it.destination: [file.name for file in it.files] for it in outputs})

    def _tidy(self, files: dict[Path, list[str]]) -> None:
        """`files` has the names of those that each destination came to have."""

        def is_spared(path: Path) -> bool:
            return path in self._output_of or self._is_spared(path)

        for output in dict.fromkeys(self._output_of.values()):
            own = (path for path, owner in self._output_of.items() if owner == output)
            self._of(output).renew({path: files[path.resolve()] for path in own}, is_spared)
        for chosen, wanted in self._renamed.items():
            if chosen in self._output_of:
                notices.warn(
                    f"{wanted.name} is not one that {self._output_of[chosen].name} made, or has "
                    f"been edited since. It was kept, and the new one is {chosen.name}."
                )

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


def _whole(path: Path) -> Path:
    """Its place, wherever a link of that name may lead."""
    return path.parent.resolve() / path.name


def _cause(error: BaseException) -> str:
    return str(getattr(error, "strerror", None) or error)


def _sweep(folder: Path) -> None:
    """Remove what killed runs left behind, once it is too old to belong to a live one."""
    for leftover in folder.glob(PARTIAL_PREFIX + "*"):
        with suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(leftover)
