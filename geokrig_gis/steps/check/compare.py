"""Ranking methods and models."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.files.sources import without_folders
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.drift import read_inputs
from ..options.kriging import MODELS
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT
from ..options.validation import FOLDS, METHOD_OPTIONS, METHODS, methods_named, read_folds

_COMPARABLE = tuple(name for name in METHODS if name not in ("indicator", "cokriging", "maf"))


def _run(run: Run) -> None:
    from ...core.validation.cross_validation import compare

    inputs, methods = read_inputs(run), dict[str, Any]()
    names = run["methods"]
    samples = inputs.samples
    is_plain = not (inputs.routing or samples.vertical or samples.space.surface.is_curved)
    if names == run.step.parameter("methods").default and not is_plain:
        names = [name for name in names if name != "trend"]
    wanted = [
        (name, model)
        for name in names
        for model in (run["model"] if name.endswith("kriging") else ()) or [None]
    ]
    for (name, model), method in zip(wanted, methods_named(run, inputs, wanted), strict=True):
        label = name if model is None else f"{name}: {without_folders(model)}"
        methods[label + f" ({len(methods) + 1})" * (label in methods)] = method
    ranking = compare(inputs.samples, methods, **read_folds(run, inputs))
    best = next(iter(ranking))
    run.report(best=best, rmse=ranking[best].rmse, validation=ranking[best].description)
    run.show_table("Best first", ranking.to_table())
    run.save_table("output", "Ranking", ranking.to_table())
    run.save_figure("plot", "Errors by method", lambda plots: plots.plot_comparison(ranking))


STEP = Step(
    "compare",
    "Compare methods",
    Group.CHECK,
    "Rank methods and models by cross-validation.",
    "Every method predicts the same held-out samples, and they are ranked by RMSE, the typical "
    "size of their errors. A difference of a few percent is usually chance.\n\n"
    "To rank variogram models, list them: each becomes an entry of its own.",
    (
        INPUT,
        FIELD,
        Parameter(
            "methods",
            Kind.CHOICE,
            Section.MODEL,
            "Methods",
            "The methods to rank.",
            ("kriging", "auto", "idw", "trend", "nearest"),
            multiple=True,
            choices=_COMPARABLE,
        ),
        replace(
            MODELS,
            help=(
                "Models or files to krige with, separated by semicolons; auto is the one chosen "
                "from the samples."
            ),
        ),
        *FOLDS,
        *(item for item in METHOD_OPTIONS if item.name != "keep_transformed"),
        SUMMARY,
        Parameter("output", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Ranking", "The ranking, as CSV."),
        PLOT,
    ),
    _run,
    {"input": "sample_gis/meuse.gpkg", "field": "zinc", "output": "ranking.csv"},
    order=20,
)
