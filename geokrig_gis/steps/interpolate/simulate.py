"""Conditional simulation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..delivery.maps import mapping_run
from ..framework.declaration import Group
from ..framework.run import Run
from ..framework.step import Step
from ..options.drift import Inputs
from ..options.kriging import MEAN, MODEL, MODEL_FILE, read_model
from ..options.outputs import BOUNDS, EXTRAS, OUTPUT
from ..options.place import BY, GRID
from ..options.points import FIELD, INPUT, READING
from ..options.search import SEARCH, read_search
from ..options.simulation import REALIZATIONS
from ..options.transform import BOXCOX_POWER, KRIGING_TRANSFORM, read_transform


def _method(run: Run, inputs: Inputs) -> Any:
    from ...core.methods.simulation.conditional import GaussianSimulation

    return GaussianSimulation(
        read_model(run),
        realizations=run["realizations"],
        seed=run["seed"],
        mean=run["mean"],
        search=read_search(run),
        transform=read_transform(run),
    )


STEP = Step(
    "simulate",
    "Conditional simulation",
    Group.INTERPOLATE,
    "Equally likely maps that pass through the samples.",
    "A kriged map is smoother than the ground. Each simulated map is as rough as the variogram "
    "says, and still agrees with every sample. Run a calculation on many of them, such as the "
    "area above a limit, to see how unsure its answer is.\n\n"
    "Each realization is one band. The method assumes normally distributed values, so transform "
    "skewed ones with log or normal_score.",
    (
        INPUT,
        FIELD,
        *REALIZATIONS,
        KRIGING_TRANSFORM,
        BOXCOX_POWER,
        MODEL,
        MODEL_FILE,
        *GRID,
        BY,
        MEAN,
        *SEARCH,
        *BOUNDS,
        *READING,
        replace(OUTPUT, label="Realizations"),
        *EXTRAS,
    ),
    mapping_run(_method),
    {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "realizations": 5,
        "transform": "log",
        "cell_size": 40,
        "mask": "sample_gis/meuse_area.gpkg",
        "output": "realizations.tif",
    },
    order=25,
)
