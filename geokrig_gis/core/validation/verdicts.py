"""Warning of what a validation shows to be wrong."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..data.scales.limits import mass_on_limit
from ..runtime import notices
from ..runtime.choices import QUESTIONS
from ..runtime.notices import Code
from ..splitting.splitters import independent_tests
from ..variograms.fitting.choice import LITTLE_EXPLAINED, warn_of_little_explained
from .scores import Validation, correlation
from .typical_error import explained_share

_WELL_RANKED, _MOST_SCATTER = 0.55, 5.0
MSSE_FACTOR, _COVERAGE_GAP = 1.35, 0.05  # what matters, even if it is beyond chance


def diagnose(validation: Validation) -> None:
    """Warn of a map that explains little, and of variances or intervals that mislead."""
    field, level, count = validation.field, validation.level, float(validation.count)
    if count == 0:
        return
    known = np.isfinite(np.subtract(*validation.likely_pairs))
    # A few high values rule the squared errors of a skewed field, and ranks see the rest.
    ranks = (np.searchsorted(np.sort(it[known]), it[known]) for it in validation.likely_pairs)
    if explained_share(validation) < LITTLE_EXPLAINED and not correlation(*ranks) > _WELL_RANKED:
        warn_of_little_explained(field)
    if validation.samples.holes is not None or validation.radius is not None:
        count = min(count, independent_tests(validation.samples, validation.radius))
    # Where most values are on a limit, honest intervals hold more, and most errors are tiny.
    truth = validation.observed if validation.plausible is None else validation.plausible
    truth = truth[np.isfinite(truth)]
    is_lumpy = mass_on_limit(truth) or len(np.unique(truth)) <= 2
    msse, coverage = validation.msse, validation.coverage
    # Chance is greater where the errors have long tails, as they do after a back-transform.
    squares = validation.z_score[np.isfinite(validation.z_score)] ** 2
    scatter = max(2.0, squares.var() / msse**2) if msse > 0 else 2.0
    factor = max(MSSE_FACTOR, math.exp(2 * math.sqrt(min(scatter, _MOST_SCATTER) / count)))
    if msse > factor or (msse < 1 / factor and not is_lumpy):
        is_tail = msse > 1 and coverage >= level - _COVERAGE_GAP / 2
        notices.warn(
            f"The variances of {field} are too {'small' if msse > 1 else 'large'} on the whole: "
            f"the mean squared standardised error (MSSE) is {msse:.3g}, and should be near 1."
            + (" A few large errors cause this, so rely on the quantiles." if is_tail else ""),
            Code.MISCALIBRATED,
        )
    gap = max(_COVERAGE_GAP, 2 * math.sqrt(level * (1 - level) / count))
    if coverage < level - gap or (coverage > level + gap and not is_lumpy):
        fault = "narrow" if coverage < level else "wide"
        notices.warn(
            f"The {level:.0%} intervals of {field} are too {fault}: they hold {coverage:.0%} of "
            "the values in validation.",
            Code.MISCALIBRATED,
        )


def named_by_question(validation: Validation, question: str) -> Validation:
    """With a field such as ``pm10 at a new site``."""
    return replace(validation, field=f"{validation.field} {QUESTIONS[question]}")
