"""Whether the layers that holes pass through are tilted, and how."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import optimize
from scipy.spatial import cKDTree

from ...data.samples import hole_count
from ...runtime.arrays import Array
from ...runtime.seeding import shuffled
from ...space.depth.holes import hole_positions
from ...space.distances import Ellipsoid
from ...space.spacing import nearest_distances, on_one_line
from .lags import PairLags
from .nested import Nested, first_fit
from .selection import anisotropic_fit
from .survey import SurveyInSpace

_FEWEST_HOLES, _FEWEST_IN_A_HOLE, _MOST_POINTS, _MOST_PAIRS, _POLES = 6, 3, 2_000, 30_000, 600
_REACH, _HALF_ANGLE = 3.0, 0.12  # in spacings of the holes, and in radians from a plane
_LEAST_DIP = 3.0  # degrees
# In deviance. The first is what a rough direction may lack, and the second allows for the search.
_WORTH_REFINING, _CLEAR_GAIN = 5.0, 14.0


def with_dip(survey: SurveyInSpace) -> SurveyInSpace:
    """The survey in the frame of its layers, if tilted ones are clearly the likelier."""
    lags = survey.lags
    if not lags.has_depth or (pole := _most_alike(survey)) is None:
        return survey
    level, fit = first_fit(lags), first_fit(lags.tilted(_tilt(pole)))
    if fit.score > level.score + _WORTH_REFINING:
        return survey
    for step in (0.08, 0.02):
        pole = _refined(lags, fit, pole, step)
        fit = fit.refitted(lags=lags.tilted(_tilt(pole)))
    is_clear = abs(_tilt(pole).dip) >= _LEAST_DIP and fit.score < level.score - _CLEAR_GAIN
    if not is_clear or fit.score > anisotropic_fit(level).score - _CLEAR_GAIN:
        return survey
    return replace(survey, lags=fit.lags)


def _tilt(pole: Array) -> Ellipsoid:
    """Of the plane at right angles to a vector. Its major axis points up the slope."""
    east, north, up = pole * (1 if pole[2] >= 0 else -1)
    azimuth, dip = math.atan2(-east, -north), math.atan2(math.hypot(east, north), up)
    return Ellipsoid(round(math.degrees(azimuth), 1) % 360, 1.0, dip=round(math.degrees(dip), 1))


def _most_alike(survey: SurveyInSpace) -> Array | None:
    """The pole of the plane in which neighbouring holes differ least, if they could show one."""
    scores = survey.scores
    count, holes = hole_count(scores.samples), scores.groups
    if holes is None or not _FEWEST_HOLES <= count <= len(scores) / _FEWEST_IN_A_HOLE:
        return None
    plan = hole_positions(scores.coordinates, holes)[0]
    spacing = float(np.median(nearest_distances(plan, _MOST_POINTS)))
    if on_one_line(plan) or np.ptp(scores.coordinates[:, 2]) < _HALF_ANGLE * spacing:
        return None
    from scipy import stats  # which takes longer to load than most surveys do to fit

    rows = shuffled(len(scores))[:_MOST_POINTS]
    points, ranks = scores.coordinates[rows], stats.rankdata(survey.shown[rows])
    pairs = cKDTree(points).query_pairs(_REACH * spacing, output_type="ndarray")
    pairs = pairs[holes[rows[pairs[:, 0]]] != holes[rows[pairs[:, 1]]]]
    if len(pairs) < _POLES:
        return None
    one, other = pairs[shuffled(len(pairs))[:_MOST_PAIRS]].T
    lags, squares = points[one] - points[other], (ranks[one] - ranks[other]) ** 2
    lengths = np.linalg.norm(lags, axis=1)
    # Near pairs are alike in any plane, so only what their distance does not explain counts.
    squares -= np.polyval(np.polyfit(lengths / spacing, squares, 1), lengths / spacing)
    ways = (lags / (_HALF_ANGLE * lengths[:, None])).astype(np.float32)
    up, turn = 1 - np.arange(_POLES) / _POLES, np.pi * (3 - np.sqrt(5)) * np.arange(_POLES)
    poles = np.column_stack(
        [np.sqrt(1 - up**2) * np.sin(turn), np.sqrt(1 - up**2) * np.cos(turn), up]
    )
    evidence = []
    for some in np.array_split(poles.astype(np.float32), _POLES // 50):
        weights = (1 - (some @ ways.T) ** 2).clip(0)
        evidence += list(weights @ squares.astype(np.float32) / np.sqrt(weights.sum(axis=1) + 1))
    return poles[np.argmin(evidence)]


def _refined(lags: PairLags, fit: Nested, pole: Array, step: float) -> Array:
    sideways = _tilt(pole).metric()[:, :2]

    def score(shift: Array) -> float:
        return replace(fit, lags=lags.tilted(_tilt(pole + sideways @ shift))).fitted(steps=0).score

    options = {
        "initial_simplex": step * np.eye(3, 2, -1),
        "xatol": step / 4,
        "fatol": 0.5,
        "maxfev": 25,
    }
    shift = optimize.minimize(score, np.zeros(2), method="Nelder-Mead", options=options).x
    return (pole := pole + sideways @ shift) / np.linalg.norm(pole)
