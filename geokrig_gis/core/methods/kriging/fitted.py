"""Kriging of one variable, fitted to its samples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ...data.columns import as_coordinates, as_covariate
from ...data.measurement import on_transformed_scale, with_errors
from ...data.observations import Observations
from ...data.samples import Samples, altered
from ...data.scales.transforms import Identity, Transform
from ...data.tabular.table import Table
from ...data.targets import Targets
from ...fitting.batches import BatchOffsets
from ...fitting.evidence import Evidence
from ...fitting.local_spread import LocalSpread
from ...fitting.outliers import Outliers, find_outliers
from ...fitting.solvers import blank_the_unreached
from ...responses.distributions import TransformedNormal
from ...responses.prediction import Prediction, estimate_where
from ...runtime import notices
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.notices import Notice
from ...solving.solver import Solver
from ...solving.system import Solution
from ...solving.validity import require_valid
from ...splitting.splitters import LeaveOneOut, Splitter
from ...terms.drift import NO_COVARIATE, Drift
from ...variograms.fitting.intervals import ModelIntervals
from ...variograms.models.model import Model
from ..allowance import Allowance
from ..gaussian import FittedGaussian, Scores
from ..weights import Weights
from .settings import NO_OUTLIERS_IN_TIME, KrigingSettings

_FAR_OUTSIDE = Notice(
    "The estimate at {places} lies far outside the range of the samples. A trend, drift or very "
    "smooth model is being extended where there is no data: use a `mask`, or a simpler model.",
    warning=True,
)


def outliers_for(method: KrigingSettings, readings: Observations, drift: Drift) -> Outliers:
    """Those of readings in the field's unit, where errors on another scale say nothing."""
    if readings.space.calendar is not None:
        raise InputError(NO_OUTLIERS_IN_TIME)
    readings = readings if method.has_own_errors else replace(readings, errors=None)
    return find_outliers(readings, drift, method.outliers or "keep")


