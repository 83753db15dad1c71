"""What must come of reading a case of tests/messy.py, through either host."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from geokrig_gis import GeokrigError
from geokrig_gis.core.runtime import notices
from geokrig_gis.gis.reading.options import ReadOptions
from geokrig_gis.gis.reading.points import read_samples
from tests.surveys import meuse


def check_case(host, description, drivers):
    case = json.loads(Path(description).read_text())
    folder = Path(case["path"]).parent
    before = sorted(folder.iterdir())
    arguments = (host, case["path"], [case["field"]], ReadOptions(**case["options"]))
    if case["needs"] and case["needs"] not in drivers:
        case["refused"] = "this GDAL cannot read"
    if case["refused"]:
        with pytest.raises(GeokrigError, match=case["refused"]):
            read_samples(*arguments)
        return
    with notices.silenced() as given:
        samples = read_samples(*arguments)
    assert re.search(case["said"] or "", " ".join(notice.text for notice in given))
    assert sorted(folder.iterdir()) == before
    if case["exact"]:
        np.testing.assert_allclose(samples.coordinates, meuse().coordinates, 0, case["within"])
        np.testing.assert_array_equal(samples.values, meuse().values)
        assert str(samples.crs) == ("None" if case["name"] == "no prj" else "EPSG:28992")
    if case["name"] == "antimeridian":
        assert np.ptp(samples.coordinates, axis=0).max() < 6000
