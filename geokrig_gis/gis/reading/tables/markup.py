"""XML as a stream of events. A document type is refused, so no entity is ever expanded."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import IO
from xml.parsers import expat

_BYTES_AT_ONCE = 1 << 16


class LocalNames(dict[str, str]):
    """Each element's name without its namespace prefix."""

    def __missing__(self, name: str) -> str:
        return self.setdefault(name, name.rpartition(":")[2])


def _refuse(*declaration: object) -> None:
    raise ValueError("The XML declares a document type.")


def parsing(
    file: IO[bytes],
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None],
    text: Callable[[str], None],
) -> Iterator[None]:
    """Call these for the file's elements, and pause after each piece. Faults are `ValueError`s."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, _refuse
    while True:
        content = file.read(_BYTES_AT_ONCE)
        try:
            parser.Parse(content, not content)
        except expat.ExpatError as error:
            raise ValueError(str(error)) from None
        yield
        if not content:
            return


def elements(file: IO[bytes]) -> Iterator[tuple[str, str, dict[str, str], str]]:
    """Each element after its children: its name, its parent's, its attributes and its text."""
    names, attributes, ended, local = [""], [], [], LocalNames()
    text: list[str] = []

    def start(name: str, given: dict[str, str]) -> None:
        names.append(local[name])
        attributes.append(given)
        text.clear()

    def end(name: str) -> None:
        ended.append((names.pop(), names[-1], attributes.pop(), "".join(text)))

    for _ in parsing(file, start, end, text.append):
        yield from ended
        ended.clear()
