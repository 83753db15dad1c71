"""From a layer and a field to a map and its report, with nothing else to choose."""

from __future__ import annotations

from dataclasses import replace

from ...core.data.table import Table
from ...core.runtime import notices
from ..delivery.maps import deliver
from ..framework.declaration import Group
from ..framework.run import Run
from ..framework.step import Step
from ..options.drift import TREND, read_inputs
from ..options.kriging import ANY_SIGN, ERRORS, automatic_kriging
from ..options.outputs import (
    BOUNDS,
    EXTRAS,
    OUTPUT,
    OUTPUT_FEATURES,
    OUTPUT_MODEL,
    OUTPUT_VARIANCE,
    REPORT,
    STATISTICS,
)
from ..options.place import GRID, TARGETS, read_place
from ..options.points import FIELDS, INPUT, READING
from ..options.search import SEARCH
from ..options.transform import BOXCOX_POWER, KRIGING_TRANSFORM


def _run(run: Run) -> None:
    inputs = read_inputs(run)
    place, fields = read_place(run, inputs.samples), inputs.samples.fields
    method, rows = automatic_kriging(run, inputs), []
    for field in fields:
        samples = inputs.samples.select(field)
        others = [f"'{other}'" for other in fields if other != field]
        samples.notices = tuple(
            item for item in samples.notices if not any(other in item.text for other in others)
        )
        with notices.prefixed(f"{field}: " if others else ""):
            fitted = method.fit(samples)
            deliver(run, fitted, place, {}, field if others else "")
        described = fitted.describe()
        rows.append(
            {
                "field": field,
                "transform": described.get("transform", "none"),
                "trend": getattr(fitted.method, "trend", 0),
                "search": described["search"],
                "model": described["model"],
            }
        )
    if len(rows) == 1:
        run.report(**rows[0])
    else:
        run.show_table("Choices", Table({name: [row[name] for row in rows] for name in rows[0]}))


STEP = Step(
    "auto",
    "Automatic map and report",
    Group.AUTOMATIC,
    "Map one field or several, with every choice made and explained.",
    "Start here. Choose a point layer and the fields to map. For each, this decides whether to "
    "transform the values and whether they have a trend, fits a variogram model, and kriges.\n\n"
    "You get a prediction raster, a variance raster that shows where the map is unsure, the model "
    "as a file, and a report with the reason for each choice and a check of the map against the "
    "samples. With several fields, each file takes its field's name.",
    (
        INPUT,
        FIELDS,
        *GRID,
        replace(
            KRIGING_TRANSFORM,
            help="With auto, one is chosen from the data. " + KRIGING_TRANSFORM.help,
            default="auto",
            choices=("auto", *KRIGING_TRANSFORM.choices),
            advanced=True,
        ),
        BOXCOX_POWER,
        replace(TREND, help=TREND.help + " Left empty, it is chosen from the data."),
        replace(
            ERRORS[0], help="The variance of the readings' own error, in the field's unit squared."
        ),
        ERRORS[1],
        *BOUNDS,
        ANY_SIGN,
        *SEARCH,
        *TARGETS,
        *READING,
        OUTPUT,
        OUTPUT_VARIANCE,
        replace(REPORT, companion="_report.html"),
        replace(OUTPUT_MODEL, companion="_model.json"),
        OUTPUT_FEATURES,
        *EXTRAS,
        *STATISTICS,
    ),
    _run,
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "mask": "sample_gis/meuse_area.gpkg",
        "output": "zinc.tif",
    },
)
