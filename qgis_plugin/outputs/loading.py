"""Showing a run's layers: opening the new ones, and reloading those that were open already."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QObject, QThread, QTimer, pyqtSignal, pyqtSlot

from geokrig_gis.core.runtime.destinations import same_file
from geokrig_gis.steps.framework.parameters import Kind
from geokrig_gis.steps.framework.run import Written

from .destinations import Destinations
from .styling import colour, has_our_colours

_FADES = "geokrig/fades"  # the map that a layer of extrapolation belongs to
# QGIS takes over the C++ half of a post-processor, but the Python half must be kept alive here.
_waiting: list[_Colouring] = []


class _Colouring(core.QgsProcessingLayerPostProcessorInterface):
    def __init__(self, file: Written, hidden: bool, last_map: str) -> None:
        super().__init__()
        self._file, self._hidden, self._last_map, self.done = file, hidden, last_map, False

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.done = True
        colour(layer, self._file)
        # Layers arrive in no set order, and a variance must not cover its prediction.
        node = context.project() and context.project().layerTreeRoot().findLayer(layer.id())
        if node is not None and self._hidden:
            node.setItemVisibilityChecked(False)
        elif node is not None and self._file.parameter == "output_extrapolation":
            layer.setCustomProperty(_FADES, self._last_map)
            QTimer.singleShot(0, functools.partial(_raise, context.project(), layer.id()))


def _raise(project: Any, layer_id: str) -> None:
    """Put a layer above those that came with it, once they have all arrived."""
    if not sip.isdeleted(project) and (node := project.layerTreeRoot().findLayer(layer_id)):
        siblings = node.parent().children()
        position = siblings.index(node)
        while position and isinstance(
            getattr(siblings[position - 1], "layer", str)(), core.QgsRasterLayer
        ):
            position -= 1
        if siblings[position] is not node:
            node.parent().insertChildNode(position, node.clone())
            node.parent().removeChildNode(node)


def _shows(layer: Any, source: str) -> bool:
    """Whether a layer reads this file, or this table of it."""
    if layer.providerType() not in ("gdal", "ogr", "delimitedtext"):
        return False
    parts = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path, _, table = source.partition("|layername=")
    is_table = not table or not parts.get("layerName") or parts["layerName"] == table
    return is_table and same_file(Path(parts.get("path") or ""), Path(path))


def _reload(layer: Any, file: Written) -> None:
    def open_again() -> None:
        options = core.QgsDataProvider.ProviderOptions()
        layer.setDataSource(layer.source(), layer.name(), layer.providerType(), options)

    if file.kind is Kind.RASTER_OUTPUT:
        is_ours = has_our_colours(layer)
        open_again()
        # As GDAL closes the old file, it saves that one's statistics beside the new one.
        if (statistics := Path(f"{file.path}.aux.xml")).exists():
            with suppress(OSError):
                statistics.unlink()
            open_again()
        if is_ours:
            colour(layer, file)
    elif not layer.isEditable():
        layer.reload()  # which drops the connections that QGIS keeps to the old file
        open_again()
    layer.triggerRepaint()


class _Reloader(QObject):
    """It lives on the main thread, because a model finishes its steps on a worker."""

    asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.moveToThread(QCoreApplication.instance().thread())
        self.asked.connect(self._reload_all)

    @pyqtSlot(object, object)
    def _reload_all(self, project: Any, files: Mapping[str, Written]) -> None:
        for layer in project.mapLayers().values():
            shown = [file for source, file in files.items() if _shows(layer, source)]
            if shown:
                _reload(layer, shown[0])
            elif layer.customProperty(_FADES, "") in files:  # and that map is no more
                project.removeMapLayer(layer)


_RELOADER = _Reloader()


def show_layers(files: Sequence[Written], destinations: Destinations, context: Any) -> None:
    """Have QGIS open the layers that the user ticked, and those that came with the main one."""
    _waiting[:] = [colouring for colouring in _waiting if not colouring.done]
    layers = [file for file in files if file.kind in (Kind.RASTER_OUTPUT, Kind.LAYER_OUTPUT)]
    sources, to_load = {destinations.source(file): file for file in layers}, destinations.to_load
    home = context.project() or core.QgsProject.instance()
    _RELOADER.asked.emit(home, sources)
    is_main_thread = QThread.currentThread() == _RELOADER.thread()
    last_map = ""
    for position, (source, file) in enumerate(sources.items()):
        last_map = source if file.parameter == "output" else last_map
        asked = file.parameter if destinations.paths[file.parameter] else "output"
        if asked not in to_load:
            continue
        project, model_name = to_load[asked]
        if is_main_thread and any(_shows(item, source) for item in project.mapLayers().values()):
            continue
        only = sum(other.parameter == asked for other in layers) == 1 and asked == file.parameter
        details = core.QgsProcessingContext.LayerDetails(
            model_name if model_name and only else file.title, project, file.parameter.upper()
        )
        details.forceName = True
        details.layerSortKey = -position  # read from QGIS 3.32 on, to put the prediction on top
        is_further = file.kind is Kind.RASTER_OUTPUT and file.parameter != "output"
        _waiting.append(_Colouring(file, is_further and "output" in to_load, last_map))
        details.setPostProcessor(_waiting[-1])
        context.addLayerToLoadOnCompletion(source, details)
