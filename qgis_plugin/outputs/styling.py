"""The colours of a raster layer."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from geokrig_gis.gis.writing.styles import colour_limits
from geokrig_gis.steps.framework.run import Written

# Stops of the ramps that the plots use, so that a map looks the same on screen and on paper.
_STOPS = {
    "prediction": "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
    "variance": "#000004 #1d1147 #51127c #832681 #b73779 #e75263 #fc8961 #fec488 #fcfdbf",
    "probability": "#0d0887 #4c02a1 #7e03a8 #aa2395 #cc4778 #e66c5c #f89540 #fdc527 #f0f921",
    "difference": "#053061 #2a71b2 #6bacd1 #c2ddec #f7f7f7 #fbccb4 #e48066 #ba2832 #67001f",
}
_STOPS_GIVEN = "geokrig/stops"


def _stops_of(layer: Any) -> str:
    renderer = layer.renderer()
    if not isinstance(renderer, core.QgsSingleBandPseudoColorRenderer):
        return renderer.type()
    stops = renderer.shader().rasterShaderFunction().colorRampItemList()
    return " ".join(f"{stop.value:.5g}{stop.color.name()}" for stop in stops)


def has_our_colours(layer: Any) -> bool:
    """Whether a raster layer is as `colour` left it."""
    return layer.renderer() is not None and layer.customProperty(_STOPS_GIVEN) == _stops_of(layer)


def colour(layer: Any, file: Written) -> None:
    """Give a raster layer the ramp for its kind, stretched over its values."""
    style, limits = file.style, file.limits
    if style is None or limits is None or limits[0] != limits[0]:
        return
    low, high = colour_limits(style, *limits)
    colours = [QColor(stop) for stop in _STOPS[style].split()]
    shares = [index / (len(colours) - 1) for index in range(len(colours))]
    stops = [core.QgsGradientStop(*stop) for stop in zip(shares, colours, strict=True)]
    ramp = core.QgsColorRampShader(
        low, high, core.QgsGradientColorRamp(colours[0], colours[-1], False, stops[1:-1])
    )
    values = (low + share * (high - low) for share in shares)
    ramp.setColorRampItemList(
        [
            core.QgsColorRampShader.ColorRampItem(value, colour, f"{value:.4g}")
            for value, colour in zip(values, colours, strict=True)
        ]
    )
    numbers, legend = core.QgsBasicNumericFormat(), core.QgsColorRampLegendNodeSettings()
    numbers.setRoundingType(core.QgsBasicNumericFormat.RoundingType.SignificantFigures)
    numbers.setNumberDecimalPlaces(4)
    legend.setNumericFormat(numbers)
    ramp.setLegendSettings(legend)
    shader = core.QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
    layer.triggerRepaint()
    layer.setCustomProperty(_STOPS_GIVEN, _stops_of(layer))
