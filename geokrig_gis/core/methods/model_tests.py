"""Trying variogram models on samples that are held out: singly, by holes or with buffers."""

from __future__ import annotations

import numpy as np

from ..data.drift import Drift
from ..data.samples import Samples
from ..runtime import notices
from ..runtime.arrays import Array
from ..solving.assembly import assemble
from ..solving.buffers import Buffers, design_buffers, independent_count, solve_without
from ..solving.pooling.metric import mean_metric
from ..solving.pooling.pools import Pools
from ..solving.searching.search import ALL_POINTS_UP_TO, Search
from ..solving.solvers import blank_the_unreached, new_solver
from ..solving.system import System
from ..solving.validity import stabilised
from ..space.coincident import rows_at
from ..space.distances import lengths
from ..space.layout import Layout
from ..variograms.models.model import Model

UNEVEN = 1.5  # the remoteness of a survey's inside from which choices are tested with buffers
_BUFFERS = 400
_NEIGHBOURS, _SITES_AT_ONCE = 32, 4_000


def inner_buffers(pools: Pools, layout: Layout, samples: Samples) -> Buffers | None:
    """The buffers by which choices are tested, as for a map of the survey's inside."""
    places = samples._reached(layout.inner_places)
    return design_buffers(pools, layout, samples._placed(places), _BUFFERS) if len(places) else None


class ModelTests:
    """Tests at up to `most` of the `rows` of scores in canonical order."""

    def __init__(self, scores: Samples, drift: Drift, errors: Array | None, most: int) -> None:
        self._scores, self._drift, self._errors = scores, drift, errors
        self.rows = scores._rows_to_test(most)
        self._buffers: Buffers | None = None

    def use_buffers(self, layout: Layout, model: Model) -> None:
        """Test as for a map of the survey's inside, at the sites that this calls for."""
        pools = Pools(self._assembled(self._scores, self._drift, model)[0])
        self._buffers = inner_buffers(pools, layout, self._scores)
        if self._buffers is not None:
            self.rows = rows_at(self._scores._plan, self._buffers.centres)

    def keep(self, kept: Array) -> None:
        """Test only these of the rows."""
        self.rows, self._buffers = self.rows[kept], self._buffers and self._buffers.take(kept)

    @property
    def count(self) -> float:
        """About how many of the tests are independent."""
        if self._buffers is None:
            return self._scores.take(self.rows)._independent_count
        return independent_count(*self._buffers[:2])

    def _assembled(
        self, scores: Samples, drift: Drift, model: Model
    ) -> tuple[System, float, float]:
        with notices.silenced():
            model = stabilised(model, scores, self._errors)
        return assemble(scores, np.arange(len(scores)), model, drift, self._errors)

    def run(self, model: Model) -> tuple[Array, Array]:
        """The squared errors, and the variances that the model gives them."""
        scores, drift, search = self._scores, self._drift, Search()
        if self._buffers is None and len(scores) > ALL_POINTS_UP_TO:
            # At a sample its neighbours screen the rest, once the survey's drift is taken out.
            scores = scores.with_values(drift.residuals(scores, scores.values))
            drift, search = Drift.prepare(scores)[0], Search(_NEIGHBOURS)
        system, offset, scale = self._assembled(scores, drift, model)
        if search.most and system.holes is not None:
            centred = system.coordinates - system.coordinates.mean(axis=0)
            *level, upright = lengths(mean_metric(system.covariance, centred))
            search = Search(2 * _NEIGHBOURS, vertical_ratio=min(level) / upright)
        with notices.silenced():
            if self._buffers is None:
                solution = new_solver(system, search).solve_left_out(self.rows)
            else:
                solution = solve_without(Pools(system), self.rows, self._buffers)
        blank_the_unreached(solution)
        errors = scores.values[self.rows] - (solution.estimates[0, 0] + offset)
        return errors**2, solution.variance[0] * scale
