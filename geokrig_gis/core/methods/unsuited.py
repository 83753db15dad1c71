"""Warnings of readings that a normal error does not suit."""

from __future__ import annotations

import re

import numpy as np
from scipy.spatial import cKDTree

from ..data.description import censoring_limit
from ..data.drift import Drift
from ..data.observations import Observations
from ..data.samples import Samples
from ..data.scales.censoring import FEWEST_OFF_LIMITS
from ..runtime import notices
from ..runtime.notices import Code, Notice
from .outliers import find_outliers

_ANGLE_NAME = re.compile(
    r"direction|aspect(?!.?ratio)|azimuth|bearing(?!.?cap)|heading|strike|(?:^|[^a-z])(?:w?dir|"
    r"winddir|dipdir)(?![a-z])|orientation|richtung"
)
_AXIS_NAME = re.compile("strike|orientation")
_CODE_NAME = re.compile(
    r"(?:class|type|code|unit|series)$|^(?:soil|rock|geology|litho?|lithology|facies|land_?use)$"
)
_MOST_CODES, _ROWS_TO_A_CODE = 20, 5
_FEWEST_TO_SEE_A_WRAP = 15
_LARGE_MASS = 0.2
_MOST_SCREENED = 5_000  # beyond which the search for spikes costs more than a trend surface


def warn_of_mass(readings: Observations) -> None:
    """Warn of many values on a limit, which are not taken as censored."""
    if readings.sides is not None:
        total, readings = len(readings), readings.take(readings.sides == 0)
        if len(readings) < min(FEWEST_OFF_LIMITS, total / 2.5):
            notices.warn(
                f"All but {len(readings)} samples are only limits. That is too few to tell how far "
                "the rest go, so intervals, probabilities and totals will mislead. Take more "
                "samples where it was found.",
                Code.MASS_ON_LIMIT,
            )
            return
    values = readings.values
    end = min(values.min(), values.max(), key=lambda end: np.sum(values != end))
    if 0 < (others := int(np.sum(values != end))) < min(FEWEST_OFF_LIMITS, len(values) / 2.5):
        if not np.isin(values, (0, 1)).all():  # as an indicator's are meant to be
            notices.warn(
                f"All but {notices.counted(others, 'sample')} are exactly {end:g}. That "
                "is too few to tell how far the rest go, so intervals, probabilities and totals "
                "will mislead. Take more samples, or map presence alone by indicator kriging.",
                Code.MASS_ON_LIMIT,
            )
    elif (mass := censoring_limit(readings)) and mass[1] >= _LARGE_MASS:
        notices.warn(
            f"{mass[1]:.0%} of the samples are exactly {mass[0]:g}. Krige with `transform` set to "
            "censored to give that value a chance of its own, or probabilities and intervals will "
            "mislead.",
            Code.MASS_ON_LIMIT,
        )


def warn_if_directions(samples: Samples) -> None:
    """Warn of angles that are taken as plain numbers, by their name or by how they wrap round."""
    for field, values in zip(samples.fields, samples.matrix.T, strict=True):
        low, high = np.nanmin(values), np.nanmax(values)
        is_named = bool(_ANGLE_NAME.search(field.lower()))
        period = 180 if is_named and high <= 180 and _AXIS_NAME.search(field.lower()) else 360
        is_signed = is_named and low >= -180 and high <= 180
        if high - low <= period / 2 or not (is_signed or (low >= -1 and high <= period)):
            continue
        if is_named or (high - low > 0.85 * period and _wraps(samples.select(field))):
            notices.warn(
                f"'{field}' looks like directions in degrees. As plain numbers, {period - 10} and "
                f"10 average to {period // 2}, which is wrong. If they are, krige with `transform` "
                f"set to {'direction' if period == 360 else 'axis'}.",
                Code.LOOKS_LIKE_DIRECTIONS,
                field=field,
            )


def warn_if_codes(samples: Samples) -> None:
    """Note a few whole numbers, which may be counts. If they are named as codes, warn."""
    field, distinct = samples.field, np.unique(samples.values)
    if not 2 <= len(distinct) <= min(_MOST_CODES, len(samples) / _ROWS_TO_A_CODE):
        return
    if (distinct == distinct.round()).all() and samples.limits is None:
        is_named = bool(_CODE_NAME.search(field.lower()))
        text = (
            f"'{field}' has only {len(distinct)} values, all whole numbers. If they are codes, a "
            "map that averages them means nothing: set `classes` to have class kriging."
        )
        notices.announce(Notice(text, is_named, Code.LOOKS_LIKE_CODES, field))


def _wraps(samples: Samples) -> bool:
    """Whether neighbours that differ most are at the two ends of the scale, as 355 and 5 are."""
    if len(samples) < _FEWEST_TO_SEE_A_WRAP:
        return False
    samples = samples.take(samples.some_rows(_MOST_SCREENED))
    near = cKDTree(samples.coordinates).query(samples.coordinates, [2, 3, 4])[1]
    gaps = np.abs(samples.values[near] - samples.values[:, None])
    across, between = int((gaps > 270).sum()), int(((gaps > 135) & (gaps <= 225)).sum())
    # Values in two camps, such as ore and waste, wrap too, but crowd the ends from neither side.
    ends = min((samples.values < 30).sum(), (samples.values > 330).sum())
    return across >= 6 and across > 2 * between and ends >= 3 and samples.values.max() > 345


def warn_of_mass_and_spikes(readings: Observations, drift: Drift) -> None:
    """For a method that can neither censor nor damp. The readings are in the field's unit."""
    warn_of_mass(readings)
    if len(readings) <= _MOST_SCREENED:
        find_outliers(readings, drift, "keep").announce()
