"""The nested kernels that are worth trying, ranked so that the simplest that fits comes first."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy import special

from ...runtime import progress
from ...runtime.arrays import Array
from ..models.structure import Structure
from .kernel import KernelSearch
from .lags import EXACT_UP_TO, PairLags
from .nested import ANISOTROPY_PENALTY, EXPONENTIAL, Nested, Stretch, first_fit

_SPHERICAL = Structure("spherical", range=1)
_SMOOTH = Structure("matern", range=1, parameter=1.5)
_LADDER = (
    EXPONENTIAL,
    _SPHERICAL,
    _SMOOTH,
    Structure("matern", range=1, parameter=2.5),
    Structure("gaussian", range=1),
)  # from rough to smooth
_MOST_NESTED, _MOST_TURNED = 2, 5
_CLEAR_GAIN = 2.0
_NEARLY_ROUND = 0.8  # a milder anisotropy changes no map enough to be worth reporting
_ROUND_AT_EVERY_SCALE = 0.92


def isotropic_fits(lags: PairLags) -> list[Nested]:
    """The fits of each single shape and of nested ones, best first."""
    search = KernelSearch(first := (last := first_fit(lags)))
    shifts = np.pad(
        [[0.0, -0.3], [0.7, -0.8], [0.0, -1.4], [-2.0, -0.6]], ((0, 0), (0, int(lags.has_depth)))
    )
    for done, shape in enumerate(_LADDER[1:], 1):
        progress.advance("Choosing a model", done / 16)
        last = first.refitted([*first.parameters + shifts, last.parameters], shapes=(shape,))
        search.offer(last)
    # A field of several scales must be known as one before anisotropy is judged. On survey lines,
    # a single shape would put the scales' difference down to direction.
    if lags.has_depth:
        _layer(search)
    most = _MOST_NESTED + (lags.likelihood.count > EXACT_UP_TO) + lags.has_depth
    while len(search.best.shapes) < most:
        progress.advance("Choosing a model", 0.25 * len(search.best.shapes))
        if not search.offer(*(_nested(search.best, shape) for shape in (_SPHERICAL, _SMOOTH))):
            break
        _reshape(search)
    return search.ranked


def _layer(search: KernelSearch[Nested]) -> None:
    """Offer what all holes share at a level, and what a hole shares at all levels."""
    for only in ("vertical", "horizontal"):
        nugget, ranges, shares, verticals = _split(fit := search.best)
        starts = [
            np.r_[nugget, math.log(length), ranges, share, shares, fit.lags.cubic, verticals]
            for length in (0.03, 0.2, 1.0)
            for share in (-1.5, 0.5)
        ]
        search.offer(fit.refitted(starts, shapes=(replace(EXPONENTIAL, only=only), *fit.shapes)))
    if len(search.best.shapes) > 1:
        _reshape(search)


def _planetary(fit: Nested) -> list[Nested]:
    """Rough eddies a few samples wide, over smooth belts as long as the globe is round.

    The two can be a hundred times apart in range, which is beyond what nesting reaches. If they
    suit, a scale between them is tried too.
    """
    if not fit.lags.surface.is_wide or fit.likelihood.count <= EXACT_UP_TO:
        return []
    starts = [
        np.array([fit.parameters[0] - 0.5, math.log(fit.lags.spacing * spacings), belts, share])
        for spacings, belts, share in itertools.product((3, 10, 30), (-0.5, 0.5), (-4, -2))
    ]
    stretches: tuple[Stretch, ...] = (Stretch(), fit.stretches[-1])
    two = fit.refitted(starts, shapes=(EXPONENTIAL, _SMOOTH), stretches=stretches, turns=True)
    if two.cost > fit.cost - _CLEAR_GAIN:
        return []
    nugget, short, long, share = two.parameters
    starts = [
        np.array([nugget, short - less, short + part * (long - short), long, share - 0.3, middle])
        for less, part, middle in itertools.product((0, 0.5), (0.3, 0.6), (share - 1, share + 0.5))
    ]
    shapes, stretches = (*two.shapes, _SMOOTH), (*two.stretches, two.stretches[-1])
    return [two, fit.refitted(starts, shapes=shapes, stretches=stretches, turns=True)]


def _split(fit: Nested) -> list[Array]:
    """Its parameters for the nugget, the ranges, the shares and any vertical stretches."""
    return np.split(fit.parameters, [1, 1 + len(fit.shapes), 2 * len(fit.shapes)])


def _nested(fit: Nested, shape: Structure) -> Nested:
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
    return fit.refitted(starts, shapes=(*fit.shapes, shape))


def _reshape(search: KernelSearch[Nested]) -> None:
    """Offer each shape in turn made smoother, or else rougher, while that is likelier."""

    def climb(index: int, way: int) -> bool:
        fit, only = search.best, search.best.shapes[index].only
        rung = _LADDER.index(replace(fit.shapes[index], only="")) + way
        # A Gaussian would carry slopes across gaps, so it may only be the shortest.
        if not 0 <= rung < len(_LADDER) - (index > 0 or only != ""):
            return False
        shapes = (*fit.shapes[:index], replace(_LADDER[rung], only=only), *fit.shapes[index + 1 :])
        shift = np.eye(len(fit.parameters))[1 + index] * way
        starts = [fit.parameters - share * shift for share in (0, 0.5, 1)]
        if is_better := search.offer(fit.refitted(starts, shapes=shapes)):
            climb(index, way)
        return is_better

    for index in range(len(search.best.shapes)):
        if not climb(index, 1):
            climb(index, -1)


def anisotropic_fit(isotropic: Nested) -> Nested:
    """The same shapes with their anisotropy estimated too."""
    return isotropic.refitted(turns=True)


def supported_stretch(isotropic: Nested) -> tuple[Nested, Stretch]:
    """The anisotropic fit, and its stretch shrunk as far as the evidence for it is weak."""
    turned = anisotropic_fit(isotropic)
    evidence = special.expit((isotropic.score - turned.score - ANISOTROPY_PENALTY) / 2)
    return turned, turned.stretches[0].shrunk(evidence)


def _turned_fits(fits: list[Nested]) -> list[Nested]:
    """The best of the isotropic fits again, under whatever anisotropy the evidence supports."""
    turned, stretch = supported_stretch(fits[0])
    if stretch.ratio >= _ROUND_AT_EVERY_SCALE:
        return fits
    progress.advance("Choosing a model", 0.85)
    if turned.likelihood.count > EXACT_UP_TO and not turned.lags.has_depth:
        # The passes of a harvester or a survey leave stripes, which say nothing of longer scales.
        nested = turned if len(turned.shapes) > 1 else _nested(turned, _SPHERICAL)
        each = nested.stretches * len(nested.shapes)
        own = nested.refitted(stretches=each, turns=True)
        if own.cost < turned.cost - _CLEAR_GAIN:
            return [own]
    if stretch.ratio >= _NEARLY_ROUND:
        return fits
    close = [fit for fit in fits if fit.score < fits[0].score + 15][:_MOST_TURNED]
    alike = {len(turned.shapes): [turned.parameters]}
    return [
        fit.refitted([fit.parameters, *alike.get(len(fit.shapes), [])], stretches=(stretch,))
        for fit in close
    ]


def likeliest_fits(fits: list[Nested], *, can_turn: bool) -> list[Nested]:
    """The fits that were tried, best first, from the isotropic ones."""
    if can_turn:
        progress.advance("Choosing a model", 0.75)
        fits = _turned_fits(fits)
        fits += _planetary(fits[0])
    return KernelSearch(*fits).ranked
