"""Choosing a model in space and time. It starts with every structure, and drops the idle."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...data.observations import Observations
from ...runtime import notices, progress
from ...runtime.blas import single_threaded_blas
from ...runtime.errors import InputError
from ...runtime.notices import Code
from ...space.distances import diagonal_of
from ...space.spacing import nearest_distances
from ...space.surface import Surface
from ...space.time.network import Network
from ...terms.drift import Drift
from ..models.model import Model
from .blocks import blocks_of
from .candidates import Candidate, Component, fitted, settle_bounds
from .likelihood import BlockLikelihood

_FEWEST_SITES, _FEWEST_READINGS, _FEW_SITES, _FEW_TIMES = 3, 20, 10, 4
_BLOCKS, _QUICK_BLOCKS, _STEPS, _QUICK_STEPS = 30, 8, 60, 20
_ROUNDS_OF_STAND_INS, _SWEEPS = 4, 4
# In deviance: what a structure must be worth to stay, and another shape to take its place.
_WORTH_KEEPING, _WORTH_CHANGING, _PLAINLY_NEEDED = 2.0, 10.0, 150.0
_READINGS_TO_A_SITE = 4  # that count toward how well a model is known
_EXPONENTIAL = "exponential"
_SHAPES_IN_TIME = ("matern", "spherical")
_MOVING = Component(_EXPONENTIAL, _EXPONENTIAL)


def require_spread(network: Network) -> None:
    """Refuse readings that cannot show how a field changes in space, or in time."""
    if len(network.times) < 2:
        raise InputError(
            "The readings are all of one time, so nothing can be learnt of how the field changes. "
            "Leave out `time`."
        )
    if len(network.sites) < _FEWEST_SITES or len(network.site) < _FEWEST_READINGS:
        raise InputError(
            f"A model in time needs {_FEWEST_READINGS} readings at {_FEWEST_SITES} sites or more, "
            f"and there are {len(network.site):,} at {len(network.sites):,}. Give a `model`."
        )


def _start(network: Network, *, is_quick: bool) -> Candidate:
    """Each component has a share of the variance, a range and a number of days."""
    sites = network.plan
    width, spacing = diagonal_of(sites), float(np.median(nearest_distances(sites, 1_000)))
    length, step = float(np.ptp(network.times)), network.revisit
    if len(sites) == len(network.site):
        step = max(step, length / 100)
    short, soon, slow = math.sqrt(width * spacing), 5 * step, math.sqrt(10 * step * length)
    parts = {
        "nugget": (Component(None, None), 0.05, 0.0, 0.0),
        "level": (Component("site", None), 0.1, 0.0, 0.0),
        "wander": (Component("site", _EXPONENTIAL), 0.05, 0.0, slow),
        "lasting": (Component(_EXPONENTIAL, None), 0.2, 1.5 * short, 0.0),
        "common": (Component(None, _EXPONENTIAL), 0.1, 0.0, slow),
        "wide": (_MOVING, 0.35, width / 1.5, soon),
        "narrow": (_MOVING, 0.15, short, slow),
    }
    unwanted = {"wander", "narrow"} if is_quick else set()
    if len(sites) == len(network.site):  # a site's own part would be the nugget over again
        unwanted |= {"level", "wander"}
    parts = {name: part for name, part in parts.items() if name not in unwanted}
    codes = {
        (name, kind): math.log(number)
        for name, (_, *numbers) in parts.items()
        for kind, number in zip(("sill", "range", "days"), numbers, strict=True)
        if number
    }
    centres = codes | {("north", "turn"): 0.0, ("diagonal", "turn"): 0.0}
    return Candidate({name: part[0] for name, part in parts.items()}, codes, centres)


def _first_fit(
    scores: Observations, drift: Drift, *, is_quick: bool
) -> tuple[Candidate, BlockLikelihood]:
    require_spread(Network(scores.coordinates, surface := scores.space.surface))
    blocks = blocks_of(scores.coordinates, surface, _QUICK_BLOCKS if is_quick else _BLOCKS)
    likelihood = BlockLikelihood(scores, drift.design(scores), blocks)
    best, steps = (
        _start(likelihood.network, is_quick=is_quick),
        _QUICK_STEPS if is_quick else _STEPS,
    )
    return _refitted(best, likelihood, steps), likelihood


def _refitted(best: Candidate, likelihood: BlockLikelihood, steps: int) -> Candidate:
    """Any stand-ins and the model are fitted in turn."""
    if not likelihood.has_bounds:
        return fitted(best, likelihood, steps)
    for _ in range(_ROUNDS_OF_STAND_INS):
        settle_bounds(best, likelihood, _SWEEPS)
        best = fitted(best, likelihood, steps // 2)
    return best


def quick_model_in_time(scores: Observations, drift: Drift) -> Model:
    """A product-sum model with the sites' levels, for trials."""
    best, likelihood = _first_fit(scores, drift, is_quick=True)
    return best.model(likelihood.scale)


