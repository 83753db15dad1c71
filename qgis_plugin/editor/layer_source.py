"""A layer's features, for reading on another thread even if the layer is removed meanwhile."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis import core

from geokrig_gis.core.data.samples import Samples
from geokrig_gis.gis.reading.options import ReadOptions
from geokrig_gis.gis.reading.points import read_samples

from ..arguments import OpenLayer
from ..host import QgisHost


class _Snapshot:
    """As much of a feature source as the host asks for."""

    def __init__(self, layer: Any) -> None:
        self._source = core.QgsVectorLayerFeatureSource(layer)
        fields, crs, shape, count = (
            layer.fields(),
            layer.crs(),
            layer.wkbType(),
            layer.featureCount(),
        )
        self.fields, self.sourceCrs = lambda: fields, lambda: crs
        self.wkbType, self.featureCount = lambda: shape, lambda: count

    def getFeatures(self, request: Any) -> Any:
        return self._source.getFeatures(request)


def reader_of(layer: Any, field: str) -> Callable[[], Samples]:
    """A function that reads the samples as they are now."""
    source = OpenLayer(_Snapshot(layer), layer.name(), layer.name())
    host = QgisHost(core.QgsProject.instance().transformContext())
    return lambda: read_samples(host, source, [field], ReadOptions())
