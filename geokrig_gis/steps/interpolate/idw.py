"""Inverse distance weighting."""

from __future__ import annotations

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.step import Step
from ..options.interpolators import POWER, inverse_distance
from ..options.outputs import PLAIN_OUTPUTS
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING
from ..options.search import SEARCH
from ..options.spaces.barriers import BARRIERS
from ..options.spaces.depth import LEVELS

STEP = Step(
    "idw",
    "Inverse distance weighting",
    Group.INTERPOLATE,
    "A mean of the samples, with the nearest counting most.",
    "IDW needs no model and works with few samples. It never goes above the highest sample or "
    "below the lowest, draws bull's-eyes around them, and cannot say how unsure it is. Use the "
    "compare step to see whether kriging predicts your data better.",
    (
        INPUT,
        FIELD,
        *POWER,
        *GRID,
        *SEARCH,
        *TARGETS,
        *LEVELS,
        *BARRIERS,
        BY,
        *READING,
        *PLAIN_OUTPUTS,
    ),
    mapping_run(inverse_distance),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "max_points": 12,
        "cell_size": 40,
        "output": "zinc.tif",
    },
    order=40,
)
