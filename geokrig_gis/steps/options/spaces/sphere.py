"""The options of the steps that work on the sphere, other than that which reads samples so."""

from __future__ import annotations

from ....core.runtime.limits import MAX_TREND_ORDER
from ...framework.parameters import Kind, Parameter, Section

LATITUDE_TREND = Parameter(
    "latitude_trend",
    Kind.INTEGER,
    Section.MODEL,
    "Trend order in latitude",
    "With `sphere`, let the mean change from pole to pole: 1 is a steady rise, 2 can peak at the "
    "equator, and 0 is none.",
    advanced=True,
    minimum=0,
    maximum=MAX_TREND_ORDER,
)
