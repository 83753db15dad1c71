"""A raster of standard errors, for a map that was saved with only its variance."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis import core

from geokrig_gis.core.files.staging import Staging
from geokrig_gis.core.space.axis import NO_AXIS
from geokrig_gis.gis.host import NODATA
from geokrig_gis.gis.writing.colour_scale import ColourScale, colour_sample
from geokrig_gis.gis.writing.qgis_styles import write_style

from ..host import QgisHost
from ..storage.rasters import RasterFile

_TILE = 1024


def write_standard_error(variance: Path, unit: str, *, is_filled: bool) -> Path:
    """It goes beside the variance, or if that name is taken, among the temporary files."""
    path = variance.with_name(variance.stem.removesuffix("_variance") + "_standard_error.tif")
    if path.exists() or not os.access(path.parent, os.W_OK):
        path = Path(core.QgsProcessingUtils.generateTempFilename(path.name))
    host = QgisHost(core.QgsCoordinateTransformContext())
    source = RasterFile(str(variance), host.stored_crs)
    names = [name.replace("variance", "standard error") for name in source.band_names]
    with Staging() as staging:
        staged, sampled = staging.path_for(path), []
        writer = host.create_raster(staged, source.grid, names, unit=unit)
        try:
            for window in source.grid.whole.split(_TILE):
                roots = np.sqrt([source.read(window, band + 1) for band in range(len(names))])
                sampled.append(colour_sample(roots))
                writer.write(window, np.nan_to_num(roots, nan=NODATA).astype(np.float32))
            writer.finish(source.tags)
        finally:
            writer.abandon()
        scale = replace(ColourScale.of("variance", np.concatenate(sampled)), is_filled=is_filled)
        write_style(staged, path, scale, unit, NO_AXIS)
    return path
