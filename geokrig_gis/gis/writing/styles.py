"""How each kind of raster is coloured, on paper and in QGIS alike."""

from __future__ import annotations

from typing import Literal, cast

from ...core.runtime.choices import CIRCLES
from ...core.runtime.errors import InputError

Style = Literal[
    "prediction", "variance", "probability", "difference", "direction", "axis", "classes"
]

# Taken from matplotlib's viridis, magma, plasma and RdBu. All stay in order in greyscale or, for
# differences, about zero.
RAMPS = {
    "prediction": "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
    "variance": "#000004 #1d1147 #51127c #832681 #b73779 #e75263 #fc8961 #fec488 #fcfdbf",
    "probability": "#0d0887 #4c02a1 #7e03a8 #aa2395 #cc4778 #e66c5c #f89540 #fdc527 #f0f921",
    "difference": "#053061 #2a71b2 #6bacd1 #c2ddec #f7f7f7 #fbccb4 #e48066 #ba2832 #67001f",
    # Hues of about one lightness, which end where they began.
    **dict.fromkeys(
        CIRCLES, "#d85a8c #e06f4c #b99020 #6fa73c #1aa98a #12a0c8 #5f8ae6 #ab6bd0 #d85a8c"
    ),
}
# Paul Tol's muted scheme and then his light one, which colour-blind readers can tell apart.
CLASS_COLOURS = (
    "#88ccee #cc6677 #ddcc77 #117733 #332288 #44aa99 #aa4499 #999933 #882255 "
    "#ee8866 #77aadd #ffaabb #bbcc33 #99ddff #eedd88 #44bb99"
)
ZONE_COLOURS = {"surely below": "#6bacd1", "in doubt": "#f3e3a2", "surely above": "#ba2832"}
IS_A_RISE = "is a rise"  # how the title of that chance ends
VEIL = 0.55  # the opacity of the white that fades extrapolation


def style_of(name: str) -> Style:
    """The style for a layer's name or title."""
    if name.startswith("difference"):
        return "difference"
    if name.endswith(("variance", "error", " doubt")):
        return "variance"
    if IS_A_RISE in name:
        return "probability"
    if name.startswith("change in ") and " prediction" in name:
        return "difference"
    for style, period in CIRCLES.items():
        if f"(0-{period:g})" in name:
            return cast(Style, style)
    return (
        "probability"
        if name.endswith(("exceedance", " probability")) or name.startswith("P(")
        else "prediction"
    )


def require_contourable(name: str, *, has_classes: bool) -> None:
    """Refuse codes, and angles, whose contours would all crowd where they pass north."""
    if has_classes:
        raise InputError("Classes have no contours. Leave out `contours`; zones gives polygons.")
    if style_of(name) in CIRCLES:
        raise InputError(
            "Directions have no contours, as they jump at north. Leave out `contours`."
        )
