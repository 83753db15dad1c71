"""The options of the steps that work in depth."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....core.runtime.limits import MAX_TREND_ORDER
from ...framework.parameters import Kind, Parameter, Section
from ...framework.run import Run

if TYPE_CHECKING:
    from ....core.space.axis import Axis

DEPTH_TREND = Parameter(
    "depth_trend",
    Kind.INTEGER,
    Section.DEPTH,
    "Trend order in depth",
    "Let the mean follow a polynomial in depth alone: 1 is a straight line.",
    advanced=True,
    minimum=0,
    maximum=MAX_TREND_ORDER,
)
VERTICAL_CLASSES = tuple(
    Parameter(f"vertical_{name}", Kind.NUMBER, Section.DEPTH, label, text, advanced=True, minimum=0)
    for name, label, text in (
        (
            "cutoff",
            "Longest distance down a hole",
            "In the unit of the depth. Left empty, about half a hole.",
        ),
        ("width", "Class width down a hole", "Left empty, the usual step between samples."),
        (
            "tolerance",
            "Depth tolerance of horizontal pairs",
            "How far their depths may differ. Left empty, half the usual step between samples.",
        ),
    )
)
GROUND = Parameter(
    "ground",
    Kind.RASTER,
    Section.DEPTH,
    "Ground surface",
    "With elevations as `z`, a raster of the surface. What lies above it is left out.",
    advanced=True,
)
BLOCK_MODEL = Parameter(
    "block_model",
    Kind.BLOCK_OUTPUT,
    Section.OUTPUTS,
    "Block model",
    "With `z`, the map's cells as blocks: a CSV table, or a .vtk file for ParaView.",
    advanced=True,
)
LEVELS = (
    Parameter(
        "levels",
        Kind.TEXT,
        Section.DEPTH,
        "Levels",
        "With `z`, the depths or elevations to map, as 0,5,10 or as start:stop:step. Each is a "
        "band. Left empty, about ten through the samples.",
        advanced=True,
    ),
    Parameter(
        "intervals",
        Kind.TEXT,
        Section.DEPTH,
        "Or means over intervals",
        "In place of `levels`, intervals such as 0:30,30:60. Each band is the mean over one.",
        advanced=True,
    ),
    GROUND,
    Parameter(
        "section",
        Kind.LINES,
        Section.DEPTH,
        "Section line",
        "With `z`, a line to draw a vertical section along. In the shell it can be x1,y1,x2,y2.",
        advanced=True,
    ),
    Parameter(
        "section_width",
        Kind.DISTANCE,
        Section.DEPTH,
        "Show holes this near the section",
        "Left empty, about half the spacing of the holes.",
        advanced=True,
        keyword="width",
        needs=("section",),
        minimum=0,
    ),
    Parameter(
        "output_section",
        Kind.PLOT_OUTPUT,
        Section.OUTPUTS,
        "Section picture",
        "The section, as PNG, SVG or PDF. Left empty, beside `output`.",
        advanced=True,
    ),
    BLOCK_MODEL,
)


def read_levels(run: Run) -> Axis:
    """The levels or intervals; none if they were left out."""
    from ....core.space.depth.levels import Levels

    return Levels.settle(run.get("levels"), run.get("intervals"))
