"""Where the outputs of one run go. The engine writes files, and a sink gets its layer last."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis import core

from geokrig_gis.steps.framework.parameters import BESIDE, OUTPUT_SUFFIXES, Kind, Parameter
from geokrig_gis.steps.framework.run import Outcome, Written
from geokrig_gis.steps.framework.step import Step

from ..compatibility import python_value
from .sinks import Sink, is_sink

_LAYERS = (Kind.RASTER_OUTPUT, Kind.LAYER_OUTPUT)
_Definition = core.QgsProcessingOutputLayerDefinition


class Destinations:
    """Made on the main thread.

    Attributes
    ----------
    main : the file of ``output``, if it was named. Those left temporary then go beside it.
    paths : the file of each output, or None if it is skipped.
    to_load : for each output that is to be opened, its project and the name that a model gave it.
    """

    def __init__(
        self, algorithm: Any, step: Step, parameters: dict[str, Any], context: Any
    ) -> None:
        self._algorithm, self._context = algorithm, context
        self.paths: dict[str, str | None] = {}
        self.to_load: dict[str, tuple[Any, str]] = {}
        self._sinks: dict[str, Sink] = {}
        self._sources: dict[Path, str] = {}
        outputs = {
            item: parameters.get(item.name.upper()) for item in step.parameters if item.is_output
        }
        # The batch dialog gives every output, and has no way to ask for a temporary one.
        is_batch = all(
            isinstance(given, _Definition if item.kind in _LAYERS else str)
            for item, given in outputs.items()
        )
        self.main = ""
        for item, given in sorted(outputs.items(), key=lambda pair: pair[0].name != "output"):
            self.paths[item.name] = self._path(item, given, is_batch)

    def _text(self, given: Any) -> str:
        given = given.sink if isinstance(given, _Definition) else given
        if isinstance(given, core.QgsProperty):
            given = given.value(self._context.expressionContext())[0]
        return str(python_value(given) or "")

    def _path(self, parameter: Parameter, given: Any, is_batch: bool) -> str | None:
        name, text = parameter.name.upper(), self._text(given)
        if not text and not (is_batch and parameter.is_shown):
            return None
        definition = given if isinstance(given, _Definition) else _Definition(text)
        if parameter.kind in _LAYERS and definition.destinationProject is not None:
            self.to_load[parameter.name] = definition.destinationProject, definition.destinationName
        if text in ("", core.QgsProcessing.TEMPORARY_OUTPUT) and self.main:
            return BESIDE
        suffix = OUTPUT_SUFFIXES[parameter.kind][0]
        if parameter.kind is Kind.LAYER_OUTPUT and is_sink(definition, text):
            self._sinks[parameter.name], text = Sink(self._algorithm, name, definition, text), ""
        elif text.startswith("memory:"):  # which only a vector layer can be
            text = ""
        if text in ("", core.QgsProcessing.TEMPORARY_OUTPUT):
            # A file even for a layer, as scripts may open the path that they get back.
            return core.QgsProcessingUtils.generateTempFilename(name + suffix)
        self.main = text if parameter.name == "output" else self.main
        return text

    @property
    def model_names(self) -> list[str]:
        """What a model calls the outputs that it opens."""
        return [name for _, name in self.to_load.values() if name]

    def check(self, inputs: Iterable[Any]) -> None:
        """Refuse a sink that cannot or must not be written."""
        inputs = list(inputs)
        for sink in self._sinks.values():
            sink.check(inputs)

    def publish(self, outcome: Outcome, context: Any) -> None:
        """Write each layer that has a sink."""
        for file in outcome.files:
            if file.parameter in self._sinks and file.layer is not None:
                part = file.path.stem.removeprefix(file.parameter.upper())
                self._sources[file.path] = self._sinks[file.parameter].write(
                    file.layer, part, context
                )

    def result(self, file: Written) -> str:
        """What the algorithm returns for an output."""
        return self._sources.get(file.path, str(file.path))

    def source(self, file: Written) -> str:
        """What QGIS opens an output by."""
        is_table = file.path not in self._sources and file.path.suffix.lower() == ".gpkg"
        return self.result(file) + (f"|layername={file.path.stem}" if is_table else "")
