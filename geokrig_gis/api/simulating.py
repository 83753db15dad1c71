"""Fields with no samples behind them."""

from __future__ import annotations

import xarray

from ..core.space.grid import Grid
from ..core.variograms.models.model import ModelLike
from ..io.datasets import to_dataset
from ..steps.interpolate.random_field import STEP, drawn_fields
from .arguments import RasterLike
from .jobs import job


def random_field(
    model: ModelLike,
    grid: Grid | RasterLike,
    *,
    realizations: int = 1,
    seed: int = 0,
    mean: float = 0.0,
) -> xarray.Dataset:
    """Draw maps that vary as a model says, and follow no samples.

    To make them pass through samples, use `GaussianSimulation`.

    Parameters
    ----------
    model
        A variogram model with a sill.
    grid
        The cells, or a raster to match.
    realizations, seed
        How many maps to draw, and the seed of their random numbers.
    mean
        The level that they vary about.

    Returns
    -------
    xarray.Dataset
        The layer ``simulation``, on ``(realization, y, x)``.

    Examples
    --------
    >>> grid = gk.Grid((0, 0, 1000, 500), 10)
    >>> gk.random_field("1 spherical(200)", grid, realizations=3).simulation.shape
    (3, 50, 100)
    """
    with job(STEP, locals()) as run:
        cells, fields, tags = drawn_fields(run)
    bands = {"simulation": ("realization", range(1, len(fields) + 1))}
    return to_dataset(cells, {"simulation": fields}, bands, tags)
