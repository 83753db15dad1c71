"""Variograms, kriging and co-kriging for GIS.

The names in ``__all__`` are the public interface; the subpackages are private. Their examples begin
from ``import geokrig_gis as gk``, in a folder that has the project's ``sample_gis``.
"""

from __future__ import annotations

import ast
import importlib
from pathlib import Path
from typing import Any

from ._version import VERSION as __version__
from .core.files import lent

# Each name loads on first use, so that importing the package costs little and needs no GIS library.
_HOME_OF = {
    alias.name: statement.module
    for statement in ast.parse(Path(__file__).with_suffix(".pyi").read_text("utf-8")).body
    if isinstance(statement, ast.ImportFrom)
    for alias in statement.names
}
__all__ = sorted(_HOME_OF)


def _read_obstacles(within: Any, barriers: Any, samples: Any) -> Any:
    from .gis.reading.obstacles import read_obstacles
    from .io.host import HOST

    return read_obstacles(HOST, within, barriers, samples)


lent.read_obstacles = _read_obstacles


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOME_OF[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
