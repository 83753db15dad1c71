"""Writing vector layers, through GDAL."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from geokrig_gis.core.data.layer import Layer
from geokrig_gis.core.data.table import plain
from geokrig_gis.core.runtime.errors import OutputError
from geokrig_gis.core.runtime.progress import checkpoint
from geokrig_gis.gis.host import LAYER_DRIVERS

from .gdal_errors import quiet_gdal
from .rasters import spatial_reference

_GEOMETRIES = {
    "Point": ogr.wkbPoint,
    "LineString": ogr.wkbLineString,
    "MultiPolygon": ogr.wkbMultiPolygon,
}
_FIELD_TYPES = {"f": ogr.OFTReal, "i": ogr.OFTInteger64, "u": ogr.OFTInteger64, "b": ogr.OFTInteger}


def write_layer(path: Path, layer: Layer) -> None:
    """See `Writer.write_layer`."""
    driver = LAYER_DRIVERS[path.suffix.lower()]
    failure = OutputError(f"Could not write {path.name}. Check that the disk has space.")
    with quiet_gdal(failure, strict=True):
        if path.exists():
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE)
        else:
            dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        if dataset is None:
            raise failure
        options = {"GPKG": ["OVERWRITE=YES"], "ESRI Shapefile": ["ENCODING=UTF-8"]}.get(driver, [])
        crs = layer.crs and spatial_reference(layer.crs)
        stored = dataset.CreateLayer(path.stem, crs, _GEOMETRIES[layer.kind], options)
        if stored is None:
            raise failure
        _fill(stored, layer.for_driver(driver))
        del stored, dataset  # closing is what writes, so it must happen while errors are heard


def _fill(stored: Any, layer: Layer) -> None:
    columns = [np.asarray(values) for values in layer.columns.values()]
    for name, values in zip(layer.columns, columns, strict=True):
        stored.CreateField(ogr.FieldDefn(name, _FIELD_TYPES.get(values.dtype.kind, ogr.OFTString)))
    stored.StartTransaction()
    for geometry, *cells in zip(layer.wkb(), *map(plain, columns), strict=True):
        checkpoint()
        feature = ogr.Feature(stored.GetLayerDefn())
        for position, cell in enumerate(cells):
            if cell is not None:
                feature.SetField(position, int(cell) if isinstance(cell, bool) else cell)
        if geometry is not None:
            feature.SetGeometry(ogr.CreateGeometryFromWkb(geometry))
        stored.CreateFeature(feature)
    stored.CommitTransaction()
