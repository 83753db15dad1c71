"""Regression kriging: one regression for the whole survey, and kriging of what it leaves."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...data.samples import Samples
from ...data.targets import Targets
from ...data.transforms import as_transform
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...solving.joint import Joint
from ...solving.local_solver import LocalSolver
from ...solving.seamless.solver import SeamlessSolver
from ...solving.seamless.whitening import Whitening
from ...solving.solvers import pools_of
from ...solving.system import Solution
from ...variograms.empirical.variable import Variable
from ..trend.regression import Regression
from ..trend.surface import FittedTrend, TrendSurface
from ..weights import Weights
from .fitted import FittedKriging
from .methods import UniversalKriging

_MOST_IN_AN_EXACT_REGRESSION = 3_000


@dataclass(frozen=True, kw_only=True)
class RegressionKriging(UniversalKriging):
    """A GLS regression on the trend and covariates, plus simple kriging of its residuals.

    With all samples in the search, as by default, this equals `UniversalKriging`, whose parameters
    it takes. With a moving neighbourhood the coefficients stay those of the whole survey, so small
    neighbourhoods and rare classes do no harm. The fitted method's ``summary`` is the regression
    summary.
    """

    title = "regression kriging"
    _drift_follows_search = False

    def _fit(self, samples: Samples) -> FittedKriging:
        as_transform(self.transform)  # a regression summary of censored values would mislead
        kriging = super()._fit(samples)
        scores = kriging.samples.with_values(kriging.transform.forward(kriging.samples.values))
        model = kriging.model
        if kriging.solver.system.error_variances is not None:
            errors = kriging.solver.system.error_variances.mean() * kriging.variance_scale
            model = model.with_nugget(model.nugget + errors)
        if not model.is_bounded:
            raise InputError("Regression kriging needs a `model` with a sill, such as spherical.")
        variable = replace(Variable.prepare(scores), drift=kriging.drift)
        surface = FittedTrend(
            TrendSurface(kriging.drift.order, model=model if model.sill else None),
            variable,
            _whitener(kriging),
        )
        solver = kriging.solver
        if isinstance(solver, LocalSolver):
            solver = _ResidualSolver(solver, surface, kriging.offset, kriging.variance_scale)
        settled = {item.name: getattr(kriging, item.name) for item in fields(kriging)}
        fitted = FittedRegressionKriging(**settled)
        fitted.solver = solver
        fitted.summary = replace(surface.summary, label=kriging.transform.label(samples.field))
        return fitted


def _whitener(kriging: FittedKriging) -> Callable[[Array], Array] | None:
    """For a large survey, the whitening by which the seamless solver estimates its drift."""
    solver, system = kriging.solver, kriging.solver.system
    if not isinstance(solver, SeamlessSolver) and len(system) <= _MOST_IN_AN_EXACT_REGRESSION:
        return None
    pools = pools_of(solver)
    root = math.sqrt(kriging.variance_scale or 1.0)
    return lambda columns: Whitening(pools).of_pools(pools.means(columns[system.sites])) / root


class FittedRegressionKriging(FittedKriging):
    """Regression kriging that is ready to predict, with its regression `summary`."""

    summary: Regression

    def weights(self, location: ArrayLike, covariates: Mapping[str, Any] | None = None) -> Weights:
        if isinstance(self.solver, _ResidualSolver):
            raise InputError(
                "Through the regression every sample has some weight. To see them, krige with all "
                "samples: leave out `search`."
            )
        return super().weights(location, covariates)


class _ResidualSolver(LocalSolver):
    """Kriges the values and the regression's columns with the same simple kriging weights.

    What the weights miss of the target's columns is made up by the regression, and so is the part
    of the variance that comes from not knowing its coefficients.
    """

    def __init__(
        self, universal: LocalSolver, surface: FittedTrend, offset: float, scale: float
    ) -> None:
        system, self._basis = universal.system, surface.basis
        design = self._basis.columns(system.coordinates, system.covariates)
        self.system = replace(
            system, values=np.hstack([system.values, design]), powers=[], covariates=None
        )
        self.neighbourhood, self._covariates = universal.neighbourhood, system.covariates
        self._coefficients = surface.coefficients - offset * np.eye(design.shape[1])[0]
        self._root = surface.root / np.sqrt(scale or 1.0)

    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        solution = super().solve(targets, None, support)
        self._complete(solution, targets, covariates, support)
        return solution

    def solve_together(self, points: Array, covariates: Array | None) -> Joint:
        joint = super().solve_together(points, None)
        errors = self._complete(joint.solution, Targets(points), covariates, None)
        joint.covariance[0] += errors @ errors.T
        return joint

    def _complete(
        self, simple: Solution, targets: Targets, covariates: Array | None, support: Array | None
    ) -> Array:
        """Add the regression's part. Returns each target's loadings on its independent errors."""
        offsets = np.zeros((1, 2)) if support is None else support
        each = (self._basis.columns(targets.coordinates + offset, covariates) for offset in offsets)
        design = sum(each, np.zeros(1)) / len(offsets)
        missed = design - simple.estimates[0, 1:].T
        simple.estimates[0, 0] += missed @ self._coefficients
        errors = missed @ self._root
        simple.variance[0] += (errors**2).sum(axis=1)
        simple.lagrange[0] -= (errors * (design @ self._root)).sum(axis=1)
        return errors
