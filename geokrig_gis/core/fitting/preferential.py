"""Preferential sampling: more sites where the values are high, as when stains were followed.

Kriging allows for clusters, but takes unsampled ground to be like the sampled. If the sites were
chosen without regard to the field, their spacing is related to their values only by chance, and the
model says how large that chance is.
"""

from __future__ import annotations

import math

import numpy as np

from ..data.observations import Observations
from ..runtime import notices
from ..runtime.arrays import diagonal
from ..runtime.notices import Code
from ..runtime.seeding import shuffled
from ..solving.assembly import assemble
from ..space.distances import diagonal_of
from ..terms.drift import Drift
from ..variograms.models.model import Model

_FEWEST, _MOST, _NEIGHBOURS = 30, 500, 5
_WORTH_A_TEST = 0.3  # the correlation between spacing and the values' ranks
# In standard errors. Following the highs is the common case, and needs less evidence.
_BEYOND_CHANCE = {"high": 2.2, "low": 3.0}
# Over the values' variance. It keeps the spacing's noise from ruling the test.
_SMOOTHING = 2.0


def warn_if_preferential(scores: Observations, drift: Drift, model: Model) -> None:
    """From scores with pseudo-observations for any bounds, and the model that kriges them."""
    if len(scores := scores.measured) > _MOST:
        scores = scores.take(np.sort(shuffled(len(scores))[:_MOST]))
    if (tree := scores.layout.tree).n < _FEWEST or 2 * len(drift.trend.powers) + len(
        drift.terms
    ) > tree.n / 2:
        return
    plan = scores.space.surface.plan_of(scores.coordinates)
    spacing = np.log(tree.query(plan, [1 + _NEIGHBOURS])[0][:, 0])
    design = drift.design_with_batches(scores)
    spacing, values = (
        it - design @ (design.T @ it) for it in (spacing, scores.values - scores.values[0])
    )
    if min(spacing.std(), values.std() / (np.ptp(scores.values) or 1.0)) < 1e-6:
        return
    correlation = np.corrcoef(spacing, np.argsort(np.argsort(values, kind="stable")))[0, 1]
    if abs(correlation) < _WORTH_A_TEST:
        return
    system, _, scale = assemble(scores, model, drift)
    points = system.coordinates - system.coordinates.mean(axis=0)
    covariance = scale * system.covariance.between(
        points, points, diagonal_of(points), leading=True
    )
    diagonal(covariance)[...] += 0.0 if scores.errors is None else scores.errors
    weights = np.linalg.solve(covariance + _SMOOTHING * values.var() * np.eye(len(points)), spacing)
    weights -= design @ (design.T @ weights)
    side, chance = (
        "high" if correlation < 0 else "low",
        math.sqrt(abs(weights @ covariance @ weights)),
    )
    if np.sign(correlation) * (weights @ values) > _BEYOND_CHANCE[side] * chance:
        notices.warn(
            f"The samples are denser where '{scores.samples.field}' is {side}, beyond chance. "
            f"If they were placed so on purpose, the map is too {side} where they are sparse, and "
            "so are means and totals, by more than their standard errors. Add samples placed "
            "without regard to the values.",
            Code.PREFERENTIAL_SAMPLING,
        )
