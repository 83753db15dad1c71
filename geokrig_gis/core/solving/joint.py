"""Kriging many points from one system, with the covariances between their errors."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..algebra.least_squares import LeastSquaresFit
from ..algebra.products import product
from ..runtime.arrays import Array
from ..runtime.progress import checkpoint
from .system import Solution, System, resolve_with


class Joint(NamedTuple):
    """The answers at points of an area, and ``(variables, points, points)`` error covariances."""

    solution: Solution
    covariance: Array


def solve_jointly(
    system: System,
    places: Array,
    covariates: Array | None,
    radius: float,
    fit: LeastSquaresFit,
    sides: Array,
    whitened: Array,
    weights: Array,
) -> Joint:
    """Finish the system at centred `places`.

    `sides` are the whitened values and drift columns, in the basis of `fit`. `whitened` is c, and
    `weights` differ from it only if they were constrained. Both are through the same whitener.
    """
    kinds, columns = system.covariance.variables, system.values.shape[1]
    whitened, weights = (
        array.reshape(len(array), -1, kinds).transpose(2, 0, 1) for array in (whitened, weights)
    )
    values, drift = np.split(sides.T @ weights, [columns], axis=1)
    moved = weights - whitened
    explained = np.einsum("vop,vop->vp", weights, whitened - moved)
    wanted = system.target_drift(places, covariates, None, radius, fit.basis)
    prior = system.prior(radius, system.area_point)
    solution = resolve_with(fit, (explained, values, drift), wanted, prior)
    solution.lagrange -= np.einsum("vop,vop->vp", weights, moved)
    shortfalls = (wanted - drift) * np.sqrt(fit.inverse)[:, None]
    near, covariance = places - places[0], np.empty((kinds, len(places), len(places)))
    for kind, matrix in enumerate(covariance):
        checkpoint()
        own = np.full(len(places), kind)
        pair = None if system.variables is None else (own, own)
        matrix[...] = system.covariance.between(
            near, near, radius, pair, leading=True, nugget=False
        )
        known = np.ascontiguousarray(whitened[kind])
        added = np.vstack([shortfalls[kind], moved[kind]]) if moved.any() else shortfalls[kind]
        matrix -= product(known.T, known)
        matrix += product(added.T, added)
    return Joint(solution, covariance)
