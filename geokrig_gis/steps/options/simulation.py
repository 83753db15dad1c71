"""The options of the steps that simulate."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ...core.runtime.limits import MAX_REALIZATIONS
from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from .automatic import automatic_kriging
from .drift import Inputs
from .kriging import kriging, read_model
from .transform import KRIGING_TRANSFORM

if TYPE_CHECKING:
    from ...core.methods.method import Method

REALIZATIONS = (
    Parameter(
        "realizations",
        Kind.INTEGER,
        Section.MODEL,
        "Realizations",
        "How many maps to draw.",
        1,
        minimum=1,
        maximum=MAX_REALIZATIONS,
    ),
    Parameter(
        "seed",
        Kind.INTEGER,
        Section.MODEL,
        "Seed",
        "The same seed gives the same maps.",
        0,
        advanced=True,
        minimum=0,
    ),
)
CONDITIONING_TRANSFORM = replace(
    KRIGING_TRANSFORM,
    help="With auto and no model, all is chosen as for the automatic map. "
    + KRIGING_TRANSFORM.help,
    choices=(*KRIGING_TRANSFORM.choices, "auto"),
)


def conditioning_kriging(run: Run, inputs: Inputs) -> Method:
    """Automatic kriging if that is asked for or is the default, and there is no model or mean."""
    is_open = "auto" in (run["transform"], run.step.parameter("transform").default)
    if is_open and read_model(run) is None and run["mean"] is None:
        return automatic_kriging(run, inputs)
    return kriging(run, inputs)
