"""Sites as GPX waypoints, which handheld receivers and phones can walk to."""

from __future__ import annotations

import numpy as np

from ...core.data.tabular.layer import Layer
from ...core.data.tabular.table import Table, readable
from ...core.runtime.errors import InputError
from ..host import Reader
from ..reading.projection import WGS84, moved


def waypoints(reader: Reader, layer: Layer) -> Layer:
    """With the fields of GPX: each is named by the first column, and described by the rest."""
    crs = reader.describe_crs(WGS84)
    degrees = moved(reader, layer.geometries, layer.crs, crs)
    if layer.crs is None or not (np.abs(degrees[:, 1]) <= 90).all():
        raise InputError(
            "GPX holds longitudes and latitudes, so it needs sites with a CRS. Give or check `crs`."
        )
    columns = layer.columns or {"site": range(1, len(layer) + 1)}
    width, names, rows = len(str(len(layer))), list(columns)[1:], []
    for name, *cells in Table(columns).rows():
        label = f"{name:0{width}}" if isinstance(name, int) else str(name)  # so that they sort
        said = "; ".join(f"{key} {readable(cell)}" for key, cell in zip(names, cells, strict=True))
        rows.append([" ".join(text.split()) for text in (label, said)])
    fields = dict(zip(("name", "desc"), np.array(rows, dtype=object).reshape(-1, 2).T, strict=True))
    return Layer(
        "Point", np.column_stack([(degrees[:, 0] + 180) % 360 - 180, degrees[:, 1]]), fields, crs
    )
