"""The variogram map."""

from __future__ import annotations

from dataclasses import replace

from ..._version import VERSION
from ..delivery.rasters import Destination, save_rasters
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.classes import CUTOFF, read_variable
from ..options.drift import DRIFT, read_inputs
from ..options.kriging import MODEL, read_model
from ..options.outputs import PLOT, SUMMARY
from ..options.points import FIELD, INPUT, READING
from ..options.transform import TRANSFORM_PARAMETERS


def _run(run: Run) -> None:
    from ...core.variograms.empirical.surface import variogram_map
    from ...core.variograms.models.model import as_model
    from ...core.variograms.models.provenance import FittedFor
    from ...gis.writing.tiles import Tile

    inputs, model = read_inputs(run), read_model(run)
    if model is not None:
        model = as_model(model).in_lengths_of(FittedFor.lengths(inputs.samples.crs))
    surface = variogram_map(
        inputs.samples, cutoff=run["cutoff"], width=run["width"], **read_variable(run, inputs)
    )
    grid, title = surface.grid, f"Variogram map of {surface.label}"
    run.report(field=surface.label, width=grid.cell_size)
    tile = Tile(grid.whole, {"semivariance": surface.semivariance})
    tags = {"field": surface.label, "method": "variogram map", "version": VERSION}
    save_rasters(run, grid, {"semivariance": Destination("output", title)}, [tile], lambda: tags)
    run.save_table("table", title, surface.to_table())
    run.save_figure("plot", title, lambda plots: plots.plot_variogram_map(surface, model))


STEP = Step(
    "variogram_map",
    "Variogram map",
    Group.VARIOGRAM,
    "The variogram in every direction at once.",
    "Each cell shows how unlike samples are when one lies that far east and north of the other. A "
    "round dark patch in the middle means that direction does not matter. A stretched one points "
    "the way in which values stay alike longest.\n\n"
    "The raster's coordinates are offsets, not places, so it has no CRS.",
    (
        INPUT,
        FIELD,
        *TRANSFORM_PARAMETERS,
        CUTOFF,
        Parameter(
            "width",
            Kind.DISTANCE,
            Section.PAIRS,
            "Cell width",
            "Left empty, a size that gives each cell enough pairs.",
            minimum=0,
        ),
        replace(MODEL, help="A model whose ellipse to draw, as text or a file.", advanced=True),
        *DRIFT,
        *READING,
        SUMMARY,
        Parameter(
            "output",
            Kind.RASTER_OUTPUT,
            Section.OUTPUTS,
            "Grid",
            "The semivariances, as a GeoTIFF.",
            shown=False,
        ),
        Parameter(
            "table",
            Kind.TABLE_OUTPUT,
            Section.OUTPUTS,
            "Table",
            "The cells and their pair counts, as CSV.",
        ),
        PLOT,
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "transform": "log",
        "output": "lags.tif",
        "plot": "lags.png",
    },
    order=30,
    is_flat=True,
)
