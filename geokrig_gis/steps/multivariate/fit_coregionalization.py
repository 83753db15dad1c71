"""Fitting a linear model of coregionalization."""

from __future__ import annotations

from dataclasses import replace

from ...core.runtime import notices
from ...core.runtime.choices import CROSS_WEIGHTINGS
from ..delivery.models import save_model
from ..framework.declaration import Group
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CLASSES, WEIGHTING, read_classes
from ..options.kriging import MODEL
from ..options.outputs import OUTPUT_MODEL, PLOT, SUMMARY
from ..options.points import FIELDS, INPUT, READING, read_input
from ..options.transform import TRANSFORM_PARAMETERS


def _run(run: Run) -> None:
    from ...core.variograms.empirical.cross import cross_variogram
    from ...core.variograms.fitting.coregionalization import fit_coregionalization
    from ...core.variograms.models.coregionalization import Coregionalization

    variograms = cross_variogram(read_input(run), **read_classes(run))
    if "[" in run.get("model", ""):
        model = Coregionalization.parse(run["model"]).for_fields(variograms.fields)
        model.fitted_for = variograms.fitted_for
        notices.note("The model has its sills, so it was checked and kept as written.")
    else:
        model = fit_coregionalization(variograms, run["model"], weighting=run["weighting"])
    run.report(model=str(model))
    run.show_table("Sills", model.to_table())
    save_model(run, "output", model)
    run.save_figure(
        "plot",
        "Variograms and the model",
        lambda plots: plots.plot_cross_variograms(variograms, model),
    )


STEP = Step(
    "fit_coregionalization",
    "Fit a coregionalization",
    Group.MULTIVARIATE,
    "Fit one valid model to all direct and cross variograms.",
    "Co-kriging needs the variograms of all the fields to be made of the same structures. This "
    "fits such a model, always a valid one, and saves it as a file.\n\n"
    "To check and save a model of your own, write each shape with its matrix of sills, in the "
    "order of the fields: nugget [[1, 0], [0, 2]] + spherical(800) [[4, 3], [3, 9]].",
    (
        INPUT,
        FIELDS,
        *TRANSFORM_PARAMETERS,
        replace(
            MODEL,
            label="Structures",
            help=(
                "Such as spherical(800) + spherical. A range that is written is held, and a "
                "nugget is always added. Left empty, two structures with fitted ranges."
            ),
        ),
        *CLASSES,
        replace(
            WEIGHTING,
            help=(
                "What each class counts for: its pairs over the distance squared, its pairs, or "
                "all the same."
            ),
            choices=CROSS_WEIGHTINGS,
        ),
        *READING,
        replace(OUTPUT_MODEL, name="output", help="The model, as JSON."),
        SUMMARY,
        PLOT,
    ),
    _run,
    {
        "input": "sample_gis/jura.gpkg",
        "field": ("Co", "Cr", "Ni"),
        "output": "metals.json",
        "plot": "metals.png",
    },
    order=20,
    is_flat=True,
)
