"""NetCDF files, in the classic format that SciPy writes and every program reads."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .._version import VERSION
from ..core.runtime.arrays import Array
from ..core.runtime.errors import LimitError
from ..core.runtime.limits import MAX_CELLS_IN_MEMORY
from ..core.space.grid import Grid, Window
from ..gis.host import NODATA, NetCdfLayers
from .datasets import to_dataset

_AXES = {"quantiles": "probability", "simulation": "realization", "probability": "class"}


class NetCdfWriter:
    """See `RasterWriter`. The file is made in memory."""

    def __init__(self, path: Path, grid: Grid, layers: NetCdfLayers) -> None:
        self._path, self._grid, self._layers = path, grid, layers
        self._counts = [1 if labels is None else len(labels) for _, labels, _ in layers.values()]
        if grid.size * sum(self._counts) > MAX_CELLS_IN_MEMORY:
            raise LimitError(
                f"{path.name} would have over {MAX_CELLS_IN_MEMORY:,} values, the limit for "
                "NetCDF. Write a GeoTIFF, or use a larger `cell_size`."
            )
        self._stack = np.empty((sum(self._counts), *grid.stacked_shape()), dtype=np.float32)

    def write(self, window: Window, bands: Array) -> None:
        bands = bands.reshape(-1, *self._grid.stacked_shape(window))
        self._stack[(..., *window)] = np.where(bands == NODATA, np.nan, bands)

    def finish(self, tags: Mapping[str, str]) -> None:
        axes = {
            name: (_AXES.get(name, "threshold"), labels)
            for name, (_, labels, _) in self._layers.items()
            if labels is not None
        }
        pieces = zip(self._layers, np.split(self._stack, np.cumsum(self._counts)[:-1]), strict=True)
        layers = {name: piece if name in axes else piece[0] for name, piece in pieces}
        maps = to_dataset(self._grid, layers, axes, tags)
        made = {"title": tags.get("field", self._path.stem), "history": f"geokrig-gis {VERSION}"}
        maps.attrs = made | maps.attrs | {"Conventions": "CF-1.8"}
        for name, (title, _, unit) in self._layers.items():
            maps[name].attrs |= {"long_name": title} | ({"units": unit} if unit else {})
            if self._grid.crs is None:
                del maps[name].encoding["grid_mapping"]
        maps = maps.drop_vars("spatial_ref") if self._grid.crs is None else maps
        for axis in maps.coords:
            maps[axis].encoding["_FillValue"] = None  # CF allows no gaps in a coordinate
        maps.to_netcdf(self._path, engine="scipy")

    def abandon(self) -> None:
        """Nothing is open."""
