import random

import numpy as np
import pyogrio
import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.io.host import HOST
from tests import messy
from tests.messy_check import check_case

pytestmark = pytest.mark.warned(
    [Code.LIMITS_SUBSTITUTED, Code.NO_CRS, Code.ROWS_LOST, Code.STRAY, "no header"]
)


@pytest.mark.parametrize("number", range(len(messy.CASES)), ids=list(messy.CASES))
def test_the_same_samples_or_the_cause(number, messy_files):
    check_case(HOST, messy_files / f"{number}.json", pyogrio.list_drivers())


@pytest.mark.parametrize(
    ("rule", "value"), {"half": 0.5, "limit": 1, "root_two": 0.5**0.5, "zero": 0}.items()
)
def test_detection_limits_are_substituted_as_asked(rule, value, tmp_path):
    path = messy.raw("lab.csv", b"x,y,z\n0,0,< 1\n5,5,7\n")(tmp_path)
    assert gk.read_points(path, "z", below_limit=rule).values.tolist() == [value, 7]


def test_degrees_give_the_distances_of_the_projected_file():
    samples = gk.read_points(messy.DEGREES, "zinc", target_crs=28992)
    np.testing.assert_allclose(samples.coordinates, np.array(messy.ROWS)[:, :2], atol=0.01)
    chosen = gk.read_points(messy.DEGREES, "zinc")
    assert np.hypot(*np.subtract(*chosen.coordinates[[0, -1]])) == pytest.approx(
        np.hypot(*np.subtract(*samples.coordinates[[0, -1]])), rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lab.csv", "lab.xlsx"])
def test_mangled_tables_are_read_or_raise_our_own_error(name, tmp_path):
    chance, read = random.Random(0), 0
    path = (messy.text() if name == "lab.csv" else messy.workbook())(tmp_path)
    whole = path.read_bytes()[: 200 if name == "lab.csv" else None]
    pieces = [
        *(bytes([code]) for code in b',;"\t\r\n<>-.e0 \0\xff\xe9'),
        b"1e999",
        b"nan",
        b"x",
        b"\xef\xbb\xbf",
    ]
    for _ in range(1200 if name == "lab.csv" else 150):
        content = whole
        for _ in range(chance.randint(1, 4)):
            at, piece = chance.randrange(len(content)), chance.choice(pieces)
            content = (
                content[:at]
                + piece
                + content[at + (chance.randint(0, 6) if name == "lab.csv" else len(piece)) :]
            )
        path.write_bytes(content)
        try:
            samples = gk.read_points(path, "zinc", crs="local")
        except gk.GeokrigError:
            continue
        read += 1
        assert np.isfinite(samples.coordinates).all() and np.isfinite(samples.values).all()
    assert read > 10
