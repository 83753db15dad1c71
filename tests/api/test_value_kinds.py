"""Directions and codes are known by name and content, and in doubt nothing is mapped."""

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.sheets import survey

pytestmark = pytest.mark.warned([Code.MASS_ON_LIMIT])

PLACES, VALUES = survey(80)
ANGLES = (330 + 70 * (PLACES["x"] - 500_000) / 1000).round(1) % 360
MIDDLE = [(500_430, 5_800_500)]  # where they pass north


def read(name, values, **options):
    return gk.read_points(pandas.DataFrame({**PLACES, name: values}), name, crs=32632, **options)


@pytest.mark.parametrize("method", [gk.AutoKriging(), gk.OrdinaryKriging()])
def test_directions_go_on_the_circle(method):
    fitted = method.fit(read("wind_dir", ANGLES))
    assert fitted.method.transform == "direction"
    assert abs((fitted.predict(MIDDLE).prediction[0] + 180) % 360 - 180) < 2


def test_a_strike_is_an_axis():
    assert gk.OrdinaryKriging().fit(read("strike", ANGLES % 180)).period == 180


@pytest.mark.parametrize(
    ("name", "values", "method", "remedy"),
    [
        ("wind_dir", ANGLES, gk.IDW(), "`transform` set to direction"),
        ("wind_dir", ANGLES, gk.OrdinaryKriging("900 spherical(500)"), "set to direction"),
        ("v", ANGLES, gk.AutoKriging(), "`transform` set to direction"),
        ("wind_dir", np.radians(ANGLES), gk.AutoKriging(), "radians"),
        ("v", np.radians(ANGLES), gk.OrdinaryKriging(transform="direction"), "radians"),
        ("aspect", np.r_[-1, -1, ANGLES[2:]], gk.AutoKriging(), "`missing`"),
        ("soil_type", np.arange(80) // 2, gk.AutoKriging(), "`classes`"),
    ],
)
def test_doubt_stops_unless_the_numbers_are_said_to_be_plain(name, values, method, remedy):
    with pytest.raises(gk.InputError, match=remedy):
        method.fit(read(name, values))
    assert gk.IDW().fit(read(name, values, plain_numbers=True)).period is None


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("days_to_heading", 60 + VALUES),
        ("bearing_capacity", VALUES * 10),
        ("count", VALUES.round() // 5),
    ],
)
def test_amounts_with_such_names_are_amounts(name, values):
    samples = read(name, values)
    assert (gk.OrdinaryKriging().fit(samples).period, samples.classes) == (None, None)


def test_codes_are_classes(geokrig, workspace):
    codes = np.array([10, 70, 20])[((PLACES["x"] - 500_000) // 334).astype(int)]
    samples = read("soil_type", codes)
    maps = gk.interpolate(samples, gk.AutoKriging(), cell_size=50)
    assert_allclose(np.unique(maps.prediction), [10, 20, 70])
    pandas.DataFrame({**PLACES, "soil_type": codes}).to_csv("a.csv")
    assert "class kriging" in geokrig("krige a.csv soil_type --local-grid -o a.tif", status=1).err
    geokrig("nearest a.csv soil_type --local-grid --cell-size 50 -o a.tif")