def _pruned(best: Candidate, likelihood: BlockLikelihood) -> Candidate:
    """The nugget and the sites' levels always stay, as without them a map would be too sure."""
    for name in sorted(set(best.components) - {"nugget", "level"}, key=best.share):
        others = [item for key, item in best.components.items() if key != name]
        if best.components[name] == _MOVING and _MOVING not in others:
            continue
        trial = fitted(best.without(name), likelihood, 0)
        if best.deviance < trial.deviance < best.deviance + _PLAINLY_NEEDED:
            trial = fitted(trial, likelihood, _QUICK_STEPS)
        best = trial if trial.deviance < best.deviance + _WORTH_KEEPING else best
    return best


def _reshaped(best: Candidate, change: str, surface: Surface) -> Candidate:
    """With another shape in space or in time, with a direction, or as a metric model."""
    components, codes = dict(best.components), dict(best.codes)
    fields = [name for name, it in components.items() if it.in_space not in (None, "site")]
    moving = [name for name in fields if components[name].in_time]
    if change == "turned":
        axes = ("north",) if surface.is_wide else ("north", "diagonal")
        codes |= {(axis, "turn"): 0.01 for axis in axes}
    elif change == "smooth in space":
        components |= {name: components[name]._replace(in_space="matern") for name in fields}
    elif change in _SHAPES_IN_TIME:
        for name, item in best.components.items():
            if item.in_time and item.in_space != "site":
                components[name] = item._replace(in_time=change)
    else:
        main = max(moving, key=best.share)
        components[main] = components[main]._replace(in_time="metric")
    return replace(best, components=components, codes=codes)


def choose_model_in_time(scores: Observations, drift: Drift) -> Model:
    """The model for transformed readings, beside any known errors and bounds that they have."""
    changes = ("smooth in space", *_SHAPES_IN_TIME, "turned", "metric")
    with single_threaded_blas():
        progress.advance("Choosing a model", 0.0)
        best, likelihood = _first_fit(scores, drift, is_quick=False)
        network, best = likelihood.network, _pruned(best, likelihood)
        # Blocks share their sites, so together they overstate their evidence on space.
        overstated = max(1.0, math.sqrt(likelihood.block_count / 4))
        for done, change in enumerate(changes, 2):
            progress.advance("Choosing a model", done / (len(changes) + 2))
            if change != "turned" or len(network.sites) >= 2 * _FEW_SITES:
                trial = fitted(
                    _reshaped(best, change, scores.space.surface), likelihood, _QUICK_STEPS
                )
                needed = _WORTH_CHANGING * (1.0 if change in _SHAPES_IN_TIME else overstated)
                best = trial if trial.deviance < best.deviance - needed else best
        best = _refitted(best, likelihood, _QUICK_STEPS)
    measured = len(scores) if scores.sides is None else int((scores.sides == 0).sum())
    count = min(measured, _READINGS_TO_A_SITE * len(network.sites))
    model = replace(best.model(likelihood.scale).rounded(4), estimated_from=count)
    blocks = f", in {likelihood.block_count} blocks of sites and dates" * (
        likelihood.block_count > 1
    )
    notices.note(
        f"Chose the model {model} by restricted maximum likelihood{blocks}.", Code.MODEL_CHOICE
    )
    if len(network.sites) < _FEW_SITES:
        notices.warn(
            f"With only {len(network.sites)} sites, the ranges in space are little more than a "
            "guess, however long the record: so are the errors between the sites."
        )
    if len(network.times) < _FEW_TIMES:
        notices.warn(
            f"With only {len(network.times)} dates, the ranges in time are little more than a "
            "guess: so are the errors at any other date."
        )
    return model
