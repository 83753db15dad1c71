"""Streaming tiles into raster files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from ...core.runtime import notices
from ...core.runtime.choices import NETCDF
from ...core.runtime.progress import checkpoint
from ...core.space.depth.levels import Levels
from ...core.space.grid import Grid
from ..host import NODATA, Writer
from .styles import IS_A_RISE
from .tiles import Tile


@dataclass(frozen=True)
class RasterFile:
    """One layer's file. `labels` name its bands, if it has several. NetCDF files can be shared."""

    layer: str
    path: Path
    title: str
    labels: Sequence[Any] | None = None
    unit: str = ""

    def bands(self, grid: Grid) -> list[str]:
        """The description of each band: for each label, every level in turn."""
        titles = [
            f"{self.title} {item:g}" if isinstance(item, Real) else f"{self.title} {item}"
            for item in (() if self.labels is None else self.labels)
        ] or [self.title]
        return [f"{title}, {level}" for title in titles for level in grid.levels.labels] or titles

    def levels(self, grid: Grid) -> Levels:
        """The grid's, if the bands are just those."""
        return grid.levels if self.labels is None or len(self.labels) == 1 else Levels()


def split_layer(layer: str) -> tuple[str, str]:
    """A layer's field, if it is one of several, and its kind: ``("Co", "variance")``."""
    for kind in ("prediction", "variance", "standard_error", "quantiles", "exceedance"):
        if layer.endswith("_" + kind) and layer != "surface_variance":
            return layer.removesuffix("_" + kind), kind
    return "", layer


def layer_title(field: str, layer: str) -> str:
    """What to call a layer: ``zinc prediction``, ``zinc standard error``, ``Co variance``."""
    prefix, kind = split_layer(layer)
    if kind == "rise":
        return f"chance that the {field} {IS_A_RISE}"
    return f"{prefix or field} {kind.replace('_', ' ')}".strip()


def write_rasters(
    writer: Writer,
    grid: Grid,
    files: Sequence[RasterFile],
    tiles: Iterable[Tile],
    tags: Callable[[], Mapping[str, str]],
    *,
    cloud_optimised: bool = False,
) -> None:
    """Write the tiles as they come. `tags` is asked last, when the counts are known."""
    by_path = {file.path: [item for item in files if item.path == file.path] for file in files}
    with ExitStack() as stack:
        rasters = []
        for path, own in by_path.items():
            if path.suffix.lower() == NETCDF:
                kinds = [split_layer(item.layer)[1] for item in own]
                names = kinds if len(set(kinds)) == len(own) else [item.layer for item in own]
                layers = {
                    name: (item.title, item.labels, item.unit)
                    for name, item in zip(names, own, strict=True)
                }
                rasters.append(writer.create_netcdf(path, grid, layers))
            else:
                rasters.append(
                    writer.create_raster(
                        path,
                        grid,
                        own[0].bands(grid),
                        unit=own[0].unit,
                        cloud_optimised=cloud_optimised,
                    )
                )
            stack.callback(rasters[-1].abandon)
        too_large = 0
        for tile in tiles:
            for own, raster in zip(by_path.values(), rasters, strict=True):
                pieces = [tile.layers[item.layer].reshape(-1, *tile.window.shape) for item in own]
                with np.errstate(over="ignore"):
                    bands = np.concatenate(pieces, dtype=np.float32)
                too_large += int(np.isinf(bands).sum())
                bands[~np.isfinite(bands)] = NODATA
                raster.write(tile.window, bands)
        if too_large:
            notices.warn(
                f"Wrote nodata for {notices.counted(too_large, 'value')} too large for Float32."
            )
        for raster in rasters:
            checkpoint()
            raster.finish({**tags(), **grid.levels.tags})
