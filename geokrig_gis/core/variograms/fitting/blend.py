"""Likelihood fits of several shapes, and the model that blends the best of them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...data.drift import Drift
from ...data.observations import Observations
from ...data.samples import hole_count
from ...runtime import progress
from ...runtime.arrays import Array
from ...runtime.parallel import keep_heap_warm
from ...space.spacing import on_one_line
from ..models.model import Model
from ..models.structure import Structure
from .candidates import ROUND, Candidate, first_fit, fit_shapes
from .likelihood import EXACT_UP_TO, Likelihood
from .outliers import screened

EXPONENTIAL = Structure("exponential", range=1)
_SPHERICAL = Structure("spherical", range=1)
_SMOOTH = Structure("matern", range=1, parameter=1.5)
_LADDER = (
    EXPONENTIAL,
    _SPHERICAL,
    _SMOOTH,
    Structure("matern", range=1, parameter=2.5),
    Structure("gaussian", range=1),
)  # from rough to smooth
_MOST_NESTED, _MOST_TURNED = 3, 5
_CLEAR_GAIN = 2.0
_NEARLY_ROUND = 0.92
_MOST_SILL = 10.0  # over the variance of the values
_MOST_STRUCTURES, _ALIKE_RANGES = 4, 1.5
FEWEST_FOR_ANISOTROPY = 30
# Penalties for complexity, in deviance.
_ANISOTROPY_PENALTY, _NESTING_PENALTY, _GAUSSIAN_PENALTY = 5.5, 2.0, 2.0
_TEMPERATURE = 1.5  # above 1, the blend is wider than the likelihood alone would make it
_LEAST_WEIGHT, _MOST_BLENDED = 0.1, 3


@dataclass(frozen=True, eq=False)
class Survey:
    """The values to model, with outliers damped, and their likelihood."""

    scores: Observations
    drift: Drift
    is_outlier: Array
    likelihood: Likelihood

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
        return cls(scores, drift, is_outlier, likelihood)

    def quick_model(self) -> Model:
        """A nugget and an exponential, for trials."""
        return first_fit(self.likelihood, EXPONENTIAL).model(self.likelihood)


def isotropic_fits(likelihood: Likelihood) -> list[Candidate]:
    """The fits of each single shape and of nested ones, best first."""
    fits = [first_fit(likelihood, EXPONENTIAL)]
    for done, shape in enumerate(_LADDER[1:], 1):
        progress.advance("Choosing a model", done / 16)
        shifts = ([0.0, -0.3], [0.7, -0.8], [0.0, -1.4], [-2.0, -0.6])
        starts = [fits[0].codes + np.pad(shift, (0, len(fits[0].codes) - 2)) for shift in shifts]
        starts.append(fits[-1].codes)
        fits.append(fit_shapes(likelihood, (shape,), ROUND, starts))
    # A field of several scales must be known as one before anisotropy is judged. On survey lines,
    # a single shape would put the scales' difference down to direction.
    best = min(fits, key=_penalised)
    if likelihood.has_depth:
        best = _layered(likelihood, best, fits)
    while len(best.shapes) < _MOST_NESTED + likelihood.has_depth:
        progress.advance("Choosing a model", 0.25 * len(best.shapes))
        fits += [_nested(likelihood, best, shape) for shape in (_SPHERICAL, _SMOOTH)]
        deeper = min(fits[-2:], key=_penalised)
        if _penalised(deeper) > _penalised(best) - _CLEAR_GAIN:
            break
        best = _reshaped(likelihood, deeper, fits)
    return sorted(fits, key=_penalised)


def _layered(likelihood: Likelihood, fit: Candidate, fits: list[Candidate]) -> Candidate:
    """The fit with what all holes share at a level, and what a hole shares at all levels.

    Each is kept only if it is clearly likelier.
    """
    for only in ("vertical", "horizontal"):
        nugget, ranges, shares, verticals = _split(fit)
        starts = [
            np.r_[nugget, math.log(length), ranges, share, shares, likelihood.cubic, verticals]
            for length in (0.03, 0.2, 1.0)
            for share in (-1.5, 0.5)
        ]
        shapes = (replace(EXPONENTIAL, only=only), *fit.shapes)
        fits.append(fit_shapes(likelihood, shapes, fit.stretches, starts))
        if _penalised(fits[-1]) < _penalised(fit) - _CLEAR_GAIN:
            fit = fits[-1]
    return _reshaped(likelihood, fit, fits) if len(fit.shapes) > 1 else fit


def _patchy(likelihood: Likelihood, fit: Candidate) -> list[Candidate]:
    """Smooth patches a few samples wide, over a long structure, under the anisotropy of `fit`.

    In the plane a short spherical leads the search there, and round barriers its stand-in does not.
    """
    if likelihood.dimensions <= _SPHERICAL.family.dimensions:
        return []
    shorter = np.log(likelihood.spacing * np.array([1.5, 2.5]))
    starts = [np.array([-3.5, length, -0.7, -1.2]) for length in shorter]
    return [fit_shapes(likelihood, (_LADDER[-1], _SMOOTH), fit.stretches[:1], starts)]


def _split(fit: Candidate) -> list[Array]:
    """Its codes for the nugget, the ranges, the shares and any vertical stretches."""
    return np.split(fit.codes, [1, 1 + len(fit.shapes), 2 * len(fit.shapes)])


def _nested(likelihood: Likelihood, fit: Candidate, shape: Structure) -> Candidate:
    """The fit with one more shape, of a longer range."""
    nugget, ranges, shares, verticals = _split(fit)
    moves = np.array([not item.only for item in fit.shapes])
    starts = [
        np.r_[
            nugget - 0.5,
            ranges - gap * moves,
            ranges[-1] + rise - gap,
            np.r_[shares, 0.0] + share,
            verticals,
            verticals[-1:],
        ]
        for gap, rise, share in (
            (0.3, 1.5, -0.5),
            (1.3, 1.5, -0.5),
            (1.0, 2.0, -2.0),
            (2.0, 2.3, -3.0),
        )
    ]
    return fit_shapes(likelihood, (*fit.shapes, shape), fit.stretches, starts)


def _reshaped(likelihood: Likelihood, fit: Candidate, fits: list[Candidate]) -> Candidate:
    """The fit with each shape in turn made smoother, or else rougher, while that is likelier."""
    for index in range(len(fit.shapes)):
        for way in (1, -1):
            before = fit
            # A Gaussian would carry slopes across gaps, so it may only be the shortest.
            only = fit.shapes[index].only
            while (
                0
                <= (rung := _LADDER.index(replace(fit.shapes[index], only="")) + way)
                < len(_LADDER) - (index > 0 or only != "")
            ):
                shape = replace(_LADDER[rung], only=only)
                shapes = (*fit.shapes[:index], shape, *fit.shapes[index + 1 :])
                shift = np.eye(len(fit.codes))[1 + index] * way
                starts = [fit.codes, fit.codes - 0.5 * shift, fit.codes - shift]
                fits.append(fit_shapes(likelihood, shapes, fit.stretches, starts))
                if _penalised(fits[-1]) >= _penalised(fit):
                    break
                fit = fits[-1]
            if fit is not before:
                break
    return fit


def anisotropic_fit(likelihood: Likelihood, isotropic: Candidate) -> Candidate:
    """The same shapes with their anisotropy estimated too."""
    return fit_shapes(likelihood, isotropic.shapes, ROUND, [isotropic.codes], free_stretch=True)


def _penalised(fit: Candidate) -> float:
    penalty = _NESTING_PENALTY * (len(fit.shapes) - 1)
    penalty += _ANISOTROPY_PENALTY * (len(fit.stretches) - 1)
    return fit.score + penalty + _GAUSSIAN_PENALTY * (fit.shapes[0].shape == "gaussian")


def _turned_fits(likelihood: Likelihood, fits: list[Candidate]) -> list[Candidate]:
    """The best of the isotropic fits again, under whatever anisotropy the evidence supports."""
    turned = anisotropic_fit(likelihood, fits[0])
    evidence = special.expit((fits[0].score - turned.score - _ANISOTROPY_PENALTY) / 2)
    stretch = turned.stretches[0].shrunk(evidence)
    if stretch.ratio >= _NEARLY_ROUND:
        return fits
    progress.advance("Choosing a model", 0.85)
    if likelihood.count > EXACT_UP_TO and not likelihood.has_depth:
        # The passes of a harvester or a survey leave stripes, which say nothing of longer scales.
        nested = turned if len(turned.shapes) > 1 else _nested(likelihood, turned, _SPHERICAL)
        each = nested.stretches * len(nested.shapes)
        own = fit_shapes(likelihood, nested.shapes, each, [nested.codes], free_stretch=True)
        # This much freedom can buy a fit at short range with a sill out of all proportion.
        is_sound = own.sill < _MOST_SILL * likelihood.scale**2
        if is_sound and _penalised(own) < _penalised(turned) - _CLEAR_GAIN:
            return [own]
    close = [fit for fit in fits if fit.score < fits[0].score + 15][:_MOST_TURNED]
    alike = {len(turned.shapes): [turned.codes]}
    return [
        fit_shapes(likelihood, fit.shapes, (stretch,), [fit.codes, *alike.get(len(fit.shapes), [])])
        for fit in close
    ]


def blended_model(survey: Survey) -> Model:
    """The likelihood-weighted sum of the best fits."""
    likelihood = survey.likelihood
    fits = isotropic_fits(likelihood)
    count = min(likelihood.count, hole_count(survey.scores.samples))
    if count >= FEWEST_FOR_ANISOTROPY and not on_one_line(survey.scores.coordinates[:, :2]):
        progress.advance("Choosing a model", 0.75)
        fits = _turned_fits(likelihood, fits)
    fits = sorted(fits + _patchy(likelihood, fits[0]), key=_penalised)[:_MOST_BLENDED]
    weights = special.softmax([-_penalised(fit) / (2 * _TEMPERATURE) for fit in fits])
    weights = weights[weights >= _LEAST_WEIGHT]
    # Every structure slows the map, so the least likely fits go until few enough are left.
    while True:
        models = [
            fit.model(likelihood) * (weight / weights.sum())
            for fit, weight in zip(fits, weights, strict=False)
        ]
        structures = _merged([item for model in models for item in model.continuous])
        if len(structures) <= _MOST_STRUCTURES:
            return Model((Structure("nugget", sum(model.nugget for model in models)), *structures))
        weights = weights[:-1]


def _merged(structures: list[Structure]) -> list[Structure]:
    """The structures by rising range, with those that differ only a little in it made one."""
    merged: list[Structure] = []
    for item in sorted(structures, key=lambda item: item.range or 0):
        twin = next((other for other in merged if _are_alike(other, item)), None)
        if twin is None:
            merged.append(item)
            continue
        # This mean of the ranges keeps the rise from the origin, on which kriging depends most.
        power, sill = item.family.origin_power(item.parameter or 0.0), twin.sill + item.sill
        rise = sum(part.sill / (part.range or 1) ** power for part in (twin, item))
        flatness = twin.vertical_ratio ** (twin.sill / sill) * item.vertical_ratio ** (
            item.sill / sill
        )
        merged[merged.index(twin)] = replace(
            item, sill=sill, range=(sill / rise) ** (1 / power), vertical_ratio=flatness
        )
    return sorted(merged, key=lambda item: item.range or 0)


def _are_alike(shorter: Structure, longer: Structure) -> bool:
    if shorter.only != longer.only:
        return False
    flatness = longer.vertical_ratio
    same_kind = replace(shorter, sill=longer.sill, range=longer.range, vertical_ratio=flatness)
    return (
        same_kind == longer
        and (longer.range or 0) < _ALIKE_RANGES * (shorter.range or 0)
        and 1 / _ALIKE_RANGES < flatness / shorter.vertical_ratio < _ALIKE_RANGES
    )
