"""Weighted draws of the models that the samples allow, by importance sampling.

Each shape that fits nearly as well as the best has its share, as a spherical and an exponential
fit to the same samples can differ twofold in range. The prior on the sill has no part here: it
picks one of many equally good models, and is no evidence against the rest.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ...runtime import progress
from ...runtime.arrays import Array
from ...runtime.seeding import SEED
from .kernel import Kernel
from .lags import PairLags
from .nested import Nested

_MOST_SHAPES, _WITHIN, _LEAST_SHARE = 4, 10.0, 0.03
_SOFTER_FROM, _SOFTENING, _SOFTEST = 50, 0.15, 1.4  # set on simulated fields
_PAIRS_IN_ALL, _DRAWS = 16_000_000, (120, 480)
_FREEDOM = 4  # of the Student's t that proposes draws, whose tails must outlast the likelihood's
_STEP = 0.15  # long enough to pass over the ripples in a spherical shape's likelihood
_LEAST_CURVATURE = 0.5  # that of the widest prior


def plausible_fits(lags: PairLags, fits: Sequence[Nested]) -> tuple[list[Nested], Array]:
    """Draws near the first of the ranked `fits`, and their weights.

    If it has one structure more than a close rival, the rival has its share too.
    """
    best, softness = fits[0], _softness(lags.likelihood.count)
    close = [it for it in fits if _zonal(it) == _zonal(best) and it.score < best.score + _WITHIN]
    counts = len(best.shapes), len(best.shapes) - 1
    kinds = [
        alike for count in counts if (alike := [it for it in close if len(it.shapes) == count])
    ]
    kinds = [alike for alike in kinds if len(alike[0].shapes) > len(_zonal(best))]
    shares = special.softmax([-alike[0].cost / 2 / softness for alike in kinds])
    draws, weights = [], []
    for alike, share in zip(kinds, shares, strict=True):
        if share >= _LEAST_SHARE:
            own, own_weights = _of_one_kind(lags, alike, share, softness)
            draws += own
            weights += list(share * own_weights)
    return draws, np.array(weights) / sum(weights)


def _softness(count: int) -> float:
    """What deviances are divided by. With more samples they lean more on the exact shape."""
    return min(1 + _SOFTENING * math.log(max(count / _SOFTER_FROM, 1)), _SOFTEST)


def _zonal(fit: Nested) -> list[str]:
    return [shape.only for shape in fit.shapes if shape.only]


def _of_one_kind(
    lags: PairLags, fits: list[Nested], share_of_all: float, softness: float
) -> tuple[list[Nested], Array]:
    """Draws from ranked fits that have one number of structures."""
    is_turned = any(item.ratio < 1 for item in fits[0].stretches)
    rivals: dict[object, Nested] = {}
    for fit in fits:
        if len(rivals) < _MOST_SHAPES:
            rivals.setdefault(fit.shapes, fit)
    peaks = [fit.refitted(lags=lags, turns=is_turned) for fit in rivals.values()]
    shares = special.softmax([-peak.score / 2 / softness for peak in peaks])
    total = share_of_all * np.clip(_PAIRS_IN_ALL / lags.likelihood.pairs.shape[1], *_DRAWS)
    draws, logs = [], []
    for number, (peak, share) in enumerate(zip(peaks, shares, strict=True)):
        progress.advance("Finding how sure the model is", number / len(peaks))
        if share >= _LEAST_SHARE:
            own, own_logs = _around(peak, math.ceil(total * share / 2) + 8, softness)
            draws += own
            logs += own_logs
    return draws, special.softmax(logs)


def laplace_root(peak: Kernel, softness: float) -> tuple[Array, float]:
    """A root of the covariance 2 H^-1 of its vector, where H is the curvature of its score.

    With it comes the log of its determinant. The deviance is first divided by `softness`.
    """
    at, vector = peak.scorer(), peak.vector
    free, gradient = np.eye(len(vector))[np.less(*peak.bounds.T)], at(vector)[1]()
    rows = np.array([at(vector + _STEP * way)[1]() - gradient for way in free]) @ free.T / _STEP
    curvatures, axes = np.linalg.eigh((rows + rows.T) / 2)
    widths = np.sqrt(2 * softness / curvatures.clip(_LEAST_CURVATURE))
    # The symmetric root does not depend on the signs that rounding gives the axes.
    return (axes * widths) @ axes.T @ free, float(np.log(widths).sum())


def _around(peak: Nested, pairs: int, softness: float) -> tuple[list[Nested], list[float]]:
    """Draws in mirrored pairs about a peak, and the logs of their weights."""
    (root, volume), (low, high), at = laplace_root(peak, softness), peak.bounds.T, peak.scorer()
    size, random = len(root), np.random.RandomState(SEED)
    steps = random.standard_normal((pairs, size))
    steps /= np.sqrt(random.chisquare(_FREEDOM, (pairs, 1)) / _FREEDOM)
    steps = np.vstack([np.zeros(size), steps, -steps])
    vectors, volume = (
        peak.vector + (1 + 1 / size) * steps @ root,
        volume + size * math.log1p(1 / size),
    )
    rarities = (_FREEDOM + size) / 2 * np.log1p((steps**2).sum(axis=1) / _FREEDOM)
    inside = ((vectors >= low - 1e-9) & (vectors <= high + 1e-9)).all(axis=1)
    draws = [at(vector)[0] for vector in vectors[inside]]
    logs = rarities[inside] - np.array([draw.score for draw in draws]) / 2 / softness
    return draws, list(logs + volume - math.log(len(steps)))
