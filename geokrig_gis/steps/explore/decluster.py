"""Weights that undo clustered sampling."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.runtime.choices import DECLUSTERINGS
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.outputs import SUMMARY
from ..options.place import CELL_SIZE
from ..options.points import FIELDS, INPUT, READING, read_input

if TYPE_CHECKING:
    from ...core.validation.declustering import Declustering


def decluster(run: Run) -> Declustering:
    """Do the step."""
    from ...core.validation.declustering import declustered
    from ...gis.reading.places import boundary_for

    samples = read_input(run)
    result = declustered(
        samples, run["method"], boundary_for(run.host, run["boundary"], samples), run["cell_size"]
    )
    run.show_table("Plain and declustered statistics", result.to_table())
    run.save_layer("output", "Declustering weights", result.to_layer())
    run.save_table("table", "Declustered statistics", result.to_table())
    return result


STEP = Step(
    "decluster",
    "Decluster samples",
    Group.EXPLORE,
    "Weights and statistics that correct for clustered sampling.",
    "Surveys often take extra samples where values are high, which biases the plain mean. This "
    "gives each sample a weight for the area it stands for, and reports the statistics with and "
    "without the weights.\n\n"
    "With voronoi, the weight is the area nearest to the sample, within the boundary. With cells, "
    "samples that share a cell share its weight. The weights sum to 1.",
    (
        INPUT,
        FIELDS,
        Parameter(
            "method",
            Kind.CHOICE,
            Section.MODEL,
            "Method",
            "How to weight the samples.",
            "voronoi",
            choices=DECLUSTERINGS,
        ),
        Parameter(
            "boundary",
            Kind.POLYGONS,
            Section.PLACE,
            "Boundary",
            "The area that the statistics are for. Left empty, just around the samples.",
        ),
        replace(
            CELL_SIZE,
            help=(
                "For cells: about the spacing of the unclustered samples. Left empty, twice the "
                "mean spacing."
            ),
        ),
        *READING,
        Parameter(
            "output",
            Kind.LAYER_OUTPUT,
            Section.OUTPUTS,
            "Weights",
            "The samples with a weight field.",
        ),
        Parameter(
            "table", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Statistics", "The statistics, as CSV."
        ),
        SUMMARY,
    ),
    decluster,
    {
        "input": "sample_gis/jura.gpkg",
        "field": ("Co", "Ni"),
        "boundary": "sample_gis/jura_area.gpkg",
        "output": "weights.gpkg",
    },
    order=20,
    is_flat=True,
)
