"""The projections in which maps in degrees are drawn. Both keep areas true."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ...runtime.arrays import Array
from ..distances import lengths
from ..grid import Bounds, filling
from .degrees import RADIUS, axes_at, degrees_of, eastward_of, unit_vectors

# Degrees from the middle: as far as an azimuthal map looks right, and as far as its scale errs by
# under 1.5%.
_AZIMUTHAL, _TRUE_TO_SCALE = 65.0, 19.0
_UPRIGHT = 10.0  # degrees by which a meridian may lean, under one north arrow
# Equal Earth's northing, by its parametric latitude (Šavrič, Patterson and Jenny, 2019).
_NORTHING = Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
_SINE_AT_POLE = np.sqrt(3) / 2


@dataclass(frozen=True)
class Azimuthal:
    """Lambert's equal-area projection about one place, in metres."""

    longitude: float
    latitude: float
    is_true_to_scale: bool = False
    is_north_up: bool = False

    name = "Lambert azimuthal equal-area"

    @property
    def definition(self) -> str:
        """As PROJ takes it."""
        return f"+proj=laea +lon_0={self.longitude:g} +lat_0={self.latitude:g} +datum=WGS84"

    def forward(self, degrees: Array) -> Array:
        """From longitudes and latitudes."""
        local = unit_vectors(degrees) @ axes_at(np.array([self.longitude, self.latitude]))
        return RADIUS * local[:, :2] * np.sqrt(2 / (1 + local[:, 2:]).clip(1e-12))

    def inverse(self, places: Array) -> Array:
        """Back again; NaN off the globe."""
        squares = (lengths(places) / RADIUS)[:, None] ** 2
        level = places / RADIUS * np.sqrt(np.where(squares <= 4, 1 - squares / 4, np.nan))
        axes = axes_at(np.array([self.longitude, self.latitude]))
        return degrees_of(np.hstack([level, 1 - squares / 2]) @ axes.T)


@dataclass(frozen=True)
class EqualEarth:
    """The whole globe about one meridian. Its members are those of `Azimuthal`."""

    longitude: float

    name = "Equal Earth"
    is_true_to_scale = is_north_up = False

    @property
    def definition(self) -> str:
        return f"+proj=eqearth +lon_0={self.longitude:g} +datum=WGS84"

    def forward(self, degrees: Array) -> Array:
        east = degrees[:, 0] - self.longitude
        east = np.where(np.abs(east) <= 180, east, eastward_of(east, -180.0))
        angles = np.arcsin(_SINE_AT_POLE * np.sin(np.radians(degrees[:, 1])))
        return RADIUS * np.column_stack([np.radians(east) * _width(angles), _NORTHING(angles)])

    def inverse(self, places: Array) -> Array:
        table = np.linspace(-np.pi / 3, np.pi / 3, 4_001)
        angles = np.interp(places[:, 1] / RADIUS, _NORTHING(table), table, np.nan, np.nan)
        east = np.degrees(places[:, 0] / RADIUS / _width(angles))
        north = np.degrees(np.arcsin((np.sin(angles) / _SINE_AT_POLE).clip(-1, 1)))
        return np.column_stack(
            [np.where(np.abs(east) <= 180, east + self.longitude, np.nan), north]
        )


def _width(angles: Array) -> Array:
    return np.cos(angles) / (_SINE_AT_POLE * _NORTHING.deriv()(angles))


def places_over(bounds: Bounds) -> Array:
    """A lattice that takes in the edges of a box in degrees."""
    west, south, east, north = bounds
    return filling((west, max(south, -90), east, min(north, 90)), 73)


def projection_for(bounds: Bounds) -> Azimuthal | EqualEarth:
    """The one that suits a box in degrees."""
    west, south, east, north = bounds
    longitude, latitude = (west + east) / 2, float(np.clip((south + north) / 2, -90, 90))
    if east - west > 180:
        latitude = 90.0 if latitude > 0 else -90.0
    cosines = unit_vectors(places_over(bounds)) @ unit_vectors(np.array([[longitude, latitude]]))[0]
    if (reach := np.degrees(np.arccos(cosines.min().clip(-1, 1)))) > _AZIMUTHAL:
        return EqualEarth(longitude)
    lean = (east - west) / 2 * np.sin(np.radians(max(abs(south), abs(north))))
    return Azimuthal(longitude, latitude, reach <= _TRUE_TO_SCALE, lean <= _UPRIGHT)
