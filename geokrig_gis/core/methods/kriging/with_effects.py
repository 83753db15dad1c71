"""Kriging with covariates' effects, at places beyond a covariate's range or without its value."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...data.samples import as_covariate
from ...data.targets import Targets
from ...runtime import notices, progress
from ...runtime.arrays import Array
from ...runtime.notices import Notice
from ...solving.system import Solution
from ..method import Fitted, Prediction, merge_predictions, once_each
from ..statistics import within_bounds
from ..weights import Weights
from .fitted import FittedKriging

_FITTING = threading.RLock()  # not a member, as fitted methods are pickled for clusters
_NEGLIGIBLE = 0.01  # of a polygon's area


def _without(names: tuple[str, ...]) -> Notice:
    listed = " and ".join(f"'{name}'" for name in names)
    return Notice(
        f"Kriged {{places}} without {listed}, where that is empty or in a class that no "
        "sample has.",
        warning=True,
    )


def _beyond(name: str, low: float, high: float) -> Notice:
    return Notice(
        f"At {{places}} '{name}' is outside the range of the samples ({low:.4g} to {high:.4g}). "
        "Its effect was held there, and the variance raised.",
        warning=True,
    )


class FittedWithEffects(FittedKriging):
    """A place that lacks covariates is kriged without those, by a model fitted when needed."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._fallbacks: dict[tuple[str, ...], Fitted] = {}

    def _fallback(self, lacking: Array) -> tuple[Any, Notice]:
        names = tuple(np.array(self.drift.names)[lacking].tolist())
        with _FITTING, notices.silenced(), progress.hidden():
            if names not in self._fallbacks:
                rest = tuple(effect for effect in self.drift.effects if effect.name not in names)
                recipe = replace(self.model.recipe, effects=rest)
                unnamed: dict[str, Any] = {"covariates": (), "categorical": ()}
                method = replace(
                    self.method,
                    model=None,
                    _recipe=recipe,
                    _local_spread=self.model.local_spread,
                    **unnamed,
                )
                self._fallbacks[names] = method.fit(self.samples)
        return within_bounds(self._fallbacks[names], self.bounds), _without(names)

    def _lacking(self, covariates: Mapping[str, Array]) -> Array:
        """``(places, effects)``."""
        return np.column_stack(
            [~item.is_known(covariates[item.name]) for item in self.drift.effects]
        )

    def _held(self, covariates: Mapping[str, Array]) -> Counter[Notice]:
        return Counter(
            {
                _beyond(item.name, item.knots[0], item.knots[-1]): int(
                    np.count_nonzero(item.forgone(covariates[item.name]))
                )
                for item in self.drift.effects
                if item.knots
            }
        )

    def _widen(self, solution: Solution, targets: Targets) -> None:
        for effect in self.drift.effects:
            solution.variance += effect.forgone(targets.covariates[effect.name]) ** 2 / (
                self.variance_scale or 1.0
            )

    def estimate(self, targets: Targets) -> Prediction:
        lacking = self._lacking(targets.covariates)
        if not lacking.any():
            result = super().estimate(targets)
            return replace(result, events=result.events + self._held(targets.covariates))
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
        if not (missing := self._lacking(given)[0]).any():
            return super().weights(location, covariates)
        return self._fallback(missing)[0].weights(location, covariates)

    def estimate_area(
        self, points: Array, areas: Array, covariates: Mapping[str, Array]
    ) -> Prediction:
        missing = areas @ self._lacking(covariates) > _NEGLIGIBLE * areas.sum()
        if missing.any():
            fitted, event = self._fallback(missing)
            result, events = fitted.estimate_area(points, areas, covariates), Counter([event])
        else:
            result, events = (
                super().estimate_area(points, areas, covariates),
                self._held(covariates),
            )
        return replace(result, events=result.events + once_each(events))
