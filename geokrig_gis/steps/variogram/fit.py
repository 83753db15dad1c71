"""Fitting a variogram model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.runtime.capabilities import Work
from ...core.runtime.errors import InputError
from ..delivery.models import save_model
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CLASSES, ESTIMATION, VIEW, WEIGHTING, read_variable, read_variogram
from ..options.drift import DRIFT, Inputs, read_inputs
from ..options.kriging import MODEL, MODEL_FILE, read_model
from ..options.outputs import OUTPUT_MODEL, PLOT, SUMMARY
from ..options.points import FIELD, INPUT, READING
from ..options.spaces.barriers import BARRIERS
from ..options.spaces.depth import DEPTH_TREND, VERTICAL_CLASSES
from ..options.spaces.sphere import LATITUDE_TREND
from ..options.transform import TRANSFORM_PARAMETERS


def _run(run: Run) -> None:
    from ...core.validation.agreement import agreement_of
    from ...core.validation.fitting import fit_variogram
    from ...core.variograms.fitting.least_squares import rank_models

    inputs, model, fixed = read_inputs(run), read_model(run), run["fixed"]
    if run["anisotropy"] and not run["directions"]:
        run.values["directions"] = (0.0, 45.0, 90.0, 135.0)
    if run["likelihood"]:
        if model is not None or fixed:
            raise InputError("`likelihood` chooses the whole model: leave out `model` and `fixed`.")
        model, fixed = _likeliest(run, inputs), ("all",)
        run.values["directions"] = run["directions"] or model.axes
    variogram = read_variogram(run, inputs)
    options = {
        "weighting": run["weighting"],
        "anisotropy": run["anisotropy"] and not run["likelihood"],
    }
    if run["rank"] or run.wants("table"):
        ranking = rank_models(variogram, **options)
        run.show_table("Every shape, best first", ranking.to_table())
        run.save_table("table", "Ranking", ranking.to_table())
        model = model or ranking.fits[0].model
    fit = fit_variogram(
        variogram, model, fixed=",".join(fixed).split(",") if fixed else (), **options
    )
    if run["likelihood"]:  # it was only scored, and must keep the count of its samples
        fit = replace(fit, model=replace(fit.model, estimated_from=model.estimated_from))
    run.report(
        field=variogram.label,
        model=str(fit.model),
        weighted_error=fit.error,
        converged=fit.converged,
    )
    save_model(run, "output", fit.model)
    run.save_figure(
        "plot",
        f"Variogram and model of {variogram.label}",
        lambda plots: plots.plot_variogram(agreement_of(fit), view=run["view"]),
    )


def _likeliest(run: Run, inputs: Inputs) -> Any:
    from ...core.fitting.model_choice import choose_model
    from ...core.variograms.empirical.variable import Variable

    variable = Variable.prepare(Work.VARIOGRAM, inputs.samples, **read_variable(run, inputs))
    choice = choose_model(variable.scores, variable.drift)
    if choice.survey is not None:
        run.show_table("How sure the model is", choice.intervals.to_table())
        if remarks := choice.intervals.remarks:
            run.report(remarks=" ".join(remarks))
    return choice.model


STEP = Step(
    "fit",
    "Fit a variogram model",
    Group.VARIOGRAM,
    "Fit a model to the sample variogram, for kriging to use.",
    "Kriging needs a smooth curve through the sample variogram. This fits one by weighted least "
    "squares and saves it as a file. It needs no starting values, and says so if the fit is "
    "doubtful.\n\n"
    "Look at the plot: the curve should follow the dots most closely at short distances. Dots "
    "inside the shaded band differ from it only by chance. The file takes its transform and trend "
    "to the kriging.",
    (
        INPUT,
        FIELD,
        *TRANSFORM_PARAMETERS,
        replace(
            MODEL,
            label="Shape or starting model",
            help=(
                "A shape such as spherical, a sum such as exponential + spherical, or a whole "
                "model to start from. Left empty, the best of spherical, exponential and gaussian."
            ),
        ),
        Parameter(
            "anisotropy",
            Kind.FLAG,
            Section.MODEL,
            "Estimate anisotropy",
            "Also fit the direction of greatest continuity, and the ratio of the ranges.",
        ),
        Parameter(
            "rank",
            Kind.FLAG,
            Section.MODEL,
            "Rank every shape",
            "Fit all the shapes and list them. With no `model`, the best is kept.",
        ),
        *CLASSES,
        WEIGHTING,
        Parameter(
            "fixed",
            Kind.TEXT,
            Section.MODEL,
            "Hold fixed",
            "Numbers of `model` to keep as written: nugget, sill, range, range2 and so on. With "
            "all, a model set by eye is only scored.",
            advanced=True,
            multiple=True,
        ),
        Parameter(
            "likelihood",
            Kind.FLAG,
            Section.MODEL,
            "Choose by likelihood instead",
            "Save the model that kriging chooses when it is given none, and show intervals for its "
            "numbers. It does not depend on the classes.",
            advanced=True,
        ),
        *VERTICAL_CLASSES,
        *ESTIMATION,
        VIEW,
        replace(MODEL_FILE, advanced=True),
        *DRIFT,
        DEPTH_TREND,
        LATITUDE_TREND,
        *BARRIERS,
        *READING,
        replace(OUTPUT_MODEL, name="output", help="The model, as JSON."),
        SUMMARY,
        PLOT,
        Parameter(
            "table",
            Kind.TABLE_OUTPUT,
            Section.OUTPUTS,
            "Ranking",
            "The ranking of every shape, as CSV.",
        ),
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "transform": "log",
        "model": "spherical",
        "output": "zinc.json",
        "plot": "fit.png",
    },
    order=40,
)
