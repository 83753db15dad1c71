"""Raster files, through rasterio."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError

from ..core.runtime.arrays import Array
from ..core.space.grid import Grid, Window
from ..gis.host import (
    Storage,
    check_written,
    incomplete_raster,
    north_up_grid,
    unreadable_raster,
)
from ..gis.reading.files import existing_path
from ..gis.reading.grids.conventions import implied_crs, main_variable, stamps_in
from .projections import stored_crs

_GDAL_ERRORS = (rasterio.errors.RasterioError, CPLE_BaseError)
# GDAL would otherwise keep up to a twentieth of the machine's memory in written blocks.
_CACHE_BYTES = 128 * 2**20


def _window(window: Window) -> Any:
    return rasterio.windows.Window.from_slices(window.rows, window.columns)


class RasterFile:
    """A raster on disk. It holds no handle, so it can be sent to other threads and machines."""

    def __init__(self, source: str | os.PathLike[str]) -> None:
        path = existing_path(os.fspath(source))
        self._path = str(Path(path).resolve()) if Path(path).exists() else path
        self.name = Path(path).stem
        with self._opened() as raster:
            if raster.count == 0 and raster.subdatasets:
                self._path = main_variable(path, raster.subdatasets)
        with self._opened() as raster:
            placement = raster.transform.to_gdal()
            crs = stored_crs(raster.crs or implied_crs(raster.tags(), placement))
            self.grid = north_up_grid(placement, raster.height, raster.width, crs, self.name)
            self.band_names = [name or "" for name in raster.descriptions]
            self.description, self.tags = self.band_names[0], raster.tags()
            file = next(iter(raster.files), self._path)

        def variable(name: str) -> Array:
            with self._opened(f'NETCDF:"{file}":{name}') as other:
                return other.read(1)

        self.stamps = stamps_in(self.tags, variable)

    @contextmanager
    def _opened(self, other: str = "") -> Iterator[Any]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                raster = rasterio.open(other or self._path)
            with raster:
                yield raster
        except _GDAL_ERRORS:
            raise unreadable_raster(self._path) from None

    def read(self, window: Window, number: int = 1) -> Array:
        """See `Raster.read`."""
        with self._opened() as raster:
            values = (
                raster.read(number, window=_window(window), masked=True)
                .astype(float)
                .filled(np.nan)
            )
            return values * raster.scales[number - 1] + raster.offsets[number - 1]


class GeoTiffWriter:
    """See `RasterWriter`."""

    def __init__(
        self,
        path: Path,
        grid: Grid,
        bands: Sequence[str],
        unit: str,
        cloud_optimised: bool,
        storage: Storage,
    ) -> None:
        self._path, self._storage = path, storage
        # A cloud-optimised file can only be made as a copy of a finished one.
        self._streamed = path.with_suffix(".streamed") if cloud_optimised else path
        with self._writing():
            self._raster = rasterio.open(
                self._streamed,
                "w",
                driver="GTiff",
                height=grid.shape[0],
                width=grid.shape[1],
                count=len(bands),
                dtype=storage.dtype,
                crs=grid.crs and (grid.crs.identifier or grid.crs.wkt),
                transform=rasterio.Affine.from_gdal(*grid.geotransform),
                nodata=storage.nodata,
                **storage.options,
            )
            self._raster.descriptions = tuple(bands)
            if storage.colours:
                self._raster.write_colormap(1, dict(storage.colours))
            if unit:
                self._raster.units = (unit,) * len(bands)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                yield
        except _GDAL_ERRORS:
            raise incomplete_raster(self._path) from None

    def write(self, window: Window, bands: Array) -> None:
        with self._writing():
            self._raster.write(bands, window=_window(window))

    def finish(self, tags: Mapping[str, str]) -> None:
        with self._writing():
            self._raster.update_tags(**tags)
            self._raster.close()
            self._verify(self._streamed, tags)
            if self._streamed != self._path:
                rasterio.shutil.copy(
                    self._streamed, self._path, driver="COG", **self._storage.cloud_options
                )
                self._streamed.unlink()
                self._verify(self._path, tags)

    def _verify(self, path: Path, tags: Mapping[str, str]) -> None:
        with rasterio.open(path) as raster:
            check_written(
                path,
                (raster.count, *raster.shape),
                raster.block_shapes[0],
                lambda band, item: raster.get_tag_item(item, "TIFF", band),
                set(tags) - set(raster.tags()),
            )

    def abandon(self) -> None:
        with suppress(*_GDAL_ERRORS), rasterio.Env():
            self._raster.close()
