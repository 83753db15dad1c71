"""Rasters whose code for no data, such as -9999, is not declared."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....core.runtime.arrays import Array
from ....core.space.grid import Window
from ...host import Raster, Reader
from ..cells.codes import HUGE, announce_codes, codes_among

_SIDE, _EACH_WAY = 256, 4  # of the windows that a large raster is judged by
_NEVER_MEASURED = (-9_999, -32_767, -32_768, -99_999)  # unless the values come near them


def open_values(reader: Reader, source: Any) -> Raster:
    """A raster that has NaN for any such code."""
    raster = reader.open_raster(source)
    return raster if "method" in raster.tags else _Screened(raster)  # our own declare theirs


class _Screened:
    def __init__(self, raster: Raster) -> None:
        self._raster, self.grid, self.name, self.tags = (
            raster,
            raster.grid,
            raster.name,
            raster.tags,
        )
        self.description, self.band_names, self.stamps = (
            raster.description,
            raster.band_names,
            raster.stamps,
        )
        rows, columns = (
            [slice(0, size)]
            if size <= _SIDE * _EACH_WAY
            else [
                slice(it, it + _SIDE)
                for it in np.linspace(0, size - _SIDE, _EACH_WAY, dtype=int).tolist()
            ]
            for size in raster.grid.shape
        )
        some = np.concatenate(
            [raster.read(Window(one, other)).ravel() for one in rows for other in columns]
        )
        self._codes = codes_among(np.r_[some, _NEVER_MEASURED])
        if len(seen := np.intersect1d(self._codes, some[np.isin(some, self._codes)])):
            announce_codes(self.name, seen, "some cells")

    def read(self, window: Window, number: int = 1) -> Array:
        values = self._raster.read(window, number)
        return np.where(np.isin(values, self._codes) | (np.abs(values) >= HUGE), np.nan, values)
