"""Direct and cross variograms."""

from __future__ import annotations

from dataclasses import replace

from ...core.data.tabular.table import Table
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CLASSES, VIEW, read_classes
from ..options.kriging import MODEL, read_model
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELDS, INPUT, READING, read_input
from ..options.transform import TRANSFORM_PARAMETERS


def _run(run: Run) -> None:
    from ...core.variograms.empirical.cross import cross_variogram
    from ...core.variograms.models.coregionalization import as_coregionalization

    variograms, model = cross_variogram(read_input(run), **read_classes(run)), read_model(run)
    model = None if model is None else as_coregionalization(model).for_fields(variograms.fields)
    pairs = [item for (one, other), item in variograms.by_position.items() if one != other]
    run.show_table(
        "At the same site",
        Table(
            {
                "fields": [item.label for item in pairs],
                "covariance": [item.variance for item in pairs],
                "correlation": [item.site_correlation for item in pairs],
            }
        ),
    )
    run.save_table("output", "Cross-variograms", variograms.to_table())
    run.save_figure(
        "plot",
        "Direct and cross variograms",
        lambda plots: plots.plot_cross_variograms(variograms, model, view=run["view"]),
    )


STEP = Step(
    "cross_variogram",
    "Cross-variograms",
    Group.MULTIVARIATE,
    "How two fields vary together, by distance.",
    "The diagonal of the plot holds each field's own variogram. Each other panel shows whether "
    "two fields change together as samples get farther apart: above zero they rise together, and "
    "below zero one falls as the other rises. Co-kriging helps when these are far from zero.",
    (
        INPUT,
        FIELDS,
        *TRANSFORM_PARAMETERS,
        *CLASSES,
        replace(VIEW, advanced=False),
        replace(
            MODEL,
            help="A coregionalization to draw over the classes, as text or a file.",
            advanced=True,
        ),
        *READING,
        SUMMARY,
        Parameter("output", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Table", "The classes, as CSV."),
        PLOT,
    ),
    _run,
    {
        "input": "sample_gis/jura.gpkg",
        "field": ("Co", "Cr", "Ni"),
        "output": "cross.csv",
        "plot": "cross.png",
    },
    order=10,
    is_flat=True,
)
