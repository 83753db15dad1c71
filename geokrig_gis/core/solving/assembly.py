"""From samples and a model to the system that kriges them."""

from __future__ import annotations

import numpy as np

from ..data.drift import Drift, filled
from ..data.observations import Observations
from ..space.coincident import site_tolerance
from ..variograms.models.model import Model
from .covariance import Covariance
from .system import System


def assemble(
    scores: Observations, model: Model, drift: Drift, mean: float | None = None
) -> tuple[System, float, float]:
    """The system of one field, with the offset and scale taken out of it.

    Solving near zero and at unit variance keeps values near 1e-12 or 1e12 as accurate as any. Add
    the offset to an estimate, and multiply a variance by the scale. A known `mean` is the offset.
    """
    offset = float(np.median(scores.values)) if mean is None else mean
    errors, space = scores.errors, scores.space
    size = sum(structure.sill for structure in model.structures)
    scale = size or (0.0 if errors is None else float(errors.max()))
    unit_model = model * (1 / size) if size else Model.parse("1e-12 nugget" if scale else "nugget")
    powers = drift.powers if mean is None else []
    columns, values = drift.covariate_columns(scores.covariates), scores.values - offset
    with_prior, precisions = sum(sum(effect.widths) for effect in drift.effects), None
    if scores.members is not None and scores.offsets is not None:
        means, root = scores.offsets.given()
        own, values = scores.members @ root, values - scores.members @ means
        columns, with_prior = (
            own if columns is None else np.hstack([columns, own]),
            with_prior + len(root),
        )
    if columns is not None and with_prior:
        columns, precisions = filled(columns), np.zeros(len(powers) + columns.shape[1])
        precisions[-with_prior:] = scale or 1.0
    tolerance = site_tolerance(space.located(scores.coordinates)) / 2
    system = System(
        scores.coordinates,
        values[:, None],
        scores.rows,
        Covariance.of_model(unit_model, tolerance, space),
        powers,
        columns,
        error_variances=None if errors is None else errors / (scale or 1.0),
        precisions=precisions,
        holes=scores.groups,
    )
    return system, offset, scale
