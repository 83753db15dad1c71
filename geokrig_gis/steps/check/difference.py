"""One map minus another."""

from __future__ import annotations

from dataclasses import replace

from ..._version import VERSION
from ...core.files.sources import files_of
from ...core.runtime.errors import InputError
from ..delivery.rasters import Destination, save_drawings, save_rasters
from ..framework.declaration import Group
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from ..framework.step import Step
from ..options.outputs import CLOUD_OPTIMISED, OUTPUT, OUTPUT_VARIANCE, PLOT


def _run(run: Run) -> None:
    from ...gis.finished_maps import difference_tiles
    from ...gis.siblings import rasters_of_run
    from ...gis.writing.preview import Preview

    variances = [run["first_variance"], run["second_variance"]]
    if variances == [None, None]:
        paths = (files_of(run[name]) for name in ("first", "second"))
        variances = [
            rasters_of_run(run.host, it[0]).get("variance") if it else None for it in paths
        ]
    elif None in variances:
        raise InputError("Give both `first_variance` and `second_variance`, or neither.")
    sources = {"prediction": [run["first"], run["second"]], "variance": variances}
    pairs = {
        name: (run.host.open_raster(both[0]), run.host.open_raster(both[1]))
        for name, both in sources.items()
        if None not in both
    }
    first, second = pairs["prediction"]
    tags = {"method": f"difference: {first.name} minus {second.name}", "version": VERSION}
    destinations = {
        name: Destination(
            "output" if name == "prediction" else "output_variance", f"difference in {name}"
        )
        for name in pairs
    }
    preview = Preview(first.grid, run.host)
    cells = save_rasters(
        run,
        first.grid,
        destinations,
        preview.watch(difference_tiles(run.host, pairs, first.grid)),
        lambda: tags,
    )
    run.report(difference=f"{first.name} minus {second.name}", cells=cells)
    for name, values in preview.layers.items():
        known = values[values == values]
        if len(known):
            run.report(
                **{name: {"least": known.min(), "mean": known.mean(), "greatest": known.max()}}
            )
            save_drawings(
                run,
                preview,
                values,
                f"difference in {name}",
                None,
                name * (name == "variance"),
                "plot",
            )


STEP = Step(
    "difference",
    "Difference of two maps",
    Group.CHECK,
    "Subtract one result from another: prediction and variance.",
    "This shows where a choice matters, such as an anisotropic model against an isotropic one. "
    "The result is the first map minus the second, on the first one's cells. The second may have "
    "other cells or another CRS.",
    (
        Parameter(
            "first",
            Kind.RASTER,
            Section.MAPS,
            "First prediction",
            "The map to subtract from.",
            required=True,
        ),
        Parameter(
            "second",
            Kind.RASTER,
            Section.MAPS,
            "Second prediction",
            "The map to subtract.",
            required=True,
        ),
        Parameter(
            "first_variance",
            Kind.RASTER,
            Section.MAPS,
            "First variance",
            "Left empty, the one that was written with the first, if it is still beside it.",
        ),
        Parameter(
            "second_variance",
            Kind.RASTER,
            Section.MAPS,
            "Second variance",
            "The same for the second.",
        ),
        replace(OUTPUT, label="Difference in prediction"),
        replace(
            OUTPUT_VARIANCE,
            label="Difference in variance",
            help="The first variance minus the second.",
        ),
        PLOT,
        CLOUD_OPTIMISED,
    ),
    _run,
    {
        "first": "sample_gis/meuse_sqrt_dist.tif",
        "second": "sample_gis/meuse_dist.tif",
        "output": "difference.tif",
        "plot": "difference.png",
    },
    order=40,
    positional=("first", "second"),
)