@dataclass(eq=False, repr=False)
class FittedKriging(FittedGaussian):
    """Kriging of one field that is ready to predict.

    Attributes
    ----------
    model
        The variogram model in use.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> gk.OrdinaryKriging(transform="log").fit(zinc).model.save("zinc_model.json")
    """

    method: KrigingSettings
    samples: Samples
    model: Model
    transform: Transform
    drift: Drift
    solver: Solver
    offset: float  # the mean, taken off the values before solving
    variance_scale: float  # the model's size, taken off it before solving
    known_errors: Array | None  # the samples' variances on the kriged scale, in canonical order
    _latent: Array | None  # with censoring, a plausible score for each, likewise
    _spread: LocalSpread | None
    _outliers: Outliers | None  # those that were damped or dropped
    _evidence: Evidence  # whose samples are followed by any points of an edge
    _offsets: BatchOffsets | None

    def __post_init__(self) -> None:
        self.layers, self.covariates = ("prediction", "variance"), self.drift.names
        self.bounds = self.bounds.replaced(self.method.bounds)
        self.allowance = Allowance.of(self.model, self.transform, self.samples)
        scores = self.kriged_scores().values
        low, high = min(scores.min(), self.offset), max(scores.max(), self.offset)
        if self.method.edge_value is not None:
            edge = float(self.transform.forward(np.array([self.method.edge_value]))[0])
            low, high = min(low, edge), max(high, edge)
        margin = max(high - low, 1e-9 * abs(high))
        self._plausible = (low - margin, high + margin)

    def __repr__(self) -> str:
        return f"<{'; '.join(self.describe().values())}>"

    @property
    def field(self) -> str:
        field = self.samples.field
        return field if self.method.back_transform else self.transform.label(field)

    def describe(self) -> dict[str, str]:
        method = self.method
        described = {"method": method.title, "model": str(self.model), "search": str(method.search)}
        if not isinstance(self.transform, Identity):
            described["transform"] = str(self.transform)
            described["back_transform"] = "yes" if method.back_transform else "no"
        optional = {
            **self.samples.space.describe(),
            "drift": None if str(self.drift) == "none" else self.drift,
            "mean": getattr(method, "mean", None),
            "block": method.block,
            "batch": None if self._offsets is None else self._offsets.prior.name,
            "edge_value": None if method.edge_value is None else f"{method.edge_value:g}",
            "measurement_error": method.measurement_error,
            "error_unit": "the field's own" if method.untransformed_error else None,
            "outliers": None if self._outliers is None else self._outliers.rule,
            "bounds": None if self.bounds.is_open else self.bounds,
        }
        return described | {key: str(value) for key, value in optional.items() if value is not None}

    def outliers(self) -> Outliers:
        """The samples far out of line with their neighbours, and the value used for each."""
        if self._outliers is not None:
            return self._outliers
        with notices.silenced():
            errors = with_errors(self.samples, self.method.measurement_error)[1]
        return outliers_for(
            self.method, Observations.of(self.samples, errors).bounded(), self.drift
        )

    def model_intervals(self) -> ModelIntervals:
        """The nugget share, range and direction that the samples support, with 90% intervals.

        They are those of the automatic model, under this transform and drift, even if another
        model was given.
        """
        with notices.silenced():
            return self._evidence.choice.intervals

    def batch_offsets(self) -> Table:
        """How much each batch reads above the map, with its standard error, on the kriged scale."""
        if self._offsets is None:
            raise InputError("There are no batches. Read the samples with `batch`.")
        return self._offsets.to_table()

    @property
    def is_censored(self) -> bool:
        """Whether readings on a limit were taken as bounds."""
        return self._latent is not None

    def check_mappable(self) -> None:
        require_valid(self.model, space=self.samples.space)

    @property
    def solvers(self) -> list[Solver]:
        return [self.solver]

    def drift_columns(self, covariates: Mapping[str, Array]) -> Array | None:
        return self.drift.columns(covariates)

    def usable(self, targets: Targets) -> tuple[Array, Counter[Notice]]:
        """Which targets can be estimated, and why the others cannot."""
        space = self.samples.space
        usable, events = space.reach(targets.coordinates, has_mean=True)
        require_valid(self.model, self.samples.coordinates, targets.coordinates, space=space)
        lacking = usable & self._lacks_drift(targets)
        return usable & ~lacking, Counter({NO_COVARIATE: int(lacking.sum())}) + events

    def _lacks_drift(self, targets: Targets) -> Any:
        columns = self.drift_columns(self._with_own(targets).covariates)
        return columns is not None and ~np.isfinite(columns).all(axis=1)

    def estimate(self, targets: Targets) -> Prediction:
        usable, events = self.usable(targets)
        result = estimate_where(usable, targets, super().estimate)
        result.events.update(events)
        return result

    def scores(self, targets: Targets, support: Array | None) -> Scores:
        targets = self.placed(targets)
        columns = self.drift_columns(targets.covariates)
        factors = self.spread_factors(targets.coordinates)
        if targets.observed and self._offsets is not None:
            solution = self._as_read(targets, columns, self._offsets, factors)
        else:
            solution = self.solver.solve(targets, columns, support)
            self._add_batches(solution, factors)
        self._widen(solution, targets)
        if targets.observed and (error := self.method.measurement_error) is not None:
            errors = targets.covariates.get(error, 0.0) if isinstance(error, str) else error
            if self.method.untransformed_error:
                values = self.transform.inverse(solution.estimates[0, 0] + self.offset)
                errors = on_transformed_scale(np.asarray(errors), values, self.transform)
            solution.variance += errors / factors / (self.variance_scale or 1.0)
        found = self._scored(solution, support, factors)
        is_detailed = any(values.ndim > 1 for values in targets.covariates.values())
        if (
            columns is None
            or not (is_detailed and len(targets))
            or isinstance(self.transform, Identity)
        ):
            return found
        # Under a transform, the mean of a block depends on how its covariates vary within it.
        first = self.area_columns(targets.take(slice(1)).covariates)
        slopes = self.drift_coefficients(targets.coordinates[0], cast(Array, first)[0])
        normal, detail = found.normals[""], self.drift.within_blocks(targets.covariates, slopes)
        return replace(
            found, normals={"": replace(normal, within=normal.within + detail)}, detail=detail
        )

    @property
    def batch_variance(self) -> float:
        """What every prediction owes to the batches, however many samples are near it."""
        return (self._shared + self._wander) * self.variance_scale

    @property
    def _shared(self) -> float:
        """The system's variance that is owed to the mean offset, whatever the local spread."""
        variance = 0.0 if self._offsets is None else self._offsets.shared_variance
        return variance / (self.variance_scale or 1.0)

    @property
    def _wander(self) -> float:
        """The variance that batches add beyond their offsets, in the system's unit."""
        variance = 0.0 if self._offsets is None else self._offsets.wander.variance
        return variance / (self.variance_scale or 1.0)

    def _add_batches(self, solution: Solution, factors: Any) -> None:
        """Change the variances so that, once multiplied by the factors, they hold both in full."""
        if self._offsets is not None:
            solution.variance += self._shared * (1 / factors - 1) + self._wander / factors

    def _as_read(
        self, targets: Targets, columns: Array | None, offsets: BatchOffsets, factors: Any
    ) -> Solution:
        """What each target's own batch would read. One that is new errs by a whole offset."""
        prior = offsets.prior
        members = prior.members(targets.covariates.get(prior.name, np.full(len(targets), "")))
        (means, root), is_new = prior.given(), ~members.any(axis=1)
        columns = members @ root if columns is None else np.hstack([columns, members @ root])
        solution = self.solver.solve(targets, columns, None)
        solution.estimates[0, 0] += members @ means
        added = (prior.deviation**2 / (self.variance_scale or 1.0) + 2 * self._wander) / factors
        solution.variance += is_new * (added + self._shared * (1 / factors - 1))
        # Under a transform, this too must not move the prediction.
        solution.lagrange -= is_new * added * factors / 2
        return solution

    def point_scores(self, targets: Targets, solution: Solution) -> Scores:
        """The answer at placed targets, from a solution that another solver of the system gave."""
        factors = self.spread_factors(targets.coordinates)
        self._add_batches(solution, factors)
        self._widen(solution, targets)
        return self._scored(solution, None, factors)

    def shared_errors(self, targets: Targets) -> Array:
        """Each placed target's loadings on independent errors that the system does not know of."""
        if self._offsets is None or not self._wander:
            return np.empty((len(targets), 0))
        return self._offsets.wander.loadings(
            targets.coordinates - self.solver.system.coordinates[0]
        )

    def placed(self, targets: Targets) -> Targets:
        """The targets as points of the samples' space."""
        points = self.samples.space.place(targets.coordinates)
        return replace(self._with_own(targets), coordinates=points)

    def _with_own(self, targets: Targets) -> Targets:
        return self.drift.located(targets, self.samples.space)

    def estimate_area(
        self, points: Array, areas: Array, covariates: Mapping[str, Array]
    ) -> Prediction:
        return super().estimate_area(
            points, areas, self._with_own(Targets(points, covariates)).covariates
        )

    def _widen(self, solution: Solution, targets: Targets) -> None:
        """Add any variance that the system does not know of."""

    def spread_factors(self, places: Array, *, held_out: bool = False) -> Any:
        """What the system's variances are multiplied by: any local spread, and the allowance."""
        spread = 1.0 if self._spread is None else self._spread.factors(places, held_out=held_out)
        return spread * self.allowance.for_points

    def joint_scores(self, points: Array, columns: Array | None) -> Scores:
        solution, covariance = self.solver.solve_together(points, columns)
        factors = self.spread_factors(points)
        roots = np.sqrt(np.atleast_1d(factors * self.variance_scale))
        self._add_batches(solution, factors)
        scores = self._scored(solution, self.solver.system.area_point, factors)
        own = (covariance[0] - self._shared) * roots * roots[:, None]
        if self._offsets is not None and self._wander:
            own += self._offsets.wander.between(points)
        return replace(scores, covariances={"": own + self._shared * self.variance_scale})

    def drift_coefficients(self, point: Array, columns: Array) -> Array:
        probes = columns + np.vstack([0 * columns, np.eye(len(columns))])
        scores = self.joint_scores(np.tile(point, (len(probes), 1)), probes).normals[""].mean
        return np.nan_to_num(scores[1:] - scores[0])

    def leave_one_out(self, rows: Array) -> Prediction | None:
        return self.held_out(LeaveOneOut.of(self.samples, rows))

    def held_out(self, splitter: Splitter) -> Prediction | None:
        """The variance is that of the sample, so it includes measurement error."""
        positions = np.argsort(self.solver.system.sites)[splitter.rows]
        solution = splitter.solve(self.solver, positions)
        return None if solution is None else self._held_out(solution, positions)

    def kriged_scores(self) -> Samples:
        """The samples on the scale of the model, less any offsets of their batches.

        A censored one has a plausible latent value.
        """
        system, scores = self.solver.system, np.empty(len(self._evidence.scores))
        values = system.values[:, 0] + self.offset if self._latent is None else self._latent
        if (offsets := self._offsets) is not None:
            taken_out = offsets.prior.given()[0] if self._latent is None else 0.0
            values = values - offsets.members @ (offsets.estimates - taken_out)
        scores[system.sites] = values
        label = self.transform.label(self.samples.field)
        return altered(self.samples.with_values(scores[: len(self.samples)], label), batch=None)

    def weights(
        self, location: ArrayLike, covariates: Mapping[str, float | str] | None = None
    ) -> Weights:
        """The weight of every sample that is used at one location."""
        given = {name: as_covariate([value]) for name, value in (covariates or {}).items()}
        self.require_covariates(list(given))
        target = Targets(as_coordinates(location, len(self.samples.space.axes))[:1], given)
        result = self.estimate(target)
        if np.isnan(result.prediction[0]):
            raise InputError(
                "There is no estimate at that location: too few samples are in reach, or a "
                "covariate is missing. Widen the search."
            )
        columns = self.drift.columns(self._with_own(target).covariates)
        observations, weights = self.solver.weights(
            self.placed(target), columns, self.support(target)
        )
        sites = self.solver.system.sites[observations]
        order = np.argsort(sites)
        estimate, variance = (float(result.layers[name][0]) for name in self.layers)
        used = self._evidence.scores.samples.take(sites[order])
        return Weights(used, weights[order], estimate, variance)

    def truth(self, samples: Samples) -> Array:
        values = samples.matrix
        return values if self.method.back_transform else self.transform.forward(values)

    def _held_out(self, solution: Solution, positions: Array) -> Prediction:
        if self.is_censored and (errors := self.solver.system.error_variances) is not None:
            # The error of a stand-in is no error of the sample.
            known = (
                0.0
                if self.known_errors is None
                else self.known_errors[positions] / self.variance_scale
            )
            solution.variance = (solution.variance - errors[positions] + known).clip(0)
        if (offsets := self._offsets) is not None:  # the system holds readings less this
            solution.estimates[0, 0] += offsets.members[positions] @ offsets.prior.given()[0]
        factors = self.spread_factors(self.solver.system.coordinates[positions], held_out=True)
        if self.known_errors is not None:  # which are what they are, whatever the factors
            solution.variance += (
                self.known_errors[positions] / (self.variance_scale or 1.0) * (1 / factors - 1)
            )
        scores = self._scored(solution, None, factors)
        return self.finished(scores.normals, scores.events)

    def _scored(self, solution: Solution, support: Array | None, factors: Any) -> Scores:
        events = blank_the_unreached(solution)
        scores, scale = solution.estimates[0, 0] + self.offset, self.variance_scale * factors
        low, high = self._plausible
        events[_FAR_OUTSIDE] = int(np.count_nonzero((scores < low) | (scores > high)))
        variance, modelled = solution.variance[0] * scale, scale / self.allowance.for_points
        # The allowance widens the distribution, and this keeps it from moving the prediction.
        lagrange = (
            solution.lagrange[0] * modelled - (variance - solution.variance[0] * modelled) / 2
        )
        transform = self.transform if self.method.back_transform else Identity()
        within = self.solver.system.within(support)[0] * modelled
        distribution = TransformedNormal(scores, variance, transform, within, lagrange)
        return Scores({"": distribution}, events)
