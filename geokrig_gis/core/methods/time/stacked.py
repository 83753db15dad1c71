"""The fitted method that a stack of times calls for."""

from __future__ import annotations

from ...space.axis import Axis
from ..method import Fitted
from .change import Change
from .periods import PeriodMeans


def for_times(fitted: Fitted, levels: Axis) -> Fitted:
    """Itself, unless the levels are periods or changes. It has the bounds that it is to keep."""
    if not (levels.span and fitted.krigings):
        return fitted
    return (Change if levels.span == "change" else PeriodMeans)(*fitted.krigings)
