"""Variograms, kriging and co-kriging for GIS.

The names in ``__all__`` are the public interface; the subpackages are private. Each name loads on
first use, so that importing the package costs nothing and needs no GIS library.
"""

from __future__ import annotations

import importlib.util
from typing import Any

from ._version import VERSION as __version__  # noqa: F401

_HOMES = {
    "core.errors": "GeokrigError GeokrigWarning InputError ModelError LimitError OutputError",
    "core.samples": "Samples",
    "core.grid": "Grid",
    "core.search": "Search",
    "core.variograms.model": "Model",
    "core.kriging.methods": "OrdinaryKriging SimpleKriging UniversalKriging",
    "core.kriging.block": "Block",
    "core.deterministic.inverse_distance": "IDW",
    "core.automatic.kriging": "AutoKriging",
    "api.reading": "read_points read_grid",
    "api.mapping": "interpolate predict write_geotiff",
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name in _HOME_OF:
        return getattr(importlib.import_module(f".{_HOME_OF[name]}", __name__), name)
    if not name.startswith("_") and name not in ("core", "api", "io", "cli", "steps", "plots"):
        for area in ("variograms", "automatic", "surfaces", "multivariate", "validation"):
            if importlib.util.find_spec(f"{__name__}.api.{area}"):
                module = importlib.import_module(f".api.{area}", __name__)
                if name in module.__all__:
                    return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
