"""How each kind of raster is coloured, on paper and in QGIS alike."""

from __future__ import annotations

from typing import Literal

Style = Literal["prediction", "variance", "probability", "difference"]

# By matplotlib's names. All stay in order in greyscale or, for differences, about zero.
RAMPS = {
    "prediction": "viridis",
    "variance": "magma",
    "probability": "plasma",
    "difference": "RdBu_r",
}


def style_of(name: str) -> Style:
    """The style for a layer's name or title."""
    if name.startswith("difference"):
        return "difference"
    if name.endswith(("variance", "error")):
        return "variance"
    return "probability" if name.endswith("exceedance") or name.startswith("P(") else "prediction"
