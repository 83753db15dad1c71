"""Streaming tiles into GeoTIFFs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...core.runtime import notices
from ...core.runtime.progress import checkpoint
from ...core.space.grid import Grid
from ..host import NODATA, Writer
from .tiles import Tile


@dataclass(frozen=True)
class RasterFile:
    """One layer's file, with a description for each band."""

    layer: str
    path: Path
    bands: Sequence[str]


def split_layer(layer: str) -> tuple[str, str]:
    """A layer's field, if it is one of several, and its kind: ``("Co", "variance")``."""
    for kind in ("prediction", "variance", "standard_error", "quantiles", "exceedance"):
        if layer.endswith("_" + kind) and layer != "surface_variance":
            return layer.removesuffix("_" + kind), kind
    return "", layer


def layer_title(field: str, layer: str) -> str:
    """What to call a layer: ``zinc prediction``, ``zinc standard error``, ``Co variance``."""
    prefix, kind = split_layer(layer)
    return f"{prefix or field} {kind.replace('_', ' ')}".strip()


def band_titles(title: str, labels: Sequence[float] | None) -> list[str]:
    """The description of each band of a layer."""
    return [title] if labels is None else [f"{title} {label:g}" for label in labels]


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
    with ExitStack() as stack:
        rasters = []
        for file in files:
            rasters.append(
                writer.create_raster(file.path, grid, file.bands, cloud_optimised=cloud_optimised)
            )
            stack.callback(rasters[-1].abandon)
        too_large = 0
        for tile in tiles:
            for file, raster in zip(files, rasters, strict=True):
                with np.errstate(over="ignore"):
                    bands = (
                        tile.layers[file.layer].astype(np.float32).reshape(-1, *tile.window.shape)
                    )
                too_large += int(np.isinf(bands).sum())
                bands[~np.isfinite(bands)] = NODATA
                raster.write(tile.window, bands)
        if too_large:
            notices.warn(
                f"Wrote nodata for {notices.counted(too_large, 'value')} too large for Float32."
            )
        for raster in rasters:
            checkpoint()
            raster.finish(tags())
