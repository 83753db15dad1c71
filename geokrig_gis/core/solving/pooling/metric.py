"""The coordinates in which a model is most nearly the same in all directions."""

from __future__ import annotations

import numpy as np

from ...runtime.arrays import Array
from ...space.distances import lengths
from ..covariance import Covariance

_FLATTEST = 0.1
# Pools that span the same layers err alike, which their variances do not know. So they are thin.
_THINNER = 6.0
_NEAR = 1 / 30  # of the survey's size


def mean_metric(covariance: Covariance, points: Array) -> Array:
    """The structures' anisotropies, each counted as far as it sets near places apart.

    `points` are centred. The symmetric root that is returned has no axes of its own, which
    rounding could turn or swap. With barriers, groups and boxes are those of the map.
    """
    space = covariance.space
    if not space.is_straight or not any(
        it.anisotropy for item, _ in covariance.terms for it in item.parts
    ):
        return space.located(np.eye(space.width)) @ space.surface.own_axes(space.located(points))
    if space.vertical is not None:
        return _with_depth(covariance, points)
    lags, tensor = np.eye(2) * (lengths(points).max() or 1.0) * _NEAR, np.zeros((2, 2))
    for structure, sills in covariance.terms:
        own = structure.metric() @ structure.metric().T
        tensor += own / np.trace(own) * np.trace(sills) * structure.unit_semivariance(lags).sum()
    (across, along), axes = np.linalg.eigh(tensor)
    stretch = np.sqrt(np.clip(across / (along or 1.0), _FLATTEST**2, 1.0))
    return space.surface.metric(axes * [stretch, 1.0] @ axes.T)


def _with_depth(covariance: Covariance, points: Array) -> Array:
    """A vertical range may be any share of the others, so here slopes are added, not shapes."""
    radius = lengths(points).max() or 1.0
    width, depth = (np.abs(axes).max() or radius for axes in (points[:, :2], points[:, 2]))
    lags, tensor = np.diag([width, width, depth]) * _NEAR, np.zeros((3, 3))
    for structure, sills in covariance.terms:
        metric = structure.metric(covariance.space)
        slope = (
            np.trace(sills) * structure.unit_semivariance(lags).sum() / lengths(lags @ metric).sum()
        )
        slope *= _THINNER if structure.only == "vertical" else 1
        tensor += slope**2 * metric @ metric.T
    # A direction in which nothing varies still needs a length.
    tensor += np.diag(1e-4 * np.trace(lags @ tensor @ lags) / np.diag(lags) ** 2)
    values, axes = np.linalg.eigh(tensor)
    root = axes * np.sqrt(values) @ axes.T
    return root * (radius / (lengths(points @ root).max() or radius))
