"""Indicator kriging."""

from __future__ import annotations

from dataclasses import replace

from ..delivery.map_files import mapping_run
from ..framework.declaration import Group
from ..framework.step import Step
from ..options.kriging import BLOCK, MODEL_FILE, MODELS, THRESHOLD, indicator_kriging
from ..options.outputs import KRIGING_OUTPUTS, OUTPUT, OUTPUT_MODEL
from ..options.place import BY, GRID, TARGETS
from ..options.points import FIELD, INPUT, READING
from ..options.search import SEARCH
from ..options.spaces.barriers import BARRIERS
from ..options.spaces.depth import LEVELS

STEP = Step(
    "indicator",
    "Indicator kriging",
    Group.INTERPOLATE,
    "The probability of exceeding a threshold, with no assumed distribution.",
    "Each sample is coded 1 if it is above the threshold and 0 if not, and those codes are "
    "kriged. The map is the probability, from 0 to 1, that the threshold is exceeded. Extreme "
    "values and detection limits below the threshold do not disturb it.\n\n"
    "Several thresholds give one band each, in rising order. With none, the median is used.",
    (
        INPUT,
        FIELD,
        THRESHOLD,
        replace(
            MODELS,
            help=(
                "A model of the codes, or one for each threshold separated by semicolons. Left "
                "empty, they are chosen from the samples."
            ),
        ),
        MODEL_FILE,
        *GRID,
        *SEARCH,
        *BLOCK,
        *TARGETS,
        *LEVELS,
        *BARRIERS,
        BY,
        *READING,
        replace(OUTPUT, label="Probability"),
        *KRIGING_OUTPUTS[1:],
        OUTPUT_MODEL,
    ),
    mapping_run(indicator_kriging),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "threshold": (500,),
        "cell_size": 40,
        "mask": "sample_gis/meuse_area.gpkg",
        "output": "above_500.tif",
    },
    order=20,
)
