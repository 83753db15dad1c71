"""Cross-validation of one method."""

from __future__ import annotations

import operator
from dataclasses import replace

from ...core.runtime.choices import QUESTIONS
from ...core.runtime.errors import InputError
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.class_maps import MERGE_BELOW, class_kriging
from ..options.drift import Inputs, read_inputs
from ..options.kriging import FACTORS, MEANS, MODEL, MODEL_FILE, MODELS, THRESHOLD
from ..options.outputs import PLOT, SUMMARY
from ..options.points import AS_CLASSES, FIELDS, INPUT
from ..options.validation import FOLDS, METHOD_OPTIONS, METHODS, methods_named, read_folds


def _validate_classes(run: Run, inputs: Inputs) -> None:
    from ...core.validation.cross_validation import cross_validate

    if run["method"] not in ("kriging", "auto"):
        raise InputError(f"{run['method']} works on numbers. For classes, leave out `method`.")
    found = cross_validate(inputs.samples, class_kriging(run, inputs), **read_folds(run, inputs))
    run.report(validation=found.description, count=found.count)
    run.report(brier=found.brier, accuracy=found.accuracy)
    run.show_table("Scores", found.to_table())
    run.show_table("Observed, and predicted as", found.confusion)
    run.save_table("table", "Statistics", found.to_table())
    run.save_layer("output", f"{found.field} predictions", found.to_layer())
    run.save_figure("plot", f"Validation of {found.field}", lambda it: it.plot_validation(found))


def _run(run: Run) -> None:
    from ...core.validation.cross_validation import cross_validate
    from ...core.validation.scores import STATISTICS, Validation, statistics_table
    from ...core.validation.verdicts import named_by_question

    inputs = read_inputs(run)
    if inputs.samples.classes is not None:
        _validate_classes(run, inputs)
        return
    if len(inputs.samples.fields) > 1 and run["method"] not in ("cokriging", "maf"):
        raise InputError(
            f"{run['method']} takes one `field`. For several, set `method` to cokriging or maf."
        )
    (method,), options = (
        methods_named(run, inputs, [(run["method"], run["model"])]),
        read_folds(run, inputs),
    )
    question = None if run["question"] == "auto" else run["question"]
    has_others = (
        any(map(run.get, ("folds", "blocks", "block_size", "groups", "like_map")))
        or "test" in options
    )
    if question is None and inputs.samples.calendar is not None and not has_others:
        question = "all"
    result = cross_validate(inputs.samples, method, **options, question=question)
    by_field = {result.field: result} if isinstance(result, Validation) else result
    heading = "question" if question == "all" else "field"
    for field, validation in by_field.items():
        part = field if len(by_field) > 1 else ""
        if question is not None:
            validation = named_by_question(validation, field if question == "all" else question)
        run.report(**{field if question == "all" else "validation": validation.description})
        run.save_layer("output", f"{validation.field} residuals", validation.to_layer(), part=part)
        run.save_figure(
            "plot",
            f"Validation of {validation.field}",
            operator.methodcaller("plot_validation", validation),
            part=part,
        )
    if len(by_field) > 1:
        run.show_table("Statistics", result.to_table())
    else:
        run.report(**{name: getattr(result, name) for name in STATISTICS})
    run.save_table("table", "Statistics", statistics_table(heading, by_field))


STEP = Step(
    "validate",
    "Cross-validate a method",
    Group.CHECK,
    "Predict each sample from the others, and score the errors.",
    "This measures how well a method predicts places that it has not seen. The mean error should "
    "be near 0, and the RMSE as small as possible. For kriging, honest variances give an MSSE "
    "(mean squared standardised error) near 1 and a coverage near 0.9.\n\n"
    "Give the same options as for the map. The residual layer shows "
    "where it goes wrong. A field of classes gets a confusion table.",
    (
        INPUT,
        replace(FIELDS, help="The measured value; several for cokriging and maf."),
        Parameter(
            "method",
            Kind.CHOICE,
            Section.MODEL,
            "Method",
            "The method to validate.",
            "kriging",
            choices=tuple(METHODS),
        ),
        replace(MODELS, label="Variogram model", help=MODEL.help),
        MODEL_FILE,
        *FOLDS,
        Parameter(
            "question",
            Kind.CHOICE,
            Section.TIME,
            "Question in time",
            "With `time`, predict a new site, a gap at a known one, or the next date. With auto, "
            "all three.",
            "auto",
            advanced=True,
            choices=("auto", *QUESTIONS),
        ),
        *(replace(item, advanced=True) for item in (THRESHOLD, MEANS, *FACTORS)),
        *METHOD_OPTIONS,
        AS_CLASSES,
        MERGE_BELOW,
        Parameter(
            "output",
            Kind.LAYER_OUTPUT,
            Section.OUTPUTS,
            "Residuals",
            "The sites with their predictions and errors.",
        ),
        SUMMARY,
        Parameter(
            "table", Kind.TABLE_OUTPUT, Section.OUTPUTS, "Statistics", "The statistics, as CSV."
        ),
        PLOT,
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "transform": "log",
        "output": "residuals.gpkg",
        "plot": "validation.png",
    },
    order=10,
)
