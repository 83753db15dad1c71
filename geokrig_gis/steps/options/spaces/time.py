"""The options of the steps that work in time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ....core.runtime.limits import MAX_HARMONICS, MAX_TREND_ORDER
from ...framework.parameters import Kind, Parameter, Section
from ...framework.run import Run
from .depth import read_levels

if TYPE_CHECKING:
    from ....core.data.samples import Samples
    from ....core.space.axis import Axis

DRIFT_IN_TIME = (
    Parameter(
        "time_trend",
        Kind.INTEGER,
        Section.TIME,
        "Trend order in time",
        "Let the mean follow a polynomial in time: 1 is a straight line, and 0 is none.",
        advanced=True,
        minimum=0,
        maximum=MAX_TREND_ORDER,
    ),
    Parameter(
        "yearly_cycle",
        Kind.INTEGER,
        Section.TIME,
        "Waves in a yearly cycle",
        "Let the mean follow the seasons: 1 is a plain wave, 2 a lopsided one, and 0 is none.",
        advanced=True,
        minimum=0,
        maximum=MAX_HARMONICS,
    ),
)
DATES = Parameter(
    "times",
    Kind.TEXT,
    Section.TIME,
    "Dates to map",
    "With `time`: dates, a range such as 2005-03-01/2005-03-31 or 2005/2009/month, or all for "
    "those sampled. Each is a band. Left empty, those sampled, or 12 of many.",
    advanced=True,
)
TIMES = (
    DATES,
    Parameter(
        "periods",
        Kind.TEXT,
        Section.TIME,
        "Or means over periods",
        "In place of `times`: month or year for each of those, or periods such as 2005-03 and "
        "2005-06-01/2005-08-31. Each band is the mean over one.",
        advanced=True,
    ),
    Parameter(
        "change",
        Kind.TEXT,
        Section.TIME,
        "Or the change between two dates",
        "In place of `times`, as in 2005-03-01/2005-06-01. The map is the later less the earlier.",
        advanced=True,
    ),
)
OUTPUTS_IN_TIME = (
    Parameter(
        "output_rise",
        Kind.RASTER_OUTPUT,
        Section.OUTPUTS,
        "Chance of a rise",
        "With `change`, the chance that it is upward. Left empty, beside `output`.",
        advanced=True,
    ),
    Parameter(
        "output_series",
        Kind.PLOT_OUTPUT,
        Section.OUTPUTS,
        "Series picture",
        "With `time`, the series with its 90% band at the points of `at`, or else at some "
        "of the sites.",
        advanced=True,
    ),
)


def read_drift_in_time(run: Run) -> dict[str, Any]:
    """The keywords of a method, which are None where they were left out."""
    return {item.name: run.get(item.name) for item in DRIFT_IN_TIME}


def read_stack(run: Run, samples: Samples) -> Axis:
    """The levels in depth or the times that were asked for; none if they were left out."""
    levels, asked = read_levels(run), [run.get(name) for name in ("times", "periods", "change")]
    if all(option is None for option in asked):
        return levels
    return samples.space.time_axis(samples.coordinates, levels, *asked)
