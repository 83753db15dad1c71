"""Longitudes and latitudes: as directions from the Earth's centre, as boxes, and as areas."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...runtime.arrays import Array
from ..distances import lengths
from ..grid import Bounds

RADIUS = 6_371_000.0  # the Earth's mean, in metres
MOST_LONGITUDE = 720  # a track that goes on round the globe passes 360
# A gap that is wider than this, in longitude or over a pole, is left off the default map.
_WIDEST_GAP = 60.0
_MINOR_AXIS, _ECCENTRICITY = 6_356_752.314245, 0.0818191908426  # of WGS 84
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def unit_vectors(degrees: Array) -> Array:
    """Toward 0° and 90° E on the equator, and toward the North Pole."""
    east, north = np.radians(degrees[:, 0]), np.radians(degrees[:, 1])
    level = np.cos(north)
    return np.column_stack([level * np.cos(east), level * np.sin(east), np.sin(north)])


def degrees_of(vectors: Array) -> Array:
    """The reverse, for vectors of any length."""
    x, y, z = vectors.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def middle_of(degrees: Array) -> tuple[Array, float]:
    """The mean of some places, which is right across the date line, and the degrees to the last."""
    vectors = unit_vectors(degrees)
    middle = degrees_of(vectors.mean(axis=0, keepdims=True))
    chord = lengths(vectors - unit_vectors(middle)).max()
    return middle[0], math.degrees(2 * math.asin(min(chord / 2, 1.0)))


def axes_at(place: Array) -> Array:
    """The unit vectors that point east, north and up there, as columns."""
    east, north = place
    return unit_vectors(np.array([(east + 90, 0), (east, north + 90), (east, north)])).T


def in_words(place: Array) -> str:
    """Such as ``52.1° N, 5.2° E``."""
    east, north = (place[0] + 180) % 360 - 180, place[1]
    return f"{abs(north):.1f}° {'NS'[int(north < 0)]}, {abs(east):.1f}° {'EW'[int(east < 0)]}"


def eastward_of(longitudes: Array, west: Any) -> Array:
    """The same meridians, within the one turn that starts at `west`."""
    turns = np.floor((longitudes - west) / 360 + 1e-13)
    # Rounding undoes what the subtraction adds, so that 380.1 and 20.1 are one place.
    return np.where(turns == 0, longitudes, np.round(longitudes - 360 * turns, 11))


def span_of(wests: Array, easts: Array) -> tuple[float, float]:
    """The shortest run of longitude that holds some others. It may end beyond 180."""
    starts = eastward_of(wests, -180.0)
    order = np.argsort(starts)
    starts, stops = starts[order], (starts + (easts - wests))[order]
    reached = np.maximum(np.maximum.accumulate(stops), stops.max() - 360)
    gaps = np.r_[starts[1:], starts[0] + 360] - reached
    if gaps.max() <= _WIDEST_GAP:
        return -180.0, 180.0
    if (widest := int(gaps.argmax())) == len(gaps) - 1:
        return float(starts[0]), float(reached[-1])
    return float(starts[widest + 1]), float(reached[widest] + 360)


def box_round(degrees: Array) -> Bounds:
    """The box that a map of the places covers. It takes in a pole that they ring closely."""
    west, east = span_of(degrees[:, 0], degrees[:, 0])
    south, north = float(degrees[:, 1].min()), float(degrees[:, 1].max())
    if east - west > 180:  # or else a meridian parts them from both poles
        is_ringed = east - west == 360 or north - south < _WIDEST_GAP
        south = -90.0 if is_ringed and south < _WIDEST_GAP / 2 - 90 else south
        north = 90.0 if is_ringed and north > 90 - _WIDEST_GAP / 2 else north
        if is_ringed and 90 in (-south, north):
            west, east = -180.0, 180.0
    return west, south, east, north


def square_degree(latitudes: Array) -> Array:
    """Its area in m². That on the ellipsoid is the true one, and differs by up to 0.9%."""
    angles = np.radians(latitudes.clip(-90, 90))
    flattened = 1 - (_ECCENTRICITY * np.sin(angles)) ** 2
    return np.cos(angles) * (math.radians(_MINOR_AXIS) / flattened) ** 2


def ring_area(ring: Array) -> float:
    """In m², within a ring whose edges are straight in degrees."""
    edges = np.roll(ring, -1, axis=0) - ring
    sines = np.sin(
        np.radians(ring[:, 1:] + edges[:, 1:] * (_NODES + 1) / 2).clip(-np.pi / 2, np.pi / 2)
    )
    scaled = _ECCENTRICITY * sines
    # From the equator to each latitude, for a radian of longitude.
    strips = _MINOR_AXIS**2 / 2 * (sines / (1 - scaled**2) + np.arctanh(scaled) / _ECCENTRICITY)
    return abs(float(np.radians(edges[:, 0]) @ (strips - strips[0, 0]) @ _WEIGHTS / 2))
