"""The fitted method that a stack of times calls for."""

from __future__ import annotations

from ...space.dates.times import Times
from ...space.depth.levels import Levels
from ..kriging.fitted import FittedKriging
from ..method import Fitted
from .change import Change
from .periods import PeriodMeans


def for_times(fitted: Fitted, levels: Levels) -> Fitted:
    """Itself, unless the levels are periods or changes. It has the bounds that it is to keep."""
    if not (isinstance(levels, Times) and levels.intervals and isinstance(fitted, FittedKriging)):
        return fitted
    return Change(fitted) if levels.is_change else PeriodMeans(fitted)
