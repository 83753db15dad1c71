"""The toolbox entry on a Python that cannot import the engine."""

from __future__ import annotations

from typing import Any

from qgis import core

from .requirements import problem_with


class _Explanation(core.QgsProcessingAlgorithm):
    def createInstance(self) -> _Explanation:
        return _Explanation()

    def name(self) -> str:
        return "requirements"

    def displayName(self) -> str:
        return "Geokrig needs a newer QGIS: read how to get one"

    def shortHelpString(self) -> str:
        return problem_with("Python")

    def initAlgorithm(self, config: Any = None) -> None:
        """It has no parameters."""

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> Any:
        raise core.QgsProcessingException(problem_with("Python"))


class UnusableProvider(core.QgsProcessingProvider):
    """It stands where the user looks for the algorithms."""

    def id(self) -> str:
        return "geokrig"

    def name(self) -> str:
        return "Geokrig"

    def warningMessage(self) -> str:
        return problem_with("Python")

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(_Explanation())
