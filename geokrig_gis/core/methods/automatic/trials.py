"""Quick fits, by whose errors the automatic choices are made."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...data.drift import Drift
from ...data.effects import Effect
from ...data.repeats import find_repeats
from ...data.routing import routing_of
from ...data.samples import Samples
from ...data.transforms import Transform, as_transform
from ...runtime import notices, progress
from ...runtime.arrays import Array
from ...solving.buffers import Buffers
from ...solving.searching.search import ALL_POINTS_UP_TO
from ...space.coincident import rows_at
from ...space.layout import Layout
from ...variograms.models.recipe import Recipe
from ..kriging.fitted import FittedKriging
from ..kriging.methods import UniversalKriging
from ..kriging.readings import Readings
from ..model_tests import UNEVEN, inner_buffers
from .covariates import Selection, quick_model

_FEWEST_TO_CHOOSE, _MOST_TO_CHOOSE_FROM = 20, 5_000
_ERRORS = " errors"


class Trials:
    """Cross-validation errors in the field's own unit, with buffers left out of an uneven survey.

    `samples` are those tried: a site for each station, without readings too poor to judge by. Once
    there are `candidates`, each trial has the effects that are selected for it.
    """

    def __init__(self, samples: Samples, errors: Array | None) -> None:
        # Holes are quick to leave out only while one system holds them all.
        rows = samples._rows_to_test(ALL_POINTS_UP_TO if samples.vertical else _MOST_TO_CHOOSE_FROM)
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
        self._errors: dict[tuple[str, int, bool], Array] = {}
        self._selections: dict[tuple[str, int], Selection] = {}
        self._buffers: Buffers | None = None
        self.candidates: Sequence[Effect] = ()

    def _transform(self, name: str) -> Transform:
        with notices.silenced():
            return as_transform(name, censoring=True).fit(self.samples.values, self.samples.field)

    def scores(self, transform: str) -> Array:
        """The values on a transformed scale."""
        return self._transform(transform).forward(self.samples.values)

    def selection(self, transform: str, trend: int, candidates: Sequence[Effect]) -> Selection:
        """The effects for these choices."""
        if (transform, trend) not in self._selections:
            progress.advance("Choosing covariates", min(len(self._selections) / 4, 1))
            with progress.hidden():
                self._selections[transform, trend] = Selection.make(
                    self.samples, self._known, self._transform(transform), trend, candidates
                )
        return self._selections[transform, trend]

    def drift(self, transform: str, trend: int) -> Drift:
        """The trend, with any effects."""
        effects = (
            self.selection(transform, trend, self.candidates).effects if self.candidates else ()
        )
        return replace(Drift.prepare(self.samples, trend)[0], effects=effects)

    def error(self, transform: str, trend: int = 0) -> float:
        """The RMSE of kriging with these choices."""
        return float(np.sqrt(np.nanmean(self._squares(transform, trend))))

    def is_clearly_worse(self, transform: str, other: str) -> bool:
        """Whether one transform errs more than another by over a standard error."""
        gaps = self._squares(transform, 0) - self._squares(other, 0)
        return bool(np.nanmean(gaps) > np.nanstd(gaps) / np.sqrt(len(gaps)))

    def overshoot(self, transform: str, trend: int) -> float:
        """How far the corners of a map would pass the samples' values, over the range of those."""
        samples, drift = self.samples, self.drift(transform, trend)
        points, values = samples.coordinates, samples.values
        corners = np.array(list(itertools.product(*np.sort(points, axis=0)[[0, -1]].T)))
        nearest = samples.take(((points[:, None] - corners) ** 2).sum(axis=2).argmin(axis=0))
        if (routes := samples._routes) is not None:
            corners = np.where(routes.gaps(corners)[:, None] > 0, nearest.coordinates, corners)
        with notices.silenced(), progress.hidden():
            found = self._fitted(transform, drift).predict(corners, nearest.covariates).prediction
        return float(
            np.nanmax(np.abs(found - found.clip(values.min(), values.max()))) / np.ptp(values)
        )

    def _squares(self, transform: str, trend: int) -> Array:
        if (key := (transform, trend, bool(self.candidates))) not in self._errors:
            progress.advance("Choosing a transform and trend", len(self._errors) % 4 / 4)
            drift = self.drift(transform, trend)
            with notices.silenced(), progress.hidden():
                errors = self._held_out(self._fitted(transform, drift))
            self._errors[key] = errors**2
        return self._errors[key]

    def _fitted(self, name: str, drift: Drift) -> FittedKriging:
        samples, errors = self.samples, self._known
        readings = Readings.prepare(
            samples, self._transform(name), drift, errors, untransformed=True
        )
        method = UniversalKriging(
            replace(quick_model(readings, drift), recipe=Recipe(drift.effects)),
            transform=name,
            trend=drift.order,
            measurement_error=None if errors is None else _ERRORS,
            untransformed_error=True,
            **routing_of(samples),
        )
        return method.fit(samples if errors is None else samples.with_covariates({_ERRORS: errors}))

    def _held_out(self, fitted: FittedKriging) -> Array:
        layout, samples = self._layout, self.samples
        if not self._errors and samples.holes is None and layout.is_uneven(UNEVEN):
            self._buffers = inner_buffers(fitted.solver.pools(), layout, samples)
        if self._buffers is None or (result := fitted.leave_buffers_out(self._buffers)) is None:
            return fitted.leave_one_out(np.arange(len(samples))).prediction - samples.values
        return (
            result.prediction - samples.values[rows_at(samples.coordinates, self._buffers.centres)]
        )
