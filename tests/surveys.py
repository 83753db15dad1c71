"""The public surveys and reference values, read with nothing but NumPy."""

import csv
import json
from pathlib import Path

import numpy as np

from geokrig_gis import Samples

ROOT = Path(__file__).parent.parent
SAMPLE_GIS = ROOT / "sample_gis"


def table(name):
    """A CSV file of tests/data as columns: floats with NaN for gaps, or text."""
    with (ROOT / "tests" / "data" / f"{name}.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    columns = {}
    for key, cells in zip(header, zip(*rows, strict=True), strict=True):
        try:
            columns[key] = np.array(
                [np.nan if cell in ("", "NA") else float(cell) for cell in cells]
            )
        except ValueError:
            columns[key] = np.array(cells, dtype=object)
    return columns


def meuse(*fields):
    """Meuse samples, zinc by default, with the covariates dist, sqrt_dist and ffreq."""
    data = table("meuse")
    return Samples(
        np.column_stack([data["x"], data["y"]]),
        {field: data[field] for field in fields or ["zinc"]},
        covariates=_meuse_covariates(data),
    )


def meuse_cells():
    """The 3,103 cell centres of the Meuse grid, and the covariates there."""
    data = table("meuse_grid")
    return np.column_stack([data["x"], data["y"]]), _meuse_covariates(data)


def _meuse_covariates(data):
    return {"dist": data["dist"], "sqrt_dist": np.sqrt(data["dist"]), "ffreq": data["ffreq"]}


def jura(*fields):
    """Jura samples on the local grid, in metres."""
    data = table("jura")
    coordinates = np.column_stack([data["Xloc"], data["Yloc"]]) * 1000
    return Samples(coordinates, {field: data[field] for field in fields})


def reference(name):
    """What the script of that name in tests/reference wrote."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())
