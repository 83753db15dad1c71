"""The options for mapping classes, such as soil types."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..framework.parameters import Kind, Parameter, Section
from ..framework.run import Run
from .drift import Inputs
from .kriging import read_model
from .search import read_search

if TYPE_CHECKING:
    from ...core.methods.kriging.classes import ClassKriging

MERGE_BELOW = Parameter(
    "merge_below",
    Kind.INTEGER,
    Section.MODEL,
    "Merge classes with fewer samples than",
    "Such classes become one, called other. Left empty, all are kept.",
    advanced=True,
    minimum=0,
)
CLASS_OUTPUTS = (
    Parameter(
        "output_doubt",
        Kind.RASTER_OUTPUT,
        Section.OUTPUTS,
        "Doubt of the class",
        "For classes, the chance that the likeliest one is wrong.",
        advanced=True,
    ),
    Parameter(
        "output_probability",
        Kind.RASTER_OUTPUT,
        Section.OUTPUTS,
        "Chance of each class",
        "For classes, a band for the probability of each.",
        advanced=True,
    ),
)


def class_kriging(run: Run, inputs: Inputs) -> ClassKriging:
    """Kriging of classes."""
    from ...core.methods.kriging.classes import ClassKriging

    return ClassKriging(
        read_model(run),
        merge_below=run.get("merge_below"),
        search=read_search(run),
        **inputs.routing,
    )
