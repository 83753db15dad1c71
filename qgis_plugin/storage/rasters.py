"""Raster files, through GDAL. Bytes are passed, as its NumPy bridge breaks when NumPy changes."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, osr

from geokrig_gis.core.runtime.arrays import Array
from geokrig_gis.core.runtime.errors import OutputError
from geokrig_gis.core.space.crs import Crs
from geokrig_gis.core.space.grid import Grid, Window
from geokrig_gis.gis.host import (
    Storage,
    check_written,
    incomplete_raster,
    north_up_grid,
    unreadable_raster,
)
from geokrig_gis.gis.reading.files import existing_path
from geokrig_gis.gis.reading.grids.conventions import implied_crs, main_variable, stamps_in

from .gdal_errors import quiet_gdal

# GDAL would otherwise keep up to a twentieth of the machine's memory in written blocks.
_BYTES_BETWEEN_FLUSHES = 32 * 2**20
_TYPES = {"float32": gdal.GDT_Float32, "uint8": gdal.GDT_Byte, "uint16": gdal.GDT_UInt16}


def spatial_reference(crs: Crs) -> Any:
    """The CRS as GDAL takes it, by its code if it has one."""
    reference = osr.SpatialReference()
    reference.SetFromUserInput(crs.identifier or crs.wkt)
    reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return reference


def _box(window: Window) -> tuple[int, int, int, int]:
    return window.columns.start, window.rows.start, window.shape[1], window.shape[0]


def _options(options: Mapping[str, str]) -> list[str]:
    return [f"{key}={value}" for key, value in options.items()]


class RasterFile:
    """See `Raster`."""

    def __init__(self, source: str, stored_crs: Callable[[str], Crs | None]) -> None:
        self._unreadable, self.name = unreadable_raster(source), Path(source).stem
        with quiet_gdal(self._unreadable):
            self._dataset = dataset = gdal.OpenEx(existing_path(source), gdal.OF_RASTER)
            if dataset is not None and dataset.RasterCount == 0 and dataset.GetSubDatasets():
                names = [name for name, _ in dataset.GetSubDatasets()]
                self._dataset = dataset = gdal.Open(main_variable(source, names))
        if dataset is None or dataset.RasterCount == 0:
            raise self._unreadable
        shape = dataset.RasterYSize, dataset.RasterXSize
        self.tags, placement = dataset.GetMetadata(), dataset.GetGeoTransform()
        crs = stored_crs(dataset.GetProjection() or implied_crs(self.tags, placement))
        self.grid = north_up_grid(placement, *shape, crs, self.name)
        bands = map(dataset.GetRasterBand, range(1, dataset.RasterCount + 1))
        self.band_names = [band.GetDescription() for band in bands]
        self.description, self.stamps = self.band_names[0], stamps_in(self.tags, self._variable)

    def _variable(self, name: str) -> Array:
        with quiet_gdal(self._unreadable):
            other = gdal.Open(f'NETCDF:"{(self._dataset.GetFileList() or [""])[0]}":{name}')
            if other is None:
                raise self._unreadable
            values = np.frombuffer(other.ReadRaster(buf_type=gdal.GDT_Float64))
        return values.reshape(-1, other.RasterXSize)

    def read(self, window: Window, number: int = 1) -> Array:
        """See `Raster.read`."""
        band = self._dataset.GetRasterBand(number)
        with quiet_gdal(self._unreadable, strict=True):
            values = band.ReadRaster(*_box(window), buf_type=gdal.GDT_Float64)
            valid = band.GetMaskBand().ReadRaster(*_box(window), buf_type=gdal.GDT_Byte)
        numbers = np.where(np.frombuffer(valid, np.uint8), np.frombuffer(values), np.nan)
        return (numbers * (band.GetScale() or 1) + (band.GetOffset() or 0)).reshape(window.shape)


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
        self._cloud_options = _options(storage.cloud_options)
        self._path, self._failure, self._unflushed = path, incomplete_raster(path), 0
        self._streamed = path.with_suffix(".streamed") if cloud_optimised else path
        with quiet_gdal(self._failure, strict=True):
            self._dataset: Any = gdal.GetDriverByName("GTiff").Create(
                str(self._streamed),
                *grid.shape[::-1],
                len(bands),
                _TYPES[storage.dtype],
                _options(storage.options),
            )
        self._dataset.SetGeoTransform(grid.geotransform)
        if grid.crs is not None:
            self._dataset.SetSpatialRef(spatial_reference(grid.crs))
        if storage.colours:
            table = gdal.ColorTable()
            for code, colour in storage.colours.items():
                table.SetColorEntry(code, colour)
            self._dataset.GetRasterBand(1).SetColorTable(table)
        for number, title in enumerate(bands, 1):
            self._dataset.GetRasterBand(number).SetNoDataValue(storage.nodata)
            self._dataset.GetRasterBand(number).SetDescription(title)
            if unit:
                self._dataset.GetRasterBand(number).SetUnitType(unit)

    def write(self, window: Window, bands: Array) -> None:
        with quiet_gdal(self._failure, strict=True):
            self._dataset.WriteRaster(*_box(window), bands.tobytes())
            self._unflushed += bands.nbytes
            if self._unflushed >= _BYTES_BETWEEN_FLUSHES:
                self._dataset.FlushCache()
                self._unflushed = 0

    def finish(self, tags: Mapping[str, str]) -> None:
        with quiet_gdal(self._failure, strict=True):
            for key, value in tags.items():
                self._dataset.SetMetadataItem(key, value)
            self._dataset = None
        self._verify(self._streamed, tags)
        if self._streamed != self._path:
            with quiet_gdal(self._failure, strict=True):
                gdal.GetDriverByName("COG").CreateCopy(
                    str(self._path), gdal.Open(str(self._streamed)), options=self._cloud_options
                )
            self._streamed.unlink()
            self._verify(self._path, tags)

    def _verify(self, path: Path, tags: Mapping[str, str]) -> None:
        with quiet_gdal(self._failure, strict=True):
            dataset = gdal.Open(str(path))
        check_written(
            path,
            (dataset.RasterCount, dataset.RasterYSize, dataset.RasterXSize),
            dataset.GetRasterBand(1).GetBlockSize()[::-1],
            lambda band, item: dataset.GetRasterBand(band).GetMetadataItem(item, "TIFF"),
            set(tags) - set(dataset.GetMetadata()),
        )

    def abandon(self) -> None:
        with suppress(OutputError), quiet_gdal(self._failure):
            self._dataset = None
