"""Unconditional simulation."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.runtime.errors import InputError
from ..delivery.rasters import Destination, save_rasters
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.kriging import MODEL, MODEL_FILE, read_model
from ..options.outputs import CLOUD_OPTIMISED, OUTPUT
from ..options.place import CELL_SIZE, EXTENT, LIKE, read_like
from ..options.simulation import REALIZATIONS

if TYPE_CHECKING:
    from ...core.runtime.arrays import Array
    from ...core.space.grid import Grid


def drawn_fields(run: Run) -> tuple[Grid, Array, dict[str, str]]:
    """Their cells, their values and their tags."""
    from ...core.methods.kriging.settings import plain_model
    from ...core.methods.simulation.fields import field_metadata, unconditional
    from ...gis.reading.places import free_grid

    if (given := read_model(run)) is None:
        raise InputError("Give a `model`, such as 0.1 nugget + 1 spherical(300).")
    grid = free_grid(run.host, run["extent"], run["cell_size"], read_like(run), run["crs"])
    model = plain_model(given, grid.crs, "a random field")
    run.report(
        model=str(model), cell_size=grid.cell_size, columns=grid.shape[1], rows=grid.shape[0]
    )
    fields = unconditional(model, grid, run["realizations"], run["seed"], run["mean"])
    return grid, fields, field_metadata(model, run["seed"], run["mean"])


def _run(run: Run) -> None:
    from ...gis.host import GEOTIFF_BLOCK
    from ...gis.writing.tiles import Tile

    grid, fields, tags = drawn_fields(run)
    windows = grid.whole.split(GEOTIFF_BLOCK)
    tiles = (Tile(window, {"simulation": fields[(..., *window)]}) for window in windows)
    destination = Destination("output", "simulation", labels=range(1, len(fields) + 1))
    save_rasters(run, grid, {"simulation": destination}, tiles, lambda: tags)


STEP = Step(
    "random_field",
    "Unconditional simulation",
    Group.INTERPOLATE,
    "Random maps with a given variogram, from no samples.",
    "This makes artificial ground with the variogram model that you give. Use it to see what a "
    "model looks like, or to try a sampling plan on a field whose truth you know. Each "
    "realization is one band.",
    (
        replace(
            MODEL, help="Text such as 0.1 nugget + 1 spherical(300), or the path of a model file."
        ),
        MODEL_FILE,
        replace(EXTENT, help="The area to fill.", advanced=False),
        replace(
            CELL_SIZE,
            help=(
                "The side of a cell. Left empty, a round size that gives 250 cells or more across."
            ),
        ),
        *REALIZATIONS,
        Parameter("mean", Kind.NUMBER, Section.MODEL, "Mean", "The mean of the fields.", 0.0),
        Parameter(
            "crs",
            Kind.CRS,
            Section.PLACE,
            "CRS",
            "The projected CRS of the raster. Left empty, that of the extent.",
            advanced=True,
        ),
        LIKE,
        CLOUD_OPTIMISED,
        replace(OUTPUT, label="Realizations", required=True),
    ),
    _run,
    {
        "model": "0.1 nugget + 1 spherical(300)",
        "extent": (0, 0, 1000, 1000),
        "cell_size": 10,
        "realizations": 2,
        "output": "fields.tif",
    },
    order=26,
    positional=(),
)
