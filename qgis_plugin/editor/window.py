"""The editor's window, which ties its panel to the project's layers and to Processing."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from qgis import gui
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QPushButton, QVBoxLayout

from geokrig_gis.editing.editor import ModelEditor

from ..compatibility import POLYGON_LAYERS, SAMPLE_LAYERS
from ..help_pages import page_named
from .layer_source import reader_of
from .panel import Panel, row_of

_SIZE = (1180, 660)
_NO_MEASUREMENTS = ("fid", "id", "objectid", "x", "y", "lon", "lat", "longitude", "latitude")
_CHANGES = (
    "dataChanged",
    "crsChanged",
    "subsetStringChanged",
    "afterRollBack",
    "afterCommitChanges",
)


class EditorWindow(QDialog):
    """It works only while it is shown, and keeps its draft when closed."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mainWindow(), Qt.WindowType.Window)
        self._iface = iface
        self._layer: Any = None
        self._run: Any = None
        self._is_stale = False
        self.editor = ModelEditor(self._select)
        self.panel = Panel(self.editor)
        self.layers, self.masks = gui.QgsMapLayerComboBox(), gui.QgsMapLayerComboBox()
        self.layers.setFilters(SAMPLE_LAYERS)
        self.masks.setFilters(POLYGON_LAYERS)
        self.fields, helping = QComboBox(), QPushButton("Help")
        helping.setAutoDefault(False)
        for box in (self.layers, self.masks):
            box.setAllowEmptyLayer(True)
            box.setLayer(None)
        for box in (self.layers, self.fields, self.masks):
            box.setMinimumWidth(170)
        layout = QVBoxLayout(self)
        layout.addLayout(
            row_of(
                "Samples",
                self.layers,
                "Field",
                self.fields,
                "Map within",
                self.masks,
                None,
                helping,
            )
        )
        layout.addWidget(self.panel, 1)
        self.setWindowTitle("Geokrig model editor")
        self.resize(*_SIZE)
        # These are the user's own choices, and not the box moving on when a layer is removed.
        self.layers.activated.connect(lambda index: self._take(self.layers.currentLayer()))
        self.fields.activated.connect(lambda index: self._open())
        self.panel.map_asked.connect(self._map)
        helping.clicked.connect(
            lambda: QDesktopServices.openUrl(QUrl(page_named("editor").as_uri()))
        )

    def present(self) -> None:
        """Come to the front, on the active layer if there is none yet."""
        self.showNormal()
        self.raise_()
        self.activateWindow()
        if self._layer is None:
            offered = [
                layer for row in range(self.layers.count()) if (layer := self.layers.layer(row))
            ]
            active = self._iface.activeLayer()
            self._take(active if active in offered else next(iter(offered), None))
        elif self._is_stale:
            self._open(keep=True)

    def let_go(self, reason: str = "") -> None:
        """Forget the layer, and stop all work."""
        layer, self._layer = self._layer, None
        if layer is not None and not sip.isdeleted(layer):
            for name in _CHANGES:
                getattr(layer, name).disconnect(self._changed)
            layer.willBeDeleted.disconnect(self._removed)
        self.fields.clear()
        self.editor.clear(reason)
        self.panel.refresh()

    def _take(self, layer: Any) -> None:
        self.let_go(
            "" if layer else "Choose a layer of samples. If there is none, add one to the project."
        )
        self.layers.setLayer(layer)
        if layer is None:
            return
        self._layer = layer
        for name in _CHANGES:
            getattr(layer, name).connect(self._changed)
        layer.willBeDeleted.connect(self._removed)
        fields = list(layer.fields())
        self.fields.addItems([field.name() for field in fields])
        likely = (
            index
            for index, field in enumerate(fields)
            if field.isNumeric() and field.name().lower() not in _NO_MEASUREMENTS
        )
        self.fields.setCurrentIndex(next(likely, 0))
        self._open()

    def _removed(self) -> None:
        self.let_go("The layer was removed from the project. Choose another.")
        self.layers.setLayer(None)

    def _changed(self) -> None:
        self._is_stale = True
        if self.isVisible():
            self._open(keep=True)

    def _open(self, *, keep: bool = False) -> None:
        self._is_stale = False
        if self._layer is not None and self.fields.currentText():
            self.editor.open(reader_of(self._layer, self.fields.currentText()), keep=keep)
        else:
            self.editor.clear("The layer has no fields. Choose another.")
        self.panel.refresh()

    def _select(self, ids: list[int]) -> None:
        if self._layer is not None:
            self._layer.selectByIds(ids)

    def _map(self) -> None:
        """Through the algorithm's own dialog, which keeps the history and shows any error."""
        if self.editor.draft is None:
            return
        values = {name.upper(): value for name, value in self.editor.draft.step_values.items()}
        values |= {
            "INPUT": self._layer,
            "FIELD": self.fields.currentText(),
            "REPORT": "TEMPORARY_OUTPUT",
        }
        if mask := self.masks.currentLayer():
            values["MASK"] = mask
        self._run = None
        with suppress(ImportError):
            import processing

            self._run = processing.createAlgorithmDialog("geokrig:krige", values)
        if self._run is None:
            self.editor.say("Turn on the Processing plugin, which makes the map.", warning=True)
            return
        self._run.algorithmFinished.connect(self._mapped)
        self.editor.say("Mapping. QGIS shows the progress in its status bar.")
        self._run.runButton().click()

    def _mapped(self, succeeded: bool, results: Any) -> None:
        if succeeded and results:
            self.editor.say(
                "The map is on the canvas, and its report in Processing > Results Viewer."
            )
        else:
            self.editor.say("No map was made. The log of Kriging says why.", warning=True)
        self.panel.refresh()

    def reject(self) -> None:
        if self.editor.draft is None:  # a long read or fit should not go on unseen
            self.let_go()
        super().reject()
