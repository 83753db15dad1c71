"""The test for anisotropy."""

from __future__ import annotations

from dataclasses import replace

from ..delivery.models import save_model
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CUTOFF, read_variable
from ..options.drift import DRIFT, read_inputs
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT, READING
from ..options.transform import TRANSFORM_PARAMETERS


def _run(run: Run) -> None:
    from ...core.variograms.empirical.sample import sample_variogram
    from ...core.variograms.empirical.surface import variogram_map
    from ...core.variograms.fitting.anisotropy import estimate_anisotropy

    inputs = read_inputs(run)
    variable = read_variable(run, inputs)
    found = estimate_anisotropy(inputs.samples, **variable)
    run.report(
        verdict=found.verdict,
        azimuth=found.azimuth,
        ratio=found.ratio,
        p_value=found.p_value,
        supported=found.supported,
        model=str(found.model),
        isotropic_model=str(found.isotropic_model),
    )
    save_model(run, "output", found.model, title="Anisotropic model")
    save_model(run, "output_isotropic", found.isotropic_model, title="Isotropic model")
    if any(map(run.wants, ("plot", "directions_plot", "summary"))):
        surface = variogram_map(inputs.samples, cutoff=run["cutoff"], **variable)
        variogram = sample_variogram(
            inputs.samples, cutoff=run["cutoff"], directions=found.model.axes, **variable
        )
        run.save_figure(
            "plot",
            "The variogram map and the best ellipse",
            lambda plots: plots.plot_variogram_map(surface, found.model),
        )
        run.save_figure(
            "directions_plot",
            "Along and across the ellipse",
            lambda plots: plots.plot_variogram(variogram, found.model),
        )


STEP = Step(
    "anisotropy",
    "Test for anisotropy",
    Group.VARIOGRAM,
    "Whether values stay alike farther in one direction.",
    "Along a river or a rock layer, values often change more slowly than across it. This finds "
    "the azimuth of that direction and the ratio of the short range to the long one, and tests "
    "whether the samples really support the difference. It wants 150 samples or more.\n\n"
    "To see what anisotropy does to the map, krige with both models and subtract the results with "
    "the difference step.",
    (
        INPUT,
        FIELD,
        *TRANSFORM_PARAMETERS,
        replace(
            CUTOFF, help="How far the plots reach. It does not affect the test.", advanced=True
        ),
        *DRIFT,
        *READING,
        Parameter(
            "output",
            Kind.MODEL_OUTPUT,
            Section.OUTPUTS,
            "Anisotropic model",
            "The best model with an ellipse.",
        ),
        Parameter(
            "output_isotropic",
            Kind.MODEL_OUTPUT,
            Section.OUTPUTS,
            "Isotropic model",
            "The best model without one.",
        ),
        SUMMARY,
        replace(PLOT, help="The variogram map with the ellipse, as PNG, SVG or PDF."),
        Parameter(
            "directions_plot",
            Kind.PLOT_OUTPUT,
            Section.OUTPUTS,
            "Plot of the two directions",
            "The variograms along and across the ellipse.",
        ),
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "transform": "log",
        "output": "anisotropic.json",
        "plot": "ellipse.png",
    },
    order=50,
    is_flat=True,
)
