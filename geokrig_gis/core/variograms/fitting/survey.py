"""The values that a model is fitted to by likelihood."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...data.observations import Observations
from ...data.samples import hole_count
from ...runtime import progress
from ...runtime.arrays import Array
from ...runtime.parallel import keep_heap_warm
from ...space.quadrature import group_means
from ...space.spacing import on_one_line
from ...terms.drift import Drift
from ..models.model import Model
from ..models.structure import Structure
from .candidates import first_fit
from .likelihood import EXACT_UP_TO, Likelihood
from .outliers import screened
from .sill import Heights, SillPrior

EXPONENTIAL = Structure("exponential", range=1)
FEWEST_FOR_ANISOTROPY = 30


@dataclass(frozen=True, eq=False)
class Survey:
    """The values to model, with outliers damped, and their likelihood."""

    scores: Observations
    drift: Drift
    is_outlier: Array
    likelihood: Likelihood
    shown: Array  # the residuals as a sample variogram shows them

    @classmethod
    def prepare(cls, scores: Observations, drift: Drift, *, damp: bool = True) -> Survey:
        """From transformed readings. Without `damp`, none is taken for an outlier."""
        keep_heap_warm()
        values, is_outlier = drift.residuals(scores, scores.values), np.zeros(len(scores), bool)
        if damp:
            residuals = replace(scores, values=values)
            found = progress.interruptibly(lambda: screened(residuals), len(scores))
            is_outlier = found.is_outlier & scores.is_measured
            values = np.where(is_outlier, found.damped(values), values)
        given = scores.coordinates, values, drift.design_with_batches(scores), scores.errors
        likelihood = Likelihood(*given, None, scores.space)
        if likelihood.has_depth and len(scores) > EXACT_UP_TO:
            # What a point is conditioned on must be near it as the field sees distance.
            stretch = likelihood.stretch * math.exp(first_fit(likelihood, EXPONENTIAL).codes[-1])
            likelihood = Likelihood(*given, stretch, scores.space)
        return cls(scores, drift, is_outlier, likelihood, values)

    def averaged(self, groups: Array) -> Survey:
        """The same survey, with the likelihood of the mean of each group of its readings."""
        scores, counts, alike = self.scores, np.bincount(groups), np.ones(len(groups))
        points = group_means(scores.coordinates, alike, groups)
        design = group_means(self.drift.design_with_batches(scores), alike, groups)
        values = np.bincount(groups, self.shown) / counts
        errors = None if scores.errors is None else np.bincount(groups, scores.errors) / counts**2
        likelihood = Likelihood(points, values, design, errors, None, scores.space, counts)
        return replace(self, likelihood=likelihood)

    def quick_model(self) -> Model:
        """A nugget and an exponential, for trials."""
        return first_fit(self.likelihood, EXPONENTIAL).model(self.likelihood)

    @property
    def can_turn(self) -> bool:
        """Whether there are enough sites, over an area, to tell one direction from another.

        A model's minor axis is level, so tilted layers are taken to be alike in all directions.
        """
        if self.likelihood.tilt is not None:
            return False
        count = min(self.likelihood.count, hole_count(self.scores.samples))
        chart = self.scores.space.surface.chart(self.scores.coordinates)
        return count >= FEWEST_FOR_ANISOTROPY and not on_one_line(chart)

    @cached_property
    def heights(self) -> Heights:
        """How high its sample variogram stands."""
        plan = self.likelihood.surface.plan_of(self.scores.coordinates)
        return Heights.of(plan / self.likelihood.span, self.shown)

    @property
    def held_likelihood(self) -> Likelihood:
        """Its likelihood, with sills held near the sample variogram."""
        return self.likelihood.with_prior(SillPrior(self.heights.level))
