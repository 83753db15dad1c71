"""Kriging with covariates' effects, at places beyond a covariate's range or without its value."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ...data.columns import as_covariate
from ...data.targets import Targets
from ...responses.prediction import Prediction, merge_predictions, once_each
from ...runtime import notices, progress
from ...runtime.arrays import Array
from ...runtime.notices import Notice
from ...solving.system import Solution
from ..gaussian import Scores
from ..method import Fitted
from ..statistics import within_bounds
from ..weights import Weights
from .fitted import FittedKriging
from .settings import reopened

_NEGLIGIBLE = 0.01  # of a polygon's area


def _without(names: tuple[str, ...]) -> Notice:
    listed = " and ".join(f"'{name}'" for name in names)
    return Notice(
        f"Kriged {{places}} without {listed}, where that is empty, has no band for the date, or "
        "is in a class that no sample has.",
        warning=True,
    )


def without_covariates(kriging: FittedKriging, names: Collection[str]) -> FittedKriging:
    """The same kriging, with a model that is chosen again for the rest of its drift."""
    keywords = kriging.drift.keywords
    method = reopened(
        kriging.method,
        effects=[effect for effect in kriging.drift.effects if effect.name not in names],
        **{
            key: [it for it in keywords.get(key, ()) if it not in names]
            for key in ("covariates", "categorical")
        },
    )
    with notices.silenced(), progress.hidden():
        return cast(FittedKriging, method.fit(kriging.samples))


class FittedWithEffects(FittedKriging):
    """A place that lacks covariates is kriged without those, by a model that `prepare` fits."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._fallbacks: dict[tuple[str, ...], Fitted] = {}

    def prepare(self, covariates: Mapping[str, Array], areas: Array | None = None) -> None:
        lacking = (
            self._lacking(covariates)
            if areas is None
            else self._lacking_over(areas, covariates)[None]
        )
        patterns = np.unique(lacking[lacking.any(axis=1)], axis=0) if lacking.any() else ()
        for names in (it for it in map(self._names, patterns) if it not in self._fallbacks):
            self._fallbacks[names] = without_covariates(self, names)

    def _names(self, lacking: Array) -> tuple[str, ...]:
        return tuple(itertools.compress((effect.name for effect in self.drift.effects), lacking))

    def _fallback(self, lacking: Array) -> tuple[Any, Notice]:
        names = self._names(lacking)
        return within_bounds(self._fallbacks[names], self.bounds), _without(names)

    def _lacking(self, covariates: Mapping[str, Array]) -> Array:
        """``(places, effects)``."""
        return np.column_stack(
            [~item.is_known(covariates[item.name]) for item in self.drift.effects]
        )

    def _lacking_over(self, areas: Array, covariates: Mapping[str, Array]) -> Array:
        return areas @ self._lacking(covariates) > _NEGLIGIBLE * areas.sum()

    def _widen(self, solution: Solution, targets: Targets) -> None:
        errors = self.drift.shared_errors(targets)
        solution.variance += (errors**2).sum(axis=1) / (self.variance_scale or 1.0)

    def area_columns(self, covariates: Mapping[str, Array]) -> Array | None:
        """After the drift's come each effect's errors below its range and above it."""
        errors = self.drift.shared_errors(Targets(next(iter(covariates.values())), covariates))
        return np.hstack([cast(Array, self.drift_columns(covariates)), errors])

    def joint_scores(self, points: Array, columns: Array | None) -> Scores:
        """All the ground beyond one end of a range errs together, so that does not average out."""
        columns, errors = np.hsplit(cast(Array, columns), [-2 * len(self.drift.effects)])
        found = super().joint_scores(points, columns)
        normal, added = found.normals[""], (errors**2).sum(axis=1)
        normals = {"": replace(normal, variance=normal.variance + added)}
        return Scores(normals, found.events, {"": found.covariances[""] + errors @ errors.T})

    def _lacks_drift(self, targets: Targets) -> Any:
        return super()._lacks_drift(targets) & ~self._lacking(targets.covariates).any(axis=1)

    def point_scores(self, targets: Targets, solution: Solution) -> Scores:
        """A place that lacks a covariate takes the mean and variance of the kriging without it."""
        found, lacking = super().point_scores(targets, solution), self._lacking(targets.covariates)
        found.events.update(self.drift.events(targets.covariates))
        normal = found.normals[""]
        for missing in np.unique(lacking[lacking.any(axis=1)], axis=0):
            rows, (fitted, event) = (lacking == missing).all(axis=1), self._fallback(missing)
            own = targets.take(rows)
            solved = fitted.solver.solve(own, fitted.drift_columns(own.covariates), None)
            without = fitted.point_scores(own, solved).normals[""]
            normal.mean[rows], normal.variance[rows] = without.mean, without.variance
            found.events[event] += len(own)
        return found

    def shared_errors(self, targets: Targets) -> Array:
        beyond = cast(Array, self.area_columns(targets.covariates))[
            :, -2 * len(self.drift.effects) :
        ]
        return np.hstack([super().shared_errors(targets), beyond])

    def estimate(self, targets: Targets) -> Prediction:
        lacking = self._lacking(targets.covariates)
        if not lacking.any():
            result = super().estimate(targets)
            return replace(result, events=result.events + self.drift.events(targets.covariates))
        patterns, pattern = np.unique(lacking, axis=0, return_inverse=True)
        rows, parts = [np.flatnonzero(pattern.ravel() == n) for n in range(len(patterns))], []
        for own, missing in zip(rows, patterns, strict=True):
            fitted, event = self._fallback(missing) if missing.any() else (self, None)
            parts.append(fitted.estimate(targets.take(own)))
            parts[-1].events.update({event: len(own)} if event else {})
        return merge_predictions(parts, rows, len(targets))

    def weights(self, location: ArrayLike, covariates: Mapping[str, Any] | None = None) -> Weights:
        given = {name: as_covariate([value]) for name, value in (covariates or {}).items()}
        self.require_covariates(list(given))
        self.prepare(given)
        if not (missing := self._lacking(given)[0]).any():
            return super().weights(location, covariates)
        return self._fallback(missing)[0].weights(location, covariates)

    def estimate_area(
        self, points: Array, areas: Array, covariates: Mapping[str, Array]
    ) -> Prediction:
        if (missing := self._lacking_over(areas, covariates)).any():
            fitted, event = self._fallback(missing)
            result, events = fitted.estimate_area(points, areas, covariates), Counter([event])
        else:
            result = super().estimate_area(points, areas, covariates)
            events = self.drift.events(covariates)
        return replace(result, events=result.events + once_each(events))
