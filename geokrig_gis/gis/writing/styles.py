"""How each kind of raster is coloured, on paper and in QGIS alike."""

from __future__ import annotations

from typing import Literal

Style = Literal["prediction", "variance", "probability", "difference"]

# Taken from matplotlib's viridis, magma, plasma and RdBu. All stay in order in greyscale or, for
# differences, about zero.
RAMPS = {
    "prediction": "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
    "variance": "#000004 #1d1147 #51127c #832681 #b73779 #e75263 #fc8961 #fec488 #fcfdbf",
    "probability": "#0d0887 #4c02a1 #7e03a8 #aa2395 #cc4778 #e66c5c #f89540 #fdc527 #f0f921",
    "difference": "#053061 #2a71b2 #6bacd1 #c2ddec #f7f7f7 #fbccb4 #e48066 #ba2832 #67001f",
}
VEIL = 0.55  # the opacity of the white that fades extrapolation


def style_of(name: str) -> Style:
    """The style for a layer's name or title."""
    if name.startswith("difference"):
        return "difference"
    if name.endswith(("variance", "error")):
        return "variance"
    return "probability" if name.endswith("exceedance") or name.startswith("P(") else "prediction"
