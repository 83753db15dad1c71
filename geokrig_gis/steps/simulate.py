"""Conditional simulation."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .framework.declaration import Group, Step
from .framework.run import Run
from .shared.drift import Inputs
from .shared.kriging import MEAN, MODEL, MODEL_FILE, read_model
from .shared.mapping import BOUNDS, EXTRAS, OUTPUT, mapping_run
from .shared.place import GRID
from .shared.points import FIELD, INPUT, READING
from .shared.search import SEARCH, read_search
from .shared.simulation import REALIZATIONS
from .shared.transform import TRANSFORM_PARAMETERS, read_transform


def _method(run: Run, inputs: Inputs) -> Any:
    from ..core.simulation.conditional import GaussianSimulation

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
        *TRANSFORM_PARAMETERS,
        MODEL,
        MODEL_FILE,
        *GRID,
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
