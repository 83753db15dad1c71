"""Surveys far denser than their model resolves, whose near samples are pooled too."""

import functools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.solving.seamless.box_surface import BoxSurface
from geokrig_gis.gis.writing.tiles import MapJob
from tests.fields import wave_field
from tests.layouts import LAYOUTS

NUGGET = 0.2
MODEL = f"{NUGGET} nugget + 1 matern(2500, smoothness=2.5, azimuth=40, ratio=0.5)"
PLACES = np.random.RandomState(0).uniform(0, 1000, (400, 2))


@functools.cache
def survey(layout):
    random = np.random.RandomState(len(layout))
    points = LAYOUTS[layout](random, 3_000)
    values = wave_field(random, points, [(1, 2.5, 2500, 40, 0.5)])
    values += random.normal(0, NUGGET**0.5, len(points))
    errors = random.choice([0.0, 0.05, 0.1], len(points))
    return gk.Samples(points, values, covariates={"error": errors})


@functools.cache
def pair(layout="uniform", **settings):
    """By the default, and from all the points at once."""
    method = functools.partial(gk.UniversalKriging, MODEL, **{"trend": 0} | settings)
    return method().fit(survey(layout)), method(search=gk.Search()).fit(survey(layout))


@pytest.fixture
def surfaces(monkeypatch):
    """The number of places that each box's polynomials were asked for."""
    original, counts = BoxSurface.solve, []

    def solve(surface, places, left_out=None):
        counts.append(len(places))
        return original(surface, places)

    monkeypatch.setattr(BoxSurface, "solve", solve)
    return counts


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize(
    ("layout", "settings"),
    [
        ("uniform", {}),
        ("lines", {}),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [
                ("clusters", {}),
                ("holes", {"trend": 1}),
                ("uniform", {"measurement_error": "error"}),
            ]
        ),
    ],
)
def test_the_surface_is_nearly_that_of_all_the_points(layout, settings, surfaces):
    """The nugget is left out of the yardstick, as it would hide any fault."""
    ours, exact = (fitted.predict(PLACES) for fitted in pair(layout, **settings))
    assert sum(surfaces) > len(PLACES) / 2 or layout == "clusters"  # whose lone samples show
    smooth = exact.variance - NUGGET
    assert np.mean((ours.prediction - exact.prediction) ** 2) < (1.03**2 - 1) * smooth.mean()
    assert_allclose(ours.variance, exact.variance, rtol=0.02)
    assert np.mean(ours.variance - NUGGET) == pytest.approx(smooth.mean(), rel=0.1)


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize("settings", [{}, {"measurement_error": "error"}])
def test_a_pooled_sample_counts_at_its_own_site(settings):
    sites = survey("uniform").coordinates[::10]
    ours, exact = (fitted.predict(sites) for fitted in pair(**settings))
    assert_allclose(ours.prediction, exact.prediction, atol=0.02 if settings else 1e-9)
    assert_allclose(ours.variance, exact.variance, rtol=0.02, atol=1e-9)


def test_a_pooled_sample_can_be_left_out():
    ours, exact = (gk.cross_validate(fitted.samples, fitted) for fitted in pair())
    # Leaving one out moves its estimate by about 1% of its residual: that must not be missed.
    residuals = survey("uniform").values - exact.prediction
    assert abs(np.polyfit(residuals, ours.prediction - exact.prediction, 1)[0]) < 0.002
    assert_allclose(ours.variance, exact.variance, rtol=0.02)


def test_the_weights_give_the_estimate():
    fitted = pair()[0]
    for place in (PLACES[:1], fitted.samples.coordinates[:1]):
        found = fitted.weights(place)
        assert found.weights.sum() == pytest.approx(1, abs=1e-9)
        assert found.weights @ found.samples.values == pytest.approx(found.prediction, abs=1e-3)


def test_there_is_no_step_between_boxes_or_beyond_the_survey(surfaces):
    fitted, steps = pair()[0], []
    places = np.linspace([-900, -130], [1900, 1200], 3_000)
    for _ in range(3):
        bends = np.abs(np.diff(fitted.predict(places).prediction, 2))
        steps.append(bends.max())
        places = np.linspace(*places[bends.argmax() :][[0, 2]], 201)
    assert surfaces
    assert steps[2] < 2e-4 * steps[0]


def mapped(fitted, grid, **options):
    whole = np.empty((2, *grid.shape))
    for tile in MapJob(fitted, grid, None).tiles(**options):
        whole[(..., *tile.window)] = list(tile.layers.values())
    return whole


def test_a_cell_has_one_value_in_any_tile_and_after_any_other_work():
    fresh = gk.OrdinaryKriging(MODEL).fit(survey("uniform"))
    copies = [pickle.loads(pickle.dumps(fresh)) for _ in range(2)]
    grid = gk.Grid((-200, -200, 1200, 1200), 10)
    whole = mapped(fresh, grid, threads=1)
    assert_allclose(mapped(fresh, grid, threads=2, side=47), whole, atol=1e-10)
    gk.cross_validate(fresh.samples, copies[0])
    part = mapped(copies[0], gk.Grid((400, 500, 450, 550), 10))
    assert_allclose(part, whole[:, 65:70, 60:65], atol=1e-10)
    lone = copies[1].predict([(grid.x[77], grid.y[31])])
    assert lone.prediction == pytest.approx(whole[0, 31, 77], abs=1e-10)
