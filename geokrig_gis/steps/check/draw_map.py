"""A raster as a picture and as contours."""

from __future__ import annotations

from dataclasses import replace

from ...core.runtime.errors import InputError
from ...gis.writing.wording import Wording
from ..delivery.rasters import save_drawings
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.outputs import CONTOUR_INTERVAL, CONTOURS, FILLED_CLASSES, UNIT


def _run(run: Run) -> None:
    from ...core.data.scales.classes import Classes
    from ...gis.reading.grids.nodata import open_values
    from ...gis.writing.colour_scale import colour_sample
    from ...gis.writing.preview import Preview

    if not run.wants("output") and not run.wants("contours"):
        raise InputError("Give `output` or `contours` a file to write.")
    raster = open_values(run.host, run["input"])
    preview = Preview.of_raster(raster, run.host)
    name = raster.description or raster.name
    run.wording = Wording(*(run.get(key, raster.tags.get(key, "")) for key in ("title", "unit")))
    run.colour_samples[name] = [colour_sample(preview.layers["prediction"])]
    values, classes = preview.layers["prediction"], Classes.from_tags(raster.tags)
    save_drawings(run, preview, values, name, None, picture="output", classes=classes)
    run.report(title=run.wording.heading(name))


STEP = Step(
    "draw_map",
    "Draw a map and its contours",
    Group.CHECK,
    "A raster as PNG, SVG or PDF, and as contour lines.",
    "This draws the first band of any raster for a document, with a legend, a scale bar and a "
    "north arrow. It can also trace the contours into a line layer.",
    (
        Parameter("input", Kind.RASTER, Section.MAPS, "Raster", "The map to draw.", required=True),
        Parameter(
            "title",
            Kind.TEXT,
            Section.OUTPUTS,
            "Title",
            "Left empty, the raster's own title, its band's description or its file's name.",
        ),
        UNIT,
        FILLED_CLASSES,
        replace(CONTOUR_INTERVAL, advanced=False),
        Parameter(
            "output", Kind.PLOT_OUTPUT, Section.OUTPUTS, "Picture", "The map, as PNG, SVG or PDF."
        ),
        CONTOURS,
    ),
    _run,
    {
        "input": "sample_gis/meuse_dist.tif",
        "title": "Distance to the river",
        "output": "distance.png",
        "contours": "distance.gpkg",
    },
    order=50,
    positional=("input",),
)
