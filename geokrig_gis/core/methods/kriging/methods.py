"""Simple, ordinary and universal kriging: their settings, and what fitting decides."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import ClassVar, cast

import numpy as np

from ...algebra.polynomial import polynomial_powers
from ...data.description import censoring_limit
from ...data.drift import Drift, as_names, covariate_of, having_covariates
from ...data.measurement import with_errors
from ...data.samples import Samples, has_value
from ...data.transforms import Censored, Identity, Transform, as_transform
from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.errors import InputError, ModelError
from ...solving.assembly import assemble
from ...solving.global_solver import check_global_size
from ...solving.search_check import warn_if_unsuited
from ...solving.searching.search import is_seamless, settle_kriging_search
from ...solving.solvers import new_solver
from ...solving.validity import require_valid, stabilised
from ...space.depth.holes import FLAT, evening
from ...variograms.models.model import Model
from ...variograms.models.provenance import FittedFor, report_mismatch
from ...variograms.models.recipe import Recipe
from ..censoring import latent_readings
from ..local_spread import local_spread
from ..model_choice import choose_model
from ..outliers import find_outliers
from .fitted import FittedKriging
from .readings import Readings
from .settings import KrigingSettings
from .with_effects import FittedWithEffects

_LARGE_MASS = 0.2


def _warn_of_mass(samples: Samples, transform: Transform) -> None:
    mass = None if isinstance(transform, Censored) else censoring_limit(samples)
    if mass and mass[1] >= _LARGE_MASS:
        notices.warn(
            f"{mass[1]:.0%} of the samples are exactly {mass[0]:g}. Set `transform` to "
            "censored to give that value a chance of its own, or probabilities and intervals will "
            "mislead."
        )


def _warn_of_depth(model: Model, scores: Samples) -> None:
    if scores.vertical is None:
        if model.has_depth:
            notices.warn("The model is for samples with a depth, but these have none. Give `z`.")
    elif not model.has_depth and model.continuous and evening(scores.coordinates) > FLAT:
        notices.warn(
            "The model has no vertical_ratio, so it takes the ground to change no faster downward "
            "than sideways. That is seldom so: give it one, or leave `model` out."
        )


@dataclass(frozen=True)
class Kriging(KrigingSettings):
    """Kriging of one field, and what fitting it decides."""

    _drift_follows_search: ClassVar[bool] = True

    def fit(self, samples: Samples) -> FittedKriging:
        """Choose whatever was left open, and prepare to predict."""
        return cast(FittedKriging, super().fit(samples))

    def _drift(self, samples: Samples) -> tuple[Drift, Samples]:
        return Drift.prepare(samples)

    def _with_mean(self, scores: Array, transform: Transform) -> tuple[Kriging, float | None]:
        return self, None

    def _fit(self, samples: Samples) -> FittedKriging:
        recipe = self._recipe if self.model is None else self.model.recipe
        if recipe.effects and (following := self._following(recipe)) != self:
            if self.model is not None:
                notices.note("The model brings its own covariates, transform and trend.")
            return following._fit(samples)
        if isinstance(self.measurement_error, str):
            samples = having_covariates(samples, [self.measurement_error])
        drift, samples = self._effects(samples, recipe) if recipe.effects else self._drift(samples)
        samples, errors = with_errors(samples, self.measurement_error)
        used, outliers = samples, None
        if recipe.outliers != "keep":
            outliers = find_outliers(
                samples, drift, errors if self.has_own_errors else None, recipe.outliers
            )
            outliers.announce()
            samples, used, errors = outliers.applied(samples, errors)
        search = settle_kriging_search(self.search, len(samples))
        search.metric(samples.coordinates.shape[1])  # refuses an ellipsoid in the plane
        if search.takes_all(len(samples)) and not is_seamless(search):
            check_global_size(len(samples))
        transform = as_transform(self.transform, censoring=True).fit(used.values, samples.field)
        _warn_of_mass(used, transform)
        readings = Readings.prepare(
            used, transform, drift, errors, untransformed=self.untransformed_error
        )
        provenance = FittedFor.of(samples, transform, drift)
        model = self._model(readings, drift, provenance)
        if samples._routes is not None and model._valid_in(samples._routes.dimensions) != model:
            notices.note(
                "Round barriers a shape that ends at its range could give negative variances, so "
                "it is used as a like product of an exponential and a Gaussian."
            )
        method, mean = self._with_mean(readings.scores.values, transform)
        scores, errors, latent, spread = readings.scores, readings.errors, None, None
        if readings.sides is not None:
            scores, errors, latent = latent_readings(
                scores, readings.sides, drift, model, errors, mean
            )
        elif model.local_spread or self._local_spread:
            spread = local_spread(scores, drift, errors, model)
        if spread is not None:
            spread.announce(scores)
        model = replace(model, recipe=recipe, local_spread=spread is not None)
        system, offset, scale = assemble(scores, readings.order, model, drift, errors, mean)
        named = None if isinstance(transform, Identity) else str(transform)
        method = replace(
            method,
            model=model,
            search=search,
            transform=named,
            _recipe=Recipe(),
            _local_spread=False,
        )
        solver = new_solver(system, search)
        warn_if_unsuited(solver, fits_trend=drift.order > 0 and self._drift_follows_search)
        settled = (method, samples, model, transform, drift, solver, offset, scale)
        kind = FittedWithEffects if drift.effects else FittedKriging
        return kind(*settled, readings.errors, latent, spread, outliers)

    def _following(self, recipe: Recipe) -> Kriging:
        """The method that effects were chosen for, as far as this one leaves it open."""
        if self.mean_is_known:
            raise ModelError("A model with covariates' effects has no known `mean`. Leave it out.")
        settings = {item.name: getattr(self, item.name) for item in fields(KrigingSettings)}
        if self.model is not None and str(as_transform(self.transform, censoring=True)) == "none":
            wanted = self.model.fitted_for.transform
            settings["transform"] = None if wanted in ("", "none") else wanted
        settings["bounds"] = self.bounds or recipe.bounds
        return UniversalKriging(
            **settings,
            trend=getattr(self, "trend", 0) or recipe.trend,
            depth_trend=getattr(self, "depth_trend", None),
            covariates=[effect.name for effect in recipe.effects if not effect.classes],
            categorical=recipe._categorical,
        )

    def _effects(self, samples: Samples, recipe: Recipe) -> tuple[Drift, Samples]:
        samples = samples._with_classes(recipe._categorical)
        for effect in recipe.effects:
            if gaps := int((~has_value(covariate_of(samples, effect.name))).sum()):
                notices.note(
                    f"'{effect.name}' has no value at {notices.counted(gaps, 'sample')}, so those "
                    "count for less where it is known."
                )
        trend, in_depth = (getattr(self, name, 0) for name in ("trend", "depth_trend"))
        drift = Drift.prepare(samples, trend, depth_order=in_depth)[0]
        return replace(drift, effects=recipe.effects), samples

    def _model(self, readings: Readings, drift: Drift, provenance: FittedFor) -> Model:
        scores, errors = readings.scores, readings.errors
        if self.model is None:
            return replace(
                choose_model(scores, drift, errors, readings.sides), fitted_for=provenance
            )
        report_mismatch(self.model.fitted_for, provenance)
        if self.mean_is_known and not self.model.is_bounded:
            raise ModelError(
                f"Simple kriging needs a model with a sill, and {self.model} has none. Use "
                "ordinary kriging (leave `mean` out), or a bounded shape such as spherical."
            )
        require_valid(self.model, scores.coordinates, axes=scores.coordinates.shape[1])
        _warn_of_depth(self.model, scores)
        if not any(structure.sill for structure in self.model.structures):
            if np.ptp(scores.values) > 0 and errors is None:
                raise ModelError("The model has no variance, but the values vary. Give it a sill.")
            return self.model
        return stabilised(self.model, scores, errors)


@dataclass(frozen=True)
class OrdinaryKriging(Kriging):
    """Kriging with an unknown constant mean: the weights sum to 1.

    Parameters
    ----------
    model : Model, model text or the path of a model file
        For the transformed values. Left out, one is chosen from the samples.
    search : Search
        Left out, all samples; above 1,000 the distant ones are pooled, which is fast and seamless.
    transform : {"log", "sqrt", "boxcox", "boxcox(0.3)", "normal_score", "censored"}
        The last is for values that often lie on a limit, such as rain with its zeros.
    block : Block, a size, or True for the grid's cells
        Predict means over blocks.
    back_transform : bool
        False keeps the results on the transformed scale.
    measurement_error : float or the name of a covariate
        The error *variance* of the transformed values, on top of the model. The map is then of
        the error-free variable, and does not pass through the samples.
    untransformed_error : bool
        That variance is in the field's own unit instead.
    bounds : (minimum, maximum)
        Hold all results within these; either can be None.
    within : polygons, as a path or a GeoDataFrame
        Distances follow paths that stay inside these, round any holes. They are also the mask.
    barriers : lines or polygons, likewise
        Distances follow paths that go round these.

    Examples
    --------
    >>> samples = Samples([(1, 5), (3, 4), (1, 3), (4, 5), (5, 1)], [100, 105, 105, 100, 115])
    >>> OrdinaryKriging("13.5 linear").fit(samples).predict([(1, 4)]).prediction.round(4)
    array([102.6223])
    """

    title = "ordinary kriging"


@dataclass(frozen=True, kw_only=True)
class SimpleKriging(Kriging):
    """Kriging around a known `mean`, which like the model is that of the transformed values.

    Left out, it is their average. The other parameters are those of `OrdinaryKriging`.
    """

    mean: float | None = None

    title = "simple kriging"
    mean_is_known = True

    @property
    def is_automatic(self) -> bool:
        return self.model is None or self.mean is None

    def _with_mean(self, scores: Array, transform: Transform) -> tuple[Kriging, float]:
        if self.mean is None:
            mean = 0.0 if isinstance(transform, Censored) else float(scores.mean())
            notices.note(f"Took the mean to be the samples' average, {mean:.6g}.")
            return replace(self, mean=mean), mean
        mean = checks.finite("mean", self.mean)
        if (
            not isinstance(transform, Identity | Censored)
            and not scores.min() <= mean <= scores.max()
        ):
            raise InputError(
                f"With a transform, `mean` is the mean of the transformed values, which run from "
                f"{scores.min():.4g} to {scores.max():.4g}; {mean:g} is outside them. Try "
                f"{scores.mean():.4g}."
            )
        return self, mean


@dataclass(frozen=True, kw_only=True)
class UniversalKriging(Kriging):
    """Kriging whose mean follows a polynomial trend, covariates (external drift), or both.

    Parameters
    ----------
    trend : int
        The polynomial's order, up to 6. By default 1, or 0 when there are covariates or a
        `depth_trend`. With depth it is in x, y and z.
    depth_trend : int
        The order of a polynomial in z alone.
    covariates : list of str
        Covariates of the samples, which must also be known wherever one predicts.
    categorical : list of str
        Covariates whose numbers are class codes. Text always is.

    The model is that of the residuals. The other parameters are those of `OrdinaryKriging`.
    """

    trend: int | None = None
    covariates: Sequence[str] = ()
    categorical: Sequence[str] = ()
    depth_trend: int | None = None

    title = "universal kriging"

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self).update(
            covariates=as_names(self.covariates), categorical=as_names(self.categorical)
        )
        if self.trend is None:
            vars(self)["trend"] = (
                0 if self.covariates or self.categorical or self.depth_trend else 1
            )
        polynomial_powers(self.trend or 0)

    def _drift(self, samples: Samples) -> tuple[Drift, Samples]:
        return Drift.prepare(
            samples, self.trend, self.covariates, self.categorical, self.depth_trend
        )
