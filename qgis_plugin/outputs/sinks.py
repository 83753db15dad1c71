"""Destinations of layers that are not files of their own: memory, and tables in databases."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis import core

from geokrig_gis.core.data.tabular.layer import Layer
from geokrig_gis.core.files.destinations import check_destination, check_replaceable, same_file
from geokrig_gis.core.runtime import notices
from geokrig_gis.core.runtime.errors import OutputError

from ..arguments import OpenLayer
from ..storage.layers import fill_sink

# One letter before a colon is a drive.
_PROVIDER = re.compile(r"(\w{2,}):(?://)?(.*)", re.DOTALL)
_PASSWORD = re.compile(r"password=('(?:[^'\\]|\\.)*'|\S+)")
_TABLE_END = re.compile(r'(table=(?:"(?:[^"]|"")*"\.)?"(?:[^"]|"")*)"')
_REMEDY = "Check the connection and your right to create the table, or write to a file"


def is_sink(definition: Any, text: str) -> bool:
    """Whether a destination is one of these."""
    return bool(_PROVIDER.match(text)) or "|layername=" in text or definition.useRemapping()


class Sink:
    """One such destination, which may be a layer to append to."""

    def __init__(self, algorithm: Any, name: str, definition: Any, text: str) -> None:
        self._algorithm, self._name, self._definition = algorithm, name, definition
        path, _, table = text.partition("|layername=")
        if table and not definition.useRemapping():
            uri = core.QgsDataSourceUri()
            uri.setDatabase(path)
            uri.setDataSource("", table, "geom")
            text = f"ogr:{uri.uri()}"
        self._text = text
        named = None if definition.useRemapping() else _PROVIDER.match(text)
        self._provider = named[1].replace("postgis", "postgres") if named else ""
        self._uri = core.QgsDataSourceUri(named[2] if named else "")

    def _failure(self, cause: object) -> OutputError:
        told = (
            f"Could not write `{self._name.lower()}`: {' '.join(str(cause).split()).rstrip('.')}."
        )
        return OutputError(f"{_PASSWORD.sub('password=…', told)} {_REMEDY}.")

    def check(self, inputs: Iterable[Any]) -> None:
        """Refuse, before the work, a table that is an input or cannot be reached."""
        if self._provider in ("", "memory"):
            return
        if any(map(self._is, inputs)):
            raise OutputError(
                f"The table {self._uri.table()} is an input of this run. Give the output another "
                "name."
            )
        if self._provider == "ogr" and self._uri.database():
            check_destination(path := Path(self._uri.database()))
            check_replaceable(path)
        elif self._provider == "postgres":
            metadata = core.QgsProviderRegistry.instance().providerMetadata(self._provider)
            try:
                schemas = metadata.createConnection(self._uri.connectionInfo(False), {}).schemas()
            except (core.QgsException, core.QgsProviderConnectionException) as error:
                raise self._failure(error) from None
            if self._uri.schema() not in ("", *schemas):
                raise self._failure(f"the database has no schema {self._uri.schema()}")

    def _is(self, source: Any) -> bool:
        """Whether an input is this very table."""
        ours = self._uri
        if self._provider != "ogr":
            theirs = core.QgsDataSourceUri(source.uri if isinstance(source, OpenLayer) else "")
            one, other = (
                (uri.host(), uri.service(), uri.database(), uri.schema(), uri.table())
                for uri in (ours, theirs)
            )
            return one == other
        path, _, table = str(source).partition("|layername=")
        if not Path(path).is_file() or not same_file(Path(path), Path(ours.database())):
            return False
        if not table:  # the file's only layer of its kind, whichever that is
            tables = core.QgsProviderRegistry.instance().querySublayers(path)
            return ours.table().lower() in [item.name().lower() for item in tables]
        return table.lower() == ours.table().lower()

    def write(self, layer: Layer, part: str, context: Any) -> str:
        """Write a layer, or one `part` of several, and return what QGIS knows it by."""
        definition, opened = core.QgsProcessingOutputLayerDefinition(self._definition), []
        text = _TABLE_END.sub(lambda found: f'{found[1]}{part}"', self._text, count=1)
        definition.sink, definition.destinationProject = core.QgsProperty.fromValue(text), None

        def open_sink(*layout: Any) -> Any:
            sink, source = self._algorithm.parameterAsSink(
                {self._name: definition}, self._name, context, *layout
            )
            opened.append(source)
            return sink

        with notices.silenced():  # they were given for the copy that is kept in case of failure
            layer = layer.for_driver("GPKG")
        try:
            error = fill_sink(layer, open_sink)
        except core.QgsProcessingException as refusal:
            error = str(refusal)
        if error:
            raise self._failure(error)
        return opened[0]
