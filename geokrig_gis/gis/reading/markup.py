"""XML as a stream of events. A document type is refused, so no entity is ever expanded."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import IO
from xml.parsers import expat

_BYTES_AT_ONCE = 1 << 16


@functools.lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _refuse(*declaration: object) -> None:
    raise ValueError("The XML declares a document type.")


def elements(file: IO[bytes]) -> Iterator[tuple[str, str, dict[str, str], str]]:
    """Each element after its children: its name, its parent's, its attributes and its text.

    Names lose their namespace prefix. Malformed XML raises a `ValueError`.
    """
    names, attributes, ended = [""], [], []
    text: list[str] = []

    def start(name: str, given: dict[str, str]) -> None:
        names.append(_local(name))
        attributes.append(given)
        text.clear()

    def end(name: str) -> None:
        ended.append((names.pop(), names[-1], attributes.pop(), "".join(text)))
        text.clear()

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, _refuse
    while True:
        content = file.read(_BYTES_AT_ONCE)
        try:
            parser.Parse(content, not content)
        except expat.ExpatError as error:
            raise ValueError(str(error)) from None
        yield from ended
        ended.clear()
        if not content:
            return
