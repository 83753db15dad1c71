"""What means and changes share: each place stands for several instants."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from ...data.targets import Targets
from ...responses.distributions import TransformedNormal
from ...responses.prediction import Prediction, estimate_where
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.notices import Notice
from ...terms.drift import NO_COVARIATE
from ...terms.term import T
from ...time.solver import TimeSolver
from ...time.window import Span
from ..kriging.fitted import FittedKriging
from ..method import Derived


class OverInstants(Derived):
    """A kriging in time, for targets that have `instants`."""

    subject: str  # for a refusal

    def __init__(self, kriging: FittedKriging) -> None:
        if kriging.method.block:
            raise InputError(f"{self.subject} is of points. Leave out `block` and `cell_means`.")
        super().__init__(kriging)
        self.kriging = kriging

    def estimate_area(
        self, points: Array, areas: Array, covariates: Mapping[str, Array]
    ) -> Prediction:
        raise InputError(f"{self.subject} is of points or cells. For polygons, give `times`.")

    def estimate(self, targets: Targets) -> Prediction:
        usable, events = self.kriging.usable(targets)
        for name in targets.dated & set(self.covariates):
            lacking = usable & np.isnan(targets.covariates[name]).any(axis=1)
            usable, events[NO_COVARIATE] = (
                usable & ~lacking,
                events[NO_COVARIATE] + int(lacking.sum()),
            )
        result = estimate_where(usable, targets, self._estimate)
        result.events.update(events)
        return result

    @abstractmethod
    def _estimate(self, targets: Targets) -> Prediction: ...

    def each(self, targets: Targets) -> tuple[TransformedNormal, Counter[Notice]]:
        """``(places, instants)``: what the maps of those instants would have."""
        kriging, instants = self.kriging, cast(Array, targets.instants)
        placed, events = kriging.placed(targets), Counter[Notice]()
        mean, variance, lagrange = np.empty((3, len(targets), len(instants)))
        for number, time in enumerate(instants.tolist()):
            own = placed.at_time(time, number)
            own = replace(own, covariates={**own.covariates, T: own.coordinates[:, -1]})
            solution = kriging.solver.solve(
                own, _known(kriging.drift_columns(own.covariates)), None
            )
            found = kriging.point_scores(own, solution)
            normal, events = found.normals[""], events | found.events
            mean[:, number], variance[:, number], lagrange[:, number] = (
                normal.mean,
                normal.variance,
                normal.lagrange,
            )
        return TransformedNormal(mean, variance, normal.transform, np.zeros(1), lagrange), events

    def variance_of(self, targets: Targets, weights: Array) -> Array:
        """That of the error of a weighted sum of the scores, as far as the system knows it."""
        kriging, instants = self.kriging, cast(Array, targets.instants)
        placed, total = kriging.placed(targets), None
        for number, (time, weight) in enumerate(
            zip(instants.tolist(), weights.tolist(), strict=True)
        ):
            covariates = {
                **placed.at_time(time, number).covariates,
                T: np.full(len(placed), time),
            }
            if (columns := _known(kriging.drift_columns(covariates))) is None:
                break
            total = weight * columns + (0.0 if total is None else total)
        solver = cast(TimeSolver, kriging.solver)
        found = solver.variance_of(placed.coordinates, total, Span(instants, weights))
        return found * kriging.variance_scale * kriging.spread_factors(placed.coordinates)


def _known(columns: Array | None) -> Array | None:
    """A place that lacks an effect's covariate takes its answer from the kriging without that."""
    return None if columns is None else np.nan_to_num(columns)
