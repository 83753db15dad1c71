"""Files packed with gzip, xz or bzip2."""

from __future__ import annotations

import importlib
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...core.runtime.errors import InputError, LimitError
from ...core.runtime.limits import MAX_UNPACKED_BYTES
from ...core.runtime.progress import checkpoint

_MODULES = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}
_BYTES_AT_ONCE = 1 << 23


def is_packed(path: Path) -> bool:
    """Whether its name says so."""
    return path.suffix.lower() in _MODULES


def unpacked_name(path: Path) -> Path:
    """``wells.csv`` for ``wells.csv.gz``, and any other path as it is."""
    return path.with_suffix("") if is_packed(path) else path


def unpacked(path: Path) -> Iterator[bytes]:
    """The content, piece by piece."""
    try:
        module = importlib.import_module(_MODULES[path.suffix.lower()])
    except ImportError:
        raise InputError(f"This Python cannot unpack {path.name}. Unpack it first.") from None
    size = 0
    try:
        with module.open(path) as file:
            while piece := file.read(_BYTES_AT_ONCE):
                checkpoint()
                if (size := size + len(piece)) > MAX_UNPACKED_BYTES:
                    raise LimitError(
                        f"{path.name} unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} "
                        "MB. If that is its true size, unpack it first."
                    )
                yield piece
    except (OSError, EOFError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
        raise InputError(
            f"{path.name} cannot be unpacked ({error}). Check that it is whole, and rightly named."
        ) from None
