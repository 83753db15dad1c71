"""Regression kriging: one regression for the whole survey, and kriging of what it leaves."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...data.samples import Samples
from ...data.targets import Targets
from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.seeding import SEED
from ...solving.local_solver import LocalSolver
from ...solving.system import Solution
from ...variograms.empirical.variable import Variable
from ..trend.regression import Regression
from ..trend.surface import FittedTrend, TrendSurface
from ..weights import Weights
from .fitted import FittedKriging
from .methods import UniversalKriging

_MOST_IN_REGRESSION = 3_000


@dataclass(frozen=True, kw_only=True)
class RegressionKriging(UniversalKriging):
    """A GLS regression on the trend and covariates, plus simple kriging of its residuals.

    With all samples in the search this equals `UniversalKriging`, whose parameters it takes. With
    a moving neighbourhood the coefficients stay those of the whole survey, so small neighbourhoods
    and rare classes do no harm. The fitted method's ``summary`` is the regression summary.
    """

    title = "regression kriging"

    def _fit(self, samples: Samples) -> FittedKriging:
        kriging = super()._fit(samples)
        scores = kriging.samples.with_values(kriging.transform.forward(kriging.samples.values))
        rows = scores.some_rows(_MOST_IN_REGRESSION)
        if len(rows) < len(scores):
            notices.note(
                f"The regression uses a random {len(rows):,} of the samples (seed {SEED})."
            )
            for name in kriging.drift.classes:  # so that no class goes missing
                rows = np.union1d(
                    rows, np.unique(scores.covariates[name].astype(str), return_index=True)[1]
                )
        model = kriging.model
        if kriging.solver.system.error_variances is not None:
            errors = kriging.solver.system.error_variances.mean() * kriging.variance_scale
            model = model.with_nugget(model.nugget + errors)
        if not model.is_bounded:
            raise InputError("Regression kriging needs a `model` with a sill, such as spherical.")
        variable = replace(Variable.prepare(scores.take(rows)), drift=kriging.drift)
        surface = FittedTrend(
            TrendSurface(kriging.drift.order, model=model if model.sill else None), variable
        )
        solver = kriging.solver
        if isinstance(solver, LocalSolver):
            solver = _ResidualSolver(solver, surface, kriging.offset, kriging.variance_scale)
        settled = (kriging.method, kriging.samples, kriging.model, kriging.transform, kriging.drift)
        fitted = FittedRegressionKriging(*settled, solver, kriging.offset, kriging.variance_scale)
        fitted.summary = replace(surface.summary, label=kriging.transform.label(samples.field))
        return fitted


class FittedRegressionKriging(FittedKriging):
    """Regression kriging that is ready to predict, with its regression `summary`."""

    summary: Regression

    def weights(self, location: ArrayLike, covariates: Mapping[str, Any] | None = None) -> Weights:
        if isinstance(self.solver, _ResidualSolver):
            raise InputError(
                "Through the regression every sample has some weight. To see them, krige with all "
                "samples: search=Search()."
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
        self.neighbourhood = universal.neighbourhood
        self._coefficients = surface.coefficients - offset * np.eye(design.shape[1])[0]
        self._root = surface.root / np.sqrt(scale or 1.0)

    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        return self._completed(super().solve(targets, None, support), targets, covariates, support)

    def solve_with(
        self, rows: Array, targets: Targets, covariates: Array | None, support: Array | None
    ) -> Solution:
        return self._completed(
            super().solve_with(rows, targets, None, support), targets, covariates, support
        )

    def _completed(
        self, simple: Solution, targets: Targets, covariates: Array | None, support: Array | None
    ) -> Solution:
        offsets = np.zeros((1, 2)) if support is None else support
        each = (self._basis.columns(targets.coordinates + offset, covariates) for offset in offsets)
        design = sum(each, np.zeros(1)) / len(offsets)
        missed = design - simple.estimates[0, 1:].T
        simple.estimates[0, 0] += missed @ self._coefficients
        simple.variance[0] += ((missed @ self._root) ** 2).sum(axis=1)
        simple.lagrange[0] -= ((missed @ self._root) * (design @ self._root)).sum(axis=1)
        return simple
