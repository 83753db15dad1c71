"""Numbers that are no amounts: angles, which wrap round, and the codes of classes."""

from __future__ import annotations

import re

import numpy as np
from scipy.spatial import cKDTree

from ...runtime.arrays import Array
from ...runtime.errors import InputError

_ANGLE_NAME = re.compile(
    r"direction|aspect(?!.?ratio)|azimuth|bearing(?!.?cap)|heading|strike|(?:^|[^a-z])(?:w?dir|"
    r"winddir|dipdir)(?![a-z])|orientation|richtung"
)
_AXIS_NAME = re.compile("strike|orientation")
_CODE_NAME = re.compile(
    r"(?:class|code|(?:^|[^a-z]|soil|rock|cover|veg)type|(?:soil|map|rock|geol\w*).?(?:unit|series))$|"
    r"^(?:soil|rock|geology|litho?|lithology|facies|land_?(?:use|cover))$"
)
_MOST_CODES, _ROWS_TO_A_CODE = 20, 5
_FEWEST_TO_SEE_A_WRAP, _MOST_SCREENED = 15, 5_000
IF_AMOUNTS = "If they are amounts, set `plain_numbers`."


def names_angles(field: str) -> bool:
    """Whether it is named as a direction."""
    return bool(_ANGLE_NAME.search(field.lower()))


def names_codes(field: str, values: Array) -> bool:
    """Whether it is named as codes, and has whole numbers."""
    return bool(_CODE_NAME.search(field.lower())) and not np.nan_to_num(values % 1).any()


def are_few(values: Array) -> bool:
    """Whether they are a few whole numbers, each of which comes often."""
    distinct = np.unique(values := values[np.isfinite(values)])
    is_whole = (distinct == distinct.round()).all()
    return bool(is_whole and 2 <= len(distinct) <= min(_MOST_CODES, len(values) / _ROWS_TO_A_CODE))


def circle_of(field: str, values: Array, places: Array) -> str | None:
    """The transform for angles, if name and numbers agree that they are such. In doubt it stops."""
    low, high, is_named = np.nanmin(values), np.nanmax(values), names_angles(field)
    if not is_named:
        if low >= 0 and 345 < high <= 360 and _wraps(values, places):
            raise InputError(
                f"'{field}' jumps between its ends from one sample to the next, as directions in "
                f"degrees do. If they are, krige with `transform` set to direction. {IF_AMOUNTS}"
            )
        return None
    require_degrees(field, values)
    period = 180 if high <= 180 and low >= 0 and _AXIS_NAME.search(field.lower()) else 360
    if high - low <= period / 2 or low < -180 or high - low > 360:  # no mean crosses north
        return None
    return "direction" if period == 360 else "axis"


def require_degrees(field: str, values: Array) -> None:
    """Refuse angles in radians, or with a code for calm or for flat ground."""
    low, high = np.nanmin(values), np.nanmax(values)
    if low >= -3.15 and high <= 6.29 and high - low > np.pi and np.nan_to_num(values % 1).any():
        raise InputError(
            f"'{field}' runs from {low:.3g} to {high:.3g}, as directions in radians do. Multiply "
            f"them by 57.29578 to have degrees. {IF_AMOUNTS}"
        )
    odd = np.unique(values[(values < 0) | (values > 360)])
    if high > 180 and len(odd) == 1 and (odd[0] <= -1 or odd[0] > 360.5):
        raise InputError(
            f"'{field}' has {odd[0]:g} among its directions, which is often a code for calm or for "
            f"flat ground. List it in `missing`. {IF_AMOUNTS}"
        )


def _wraps(values: Array, places: Array) -> bool:
    """Whether neighbours that differ most are at the two ends of the scale, as 355 and 5 are."""
    rows = np.flatnonzero(np.isfinite(values))
    if len(rows) < _FEWEST_TO_SEE_A_WRAP:
        return False
    rows = rows[np.lexsort(places[rows].T)][:: 1 + len(rows) // _MOST_SCREENED]
    values, near = values[rows], cKDTree(places[rows]).query(places[rows], [2, 3, 4])[1]
    gaps = np.abs(values[near] - values[:, None])
    across, between = int((gaps > 270).sum()), int(((gaps > 135) & (gaps <= 225)).sum())
    # Values in two camps, such as ore and waste, wrap too, but crowd the ends from neither side.
    return (
        across >= 6 and across > 2 * between and min((values < 30).sum(), (values > 330).sum()) >= 3
    )
