"""Users' arrays as the engine holds them: coordinates, values and covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..space.space import Space
from ..space.sphere.degrees import MOST_LONGITUDE, box_round, eastward_of
from ..space.time.columns import read_times_like


def as_coordinates(locations: ArrayLike, axes: int | None = 2) -> Array:
    """An ``(n, axes)`` float array from one place or many. With None it can have 2 or 3."""
    try:
        coordinates = np.atleast_2d(np.asarray(locations, dtype=float))
    except (TypeError, ValueError):
        coordinates = np.empty(0)
    if coordinates.ndim != 2 or coordinates.shape[1] not in ((axes,) if axes else (2, 3)):
        columns = {
            2: "two columns, x and y",
            3: "three columns, x, y and z, as the samples have a depth",
            None: "two columns, x and y, or in three with z",
        }
        raise InputError(f"Coordinates must be numbers in {columns[axes]}.")
    return coordinates


def as_degrees(coordinates: Array) -> Array:
    """Longitudes and latitudes, checked. Each place is written one way, and inside their box."""
    placed = np.isfinite(coordinates).all(axis=1)
    if (beyond := placed & (np.abs(coordinates) > (MOST_LONGITUDE, 90)).any(axis=1)).any():
        x, y = coordinates[np.argmax(beyond)]
        raise InputError(
            f"With `sphere`, x is the longitude and y the latitude, and ({x:.8g}, {y:.8g}) cannot "
            "be. Check their order, and that they are degrees."
        )
    if not placed.any():
        return coordinates
    longitudes = eastward_of(np.where(placed, coordinates[:, 0], np.nan), -180.0)
    west = box_round(coordinates[placed])[0]
    return np.column_stack([eastward_of(longitudes, west), coordinates[:, 1]])


def as_places(locations: ArrayLike, space: Space, time: Any = None) -> Array:
    """The same for the places of a space, which may have their `time` apart."""
    if space.calendar is None:
        if time is not None:
            raise InputError("`time` needs samples that were read with a `time`.")
        return as_coordinates(locations, len(space.axes))
    places = as_coordinates(locations, None)
    if (time is None) == (places.shape[1] == 2):
        raise InputError("The samples are in time, so give x and y, and their dates as `time`.")
    if time is None:  # as in the samples' own coordinates
        return places
    days = read_times_like(time, "time", space.calendar)
    if 1 not in (len(days), len(places)) and len(days) != len(places):
        raise InputError("Give `time` one date, or one for each location.")
    return np.column_stack(np.broadcast_arrays(*places.T, days))


def as_covariate(values: ArrayLike) -> Array:
    """Floats with NaN for a gap, or for class names an object array of text with None."""
    array = np.asarray(values)
    if array.dtype.kind in "fiub":
        return array.astype(float)
    gaps = [item is None or item != item or item == "" for item in array.tolist()]
    return np.array(
        [None if gap else str(item) for item, gap in zip(array, gaps, strict=True)], dtype=object
    )


def class_names(values: Array) -> Array:
    """Classes as text, so that 2, 2.0 and "2" from different files are one class."""
    distinct, position = np.unique(
        values.astype(str) if values.dtype.kind == "O" else values, return_inverse=True
    )
    names = [str(item).removesuffix(".0") for item in distinct.tolist()]
    return np.array(names, dtype=str)[position]


def has_value(covariate: Array) -> Array:
    """Where a covariate is not a gap."""
    if covariate.dtype.kind == "f":
        return np.isfinite(covariate)
    return np.not_equal(covariate, np.array(None))


def as_matrix(
    values: ArrayLike | Mapping[str, ArrayLike], field: str | Sequence[str] | None
) -> tuple[Array, tuple[str, ...]]:
    try:
        if isinstance(values, Mapping):
            field = list(values)
            values = np.column_stack([np.asarray(item, dtype=float) for item in values.values()])
        matrix: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"Values must be numbers, one per sample: {error}.") from None
    matrix = matrix.reshape(-1, 1) if matrix.ndim < 2 else matrix
    width = matrix.shape[1]
    if field is None:
        field = "value" if width == 1 else [f"value_{index + 1}" for index in range(width)]
    fields = (field,) if isinstance(field, str) else tuple(field)
    if matrix.ndim != 2 or len(fields) != width or len(set(fields)) != width:
        raise InputError(f"Give each of the {width} columns of values a name of its own.")
    return matrix, fields
