"""Radial-basis splines."""

from __future__ import annotations

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.step import Step
from ..options.interpolators import SPLINE, spline
from ..options.outputs import BOUNDS, PLAIN_OUTPUTS
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING
from ..options.search import MAX_POINTS

STEP = Step(
    "spline",
    "Spline",
    Group.INTERPOLATE,
    "A smooth surface through or near the samples.",
    "A spline bends like a thin sheet pinned to the samples. It suits smooth things such as a "
    "water table. Where close samples disagree it overshoots, so give noisy data some smoothing.",
    (INPUT, FIELD, *SPLINE, *GRID, MAX_POINTS, *BOUNDS, *TARGETS, BY, *READING, *PLAIN_OUTPUTS),
    mapping_run(spline),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "elev",
        "smoothing": 1,
        "cell_size": 40,
        "output": "elevation.tif",
    },
    order=55,
    is_flat=True,
)
