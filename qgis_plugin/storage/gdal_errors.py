"""GDAL's failures as our own errors, without changing how it behaves for other plugins."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

from geokrig_gis.core.runtime.errors import GeokrigError


@contextmanager
def quiet_gdal(error: GeokrigError, *, strict: bool = False) -> Iterator[None]:
    """Raise `error` if GDAL raises in the block or, when `strict`, if it only reports a failure."""
    levels: list[int] = []
    gdal.PushErrorHandler(lambda level, number, message: levels.append(level))
    try:
        yield
    except RuntimeError:  # some other plugin has turned GDAL's exceptions on
        raise error from None
    finally:
        gdal.PopErrorHandler()
    if strict and any(level >= gdal.CE_Failure for level in levels):
        raise error
