"""Checks of finished maps against their data, and against each other."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from .. import checks, notices
from ..arrays import Array
from ..errors import InputError
from ..grid import Grid, Window, lattice
from ..gridding import Tile
from ..host import GEOTIFF_BLOCK, Raster, Reader
from ..polygons import Polygons
from ..progress import advance
from ..reading.covariates import Covariate
from ..reading.places import check_overlap, moved_bounds
from ..reading.projection import moved
from ..samples import Samples
from ..table import Table, Tabular
from .declustering import Declustering, declustered
from .scores import correlation

_MOST_CELLS = 2_000_000


@dataclass(frozen=True, eq=False, repr=False)
class MapCheck(Tabular):
    """Four tables: global `means`, `swaths`, `correlations`, and `agreement` with other maps."""

    means: Table
    swaths: Table
    correlations: Table | None
    agreement: Table | None
    unit: str

    @property
    def summaries(self) -> dict[str, Table]:
        """The short tables, by title."""
        tables = {
            "Global means": self.means,
            "Correlations": self.correlations,
            "Agreement": self.agreement,
        }
        return {title: table for title, table in tables.items() if table is not None}

    def __repr__(self) -> str:
        return "\n\n".join(f"{title}\n{table!r}" for title, table in self.summaries.items())

    def _repr_html_(self) -> str:
        return "".join(
            f"<h4>{title}</h4>{table.to_html()}" for title, table in self.summaries.items()
        )

    def to_table(self) -> Table:
        """The global means."""
        return self.means


def _read_on(reader: Reader, raster: Raster, grid: Grid, window: Window) -> Array:
    """A raster's values on a window of any grid."""
    if raster.grid == grid:
        return raster.read(window)
    return Covariate(reader, raster, grid.crs).at(lattice(*grid.axes(window))).reshape(window.shape)


def difference_tiles(
    reader: Reader, pairs: dict[str, tuple[Raster, Raster]], grid: Grid
) -> Iterator[Tile]:
    """The first of each pair minus the second, on `grid`."""
    found = False
    for window in grid.whole.split(2 * GEOTIFF_BLOCK):
        layers = {
            name: _read_on(reader, one, grid, window) - _read_on(reader, other, grid, window)
            for name, (one, other) in pairs.items()
        }
        found = found or any(np.isfinite(layer).any() for layer in layers.values())
        yield Tile(window, layers, inside=window.shape[0] * window.shape[1])
    if not found:
        raise InputError(
            "The two maps have no cell with a value in common. Check their extents and CRSs."
        )


def _cells(reader: Reader, rasters: Sequence[Raster], samples: Samples) -> tuple[Array, Array]:
    """The centres of the cells that every raster has a value in, and those values."""
    grid, places, values = rasters[0].grid, [], []
    check_overlap("map", moved_bounds(reader, grid.bounds, grid.crs, samples.crs), samples)
    step = int(np.ceil(np.sqrt(grid.size / _MOST_CELLS)))
    if step > 1:
        notices.note(f"The maps are large, so the checks use one row and one column in {step}.")
    windows = list(grid.whole.split(step * GEOTIFF_BLOCK))
    for done, window in enumerate(windows):
        advance("Reading the maps", done / len(windows))
        layers = np.column_stack(
            [_read_on(reader, raster, grid, window)[::step, ::step].ravel() for raster in rasters]
        )
        filled = np.isfinite(layers).all(axis=1)
        x, y = grid.axes(window)
        places.append(lattice(x[::step], y[::step])[filled])
        values.append(layers[filled])
    if not sum(map(len, values)):
        raise InputError(
            "The maps have no cell with a value in common. Check their extents and CRSs."
        )
    return moved(reader, np.vstack(places), grid.crs, samples.crs), np.vstack(values)


def _by_nearest_cells(samples: Samples, places: Array) -> Declustering:
    """Voronoi weights over the mapped area: the share of cells that each sample is nearest to."""
    weights = np.full(samples.matrix.shape, np.nan)
    for index, measured in enumerate(~np.isnan(samples.matrix.T)):
        nearest = cKDTree(samples.coordinates[measured]).query(places)[1]
        weights[measured, index] = np.bincount(nearest, minlength=measured.sum()) / len(places)
    return Declustering(samples, weights)


