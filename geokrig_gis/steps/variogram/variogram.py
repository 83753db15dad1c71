"""The sample variogram."""

from __future__ import annotations

from dataclasses import replace

from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CLASSES, ESTIMATION, VIEW, read_variogram
from ..options.drift import DRIFT, read_inputs
from ..options.kriging import MODEL, read_model
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT, READING
from ..options.spaces.barriers import BARRIERS
from ..options.spaces.depth import DEPTH_TREND, VERTICAL_CLASSES
from ..options.spaces.sphere import LATITUDE_TREND
from ..options.transform import TRANSFORM_PARAMETERS


def _run(run: Run) -> None:
    from ...core.variograms.models.model import as_model

    variogram, model = read_variogram(run, read_inputs(run)), read_model(run)
    model = None if model is None else as_model(model)
    run.report(field=variogram.label, variance=variogram.variance)
    run.show_table("Sample variogram", variogram.to_table())
    run.save_table("output", "Sample variogram", variogram.to_table(details=True))
    run.save_figure(
        "plot",
        f"Variogram of {variogram.label}",
        lambda plots: plots.plot_variogram(variogram, model, view=run["view"]),
    )


STEP = Step(
    "variogram",
    "Sample variogram",
    Group.VARIOGRAM,
    "How unlike samples are, by distance and direction.",
    "The variogram shows how the difference between two samples grows with the distance between "
    "them. It starts at the nugget (noise and very local variation) and levels off at the sill, "
    "at a distance called the range. Beyond the range, one sample says nothing about another.\n\n"
    "The small number at each dot counts its pairs; trust dots with 30 or more. Give directions "
    "to see whether the range is longer one way.",
    (
        INPUT,
        FIELD,
        *TRANSFORM_PARAMETERS,
        *CLASSES,
        *VERTICAL_CLASSES,
        *ESTIMATION,
        VIEW,
        replace(MODEL, help="A model to draw over the classes, as text or a file.", advanced=True),
        *DRIFT,
        DEPTH_TREND,
        LATITUDE_TREND,
        *BARRIERS,
        *READING,
        SUMMARY,
        Parameter("output", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Table", "The classes, as CSV."),
        PLOT,
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "transform": "log",
        "directions": (30, 120),
        "output": "variogram.csv",
        "plot": "variogram.png",
    },
    order=10,
)
