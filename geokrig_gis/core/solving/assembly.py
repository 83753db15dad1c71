"""From samples and a model to the system that kriges them."""

from __future__ import annotations

import numpy as np

from ..algebra.least_squares import filled
from ..data.observations import Observations
from ..space.coincident import site_tolerance
from ..terms.drift import Drift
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
    powers, covariates = drift.trend.powers if mean is None else [], drift.covariates_of(scores)
    columns, values = drift.columns(covariates), scores.values - offset
    precisions = np.r_[np.zeros(len(powers)), drift.precisions(covariates)]
    if scores.members is not None and scores.offsets is not None:
        means, root = scores.offsets.given()
        own, values = scores.members @ root, values - scores.members @ means
        columns = own if columns is None else np.hstack([columns, own])
        precisions = np.r_[precisions, np.ones(len(root))]
    tolerance = site_tolerance(space.located(scores.coordinates)) / 2
    system = System(
        scores.coordinates,
        values[:, None] if scores.others is None else np.column_stack([values, scores.others]),
        scores.rows,
        Covariance.of_model(unit_model, tolerance, space),
        powers,
        None if columns is None else filled(columns),
        error_variances=None if errors is None else errors / (scale or 1.0),
        precisions=precisions * (scale or 1.0) if precisions.any() else None,
        holes=scores.groups,
    )
    return system, offset, scale
