"""Trend surfaces."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.drift import COVARIATES
from ..options.interpolators import ORDER, trend_surface
from ..options.kriging import MODEL, MODEL_FILE
from ..options.outputs import (
    BOUNDS,
    EXTRAS,
    OUTPUT,
    OUTPUT_FEATURES,
    OUTPUT_VARIANCE,
    PLOT,
    SUMMARY,
)
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING
from ..options.transform import TRANSFORM_PARAMETERS


def _add_summary(run: Run, fitted: Any) -> None:
    from ...core.methods.trend.surface import compare_trends

    summary = fitted.summary
    run.report(**summary.statistics)
    run.show_table("Coefficients", summary.to_table())
    run.show_table("Largest residuals", summary.outliers())
    run.show_table(
        "Each order, by ordinary least squares",
        compare_trends(fitted.samples, transform=fitted.method.transform),
    )
    run.save_table("table", "Coefficients", summary.to_table())
    run.save_layer("residuals", "Residuals", summary.to_layer())
    run.save_figure(
        "plot",
        "Diagnostics, with the largest residuals named",
        lambda plots: plots.plot_regression(summary),
    )


STEP = Step(
    "trend",
    "Trend surface",
    Group.INTERPOLATE,
    "A polynomial surface, with its regression summary and diagnostics.",
    "A trend surface shows the broad pattern and ignores local detail, so it does not pass "
    "through the samples. The summary compares the orders: prefer the one with the lowest AIC, "
    "and the simpler when two are close. High orders swing wildly beyond the samples.\n\n"
    "Ordinary least squares takes the samples to be independent, which makes its p values too "
    "small. Generalised least squares allows for their correlation.",
    (
        INPUT,
        FIELD,
        ORDER,
        *TRANSFORM_PARAMETERS,
        Parameter(
            "gls",
            Kind.FLAG,
            Section.MODEL,
            "Generalised least squares",
            "Allow for correlation between the samples, with a model chosen from them.",
        ),
        *GRID,
        replace(
            MODEL,
            help="Your own model of the residuals, for generalised least squares.",
            advanced=True,
        ),
        replace(MODEL_FILE, advanced=True),
        Parameter(
            "drop",
            Kind.TEXT,
            Section.MODEL,
            "Terms to drop",
            "Such as x*y or y^2, separated by semicolons.",
            advanced=True,
            multiple=True,
        ),
        *COVARIATES,
        *BOUNDS,
        *TARGETS,
        BY,
        *READING,
        replace(OUTPUT, label="Surface"),
        replace(
            OUTPUT_VARIANCE,
            help=(
                "The variance of a value about the surface: the surface's own plus the residual "
                "variance."
            ),
        ),
        Parameter(
            "output_surface_variance",
            Kind.RASTER_OUTPUT,
            Section.OUTPUTS,
            "Variance of the surface itself",
            "How unsure the fitted surface is.",
        ),
        SUMMARY,
        Parameter(
            "residuals",
            Kind.LAYER_OUTPUT,
            Section.OUTPUTS,
            "Residuals",
            "The samples with their fitted values and residuals.",
        ),
        Parameter(
            "table",
            Kind.TABLE_OUTPUT,
            Section.OUTPUTS,
            "Coefficients",
            "The regression table, as CSV.",
        ),
        PLOT,
        OUTPUT_FEATURES,
        *EXTRAS,
    ),
    mapping_run(trend_surface, _add_summary, map_needed=False),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "elev",
        "order": 2,
        "cell_size": 40,
        "output": "elevation.tif",
        "residuals": "residuals.gpkg",
        "plot": "diagnostics.png",
    },
    order=30,
    is_flat=True,
)
