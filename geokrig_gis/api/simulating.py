"""Fields with no samples behind them."""

from __future__ import annotations

from typing import Any

import xarray

from ..core.methods.simulation.fields import field_metadata, unconditional
from ..core.space.grid import Grid
from ..core.variograms.models.model import as_model
from ..gis.reading.places import free_grid
from ..io.datasets import to_dataset
from ..io.host import HOST
from .reading import read_grid


def random_field(
    model: Any, grid: Grid | Any, *, realizations: int = 1, seed: int = 0, mean: float = 0.0
) -> xarray.Dataset:
    """Unconditional Gaussian fields: the layer ``simulation`` on ``(realization, y, x)``.

    `grid` is a Grid or a raster to match. To honour samples, use `GaussianSimulation`.
    """
    model = as_model(model)
    grid = free_grid(HOST, None, None, grid if isinstance(grid, Grid) else read_grid(grid), None)
    fields = unconditional(model, grid, realizations, seed, mean)
    bands = {"simulation": ("realization", range(1, len(fields) + 1))}
    return to_dataset(grid, {"simulation": fields}, bands, field_metadata(model, seed, mean))
