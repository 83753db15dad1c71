"""Nearest neighbour."""

from __future__ import annotations

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.step import Step
from ..options.interpolators import nearest
from ..options.outputs import PLAIN_OUTPUTS
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING
from ..options.search import ELLIPSE
from ..options.spaces.barriers import BARRIERS
from ..options.spaces.depth import LEVELS

STEP = Step(
    "nearest",
    "Nearest neighbour",
    Group.INTERPOLATE,
    "Each cell takes the value of the nearest sample.",
    "This gives Thiessen polygons as a raster. It invents no value in between, and it is the "
    "baseline that other methods should beat.",
    (INPUT, FIELD, *GRID, *ELLIPSE, *TARGETS, *LEVELS, *BARRIERS, BY, *READING, *PLAIN_OUTPUTS),
    mapping_run(nearest),
    {"input": "sample_gis/meuse.gpkg", "field": "zinc", "cell_size": 40, "output": "zinc.tif"},
    order=45,
)
