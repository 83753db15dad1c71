"""Conditional simulation: an unconditional field, plus the kriging of its misfit to the samples."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import cKDTree

from ...data.samples import Samples
from ...data.targets import Targets
from ...runtime.arrays import Array, diagonal
from ...runtime.capabilities import Work
from ...runtime.errors import InputError
from ...runtime.progress import checkpoint
from ...solving.covariance import Covariance
from ...solving.searching.search import Search
from ...solving.solvers import blank_the_unreached, new_solver
from ...space.grid import Grid
from ...variograms.models.model import Model
from ..kriging.fitted import FittedKriging
from ..kriging.methods import OrdinaryKriging, SimpleKriging
from ..kriging.settings import without_recipe
from ..method import Fitted, Method, Prediction
from .fields import add_nugget, check_simulation, continuous_fields, generator

_MARGIN = 2  # cells around each sample that its own value is drawn from
_OTHER_SAMPLES = 10


@dataclass(frozen=True)
class GaussianSimulation(Method):
    """Equally likely maps that pass through the samples and vary as the model says.

    Use it with `interpolate`, which gives the layer ``simulation`` along ``realization``. Their
    mean and variance tend to those of ordinary kriging, or of simple kriging if `mean` is given.
    `model`, `search` and `transform` are as for `OrdinaryKriging`.
    """

    model: Any = None
    _: KW_ONLY
    realizations: int = 1
    seed: int = 0
    mean: float | None = None
    search: Search | None = None
    transform: Any = None

    work = Work.SIMULATION

    def _fit(self, samples: Samples) -> FittedSimulation:
        shared = {"search": self.search, "transform": self.transform}
        model = without_recipe(self.model, "simulation", takes_spread=True)
        method = (
            OrdinaryKriging(model, **shared)
            if self.mean is None
            else SimpleKriging(model, mean=self.mean, **shared)
        )
        kriging = method.fit(samples)
        settled = {name: getattr(kriging.method, name) for name in ("model", *shared)}
        return FittedSimulation(replace(self, **settled), kriging)


class FittedSimulation(Fitted):
    """A simulation that has its samples, and waits for a grid."""

    method: GaussianSimulation
    layers = ("simulation",)

    def __init__(self, method: GaussianSimulation, kriging: FittedKriging) -> None:
        self.method, self.samples, self.kriging = method, kriging.samples, kriging

    def describe(self) -> dict[str, str]:
        described = self.kriging.describe()
        title = f"Gaussian simulation conditioned by {described['method']}"
        return described | {"method": title, "seed": str(self.method.seed)}

    def estimate(self, targets: Targets) -> Prediction:
        raise InputError(
            "A simulation needs a grid: use interpolate. To validate it, validate its kriging."
        )

    def for_grid(self, grid: Grid) -> Fitted:
        crs = self.samples.crs
        if grid.crs and crs and not grid.crs.same_as(crs):
            raise InputError(
                f"A simulation's grid must be in the samples' CRS. Set `target_crs` to {grid.crs}."
            )
        return _Drawn(self, _extended(grid, self.samples))


def _extended(grid: Grid, samples: Samples) -> Grid:
    """The same lattice, grown to hold every sample and a margin."""
    sizes = np.tile([grid.cell_width, grid.cell_height], 2)
    outward = np.array([-1, -1, 1, 1])
    cells = np.ceil(np.subtract(samples.bounds, grid.bounds) * outward / sizes) + _MARGIN + 1
    return Grid(
        np.add(grid.bounds, np.maximum(cells, 0) * sizes * outward).tolist(),
        grid.cell_size,
        grid.crs,
    )


class _Drawn(FittedSimulation):
    def __init__(self, simulation: FittedSimulation, lattice: Grid) -> None:
        super().__init__(simulation.method, simulation.kriging)
        self.notices, self._lattice = simulation.notices, lattice
        count, seed = check_simulation(lattice, self.method.realizations, self.method.seed)
        self.bands = {"simulation": ("realization", range(1, count + 1))}
        model, system = self.kriging.model, self.kriging.solver.system
        self._fields = continuous_fields(model, lattice, count, seed)
        noise = np.array(
            [generator(seed, index, 2).standard_normal((2, len(system))) for index in range(count)]
        ).T
        at_samples = _between_cells(model, lattice, self._fields, system.coordinates, noise[:, 0])
        at_samples += math.sqrt(model.nugget) * noise[:, 1]
        add_nugget(self._fields, model.nugget, seed)
        # A sample on a cell centre is that cell, nugget and all.
        rows, columns = self._cells(system.coordinates)
        gaps = system.coordinates - np.column_stack([lattice.x[columns], lattice.y[rows]])
        same = np.hypot(*gaps.T) <= system.covariance.tolerance
        at_samples[same] = self._fields[:, rows[same], columns[same]].T
        if system.error_variances is not None:  # those of the stand-ins for censored samples
            deviations = np.sqrt(system.error_variances * self.kriging.variance_scale)
            for index, column in enumerate(at_samples.T):
                column += deviations * generator(seed, index, 3).standard_normal(len(system))
        values = np.hstack([system.values, at_samples])
        self._solver = new_solver(replace(system, values=values), self.method.search or Search())

    def _cells(self, coordinates: Array) -> tuple[Array, Array]:
        rows, columns = self._lattice.positions(coordinates).astype(np.intp).T
        return rows, columns

    def estimate(self, targets: Targets) -> Prediction:
        solution = self._solver.solve(targets, None, None)
        events = blank_the_unreached(solution)
        kriged, rest = solution.estimates[0, 0] + self.kriging.offset, solution.estimates[0, 1:]
        errors = self._fields[(slice(None), *self._cells(targets.coordinates))] - rest
        errors *= np.sqrt(self.kriging.spread_factors(targets.coordinates))
        return Prediction(
            {"simulation": self.kriging.transform.inverse((kriged + errors).T)}, events
        )


def _between_cells(
    model: Model, lattice: Grid, fields: Array, points: Array, noise: Array
) -> Array:
    """The fields' values at points off the lattice, as ``(points, realizations)``.

    Taking the nearest cell would make two samples in one cell equal. So each is drawn given the
    cells around it and the nearby samples that come before it.
    """
    count, sill = len(points), model.sill - model.nugget
    if sill <= 1e-12 * model.sill:
        return np.zeros(noise.shape)
    steps = np.arange(1 - _MARGIN, _MARGIN + 1)
    corner = np.floor(lattice.positions(points) - 0.5).astype(np.intp)
    rows = corner[:, :1] + np.repeat(steps, len(steps))
    columns = corner[:, 1:] + np.tile(steps, len(steps))
    others = cKDTree(points).query(points, list(range(1, min(_OTHER_SAMPLES, count) + 1)))[1]
    covariance, cells = Covariance.of_model(model.with_nugget(0.0) * (1 / sill)), rows.shape[1]
    values, links = np.empty(noise.shape), np.empty(others.shape)
    for start in range(0, count, 2_000):
        checkpoint()
        part = slice(start, start + 2_000)
        nodes = np.stack([lattice.x[columns[part]], lattice.y[rows[part]]], axis=-1)
        places = (
            np.concatenate([nodes, points[others[part]], points[part, None]], axis=1)
            - points[part, None]
        )
        matrices = covariance.between(places, places, 1.0, leading=True)
        usable = np.ones(places.shape[:2])
        usable[:, cells:-1] = others[part] < np.arange(count)[part, None]
        matrices *= usable[:, :, None] * usable[:, None, :]
        diagonal(matrices)[...] = 1 + 1e-10
        weights = np.linalg.solve(matrices[:, :-1, :-1], matrices[:, :-1, -1:])[..., 0]
        left = np.maximum(1 - (weights * matrices[:, -1, :-1]).sum(axis=1), 0)
        values[part] = np.einsum(
            "pc,rpc->pr", weights[:, :cells], fields[:, rows[part], columns[part]]
        )
        values[part] += np.sqrt(sill * left)[:, None] * noise[part]
        links[part] = weights[:, cells:]
    starts = np.arange(count + 1) * others.shape[1]
    chain = sparse.identity(count) - sparse.csr_matrix(
        (links.ravel(), others.ravel(), starts), (count, count)
    )
    return splu(chain.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0).solve(values)
