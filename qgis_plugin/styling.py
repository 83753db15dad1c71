"""Opening a run's layers, named and coloured."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor

from geokrig_gis.gis.writing.styles import colour_limits
from geokrig_gis.steps.framework.parameters import Kind
from geokrig_gis.steps.framework.run import Written

# Stops of the ramps that the plots use, so that a map looks the same on screen and on paper.
_STOPS = {
    "prediction": "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725",
    "variance": "#000004 #1d1147 #51127c #832681 #b73779 #e75263 #fc8961 #fec488 #fcfdbf",
    "probability": "#0d0887 #4c02a1 #7e03a8 #aa2395 #cc4778 #e66c5c #f89540 #fdc527 #f0f921",
    "difference": "#053061 #2a71b2 #6bacd1 #c2ddec #f7f7f7 #fbccb4 #e48066 #ba2832 #67001f",
}
# QGIS takes over the C++ half of a post-processor, but the Python half must be kept alive here.
_waiting: list[_Colouring] = []


class _Colouring(core.QgsProcessingLayerPostProcessorInterface):
    def __init__(self, file: Written, hidden: bool) -> None:
        super().__init__()
        self._file, self._hidden, self.done = file, hidden, False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.done = True
        style, limits = self._file.style, self._file.limits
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
        # Layers arrive in no set order, and a variance must not cover its prediction.
        node = context.project() and context.project().layerTreeRoot().findLayer(layer.id())
        if node is not None and self._hidden:
            node.setItemVisibilityChecked(False)


def load_on_completion(
    files: Sequence[Written],
    given: Mapping[str, Any],
    to_load: Mapping[str, tuple[Any, str]],
    context: Any,
) -> None:
    """Have QGIS open the layers that the user ticked, and those that came with the main one."""
    _waiting[:] = [colouring for colouring in _waiting if not colouring.done]
    layers = [file for file in files if file.kind in (Kind.RASTER_OUTPUT, Kind.LAYER_OUTPUT)]
    for position, file in enumerate(layers):
        asked = file.parameter if given.get(file.parameter) else "output"
        if asked not in to_load:
            continue
        project, model_name = to_load[asked]
        only = sum(other.parameter == asked for other in layers) == 1 and asked == file.parameter
        details = core.QgsProcessingContext.LayerDetails(
            model_name if model_name and only else file.title, project, file.parameter.upper()
        )
        details.forceName = True
        details.layerSortKey = -position  # read from QGIS 3.32 on, to put the prediction on top
        source = str(file.path)
        if file.kind is Kind.RASTER_OUTPUT:
            _waiting.append(
                _Colouring(file, hidden=file.parameter != "output" and "output" in to_load)
            )
            details.setPostProcessor(_waiting[-1])
        elif file.path.suffix.lower() == ".gpkg":
            source += f"|layername={file.path.stem}"
        context.addLayerToLoadOnCompletion(source, details)
