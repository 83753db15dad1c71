"""The arguments that made a map, kept with it so that its report can say how to repeat it."""

from __future__ import annotations

import inspect
import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.files.sources import files_of, without_folders
from ..core.methods.method import Method
from ..core.space.block import Block
from ..core.space.crs import Crs
from ..core.space.grid import Grid

ORIGIN = "geokrig_origin"
_WORDS = ("unit", "total_unit", "times")  # whose slashes part no folders


class Origin(NamedTuple):
    """What a Dataset keeps in its ``encoding``, which is never saved, and so may name folders.

    `places` are those over its `grid` at which its error was judged.
    """

    source_files: tuple[Path, ...] = ()
    covariates: Mapping[str, Any] = {}
    grid: Grid | None = None
    places: Any = None


def origin_of(maps: Any) -> Origin:
    """That of a map from `interpolate`; an empty one for any other."""
    return getattr(maps, "encoding", {}).get(ORIGIN, Origin())


def paths_of(covariates: Mapping[str, Any] | None) -> dict[str, Any]:
    """Those that are files."""
    return {name: it for name, it in (covariates or {}).items() if _path(it) and files_of(it)}


def _path(source: Any) -> str | None:
    return without_folders(source) if isinstance(source, str | os.PathLike) else None


def recorded(
    layers: Mapping[str, Any], covariates: Mapping[str, Any] | None, options: Mapping[str, Any]
) -> dict[str, str]:
    """The attribute ``arguments``, if any were given. A layer that has no path is null."""
    given: dict[str, Any] = {name: _path(it) for name, it in layers.items() if it is not None}
    if covariates:
        given["covariates"] = {name: _path(source) for name, source in covariates.items()}
    given |= {name: value for name, value in options.items() if value is not None}
    text = json.dumps(given, ensure_ascii=False, default=lambda item: np.asarray(item).tolist())
    return {"arguments": text} if given else {}


def arguments_of(maps: Any) -> dict[str, Any]:
    """What `recorded` kept."""
    return json.loads(maps.attrs.get("arguments", "{}"))


class _Variable(str):
    def __repr__(self) -> str:
        return str(self)


def repeating_code(
    method: Method, grid: Grid, arguments: Mapping[str, Any], crs: Crs | None
) -> str:
    """Python that makes the map again from ``samples``, and from any layers that had no path.

    The grid names its CRS if that is not `crs`, the samples' own.
    """
    text = repr(grid)
    if grid.crs is not None and crs is not None and not grid.crs.same_as(crs):
        text = f"{text[:-1]}, crs={grid.crs.identifier or grid.crs.wkt!r})"
    return _code("maps = interpolate", method, [text], arguments)


def repeating_call(function: Callable[..., Any], method: Method, given: Mapping[str, Any]) -> str:
    """The same for a function that returns a table, from all the arguments that it got."""
    arguments = {
        name: value if name in _WORDS and isinstance(value, str) else _written(value)
        for name, parameter in list(inspect.signature(function).parameters.items())[2:]
        if (value := given[name]) is not parameter.default
    }
    return _code(f"table = {function.__name__}", method, [], arguments)


def _written(value: Any) -> Any:
    """The value as it can be typed, or None for a layer that has no path."""
    if isinstance(value, Mapping):
        return {name: _path(source) for name, source in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, int | float | list | tuple | Block) else _path(value)


def _code(call: str, method: Method, leading: list[str], arguments: Mapping[str, Any]) -> str:
    words, needed = ["samples", "method", *leading], ["samples"]
    for name, value in arguments.items():
        is_in_memory = value is None or (isinstance(value, dict) and None in value.values())
        if is_in_memory:
            needed += [name]
        words.append(f"{name}={name if is_in_memory else repr(value)}")
    for name in ("within", "barriers"):
        if (source := getattr(method, name, None)) is not None:
            if _path(source) is None:
                needed += [name]
            method = replace(method, **{name: _path(source) or _Variable(name)})  # type: ignore[type-var]
    lines = [f"method = {method!r}", f"{call}({', '.join(words)})"]
    imports = ["from math import inf"] if re.search(r"\binf\b", "".join(lines)) else []
    opening = f"# With the same {' and '.join(needed)} as before:"
    return "\n".join([opening, *imports, "from geokrig_gis import *", *lines])
