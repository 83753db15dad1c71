"""Local polynomial regression."""

from __future__ import annotations

from dataclasses import replace

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.step import Step
from ..options.interpolators import ORDER, local_polynomial
from ..options.outputs import BOUNDS, PLAIN_OUTPUTS
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING
from ..options.search import MAX_POINTS, SEARCH

STEP = Step(
    "local_polynomial",
    "Local polynomial",
    Group.INTERPOLATE,
    "A small trend surface fitted around each cell.",
    "Each cell gets its own regression on the nearest samples, with the nearest counting most. "
    "The map smooths noisy data and does not pass through the samples. More points give a "
    "smoother map.",
    (
        INPUT,
        FIELD,
        replace(ORDER, maximum=3),
        replace(
            MAX_POINTS,
            help="Use the nearest this many. Left empty, seven for each term of the polynomial.",
            advanced=False,
        ),
        *GRID,
        *SEARCH[1:],
        *BOUNDS,
        *TARGETS,
        BY,
        *READING,
        *PLAIN_OUTPUTS,
    ),
    mapping_run(local_polynomial),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "elev",
        "cell_size": 40,
        "mask": "sample_gis/meuse_area.gpkg",
        "output": "elevation.tif",
    },
    order=60,
    is_flat=True,
)
