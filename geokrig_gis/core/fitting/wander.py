"""What batches disagree by once their offsets are out, as when each has its own error of position.

It shows only where they meet: there, one batch is kriged at the samples of another.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
from scipy import special
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..data.observations import Observations
from ..data.targets import Targets
from ..runtime.arrays import Array
from ..runtime.progress import checkpoint
from ..solving.assembly import assemble
from ..solving.searching.search import Search
from ..space.surface import FLAT_MAP, Surface
from ..terms.drift import Drift
from ..variograms.models.model import Model
from .solvers import new_solver

_MOST_ASKED, _MOST_TESTS, _FEWEST_TESTS, _NEIGHBOURS = 5_000, 600, 20, 16

# Errors along one seam are alike, so they count for less than their number.
_CLEAR_GAIN, _CLEAR_RATIO = 12.0, 1.6
_LARGEST_SQUARE = 12.0  # of a standardised error
_MOST_HIDDEN = 0.8
_WAVES = 64


class Wander(NamedTuple):
    """The `variance` of each batch's own smooth error, and about how far that stays alike."""

    variance: float = 0.0
    reach: float = 1.0
    surface: Surface = FLAT_MAP

    def between(self, points: Array) -> Array:
        """Its covariances among the points of an area."""
        plan = self.surface.plan_of(points)
        return self.variance * np.exp(-cdist(plan, plan) / self.reach)

    def loadings(self, points: Array) -> Array:
        """Waves whose products come close to those covariances, at any number of points."""
        # Even quantiles of the exponential's spectrum, in directions a golden angle apart.
        shares = (np.arange(_WAVES) + 0.5) / _WAVES
        numbers = np.sqrt(shares**-2 - 1) / self.reach
        angles = np.pi * (3 - np.sqrt(5)) * np.arange(_WAVES)
        waves = numbers * np.array([np.cos(angles), np.sin(angles)])
        if self.surface.is_curved:
            # The spectrum is Cauchy's, so given two parts of a wave the third is Student's t.
            thirds = special.stdtrit(3, (np.arange(_WAVES) * np.sqrt(2) + 0.5) % 1)
            waves = np.vstack([waves, thirds / (shares * self.reach * np.sqrt(3))])
        phases = self.surface.plan_of(points) @ waves
        return np.sqrt(self.variance / _WAVES) * np.hstack([np.cos(phases), np.sin(phases)])


def wander_of(scores: Observations, levelled: Array, model: Model) -> Wander:
    """That of scores in batches, whose values less the offsets and the drift are `levelled`."""
    members, plan = cast(Array, scores.members), scores.space.surface.plan_of(scores.coordinates)
    batch = np.where(members.max(axis=1) > 0.999, members.argmax(axis=1), -1)
    asked = scores.sites.some_rows(_MOST_ASKED)
    plain = replace(scores, values=levelled, members=None, offsets=None, groups=None)
    found, reaches, seams = [], [], dict[tuple[int, int], Array]()
    for number in np.unique(batch[batch >= 0]).tolist():
        checkpoint()
        own, others = np.flatnonzero(batch == number), asked[~np.isin(batch[asked], (number, -1))]
        if len(own) <= _NEIGHBOURS // 2 or len(others) == 0:
            continue
        reaches.append(float(np.sqrt(plan[own].var(axis=0).sum())))
        tree = cKDTree(scores.coordinates[own], balanced_tree=False)
        some = tree.data[:: 1 + len(own) // _MOST_TESTS]
        # A test is no farther from the batch than a sample is from its eighth nearest in it.
        close = np.median(tree.query(some, [1 + _NEIGHBOURS // 2])[0])
        gaps = tree.query(scores.coordinates[others], distance_upper_bound=close)[0]
        tests = others[np.argsort(gaps, kind="stable")[: min(np.isfinite(gaps).sum(), _MOST_TESTS)]]
        if len(tests):
            found.append(_errors(plain, own, tests, model))
            for other in np.unique(batch[tests]).tolist():
                seams.setdefault(
                    (min(number, other), max(number, other)), plan[tests[batch[tests] == other]]
                )
    if not found:
        return Wander()
    squares, variances = np.hstack(found)
    squares, variances = (it[np.isfinite(squares) & (variances > 0)] for it in (squares, variances))
    if len(squares) < _FEWEST_TESTS:
        return Wander()
    # The closer tests can tell most, and a spike among them must not decide.
    closer = variances <= np.median(variances)
    if np.minimum(squares / variances, _LARGEST_SQUARE)[closer].mean() < _CLEAR_RATIO:
        return Wander()
    added = np.r_[0, squares.mean() * np.geomspace(1e-3, 3, 200)]
    totals = variances + added[:, None]
    deviances = (np.log(totals) + squares / totals).sum(axis=1)
    if deviances[0] - deviances.min() < _CLEAR_GAIN:
        return Wander()
    wander = Wander(1.0, float(np.median(reaches)) or 1.0, scores.space.surface)
    # The two batches of a test both err.
    return wander._replace(variance=float(added[deviances.argmin()]) / 2 * _unseen(wander, seams))


def _unseen(unit: Wander, seams: Mapping[tuple[int, int], Array]) -> float:
    """The whole error over the part that the seams show, for a wander of variance 1.

    Its mean along a seam passed for a difference of offsets. So that is not seen, and is handed on
    to the batches beyond, as in a line of levelling.
    """
    size = max(map(max, seams)) + 1
    shares = np.array([unit.between(points).mean() for points in seams.values()])
    links = np.eye(size)[[one for one, _ in seams]] - np.eye(size)[[other for _, other in seams]]
    handed_on = np.trace(np.linalg.pinv(links.T @ (links / (2 * shares[:, None])))) / size
    hidden = np.average(shares, weights=[len(points) for points in seams.values()])
    return float((1 + handed_on) / (1 - min(hidden, _MOST_HIDDEN)))


def _errors(scores: Observations, own: Array, tests: Array, model: Model) -> Array:
    """The squared errors of kriging some rows from others, and what the model expects of them."""
    system, offset, scale = assemble(scores.take(own), model, Drift.of_trend(scores.space))
    solution = new_solver(system, Search(_NEIGHBOURS)).solve(
        Targets(scores.coordinates[tests]), None, None
    )
    errors = scores.values[tests] - solution.estimates[0, 0] - offset
    known = 0.0 if scores.errors is None else scores.errors[tests]
    return np.array([errors**2, solution.variance[0] * scale + known])
