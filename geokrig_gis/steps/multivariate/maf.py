"""Min/max autocorrelation factors."""

from __future__ import annotations

from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.kriging import FACTORS
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELDS, INPUT, READING, read_input
from ..options.transform import TRANSFORM_PARAMETERS, read_transform


def _run(run: Run) -> None:
    from ...core.methods.multivariate.factors import maf, pca
    from ...core.variograms.empirical.cross import cross_variogram

    samples, transform = read_input(run), read_transform(run)
    factors = baseline = pca(samples, transform=transform)
    if not run["use_pca"]:
        factors = maf(samples, run["lag"], lag_tolerance=run["lag_tolerance"], transform=transform)
        run.report(lag=factors.lag)
    run.show_table("Factors", factors.to_table())
    run.show_table("Cross-correlation that is left", factors.decorrelation())
    if factors is not baseline:
        run.show_table("The same for principal components", baseline.decorrelation())
    run.save_layer("output", "Factors", factors.to_layer())
    run.save_table("table", "Coefficients", factors.to_table())
    run.save_figure(
        "plot",
        "Correlograms of the factors",
        lambda plots: plots.plot_cross_variograms(
            cross_variogram(factors.samples), view="correlation"
        ),
    )


STEP = Step(
    "maf",
    "Min/max autocorrelation factors",
    Group.MULTIVARIATE,
    "Turn correlated fields into uncorrelated factors.",
    "MAF mixes the fields into factors that are uncorrelated both at the same site and at a "
    "chosen distance, so that each can be kriged alone. The last factor is the smoothest and the "
    "first the noisiest.\n\n"
    "Check that the panels off the plot's diagonal stay near zero. To model the factors yourself, "
    "fit each field of the output layer and give the models to MAF kriging.",
    (
        INPUT,
        FIELDS,
        *FACTORS,
        *TRANSFORM_PARAMETERS,
        *READING,
        Parameter(
            "output",
            Kind.LAYER_OUTPUT,
            Section.OUTPUTS,
            "Factors",
            "The sites with a field for each factor.",
        ),
        SUMMARY,
        Parameter(
            "table",
            Kind.TABLE_OUTPUT,
            Section.OUTPUTS,
            "Coefficients",
            "What each field adds to each factor, as CSV.",
        ),
        PLOT,
    ),
    _run,
    {
        "input": "sample_gis/jura.gpkg",
        "field": ("Co", "Cr", "Ni"),
        "lag": 500,
        "output": "factors.gpkg",
        "plot": "factors.png",
    },
    order=40,
    is_flat=True,
)
