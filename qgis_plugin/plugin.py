"""What QGIS loads and unloads."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsMessageLog

from .requirements import problem_with


class Plugin:
    """It registers the provider, or on a Python that is too old, one that says so."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None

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
        if problem and self._iface is not None:
            self._iface.messageBar().pushMessage("Geokrig", problem, Qgis.MessageLevel.Warning, 0)

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
