"""Quick fits, by whose errors the automatic choices are made."""

from __future__ import annotations

import numpy as np

from ...data.drift import Drift
from ...data.measurement import on_transformed_scale
from ...data.repeats import find_repeats
from ...data.samples import Samples
from ...data.transforms import Censored, Transform, as_transform
from ...runtime import notices, progress
from ...runtime.arrays import Array
from ...solving.discs import Discs, design_discs
from ...solving.solvers import pools_of
from ...space.coincident import rows_at
from ...space.layout import Layout
from ...variograms.fitting.blend import Survey
from ..censoring import quick_latent_model
from ..kriging.fitted import FittedKriging
from ..kriging.methods import UniversalKriging
from ..model_choice import DISCS_TO_CHOOSE, UNEVEN

_FEWEST_TO_CHOOSE, _MOST_TO_CHOOSE_FROM = 20, 5_000
_ERRORS = " errors"


class Trials:
    """Cross-validation errors in the field's own unit, with discs left out of an uneven survey.

    `samples` are those tried: a site for each station, without readings too poor to judge by.
    """

    def __init__(self, samples: Samples, errors: Array | None) -> None:
        rows = samples.some_rows(_MOST_TO_CHOOSE_FROM)
        if errors is not None:
            usual = np.median(errors[rows])
            better = samples.values[rows[errors[rows] <= usual]]
            rows = rows[errors[rows] <= max(usual, better.var())]
        rows = rows[samples.take(rows).canonical_order()]
        samples, errors = samples.take(rows), None if errors is None else errors[rows]
        self._layout = Layout(samples.coordinates)
        is_enough = len(samples) >= _FEWEST_TO_CHOOSE
        if is_enough and (repeats := find_repeats(samples, self._layout, errors)):
            samples, errors = repeats.stations, repeats.errors
            self._layout = Layout(samples.coordinates)
        self.samples, self._known = samples.with_values(samples.values), errors
        self.can_choose = len(samples) >= _FEWEST_TO_CHOOSE and np.ptp(samples.values) > 0
        self._errors: dict[tuple[str, int], float] = {}
        self._discs: Discs | None = None

    def _transform(self, name: str) -> Transform:
        with notices.silenced():
            return as_transform(name, censoring=True).fit(self.samples.values, self.samples.field)

    def scores(self, transform: str) -> Array:
        """The values on a transformed scale."""
        return self._transform(transform).forward(self.samples.values)

    def error(self, transform: str, trend: int = 0) -> float:
        """The RMSE of kriging with these choices."""
        if (transform, trend) not in self._errors:
            progress.advance("Choosing a transform and trend", len(self._errors) / 4)
            with notices.silenced(), progress.hidden():
                errors = self._held_out(self._fitted(transform, trend))
            self._errors[transform, trend] = float(np.sqrt(np.nanmean(errors**2)))
        return self._errors[transform, trend]

    def _fitted(self, name: str, trend: int) -> FittedKriging:
        samples, transform, errors = self.samples, self._transform(name), self._known
        scores = samples.with_values(transform.forward(samples.values))
        if errors is not None:
            errors = on_transformed_scale(errors, samples.values, transform)
            samples = samples.with_covariates({_ERRORS: errors})
        drift = Drift.prepare(scores, trend)[0]
        if isinstance(transform, Censored):
            model = quick_latent_model(scores, transform.sides(scores.values), drift, errors)
        else:
            model = Survey.prepare(scores, drift, errors).quick_model()
        known = None if errors is None else _ERRORS
        return UniversalKriging(model, transform=name, trend=trend, measurement_error=known).fit(
            samples
        )

    def _held_out(self, fitted: FittedKriging) -> Array:
        layout, samples = self._layout, self.samples
        if not self._errors and layout.is_uneven(UNEVEN):
            pools = pools_of(fitted.solver)
            self._discs = design_discs(pools, layout, layout.inner_places, DISCS_TO_CHOOSE)
        if self._discs is None or (result := fitted.leave_discs_out(self._discs)) is None:
            return fitted.leave_one_out(np.arange(len(samples))).prediction - samples.values
        return result.prediction - samples.values[rows_at(samples.coordinates, self._discs.centres)]
