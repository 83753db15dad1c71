"""Distance classes and directions: how pairs of samples are grouped."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...runtime import checks
from ...runtime.arrays import Array
from ...runtime.errors import InputError, LimitError
from ...runtime.limits import MAX_CLASSES, MAX_DIRECTIONS
from ...space.distances import diagonal_of

DEFAULT_CLASSES = 15
# A distance this near an edge, relatively, is on it. Sampling on a lattice puts many there.
ON_EDGE = 1e-9


def settle_cutoff(coordinates: Array, cutoff: float | None) -> float:
    """The cutoff given, checked, or else a third of the diagonal of the bounding box."""
    if cutoff is not None:
        return checks.positive("cutoff", cutoff)
    return diagonal_of(coordinates) / 3


@dataclass(frozen=True, eq=False)
class Classes:
    """Intervals of distance ``(lower, upper]``, which may overlap or leave gaps."""

    lower: Array
    upper: Array

    @classmethod
    def settle(
        cls,
        coordinates: Array,
        cutoff: float | None = None,
        width: float | None = None,
        classes: int | None = None,
        edges: Sequence[float] | None = None,
        lag: float | None = None,
        lag_tolerance: float | None = None,
    ) -> Classes:
        """The classes from whichever of the three ways of giving them was used."""
        edges = None if edges is None or len(edges) == 0 else edges
        if sum(option is not None for option in (width, edges, lag)) > 1:
            raise InputError("Give the classes by only one of `width`, `edges` and `lag`.")
        if lag_tolerance is not None and lag is None:
            raise InputError("`lag_tolerance` needs `lag`.")
        if edges is not None:
            _check_count(len(edges) - 1)
            bounds = np.array([checks.finite("edges", edge) for edge in edges])
            if len(bounds) < 2 or bounds[0] < 0 or (np.diff(bounds) <= 0).any():
                raise InputError("`edges` needs two or more rising distances, as in 0, 50, 100.")
            return cls(bounds[:-1], bounds[1:])
        count = None if classes is None else _check_count(checks.whole("classes", classes))
        reach = settle_cutoff(coordinates, cutoff)
        if lag is not None:
            lag = checks.positive("lag", lag)
            half = (
                lag / 2
                if lag_tolerance is None
                else checks.positive("lag_tolerance", lag_tolerance)
            )
            centres = lag * np.arange(
                1, 1 + (count or _check_count(reach / lag + 1e-9, reach) or 1)
            )
            return cls(np.maximum(centres - half, 0), centres + half)
        if width is None:
            bounds = np.linspace(0, reach, 1 + (count or DEFAULT_CLASSES))
        else:
            width = checks.positive("width", width)
            reach = width * count if count and cutoff is None else reach
            _check_count(reach / width, reach)
            steps = max(1, math.ceil(reach / width - 1e-9))
            bounds = np.minimum(width * np.arange(steps + 1), reach)
        return cls(bounds[:-1], bounds[1:])

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def cutoff(self) -> float:
        """The longest distance in any class."""
        return float(self.upper.max())

    @property
    def edges(self) -> Array:
        """All the edges, from 0. They split distance into intervals that do not overlap."""
        edges = np.unique(np.r_[0.0, self.lower, self.upper])
        return edges[np.r_[True, np.diff(edges) > ON_EDGE * edges[1:]]]

    @property
    def membership(self) -> Array:
        """``(classes, intervals)``: which intervals between the edges make up each class."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return (middles > self.lower[:, None]) & (middles < self.upper[:, None])


def _check_count(count: float, reach: float | None = None) -> int:
    if count > MAX_CLASSES:
        remedy = f"`width` or `lag` of about {reach / DEFAULT_CLASSES:.3g}" if reach else "about 15"
        raise LimitError(
            f"{count:,.0f} distance classes are over the limit of {MAX_CLASSES:,}. Use {remedy}; "
            "distances are in the map's length unit, never degrees."
        )
    return int(count)


def interval_numbers(distances: Array, edges: Array) -> Array:
    """The interval that each distance is in; one past the last for those beyond the edges."""
    last, width = len(edges) - 1, edges[1]
    if np.abs(edges - width * np.arange(len(edges))).max() <= 1e-12 * width:
        scaled = distances * ((1 - ON_EDGE) / width)
        return np.minimum(scaled, last, out=scaled).astype(np.intp)
    return np.searchsorted(edges[1:] * (1 + ON_EDGE), distances)


@dataclass(frozen=True)
class Directions:
    """Azimuths, each taking the pairs within an angle of it and a distance of its line."""

    azimuths: tuple[float, ...] = ()
    tolerance: float = 90.0
    bandwidth: float | None = None

    @classmethod
    def settle(
        cls,
        directions: float | Sequence[float] | None,
        tolerance: float | None = None,
        bandwidth: float | None = None,
    ) -> Directions:
        """The directions. By default they share the half circle out between them."""
        listed = [] if directions is None else np.ravel(directions).tolist()
        if len(listed) > MAX_DIRECTIONS:
            raise LimitError(f"There can be up to {MAX_DIRECTIONS} `directions`; 4 is usual.")
        azimuths = tuple(dict.fromkeys(checks.finite("directions", item) % 180 for item in listed))
        if not azimuths:
            if tolerance is not None or bandwidth is not None:
                raise InputError("`angle_tolerance` and `bandwidth` need `directions`.")
            return cls()
        angle = (
            90 / len(azimuths)
            if tolerance is None
            else checks.positive("angle_tolerance", tolerance)
        )
        band = None if bandwidth is None else checks.positive("bandwidth", bandwidth)
        return cls(azimuths, min(angle, 90.0), band)

    def selects(self, azimuth: float, east: Array, north: Array, distances: Array) -> Array:
        """Which pairs, given by their lags, belong to a direction."""
        angle = math.radians(azimuth)
        across = np.abs(east * math.cos(angle) - north * math.sin(angle)) * (1 - ON_EDGE)
        inside = across <= distances * math.sin(math.radians(self.tolerance))
        return inside if self.bandwidth is None else inside & (across <= self.bandwidth)
