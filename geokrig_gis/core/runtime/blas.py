"""Holding BLAS to one thread while our own threads run.

Two thread pools on the same cores are slower than either alone. QGIS has no threadpoolctl, so the
library's own switch is called through ctypes. With an unknown BLAS nothing is changed.
"""

from __future__ import annotations

import ctypes
import functools
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg

_SWITCHES = [
    (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
] + [("MKL_Get_Max_Threads", "MKL_Set_Num_Threads")]

_lock = threading.Lock()
_holders = 0
_previous: list[int] = []


def _library_files() -> list[str]:
    if sys.platform != "win32":
        # Looking a symbol up in an extension module also searches the libraries it links to.
        names = ("numpy.linalg._umath_linalg", "scipy.linalg._fblas")
        return [str(sys.modules[name].__file__) for name in names if name in sys.modules]
    packages = [Path(module.__file__ or "").parent for module in (np, scipy)]
    folders = [
        *(package.with_suffix(".libs") for package in packages),
        *(package / ".libs" for package in packages),
        Path(sys.prefix, "Library", "bin"),
    ]
    patterns = ("*openblas*.dll", "mkl_rt*.dll")
    return [str(file) for folder in folders for name in patterns for file in folder.glob(name)]


@functools.cache
def _switches() -> list[tuple[Any, Any]]:
    found = []
    for file in _library_files():
        try:
            library = ctypes.CDLL(file)
        except OSError:
            continue
        found += [
            (getattr(library, read), getattr(library, write))
            for read, write in _SWITCHES
            if hasattr(library, read) and hasattr(library, write)
        ]
    return found


def blas_threads() -> list[int]:
    """The current thread count of each BLAS that can be controlled."""
    return [read() for read, _ in _switches()]


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Run the block with one BLAS thread. Blocks may nest and overlap across threads."""
    global _holders, _previous
    with _lock:
        if _holders == 0:
            _previous = blas_threads()
            for _, write in _switches():
                write(1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                for (_, write), count in zip(_switches(), _previous, strict=True):
                    write(count)
