"""Writing maps as GeoTIFFs and as block models."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import xarray

from ..core.data.scales.classes import Classes
from ..core.files.destinations import require_suffix, with_part
from ..core.files.staging import Staging
from ..core.runtime.errors import InputError, OutputError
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
    maps: xarray.Dataset | xarray.DataArray,
    path: str | os.PathLike[str],
    *,
    cloud_optimised: bool = False,
    filled_classes: bool = False,
) -> list[Path]:
    """Write each layer of a map as a Float32 GeoTIFF, with its colours for QGIS.

    A level or a date is a band. A map of classes has whole numbers instead, with their names and a
    colour table. If anything fails, the files that were there stay as they were.

    Parameters
    ----------
    maps
        As from `interpolate`. A lazy Dataset is streamed.
    path
        The prediction's file. For ``zinc.tif`` the others are such as ``zinc_variance.tif``, or
        ``zinc_Co.tif`` and ``zinc_Co_variance.tif`` for a field among several.
    cloud_optimised
        Add overviews, and order the file for reading over the web.
    filled_classes
        Have QGIS give each step of the legend one colour.

    Returns
    -------
    list of pathlib.Path
        The GeoTIFFs. Each has a ``.qml`` file beside it.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> maps = gk.interpolate(zinc, gk.OrdinaryKriging(transform="log"))
    >>> [path.name for path in gk.write_geotiff(maps, "zinc.tif")]
    ['zinc.tif', 'zinc_variance.tif']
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
            labels: Any = layer[layer.dims[0]].values if layer.ndim > len(axes) else None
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


def write_block_model(
    maps: xarray.Dataset | xarray.DataArray, path: str | os.PathLike[str]
) -> Path:
    """Write a map in depth as blocks, for mining software or ParaView.

    Parameters
    ----------
    maps
        As from `interpolate`, with levels or intervals.
    path
        A ``.csv`` gets a row for each block with a value: its centre ``x, y, z``, its size ``dx,
        dy, dz``, and each layer. A ``.vtk`` opens in ParaView.

    Returns
    -------
    pathlib.Path
        That file.

    Examples
    --------
    >>> wells = gk.read_points("sample_gis/synthetic_boreholes.gpkg", "nitrate", z="depth")
    >>> cube = gk.interpolate(wells, gk.IDW(), gk.Grid.covering(wells, 50), levels=[1, 3, 5])
    >>> gk.write_block_model(cube, "nitrate.csv").read_text().splitlines()[0]
    'x,y,z,dx,dy,dz,prediction'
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
