"""Nearest neighbour."""

from __future__ import annotations

from .framework.declaration import Group, Step
from .shared.interpolators import nearest
from .shared.mapping import PLAIN_OUTPUTS, mapping_run
from .shared.place import GRID, TARGETS
from .shared.points import FIELD, INPUT, READING
from .shared.search import ELLIPSE

STEP = Step(
    "nearest",
    "Nearest neighbour",
    Group.INTERPOLATE,
    "Each cell takes the value of the nearest sample.",
    "This gives Thiessen polygons as a raster. It invents no value in between, so it suits class "
    "codes, and it is the baseline that other methods should beat.",
    (INPUT, FIELD, *GRID, *ELLIPSE, *TARGETS, *READING, *PLAIN_OUTPUTS),
    mapping_run(nearest),
    {"input": "sample_gis/meuse.gpkg", "field": "zinc", "cell_size": 40, "output": "zinc.tif"},
    order=45,
)
