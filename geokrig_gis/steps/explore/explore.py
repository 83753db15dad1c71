"""A first look at the samples."""

from __future__ import annotations

from ...core.runtime import notices
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT, READING, read_input
from ..options.transform import TRANSFORM_PARAMETERS, read_transform


def _run(run: Run) -> None:
    from ...core.validation.exploration import explore

    exploration = explore(read_input(run), transform=read_transform(run))
    run.report(field=exploration.label, **exploration.statistics)
    for advice in exploration.advice:
        notices.note(advice)
    run.save_table("output", "Statistics", exploration.to_table())
    run.save_figure(
        "plot", "Values, spacing and sites", lambda plots: plots.plot_exploration(exploration)
    )


STEP = Step(
    "explore",
    "Explore a field",
    Group.EXPLORE,
    "Statistics, histogram, post plot and advice.",
    "Look at the data before mapping it. This shows how the values are distributed, where the "
    "high and low ones lie, and how far apart the samples are. It advises on whether to transform "
    "the values, whether there is a trend, and whether there are enough samples for kriging.",
    (
        INPUT,
        FIELD,
        *TRANSFORM_PARAMETERS,
        *READING,
        SUMMARY,
        Parameter(
            "output", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Statistics", "The statistics, as CSV."
        ),
        PLOT,
    ),
    _run,
    {"input": "sample_gis/meuse.gpkg", "field": "zinc", "plot": "zinc.png"},
    order=10,
)
