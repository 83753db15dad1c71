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


def colour_limits(style: Style, low: float, high: float) -> tuple[float, float]:
    """The ends of the ramp for values from `low` to `high`."""
    if style == "probability":
        return 0.0, 1.0
    if style == "difference":
        largest = max(abs(low), abs(high)) or 1.0
        return -largest, largest
    margin = 0.0 if high - low > 1e-7 * abs(high) else abs(high) / 10 or 0.5
    return low - margin, high + margin