def checked_maps(
    reader: Reader,
    samples: Samples,
    maps: Sequence[Raster],
    others: Sequence[Raster] = (),
    boundary: Polygons | None = None,
    bands: int = 10,
) -> MapCheck:
    """Check one map per field, and if there are `others` compare with those too."""
    fields, count = samples.fields, len(samples.fields)
    if len(maps) != count or len(others) not in (0, count):
        raise InputError(
            f"Give one raster in `maps` (and in `others`) for each of {', '.join(fields)}, in "
            "that order."
        )
    places, values = _cells(reader, [*maps, *others], samples)
    if boundary is not None:
        inside = boundary.contains(places)
        if not inside.any():
            raise InputError("No mapped cell lies inside the `boundary`. Check it, and its CRS.")
        places, values = places[inside], values[inside]
    weights = (
        _by_nearest_cells(samples, places)
        if boundary is None
        else declustered(samples, boundary=boundary)
    )
    own = values[:, :count]
    with np.errstate(divide="ignore", invalid="ignore"):
        gap = 100 * (own.mean(axis=0) / weights.means - 1)
    means = {
        "sample_mean": np.nanmean(samples.matrix, axis=0),
        "declustered_mean": weights.means,
        "map_mean": own.mean(axis=0),
    }
    return MapCheck(
        Table({"field": fields, **means, "difference_percent": gap}),
        _swaths(weights, places, values, checks.whole("bands", bands, 2, 200)),
        _correlations(samples, own) if count > 1 else None,
        _agreement(fields, own, values[:, count:]) if others else None,
        samples.unit,
    )


def _swaths(weights: Declustering, places: Array, values: Array, bands: int) -> Table:
    samples, rows = weights.samples, []
    for (index, field), (axis, name) in itertools.product(
        enumerate(samples.fields), enumerate("xy")
    ):
        edges = np.histogram_bin_edges(places[:, axis], bands)
        measured = ~np.isnan(samples.matrix[:, index])
        along, weight = samples.coordinates[measured, axis], weights.weight_matrix[measured, index]
        means = [_band_means(along, edges, samples.matrix[measured, index], weight)]
        means += [
            _band_means(places[:, axis], edges, column, np.ones(len(column)))
            for column in values[:, index :: len(samples.fields)].T
        ]
        labels = (
            [field] * bands,
            [name] * bands,
            (edges[1:] + edges[:-1]) / 2,
            np.histogram(along, edges)[0],
        )
        rows.append((*labels, *means))
    names = ("field", "axis", "position", "samples", "declustered_mean", "map_mean", "other_mean")
    return Table(dict(zip(names, map(np.concatenate, zip(*rows, strict=True)), strict=False)))


def _band_means(along: Array, edges: Array, values: Array, weights: Array) -> Array:
    totals, sums = (
        np.histogram(along, edges, weights=terms)[0] for terms in (weights, weights * values)
    )
    return sums / np.where(totals > 1e-12, totals, np.nan)


def _correlations(samples: Samples, maps: Array) -> Table:
    pairs = list(itertools.combinations(range(len(samples.fields)), 2))
    both = [
        samples.matrix[:, pair][~np.isnan(samples.matrix[:, pair]).any(axis=1)] for pair in pairs
    ]
    return Table(
        {
            "fields": [" and ".join(samples.fields[index] for index in pair) for pair in pairs],
            "data": [correlation(*values.T) for values in both],
            "maps": [correlation(*maps[:, pair].T) for pair in pairs],
        }
    )


def _agreement(fields: Sequence[str], own: Array, other: Array) -> Table:
    gaps = own - other
    return Table(
        {
            "field": fields,
            "correlation": list(map(correlation, own.T, other.T)),
            "mean_difference": gaps.mean(axis=0),
            "rms_difference": np.sqrt((gaps**2).mean(axis=0)),
            "largest_difference": np.abs(gaps).max(axis=0),
        }
    )
