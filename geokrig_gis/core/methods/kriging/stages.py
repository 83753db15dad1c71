"""The stages of fitting kriging that follow from the transformed samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...data.drift import Drift
from ...data.observations import Observations
from ...data.repeats import find_repeats
from ...data.samples import Samples
from ...data.targets import Targets
from ...runtime import notices
from ...runtime.errors import ModelError
from ...solving.assembly import assemble
from ...solving.searching.search import Search, settle_kriging_search
from ...solving.solvers import new_solver
from ...solving.validity import require_valid, stabilised
from ...space.depth.holes import FLAT, evening
from ...variograms.models.model import Model, valid_in
from ...variograms.models.provenance import FittedFor, report_mismatch
from ..censoring import quick_model, with_stand_ins
from ..local_spread import local_spread
from ..model_choice import choose_model
from ..outliers import Outliers
from ..preferential import warn_if_preferential
from .fitted import FittedKriging
from .offsets import levelled, with_offsets
from .settings import KrigingSettings, packed
from .with_effects import FittedWithEffects

_SURPRISING = 3.0  # times the variance


def settle_model(method: KrigingSettings, scores: Observations, drift: Drift) -> Model:
    """The model to use: one that is chosen, or else the method's, checked against the scores."""
    provenance = FittedFor.of(scores.samples, scores.transform, drift)
    if method.model is None:
        model = replace(_chosen(scores, drift), fitted_for=provenance)
    else:
        report_mismatch(method.model.fitted_for, provenance)
        model = _checked(method, scores)
    if valid_in(model, scores.space) != model:
        notices.note(
            "Round barriers a shape that ends at its range could give negative variances, so "
            "it is used as a like product of an exponential and a Gaussian."
        )
    return model


def _chosen(scores: Observations, drift: Drift) -> Model:
    # Near repeats by different batches would pass their offsets on to the nugget.
    if scores.members is not None and scores.sides is None and find_repeats(scores):
        with notices.silenced():
            scores = levelled(scores, drift, stabilised(quick_model(scores, drift), scores))
    if scores.is_assumed is None:
        return choose_model(scores, drift)
    # An edge of one value looks like very smooth ground, so it has a say only if it must.
    with notices.silenced() as given:
        model = choose_model(scores.measured, drift)
        is_enough = _expects_the_edge(scores, drift, model)
    if not is_enough:
        return choose_model(scores, drift)
    for notice in given:
        notices.announce(notice)
    return model


def _expects_the_edge(scores: Observations, drift: Drift, model: Model) -> bool:
    """Whether the edge's value is no surprise to the kriging of the samples alone."""
    measured, edge = with_stand_ins(scores.measured, drift, model)[0], ~scores.is_measured
    system, offset, scale = assemble(measured, model, drift)
    solver = new_solver(system, settle_kriging_search(None, len(measured)))
    found = solver.solve(Targets(scores.coordinates[edge]), None, None)
    squares = (scores.values[edge] - offset - found.estimates[0, 0]) ** 2
    return bool(squares.mean() < _SURPRISING * scale * found.variance.mean())


def _checked(method: KrigingSettings, scores: Observations) -> Model:
    model = method.model
    if method.mean_is_known and not model.is_bounded:
        raise ModelError(
            f"Simple kriging needs a model with a sill, and {model} has none. Use "
            "ordinary kriging (leave `mean` out), or a bounded shape such as spherical."
        )
    require_valid(model, scores.coordinates, space=scores.space)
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
    scores: Observations,
    drift: Drift,
    mean: float | None = None,
    outliers: Outliers | None = None,
    samples: Samples | None = None,
) -> FittedKriging:
    """Kriging that is ready to predict, from a method whose model and search are settled.

    `samples` are those that were measured, if an edge has been added to them.
    """
    readings, latent = with_stand_ins(scores, drift, method.model, mean)
    readings, offsets = with_offsets(readings, drift, method.model, mean)
    if offsets is not None:
        offsets.announce(scores.samples.field)
    spread = local_spread(readings, drift, method.model, latent) if method.local_spread else None
    warn_if_preferential(readings, drift, method.model)
    system, offset, scale = assemble(readings, method.model, drift, mean)
    method = packed(method, drift, scores.transform, has_spread=spread is not None)
    solver = new_solver(system, method.search or Search())
    samples = scores.samples if samples is None else samples
    settled = (method, samples, method.model, scores.transform, drift, solver, offset, scale)
    kind = FittedWithEffects if drift.effects else FittedKriging
    return kind(*settled, scores.errors, latent, spread, outliers, scores.samples, offsets)
