"""A search that the user gives is kept, with a warning where the layout defeats it."""

import numpy as np
import pytest

import geokrig_gis as gk
from tests.layouts import LAYOUTS
from tests.surveys import meuse

pytestmark = pytest.mark.warned(["the search ("])

MODEL = "0.1 nugget + 1 exponential(400)"


def warnings_of(method, layout):
    points = LAYOUTS[layout](np.random.RandomState(2), 3000)
    fitted = method.fit(gk.Samples(points, np.sin(points[:, 0] / 100)))
    return " ".join(notice.text for notice in fitted.notices if notice.warning)


@pytest.mark.parametrize("layout", ["lines", "contours", "clusters"])
def test_a_one_sided_search_is_warned_of(layout):
    said = warnings_of(gk.OrdinaryKriging(MODEL, search=gk.Search(24)), layout)
    assert "will have steps" in said
    assert "Leave out `max_points`" in said


@pytest.mark.slow(in_qgis=True)
def test_a_local_trend_on_lines_is_warned_of_and_one_of_the_whole_survey_is_not():
    assert "run wild" in warnings_of(gk.UniversalKriging(MODEL, search=gk.Search(48)), "lines")
    assert "run wild" not in warnings_of(gk.RegressionKriging(MODEL, search=gk.Search(48)), "lines")


@pytest.mark.parametrize(
    ("layout", "search"),
    [("uniform", gk.Search(12)), ("lines", gk.Search(sectors=8)), ("lines", None)],
)
def test_a_search_that_suits_is_not(layout, search):
    assert warnings_of(gk.UniversalKriging(MODEL, search=search), layout) == ""


def test_nor_is_a_usual_one_on_meuse():
    fitted = gk.OrdinaryKriging(MODEL, search=gk.Search(16)).fit(meuse())
    assert not any(notice.warning for notice in fitted.notices)


def test_sectors_alone_share_about_48_points():
    assert str(gk.Search(sectors=4)) == "nearest 48 points, at most 12 in each of 4 sectors"
    assert gk.Search(sectors=5).per_sector == 10
