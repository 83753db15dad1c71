"""The variogram map: semivariance by lag vector."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...data.samples import Samples
from ...data.scales.transforms import TransformLike
from ...data.tabular.table import Table, Tabular
from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.capabilities import Work
from ...runtime.errors import LimitError
from ...runtime.seeding import SEED, shuffled
from ...space.grid import Grid
from .classes import ON_EDGE, settle_cutoff
from .pairs import PairBlock, over_pairs, points_for_pairs
from .variable import Variable

_MOST_PAIRS = 60_000_000
_MOST_CELLS_EACH_WAY = 250


@dataclass(frozen=True, eq=False)
class VariogramMap(Tabular):
    """The variogram on a grid of lags, north up, with lag zero in the middle.

    Attributes
    ----------
    grid
        The cells, in the unit of x.
    semivariance, pairs
        Those of each cell. A pair counts at its lag and at the opposite one. A cell without pairs
        is NaN.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> gk.variogram_map(zinc, cutoff=400, width=200).grid.x.tolist()
    [-400.0, -200.0, 0.0, 200.0, 400.0]
    """

    grid: Grid
    semivariance: Array
    pairs: Array
    label: str
    unit: str

    def to_table(self) -> Table:
        """The cells that have pairs: dx, dy, semivariance and pairs."""
        rows, columns = filled = np.nonzero(self.pairs)
        lags = {"dx": self.grid.x[columns], "dy": self.grid.y[rows]}
        return Table(
            {**lags, "semivariance": self.semivariance[filled], "pairs": self.pairs[filled]}
        )


def variogram_map(
    samples: Samples,
    *,
    cutoff: float | None = None,
    width: float | None = None,
    transform: TransformLike | None = None,
    trend: int | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
) -> VariogramMap:
    """Measure the variogram in all directions at once, to see any anisotropy.

    Parameters
    ----------
    samples, transform, trend, covariates, categorical
        As for `sample_variogram`.
    cutoff, width
        The cells are squares of `width`, centred on its multiples out to `cutoff`.

    Returns
    -------
    VariogramMap
        The semivariance on a grid of lags.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> gk.variogram_map(zinc, cutoff=1000, width=200).semivariance.shape
    (11, 11)
    """
    variable = Variable.prepare(
        Work.PAIRS, samples, transform, trend=trend, covariates=covariates, categorical=categorical
    )
    count = len(variable.values)
    reach = settle_cutoff(variable.coordinates, cutoff)
    # Small surveys need large cells to have enough pairs in each.
    side = (
        reach / min(max(round(count / 25), 5), 15)
        if width is None
        else checks.positive("width", width)
    )
    if reach / side > _MOST_CELLS_EACH_WAY:
        raise LimitError(
            f"A variogram map can have {_MOST_CELLS_EACH_WAY} cells each side of its centre. Set "
            f"`width` to about {reach / 10:.3g}."
        )
    half = max(1, math.floor(reach / side + 1e-9))
    size, edge = 2 * half + 1, (half + 0.5) * side
    order = shuffled(count)
    used = points_for_pairs(variable.coordinates[order], edge * math.sqrt(2), _MOST_PAIRS)
    if used < count:
        notices.note(
            f"The variogram map uses a random {used:,} of the {count:,} points (seed {SEED})."
        )
    coordinates, values = variable.coordinates[order[:used]], variable.values[order[:used]]

    def add_up(blocks: Iterator[PairBlock]) -> Array:
        sums = np.zeros((2, size * size))
        for block in blocks:
            one, other, _ = block.within(edge * math.sqrt(2))
            lags = (axis[one] - axis[other] for axis in coordinates.T)
            east, north = (np.trunc(lag / side + np.copysign(0.5 + ON_EDGE, lag)) for lag in lags)
            inside = (np.abs(east) <= half) & (np.abs(north) <= half)
            cells = ((half - north) * size + half + east)[inside].astype(np.intp)
            halves = (values[one] - values[other])[inside] ** 2 / 2
            sums += np.bincount(cells, None, size * size), np.bincount(cells, halves, size * size)
        return sums

    sums = sum(over_pairs(coordinates, edge * math.sqrt(2), add_up), np.zeros((2, size * size)))
    pairs, total = (sums + sums[:, ::-1]).reshape(2, size, size)
    semivariance = np.divide(total, pairs, out=np.full(pairs.shape, np.nan), where=pairs > 0)
    grid = Grid((-edge, -edge, edge, edge), side)
    return VariogramMap(
        grid, semivariance, pairs.astype(np.int64), variable.label, variable.provenance.unit
    )
