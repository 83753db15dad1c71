"""The look of a run's layers. A raster's colours come from the style file beside it."""

from __future__ import annotations

from typing import Any

from qgis import core, utils
from qgis.PyQt.QtGui import QColor

from geokrig_gis.gis.writing.colour_scale import zone_colours
from geokrig_gis.gis.writing.qgis_styles import COLOURS_GIVEN, colours_in_short
from geokrig_gis.gis.writing.styles import VEIL, ZONE_COLOURS
from geokrig_gis.steps.framework.run import Written

from ..compatibility import band_heights, band_periods, cover_heights, cover_periods
from ..printing.sheet import band_name

_LABEL = "geokrig/label"
_SITE = {"name": "circle", "color": "#e8482c", "outline_color": "white", "size": "2.8"}


def has_our_colours(layer: Any) -> bool:
    """Whether a raster layer is coloured as its style file had it."""
    if isinstance(renderer := layer.renderer(), core.QgsPalettedRasterRenderer):
        stops = renderer.classes()
    elif isinstance(renderer, core.QgsSingleBandPseudoColorRenderer):
        stops = renderer.shader().rasterShaderFunction().colorRampItemList()
    else:
        return False
    own = colours_in_short([(stop.value, stop.color.name()) for stop in stops])
    return bool(layer.customProperty(COLOURS_GIVEN) == own)


def style(layer: Any, file: Written) -> None:
    """Colour rasters and zones, veil extrapolation, and give suggested sites their ranks."""
    if isinstance(layer, core.QgsRasterLayer):
        layer.loadDefaultStyle()  # which Processing opens it without
    elif file.parameter == "output_extrapolation":
        white = f"255,255,255,{round(255 * VEIL)}"
        layer.renderer().setSymbol(
            core.QgsFillSymbol.createSimple({"color": white, "outline_style": "no"})
        )
    elif file.colour_field:
        _colour_by(layer, file.colour_field)
    elif file.parameter == "output_zones":
        _colour_zones(layer)
    elif file.parameter == "output" and layer.fields().indexOf("cutoff") >= 0:
        outline = {"style": "no", "outline_color": "#1d2327", "outline_width": "0.4"}
        layer.renderer().setSymbol(core.QgsFillSymbol.createSimple(outline))
    elif file.label_field:
        layer.renderer().setSymbol(core.QgsMarkerSymbol.createSimple(_SITE))
        halo, text = core.QgsTextBufferSettings(), core.QgsTextFormat()
        halo.setEnabled(True)
        halo.setColor(QColor("white"))
        text.setBuffer(halo)
        labels = core.QgsPalLayerSettings()
        labels.fieldName, labels.dist, labels.displayAll = file.label_field, 1.2, True
        labels.setFormat(text)
        layer.setLabeling(core.QgsVectorLayerSimpleLabeling(labels))
        layer.setLabelsEnabled(True)
    layer.triggerRepaint()


def _colour_by(layer: Any, field: str) -> None:
    """A colour for each value, as the picture of management zones has them."""
    values, categories = sorted(layer.uniqueValues(layer.fields().indexOf(field))), []
    for value, colour in zip(values, zone_colours(len(values)).astype(int).tolist(), strict=True):
        look = {"color": ",".join(map(str, colour)), "outline_color": "#1d2327"}
        label = f"{field.capitalize()} {value:g}"
        categories.append(
            core.QgsRendererCategory(value, core.QgsFillSymbol.createSimple(look), label)
        )
    layer.setRenderer(core.QgsCategorizedSymbolRenderer(field, categories))


def _colour_zones(layer: Any) -> None:
    """A legend group for each cut-off and layer. They overlap, so only the first is ticked."""
    rule, root = core.QgsRuleBasedRenderer.Rule, core.QgsRuleBasedRenderer.Rule(None)
    names = [name for name in ("cutoff", "top", "bottom") if layer.fields().indexOf(name) >= 0]
    kinds = dict.fromkeys(tuple(float(it[name]) for name in names) for it in layer.getFeatures())
    dates = layer.uniqueValues(layer.fields().indexOf("time"))
    for number, values in enumerate(kinds):
        label = "Cut-off {:g}" + ", from {:g} to {:g}" * (len(names) > 1)
        tests: Any = (
            f'abs("{name}" - {value!r}) <= {1e-12 * abs(value)!r}'
            for name, value in zip(names, values, strict=True)
        )
        if dates:  # zones of every date would hide each other
            last = max(map(str, dates), key=lambda date: (len(date), date))
            tests, label = (*tests, f"\"time\" = '{last}'"), f"{label}, on {last}"
        group = rule(None, 0, 0, " AND ".join(tests), label.format(*values))
        group.setActive(number == 0)
        for zone, colour in reversed(ZONE_COLOURS.items()):
            fill = core.QgsFillSymbol.createSimple({"color": colour, "outline_style": "no"})
            group.appendChild(rule(fill, 0, 0, f"\"zone\" = '{zone}'", zone.capitalize()))
        root.appendChild(group)
    layer.setRenderer(core.QgsRuleBasedRenderer(root))


def present(project: Any, node: Any) -> None:
    """If a node is of our raster, tidy its legend, and let the user step through its bands."""
    layer = node.layer()
    if not isinstance(layer, core.QgsRasterLayer) or not layer.customProperty(COLOURS_GIVEN):
        return
    count = layer.bandCount()
    # Of several bands only QGIS's own label can follow the user's choice, but not the slider's.
    label = band_name(layer) if count == 1 else ""
    if heights := band_heights(layer):
        cover_heights(project, min(heights), max(heights))
        label = label or f"{count} levels, on the elevation slider"
    if periods := band_periods(layer):
        layer.temporalProperties().setIsActive(True)  # which a style file leaves off
        cover_periods(project, utils.iface and utils.iface.mapCanvas(), periods)
        label = label or f"{count} dates, on the Temporal Controller"
    shown = core.QgsMapLayerLegendUtils.legendNodeUserLabel(node, 0)
    if shown == node.customProperty(_LABEL, shown):  # so the user has not changed it
        core.QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, label)
        node.setCustomProperty(_LABEL, label)
    layer.legend().itemsChanged.emit()
