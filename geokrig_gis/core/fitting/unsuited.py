"""Warnings of readings that a normal error does not suit."""

from __future__ import annotations

import numpy as np

from ..data.description import censoring_limit
from ..data.observations import Observations
from ..data.samples import Samples
from ..data.scales.kinds import are_few
from ..data.scales.limits import FEWEST_OFF_LIMITS
from ..runtime import notices
from ..runtime.notices import Code, Notice
from ..terms.drift import Drift
from .outliers import find_outliers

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


def note_if_few(samples: Samples) -> None:
    """Note a few whole numbers, which may be counts or codes."""
    if not samples.is_plain and samples.limits is None and are_few(samples.values):
        text = (
            f"'{samples.field}' has only a few values, all whole numbers. If they are codes, a map "
            "that averages them means nothing: set `classes` to have class kriging."
        )
        notices.announce(Notice(text, False, Code.LOOKS_LIKE_CODES, samples.field))


def warn_of_mass_and_spikes(readings: Observations, drift: Drift) -> None:
    """For a method that can neither censor nor damp. The readings are in the field's unit."""
    warn_of_mass(readings)
    if len(readings) <= _MOST_SCREENED:
        find_outliers(readings, drift, "keep").announce()
