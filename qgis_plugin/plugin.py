"""What QGIS loads and unloads."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .requirements import problem_with

_MENU = "&Geokrig"


class Plugin:
    """The provider and the editor's button. On a Python that is too old, both say so."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self.action: Any = None
        self.window: Any = None

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        if problem_with("Python"):
            from .unusable import UnusableProvider

            self._provider = UnusableProvider()
        else:
            from .provider import Provider

            self._provider = Provider()
        QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        problem = problem_with("Python", "NumPy", "SciPy", thorough=False)
        if problem:
            QgsMessageLog.logMessage(problem, "Geokrig", Qgis.MessageLevel.Warning)
        if self._iface is None:
            return
        if problem:
            self._warn(problem)
        icon = QIcon(str(Path(__file__).with_name("icon.svg")))
        self.action = QAction(icon, "Model editor…", self._iface.mainWindow())
        self.action.setToolTip("Geokrig: see and adjust a variogram model, and map with it")
        self.action.triggered.connect(self._open_editor)
        self._iface.addPluginToRasterMenu(_MENU, self.action)
        self._iface.addToolBarIcon(self.action)

    def _warn(self, problem: str) -> None:
        self._iface.messageBar().pushMessage("Geokrig", problem, Qgis.MessageLevel.Warning, 0)

    def _open_editor(self) -> None:
        problem = problem_with("Python", "NumPy", "SciPy")
        if problem:
            self._warn(problem)
            return
        if self.window is None:
            from .editor.window import EditorWindow

            self.window = EditorWindow(self._iface)
        self.window.present()

    def unload(self) -> None:
        if self.window is not None:
            self.window.let_go()
            self.window.deleteLater()
        if self.action is not None:
            self._iface.removePluginRasterMenu(_MENU, self.action)
            self._iface.removeToolBarIcon(self.action)
            self.action.deleteLater()
        self.action = self.window = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
