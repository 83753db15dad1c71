"""Whether samples differ between zones by more than neighbours that are alike would by chance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special, stats
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from ..runtime.seeding import shuffled
from ..variograms.fitting.lags import PairLags
from ..variograms.fitting.nested import first_fit
from ..variograms.models.model import Model

FEWEST_SAMPLES, LEVEL = 12, 0.05
_MOST_SAMPLES, _NEIGHBOURS = 1_500, 6
_CLEAR = 3.0  # standard errors


class Difference(NamedTuple):
    """The chance of zones so unlike by luck, and the `alike` pairs that are next to each other."""

    p_value: float
    alike: list[tuple[int, int]]


def _scores(values: Array) -> Array:
    """Normal scores, so that a few high values decide nothing."""
    scores = special.ndtri((stats.rankdata(values) - 0.5) / len(values))
    return (scores - scores.mean()) / scores.std()


def _neighbours(points: Array) -> Array:
    return cKDTree(points).query(points, _NEIGHBOURS + 1)[1][:, 1:]


def is_made_from(points: Array, values: Array, mapped: Array) -> bool:
    """Whether a map, read at some samples, has their mean and follows their noise."""
    near = _neighbours(points)
    own, its = (it - it[near].mean(axis=1) for it in (values, mapped))
    follows = own @ its > _CLEAR * np.sqrt(own**2 @ its**2)
    return bool(follows and abs(mapped.mean() - values.mean()) < values.std() / 2)


def _chance_of_no_pattern(points: Array, scores: Array) -> float:
    """By Moran's I among near neighbours."""
    rows = np.repeat(np.arange(len(points)), _NEIGHBOURS)
    first, second = np.unique(np.sort([rows, _neighbours(points).ravel()], axis=0), axis=1)
    excess = np.mean(scores[first] * scores[second]) + 1 / (len(points) - 1)
    return float(special.ndtr(-excess * np.sqrt(len(first))))


def _model(points: Array, scores: Array, design: Array) -> Model:
    lags = PairLags(points, scores, np.linalg.qr(design)[0])
    return first_fit(lags).model()


def _covariances(model: Model, first: Array, second: Array) -> Array:
    return model.sill - model.semivariance(cdist(first, second))


def _judged(means: Array, covariance: Array, freedom: float, zones: Sequence[int]) -> Difference:
    """Wald's test of the steps from each zone to the next."""
    steps = np.diff(np.eye(len(means)), axis=0)
    gaps, errors = steps @ means, steps @ covariance @ steps.T
    statistic = gaps @ np.linalg.lstsq(errors, gaps, rcond=None)[0] / len(gaps)
    each = special.fdtrc(1, freedom, gaps**2 / np.diag(errors).clip(1e-300))
    alike = [(zones[it], zones[it + 1]) for it in np.flatnonzero(each > LEVEL).tolist()]
    return Difference(float(special.fdtrc(len(gaps), freedom, statistic)), alike)


def of_other_samples(points: Array, values: Array, zone: Array) -> Difference:
    """For samples that had no part in the zones: their means, with correlated errors."""
    rows = np.sort(shuffled(len(points))[:_MOST_SAMPLES])
    points, scores, zones = points[rows], _scores(values[rows]), np.unique(zone[rows])
    design = 1.0 * np.equal.outer(zone[rows], zones)
    with single_threaded_blas():
        covariances = _covariances(_model(points, scores, design), points, points)
    weights = design / design.sum(axis=0)
    # As many independent samples would say as much of the variance.
    within = covariances - design @ (weights.T @ covariances)
    freedom = np.trace(within) ** 2 / (within * within.T).sum()
    means, errors = scores @ weights, weights.T @ covariances @ weights
    return _judged(
        means, errors, max(freedom / _doubt(errors, design, covariances), 2.0), zones.tolist()
    )


def _doubt(errors: Array, design: Array, covariances: Array) -> float:
    """How far correlation inflates the errors of the means. That part is the least well known."""
    return max(float(np.mean(np.diag(errors) * design.sum(axis=0)) / covariances[0, 0]), 1.0)


def of_own_samples(points: Array, values: Array, places: Sequence[Array]) -> Difference:
    """For samples that a map was made from, given some `places` in each zone.

    The zones were drawn round their high and low values, so their means differ even if they are
    noise. Kriging gives the zones' true means instead, and the samples must show a pattern at all.
    """
    rows = np.sort(shuffled(len(points))[:_MOST_SAMPLES])
    of_noise = _chance_of_no_pattern(points, scores := _scores(values))
    points, scores, ones = points[rows], scores[rows], np.ones((len(rows), 1))
    with single_threaded_blas():
        model = _model(points, scores, ones)
    toward = np.column_stack([_covariances(model, points, it).mean(axis=1) for it in places])
    between = [[_covariances(model, one, other).mean() for one in places] for other in places]
    matrix = np.block([[_covariances(model, points, points), ones], [ones.T, np.zeros((1, 1))]])
    weights = np.linalg.solve(matrix, sides := np.vstack([toward, np.ones(len(places))]))
    errors = np.array(between) - weights.T @ sides
    found = _judged(scores @ weights[:-1], errors, len(rows) - len(places), range(len(places)))
    return found._replace(p_value=max(found.p_value, of_noise))
