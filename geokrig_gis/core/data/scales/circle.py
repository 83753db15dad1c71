"""Angles in degrees, on a circle of some period: 360 for a direction and 180 for an axis."""

from __future__ import annotations

import numpy as np

from ...runtime.arrays import Array


def turned(angles: Array, period: float) -> Array:
    """Each as the shortest turn that is the same, from minus half the period to half."""
    return (angles + period / 2) % period - period / 2


def unit_vectors(angles: Array, period: float) -> Array:
    """As complex numbers."""
    return np.exp(2j * np.pi * angles / period)


def angle_of(vectors: Array, period: float) -> Array:
    """The reverse, from 0 to below the period."""
    return np.angle(vectors) * period / (2 * np.pi) % period % period


def mean_angle(angles: Array, period: float) -> float:
    """That of the sum of their unit vectors."""
    return float(angle_of(np.nansum(unit_vectors(angles, period)), period))
