"""Putting a sheet's layers and words into a layout's items, and again when its map is remade."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis import core

from ..compatibility import set_band
from .sheet import Sheet, band_name, identity_of, member

PANELS = ("Map", "Standard error")
_OF_MAP, _BAND, _GIVEN = "geokrig/map", "geokrig/band", "geokrig/text"
_TITLE, _HEADING = "geokrig/title", "legend/title-label"
_DOT = {"color": "white", "outline_color": "black", "outline_width": "0.12", "size": "1.1"}
_SPECK, _MOST_DOTS = {"color": "0,0,0,130", "outline_style": "no", "size": "0.25"}, 1_500
_OUTDATED = "CHECK THIS TEXT: the map was made again after it was edited. "


def fill(layout: Any, sheet: Sheet) -> None:
    """Fill a new layout."""
    layout.setCustomProperty(_TITLE, sheet.own_title)
    for name in PANELS:
        for frame in filter(None, map(layout.itemById, (name, f"{name} samples"))):
            frame.setKeepLayerSet(True)
            _show(frame, [sheet.samples], _dot_style(sheet.samples))
        if overlay := layout.itemById(f"{name} samples"):
            overlay.setVisibility(sheet.samples is not None)  # with no layers, a map shows them all
        if (legend := layout.itemById(f"{name} legend")) and sheet.samples is not None:
            node = legend.model().rootGroup().addLayer(sheet.samples)
            node.setCustomProperty(_HEADING, "Samples")
            legend.model().refreshLayerLegend(node)
    _renew(layout, sheet)


def _renew(layout: Any, sheet: Sheet) -> None:
    """Put in all that comes from the map. What the user added, edited or deleted stays so."""
    layout.setCustomProperty(_OF_MAP, identity_of(layout.project(), sheet.prediction))
    layout.setCustomProperty(_BAND, sheet.band)
    _set_text(layout.itemById("Title"), sheet.title, "")
    _set_text(layout.itemById("Summary"), sheet.summary, _OUTDATED)
    _set_text(layout.itemById("Credit"), sheet.credit, _OUTDATED)
    # The standard error is not faded, as it is what shows the doubt beyond the samples.
    stacks = (sheet.veil, sheet.prediction), (sheet.error,)
    for name, stack in zip(PANELS, stacks, strict=True):
        if (raster := stack[-1]) is None:
            continue
        if (frame := layout.itemById(name)) and frame.keepLayerSet():
            _show(frame, stack, _band_style(raster, sheet.band))
        # With Auto update ticked, a legend's tree is the project's own, and follows by itself.
        if (legend := layout.itemById(f"{name} legend")) and not legend.autoUpdateModel():
            _fill_legend(legend, raster, sheet, name)


def _show(frame: Any, stack: Sequence[Any], styles: dict[str, str]) -> None:
    """Add layers, from the top down, over any backdrop that is below them in the Layers panel."""
    layers, order = frame.layers(), frame.layout().project().layerTreeRoot().layerOrder()
    ours, place = [layer for layer in stack if layer is not None], len(layers)
    for layer in reversed(ours):
        if layer not in layers:
            below = order[order.index(layer) :] if layer in order else []
            backdrops = (n for n, it in enumerate(layers) if it in below and not _is_points(it))
            layers.insert(min([place, *backdrops]), layer)
        place = layers.index(layer)
    kept = frame.layerStyleOverrides() if frame.keepLayerStyles() else {}
    styles = {key: it for key, it in kept.items() if key not in [it.id() for it in ours]} | styles
    frame.setLayers(layers)
    frame.setKeepLayerStyles(bool(styles))
    frame.setLayerStyleOverrides(styles)


def _is_points(layer: Any) -> bool:
    is_vector = isinstance(layer, core.QgsVectorLayer)
    return is_vector and "Point" in core.QgsWkbTypes.displayString(layer.wkbType())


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
    if not _is_points(samples) or samples.renderer().type() != "singleSymbol":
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
    model, root = legend.model(), legend.model().rootGroup()
    for node in root.findLayers():
        if node.layer() is None:  # the entry of a temporary map outlasts it
            node.parent().removeChildNode(node)
    node = root.findLayer(raster.id()) or root.insertLayer(0, raster)
    name = band_name(raster, sheet.band)
    is_prediction = "prediction" in name and panel == PANELS[0]
    heading = "Prediction" if is_prediction else name if panel == PANELS[0] else panel
    heading = "Doubt" if name.partition(", ")[0].endswith(" doubt") else heading
    if node.customProperty(_HEADING) == node.customProperty(_GIVEN):
        node.setCustomProperty(_HEADING, heading)
    node.setCustomProperty(_GIVEN, heading)
    node.removeCustomProperty("legend/node-order")  # which was that of the old colours
    model.refreshLayerLegend(node)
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
    legend.updateFilterByMap()  # which is when it takes the styles of its map
    legend.adjustBoxSize()


def renew_layouts(project: Any, remade: Any) -> None:
    """Bring the layouts of a map that was remade up to date, so that none prints old figures."""
    identity = identity_of(project, remade)
    prediction = member(project, identity, "output") or remade
    for layout in project.layoutManager().printLayouts():
        if layout.customProperty(_OF_MAP) == identity:
            band = min(int(layout.customProperty(_BAND, 1)), prediction.bandCount())
            _renew(layout, Sheet.of(project, prediction, band, layout.customProperty(_TITLE, "")))
            layout.refresh()
