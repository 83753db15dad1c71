"""The stages of fitting kriging that follow from the transformed samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...data.observations import Observations
from ...data.samples import Samples
from ...fitting.batches import with_offsets
from ...fitting.evidence import Evidence
from ...fitting.local_spread import local_spread
from ...fitting.outliers import Outliers
from ...fitting.preferential import warn_if_preferential
from ...fitting.propagation import propagated
from ...fitting.solvers import new_solver
from ...runtime import notices
from ...runtime.errors import ModelError
from ...solving.assembly import assemble
from ...solving.searching.search import Search
from ...solving.validity import require_valid, require_valid_in_time, stabilised
from ...space.depth.holes import FLAT, evening
from ...variograms.models.model import Model, as_model, as_used, valid_in
from ...variograms.models.provenance import FittedFor
from .fitted import FittedKriging
from .settings import KrigingSettings, packed
from .with_effects import FittedWithEffects


def settle_model(method: KrigingSettings, evidence: Evidence) -> Model:
    """The model to use: one that is chosen, or else the method's, checked against the scores."""
    scores = evidence.scores
    provenance = FittedFor.of(scores.samples, scores.transform, evidence.drift)
    if method.model is None:
        model = replace(evidence.choice.model, fitted_for=provenance)
    else:
        model = _checked(method, as_used(method.model, provenance), scores)
    if valid_in(model, scores.space) != model:
        notices.note(
            "Round barriers a shape that ends at its range could give negative variances, so "
            "it is used as a like product of an exponential and a Gaussian."
        )
    if not model.is_isotropic and (remark := scores.space.surface.on_directions):
        notices.note(remark)
    return model


def _checked(method: KrigingSettings, model: Model, scores: Observations) -> Model:
    if method.mean_is_known and not model.is_bounded:
        raise ModelError(
            f"Simple kriging needs a model with a sill, and {model} has none. Use "
            "ordinary kriging (leave `mean` out), or a bounded shape such as spherical."
        )
    require_valid(model, scores.coordinates, space=scores.space)
    if scores.space.calendar is not None:
        require_valid_in_time(model)
    if scores.space.vertical is None:
        if model.has_depth:
            notices.warn("The model is for samples with a depth, but these have none. Give `z`.")
    elif not model.has_depth and model.continuous and evening(scores.coordinates) > FLAT:
        notices.warn(
            "The model has no vertical_ratio, so it takes the ground to change no faster downward "
            "than sideways. That is seldom so: give it one, or leave `model` out."
        )
    if any(structure.sill for structure in model.structures):
        return stabilised(model, scores)
    if np.ptp(scores.values) > 0 and scores.errors is None:
        raise ModelError("The model has no variance, but the values vary. Give it a sill.")
    return model


def solved(
    method: KrigingSettings,
    evidence: Evidence,
    mean: float | None = None,
    outliers: Outliers | None = None,
    samples: Samples | None = None,
) -> FittedKriging:
    """Kriging that is ready to predict, from a method whose model and search are settled.

    `samples` are those that were measured, if an edge has been added to them.
    """
    scores, drift, model = evidence.scores, evidence.drift, as_model(method.model)
    readings, pseudo = propagated(scores, drift, model, mean)
    latent = pseudo.plausible() if pseudo else None
    readings, offsets = with_offsets(readings, drift, model, mean)
    if offsets is not None:
        offsets.announce(scores.samples.field)
    spread = local_spread(readings, drift, model, latent) if method.local_spread else None
    warn_if_preferential(readings, drift, model)
    system, offset, scale = assemble(readings, model, drift, mean)
    method = packed(method, drift, scores.transform, has_spread=spread is not None)
    solver = new_solver(system, method.search or Search())
    samples = scores.samples if samples is None else samples
    settled = (
        method,
        samples,
        as_model(method.model),
        scores.transform,
        drift,
        solver,
        offset,
        scale,
    )
    kind = FittedWithEffects if drift.effects else FittedKriging
    return kind(*settled, scores.errors, latent, spread, outliers, evidence, offsets)
