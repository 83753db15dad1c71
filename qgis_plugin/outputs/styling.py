"""The colours of a raster layer."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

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
    if (scale := file.scale) is None:
        return
    low, high = scale.stops[0], scale.stops[-1]
    colours = [QColor(stop) for stop in _STOPS[scale.style].split()]
    inner = [
        core.QgsGradientStop(index / (len(colours) - 1), colours[index])
        for index in range(1, len(colours) - 1)
    ]
    gradient = core.QgsGradientColorRamp(colours[0], colours[-1], False, inner)
    ramp = core.QgsColorRampShader(low, high, gradient.clone())
    ramp.setColorRampItemList(
        [
            core.QgsColorRampShader.ColorRampItem(
                value, gradient.color(index / (len(scale.stops) - 1)), label
            )
            for index, (value, label) in enumerate(zip(scale.stops, scale.labels, strict=True))
        ]
    )
    legend = core.QgsColorRampLegendNodeSettings()
    legend.setUseContinuousLegend(False)  # which would name only its two ends
    ramp.setLegendSettings(legend)
    shader = core.QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)
    layer.triggerRepaint()
    layer.setCustomProperty(_STOPS_GIVEN, _stops_of(layer))
