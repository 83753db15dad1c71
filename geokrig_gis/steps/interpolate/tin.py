"""Linear interpolation on triangles."""

from __future__ import annotations

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.step import Step
from ..options.interpolators import triangulation
from ..options.outputs import PLAIN_OUTPUTS
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING

STEP = Step(
    "tin",
    "TIN",
    Group.INTERPOLATE,
    "Flat triangles between the samples.",
    "The samples are joined into triangles, and each cell takes its value from the triangle it is "
    "in. It suits precise, dense measurements such as levelled heights. Cells beyond the "
    "outermost samples are nodata.",
    (INPUT, FIELD, *GRID, *TARGETS, BY, *READING, *PLAIN_OUTPUTS),
    mapping_run(triangulation),
    {"input": "sample_gis/meuse.gpkg", "field": "elev", "cell_size": 40, "output": "elevation.tif"},
    order=50,
    is_flat=True,
)
