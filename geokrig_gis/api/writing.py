"""Writing maps as GeoTIFFs and as block models."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray

from ..core.data.scales.classes import Classes
from ..core.runtime.destinations import require_suffix, with_part
from ..core.runtime.errors import InputError, OutputError
from ..core.runtime.staging import Staging
from ..gis.writing.block_models import BlockModel
from ..gis.writing.colour_scale import ColourScale
from ..gis.writing.preview import ColourSampler
from ..gis.writing.qgis_styles import write_style
from ..gis.writing.rasters import RasterFile, layer_title, write_rasters
from ..io.conventions import PACKING_AND_LIMITS
from ..io.datasets import grid_of, layers_of, north_up, tiles_of, with_its_axis
from ..io.host import HOST

_MAIN_LAYERS = ("prediction", "simulation", "probability")


def write_geotiff(
    maps: Any,
    path: str | os.PathLike[str],
    *,
    cloud_optimised: bool = False,
    filled_classes: bool = False,
) -> list[Path]:
    """Write each layer of a Dataset as a Float32 GeoTIFF, and return the paths.

    For ``zinc.tif`` the prediction takes that name and the others follow it: ``zinc_variance.tif``,
    or ``zinc_Co.tif`` and ``zinc_Co_variance.tif`` for a field among several. A level or a date
    is a band. A map of classes has whole numbers instead, with their names and a colour table.
    A lazy Dataset is streamed. If anything fails, the files that were there stay as they were.

    Each gets a ``.qml`` file, so that QGIS opens it in a smooth ramp or in `filled_classes`.
    """
    maps, path = with_its_axis(north_up(maps)), Path(path)
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise OutputError(f"A GeoTIFF cannot be called {path.name}: end the name in .tif.")
    single = isinstance(maps, xarray.DataArray)
    grid, layers = grid_of(maps), layers_of(maps)
    tags = {
        str(key): str(value)
        for key, value in maps.attrs.items()
        if str(value).strip()
        and key
        not in (*PACKING_AND_LIMITS, "grid_mapping", "long_name", "levels", "times", "classes")
    }
    axes = [grid.levels.axis, "y", "x"] if grid.levels else ["y", "x"]
    maps = xarray.Dataset(layers).transpose(..., *axes)
    if maps.sizes.get("band") == 1:  # which rioxarray adds to every raster
        maps = maps.squeeze("band")
    paths, files = [], []
    with Staging() as staging:
        for name, layer in maps.items():
            if layer.ndim > 1 + len(axes) or not set(axes) <= set(layer.dims):
                raise InputError(
                    f"'{name}' has too many dimensions for a raster. Select along one."
                )
            main = single or name == next((it for it in _MAIN_LAYERS if it in maps), None)
            paths.append(path if main else with_part(path, str(name).removesuffix("_prediction")))
            labels = layer[layer.dims[0]].values if layer.ndim > len(axes) else None
            title = layer.attrs.get("long_name")
            if not isinstance(title, str):  # rioxarray lists the bands' own
                title = layer_title(tags.get("field", ""), str(name))
            files.append(
                RasterFile(
                    str(name),
                    staging.path_for(paths[-1]),
                    title,
                    labels,
                    str(layer.attrs.get("units", "")),
                    Classes.from_tags(layer.attrs),
                )
            )
        sampler = ColourSampler(grid, HOST)
        tiles = sampler.watch(tiles_of(maps, grid))
        write_rasters(HOST, grid, files, tiles, lambda: tags, cloud_optimised=cloud_optimised)
        for file, destination in zip(files, paths, strict=True):
            values = sampler.sample(file.layer)
            scale = ColourScale.of_layer(file.title, values, file.classes, is_filled=filled_classes)
            write_style(file.path, destination.expanduser(), scale, file.unit, file.levels(grid))
    return paths


def write_block_model(maps: Any, path: str | os.PathLike[str]) -> Path:
    """Write a Dataset with levels as blocks, and return the path.

    A ``.csv`` has a row for each block with a value: its centre ``x, y, z``, its size
    ``dx, dy, dz``, and each layer. A ``.vtk`` opens in ParaView.
    """
    require_suffix(path := Path(path), (".csv", ".vtk"))
    maps = with_its_axis(north_up(maps))
    grid, layers = grid_of(maps), xarray.Dataset(layers_of(maps))
    layers = layers.transpose(..., "z", "y", "x", missing_dims="ignore")
    labels = {
        str(name): it[it.dims[0]].values.tolist() if it.ndim > 3 else None
        for name, it in layers.items()
    }
    blocks = BlockModel(grid, labels)
    for _ in blocks.watch(tiles_of(layers, grid)):
        pass
    with Staging() as staging:
        blocks.write(staging.path_for(path))
    return path
