"""The files behind a run's arguments, and how a report may name them."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any


def source_text(source: Any) -> str:
    """How a command names a source: a host's own sources give their path through ``str``."""
    return os.fspath(source) if isinstance(source, os.PathLike) else str(source)


def without_folders(source: Any) -> str:
    """Its file's name and any layer. Folders name users and clients, and a URL may hold a key."""
    path, bar, layer = source_text(source).partition("|")
    path = path.partition("?")[0] if "://" in path else path.rstrip("\\/")
    return re.sub(r'^([A-Z][A-Z0-9]+:"?)?.*[\\/]', r"\1", path) + bar + layer


def files_of(source: Any) -> tuple[Path, ...]:
    """Those that a path names, or that an object was read from, or the same of a collection.

    An object lists its own as ``source_files``.
    """
    if isinstance(source, list | tuple | dict):
        items = source.values() if isinstance(source, dict) else source
        return tuple(file for item in items for file in files_of(item))
    if not isinstance(source, str | os.PathLike):
        return tuple(getattr(source, "source_files", ()))
    # QGIS and GDAL put a layer's name after a bar, and quote the file of a NetCDF variable.
    text = re.sub(r'^[A-Z][A-Z0-9]+:"(.*)":.*', r"\1", os.fspath(source).partition("|")[0])
    path = os.path.expanduser(text)  # noqa: PTH111 - unlike Path's, these never raise
    return (Path(path).resolve(),) if os.path.isfile(path) else ()  # noqa: PTH113
