"""Putting a sheet's layers and words into a layout's items, and again when its map is remade."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core

from ..compatibility import set_band
from .sheet import Sheet, band_name, identity_of, member

PANELS = ("Map", "Standard error")
_OF_MAP, _BAND, _GIVEN = "geokrig/map", "geokrig/band", "geokrig/text"
_DOT = {"color": "white", "outline_color": "black", "outline_width": "0.12", "size": "1.1"}
_SPECK, _MOST_DOTS = {"color": "0,0,0,130", "outline_style": "no", "size": "0.25"}, 1_500
_OUTDATED = "CHECK THIS TEXT: the map was made again after it was edited. "


def fill(layout: Any, sheet: Sheet) -> None:
    """Items that the user has deleted are skipped, and text that was edited is kept."""
    layout.setCustomProperty(_OF_MAP, identity_of(layout.project(), sheet.prediction))
    layout.setCustomProperty(_BAND, sheet.band)
    _set_text(layout.itemById("Title"), sheet.title, "")
    _set_text(layout.itemById("Summary"), sheet.summary, _OUTDATED)
    _set_text(layout.itemById("Credit"), sheet.credit, "")
    # The standard error is not faded, as it is what shows the doubt beyond the samples.
    stacks = (sheet.samples, sheet.veil, sheet.prediction), (sheet.samples, sheet.error)
    for name, stack in zip(PANELS, stacks, strict=True):
        if (raster := stack[-1]) is None:
            continue
        if frame := layout.itemById(name):
            _show(frame, stack, _band_style(raster, sheet.band) | _dot_style(sheet.samples))
        if overlay := layout.itemById(f"{name} samples"):
            _show(overlay, stack[:1], _dot_style(sheet.samples))
            overlay.setVisibility(sheet.samples is not None)  # with no layers, a map shows them all
        if legend := layout.itemById(f"{name} legend"):
            _fill_legend(legend, raster, sheet, name)


def _show(frame: Any, layers: Sequence[Any], styles: dict[str, str]) -> None:
    frame.setKeepLayerSet(True)
    frame.setLayers([layer for layer in layers if layer is not None])
    frame.setKeepLayerStyles(bool(styles))
    frame.setLayerStyleOverrides(styles)


def _style_of(layer: Any, renderer: Any) -> dict[str, str]:
    """A style for the page alone, by the layer's id."""
    copy, style = layer.clone(), core.QgsMapLayerStyle()
    copy.setRenderer(renderer)
    style.readFromLayer(copy)
    return {layer.id(): style.xmlData()}


def _band_style(raster: Any, band: int) -> dict[str, str]:
    """So that the page keeps its level, whichever the canvas shows."""
    renderer = raster.renderer().clone()
    if raster.bandCount() == 1 or renderer.type() not in ("singlebandpseudocolor", "paletted"):
        return {}
    if renderer.type() == "paletted":
        renderer = core.QgsPalettedRasterRenderer(None, band, renderer.classes())
    else:
        set_band(renderer, band)
    return _style_of(raster, renderer)


def _dot_style(samples: Any) -> dict[str, str]:
    """QGIS gives points one colour at random, which on a ramp would pass for a value."""
    if samples is None or samples.renderer().type() != "singleSymbol":
        return {}
    if "Point" not in core.QgsWkbTypes.displayString(samples.wkbType()):
        return {}
    dot = _SPECK if samples.featureCount() > _MOST_DOTS else _DOT
    return _style_of(samples, core.QgsSingleSymbolRenderer(core.QgsMarkerSymbol.createSimple(dot)))


def _set_text(label: Any, text: str, if_edited: str) -> None:
    if label is None:
        return
    text = text.replace("[%", "[% '[' %]%")  # which a label would run as an expression
    given = label.customProperty(_GIVEN, "")
    if label.text() == given:
        label.setText(text)
    elif text != given and not label.text().startswith(if_edited):
        label.setText(if_edited + label.text())
    label.setCustomProperty(_GIVEN, text)


def _fill_legend(legend: Any, raster: Any, sheet: Sheet, panel: str) -> None:
    model = legend.model()
    model.rootGroup().removeAllChildren()
    node, name = model.rootGroup().addLayer(raster), band_name(raster, sheet.band)
    is_prediction = "prediction" in name and panel == PANELS[0]
    heading = "Prediction" if is_prediction else name if panel == PANELS[0] else panel
    heading = "Doubt" if name.partition(", ")[0].endswith(" doubt") else heading
    node.setCustomProperty("legend/title-label", heading)
    # QGIS opens a raster's legend with "Band 1 (Gray)", so that line has any level or date instead.
    entries = model.layerLegendNodes(node)
    if entries and str(entries[0].data(0)).startswith(raster.dataProvider().displayBandName(1)[:4]):
        is_named = raster.renderer().type() == "paletted"
        order = sorted(range(1, len(entries)), reverse=not is_named)  # high values on top
        if detail := name.partition(", ")[2]:
            core.QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, detail)
            order.insert(0, 0)
        core.QgsMapLayerLegendUtils.setLegendNodeOrder(node, order)
    model.refreshLayerLegend(node)
    if sheet.samples is not None:
        node = model.rootGroup().addLayer(sheet.samples)
        node.setCustomProperty("legend/title-label", "Samples")
        model.refreshLayerLegend(node)
    legend.updateFilterByMap()  # which is when it takes the styles of its map
    legend.adjustBoxSize()


def renew_layouts(project: Any, remade: Any) -> None:
    """Bring the layouts of a map that was remade up to date, so that none prints old figures."""
    identity = identity_of(project, remade)
    prediction = member(project, identity, "output") or remade
    for layout in project.layoutManager().printLayouts():
        if layout.customProperty(_OF_MAP) == identity:
            band = min(int(layout.customProperty(_BAND, 1)), prediction.bandCount())
            fill(layout, Sheet.of(project, prediction, band))
            layout.refresh()
