"""Checks of maps against their data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELDS, INPUT, READING, read_input

if TYPE_CHECKING:
    from ...core.validation.map_check import MapCheck


def check_map(run: Run) -> MapCheck:
    """Do the step."""
    from ...gis.finished_maps import checked_maps
    from ...gis.reading.grids.nodata import open_values
    from ...gis.reading.places import boundary_for

    samples = read_input(run)
    maps, others = (
        [open_values(run.host, source) for source in run[name]] for name in ("maps", "others")
    )
    check = checked_maps(
        run.host,
        samples,
        maps,
        others,
        boundary_for(run.host, run["boundary"], samples),
        run["bands"],
    )
    for title, table in check.summaries.items():
        run.show_table(title, table)
    run.save_table("output", "Swaths", check.swaths)
    run.save_figure("plot", "Swath plots", lambda plots: plots.plot_swaths(check))
    return check


STEP = Step(
    "check_map",
    "Check maps against their data",
    Group.CHECK,
    "Global means, swath plots, correlations and agreement.",
    "An unbiased map has about the same mean as the declustered samples, both overall and in each "
    "band from west to east and from south to north. With several fields, the maps should also be "
    "correlated about as the samples are. Give a second set of maps to see how far two methods "
    "agree.",
    (
        INPUT,
        FIELDS,
        Parameter(
            "maps",
            Kind.RASTER,
            Section.MAPS,
            "Maps",
            "A prediction raster for each field, in the same order.",
            required=True,
            multiple=True,
        ),
        Parameter(
            "others",
            Kind.RASTER,
            Section.MAPS,
            "Maps to compare with",
            "The same fields by another method.",
            multiple=True,
        ),
        Parameter(
            "boundary",
            Kind.POLYGONS,
            Section.PLACE,
            "Boundary",
            "The area to check. Left empty, the mapped cells.",
        ),
        Parameter(
            "bands",
            Kind.INTEGER,
            Section.OUTPUTS,
            "Bands",
            "How many swaths each way.",
            10,
            advanced=True,
            minimum=2,
        ),
        *READING,
        SUMMARY,
        Parameter(
            "output", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Swaths", "The band means, as CSV."
        ),
        PLOT,
    ),
    check_map,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "dist",
        "maps": ("sample_gis/meuse_dist.tif",),
        "output": "swaths.csv",
        "plot": "swaths.png",
    },
    order=30,
    is_flat=True,
)
