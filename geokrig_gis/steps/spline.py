"""Radial-basis splines."""

from __future__ import annotations

from .framework.declaration import Group, Step
from .shared.interpolators import SPLINE, spline
from .shared.mapping import BOUNDS, PLAIN_OUTPUTS, mapping_run
from .shared.place import GRID, TARGETS
from .shared.points import FIELD, INPUT, READING
from .shared.search import MAX_POINTS

STEP = Step(
    "spline",
    "Spline",
    Group.INTERPOLATE,
    "A smooth surface through or near the samples.",
    "A spline bends like a thin sheet pinned to the samples. It suits smooth things such as a "
    "water table. Where close samples disagree it overshoots, so give noisy data some smoothing.",
    (INPUT, FIELD, *SPLINE, *GRID, MAX_POINTS, *BOUNDS, *TARGETS, *READING, *PLAIN_OUTPUTS),
    mapping_run(spline),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "elev",
        "smoothing": 1,
        "cell_size": 40,
        "output": "elevation.tif",
    },
    order=55,
)
