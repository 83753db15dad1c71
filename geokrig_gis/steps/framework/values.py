"""Parameter values: from what a front end received to what a step reads, and back to a command."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...core.runtime import checks
from ...core.runtime.errors import InputError
from .declaration import Declaration
from .parameters import OUTPUT_SUFFIXES, Extent, Kind, Parameter

_NUMERIC = (Kind.NUMBER, Kind.INTEGER, Kind.DISTANCE)


def settle_values(step: Declaration, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value, with defaults filled in, lists split and bounds checked."""
    values: dict[str, Any] = {}
    for parameter in step.parameters:
        value = given.get(parameter.name)
        if _is_blank(value):
            value = parameter.default
        if _is_blank(value):
            if parameter.required:
                raise InputError(f"`{parameter.name}` is needed. {parameter.help}")
            absent = False if parameter.kind is Kind.FLAG else None
            values[parameter.name] = () if parameter.multiple else absent
        elif parameter.multiple:
            values[parameter.name] = tuple(
                _one(parameter, item) for item in _items(parameter, value)
            )
        else:
            values[parameter.name] = _one(parameter, value)
    return values


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str | list | tuple) and len(value) == 0)


def _items(parameter: Parameter, value: Any) -> list[Any]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if parameter.kind is Kind.RASTER:
        return [raster for item in items for raster in _rasters(item)]
    if parameter.kind is Kind.FIELD and len(items) > 1:
        return items
    separator = {Kind.TEXT: ";", Kind.FIELD: "[,;]"}.get(parameter.kind, r"[,;\s]+")
    pieces = []
    for item in items:
        split = isinstance(item, str)
        pieces += [piece.strip() for piece in re.split(separator, item)] if split else [item]
    return [piece for piece in pieces if not _is_blank(piece)]


def _rasters(source: Any) -> list[Any]:
    """A comma can also be part of one raster's name, so it separates only after a real file."""
    if not isinstance(source, str) or os.path.exists(source):  # noqa: PTH110 (it never raises)
        return [source]
    pieces = [piece.strip() for piece in source.split(",")]
    return pieces if os.path.isfile(pieces[0]) else [source]  # noqa: PTH113


def _one(parameter: Parameter, value: Any) -> Any:
    name, kind = parameter.name, parameter.kind
    if kind in _NUMERIC:
        number = checks.finite(name, value)
        if parameter.minimum is not None and number < parameter.minimum:
            raise InputError(f"`{name}` must be at least {parameter.minimum:g}, not {number:g}.")
        if parameter.maximum is not None and number > parameter.maximum:
            raise InputError(f"`{name}` must be at most {parameter.maximum:g}, not {number:g}.")
        if kind is Kind.INTEGER and number != int(number):
            raise InputError(f"`{name}` must be a whole number, not {number:g}.")
        return int(number) if kind is Kind.INTEGER else number
    if kind is Kind.CHOICE:
        return checks.one_of(name, value, parameter.choices)
    if kind is Kind.EXTENT and not isinstance(value, Extent):
        return Extent(tuple(value))
    if parameter.is_output:
        path = Path(value).expanduser()
        plain = not path.suffix and not path.is_dir()
        return path.with_name(path.name + OUTPUT_SUFFIXES[kind][0]) if plain else path
    return value


def companion_of(parameter: Parameter, output: Any) -> Path | None:
    """What a default output is called, given the main one."""
    if not output or not parameter.companion:
        return None
    return Path(output).parent / (Path(output).stem + parameter.companion)


def source_text(source: Any) -> str:
    """How a command names a source: a host's own sources give their path through ``str``."""
    return os.fspath(source) if isinstance(source, os.PathLike) else str(source)


def command_words(step: Declaration, values: Mapping[str, Any]) -> list[str]:
    """The arguments of the shell command that runs the step with these values."""
    positional, flags = [], []
    for parameter in step.parameters:
        value: Any = values.get(parameter.name)
        if _is_blank(value) or value is False or value == parameter.default:
            continue
        if parameter.companion and value == companion_of(parameter, values.get("output")):
            continue
        listed = parameter.multiple and isinstance(value, list | tuple)
        words = [_word(item) for item in (value if listed else [value])]
        if parameter.name in step.positional:
            positional += words
        elif parameter.kind is Kind.FLAG:
            flags.append(parameter.flag)
        elif parameter.kind is Kind.EXTENT:
            flags += [parameter.flag, *map(_word, getattr(value, "bounds", value))]
        else:
            flag = "-o" if parameter.name == "output" else parameter.flag
            words = [",".join(words)] if parameter.kind in _NUMERIC else words
            flags += [part for word in words for part in (flag, word)]
    return [step.name, *positional, *flags]


def command_line(step: Declaration, values: Mapping[str, Any]) -> str:
    """The shell command that runs the step with these values."""
    return shlex.join(["geokrig", *command_words(step, values)])


def _word(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else source_text(value)
