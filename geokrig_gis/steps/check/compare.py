"""Ranking methods and models."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

from ...core.files.sources import without_folders
from ...core.runtime.capabilities import DEPTH, Work, features_of
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.drift import read_inputs
from ..options.kriging import MODELS
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT
from ..options.validation import FOLDS, METHOD_OPTIONS, METHODS, method_named, read_folds

_COMPARABLE = tuple(name for name in METHODS if name not in ("indicator", "cokriging", "maf"))


def _run(run: Run) -> None:
    from ...core.validation.cross_validation import compare

    inputs, methods = read_inputs(run), dict[str, Any]()
    names = run["methods"]
    asked = features_of(inputs.routing) | ({DEPTH} if inputs.samples.vertical else set())
    if names == run.step.parameter("methods").default and not asked <= Work.TREND.takes:
        names = [name for name in names if name != "trend"]
    for name in names:
        for model in (run["model"] if name.endswith("kriging") else ()) or [None]:
            variant = copy.copy(run)
            variant.values = run.values | {"model": model}
            label = name if model is None else f"{name}: {without_folders(model)}"
            label += f" ({len(methods) + 1})" * (label in methods)
            methods[label] = method_named(name, variant, inputs)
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
