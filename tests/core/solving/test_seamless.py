"""The default for large surveys, against kriging from all the points."""

import functools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime import progress
from geokrig_gis.core.runtime.errors import Cancelled
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.gis.writing.tiles import MapJob
from tests.fields import gaussian_field
from tests.layouts import LAYOUTS

pytestmark = pytest.mark.warned(
    [
        Code.MISCALIBRATED,
        Code.ROWS_LOST,
        "Could not predict",
        "determine the whole drift",
        "do not vary",
        "far outside the range",
        "too smooth",
    ]
)

ROUGH, SMOOTH = "0.1 nugget + 0.9 exponential(400)", "0.01 nugget + 0.99 matern(400)"
ALL = gk.Search()
PLACES = np.random.RandomState(0).uniform(-40, 1040, (300, 2))
# It starts and ends well beyond the samples.
TRANSECT = [-300, 130] + np.linspace(0, 1, 2500)[:, None] * [1700, 700]


def covariates(points):
    """A rough number, and classes of which one is rare."""
    x, y = points.T
    rare = np.hypot(x - 500, y - 500) < 45
    soil = np.where(rare, "peat", np.where(np.sin(x / 90) > 0, "clay", "sand"))
    return {"wet": np.sin(x / 7) * np.cos(y / 11) + x / 900, "soil": soil}


@functools.cache
def survey(layout, model=ROUGH, count=1600):
    random = np.random.RandomState(len(layout))
    points = LAYOUTS[layout](random, count)
    shape, nugget = ("exponential", 0.1) if model == ROUGH else ("matern", 0.01)
    known = covariates(points) | {"error": random.choice([0.01, 0.1, 50], len(points))}
    return gk.Samples(
        points, 5 + gaussian_field(random, points, shape, 400, nugget), covariates=known
    )


def both(kind, samples, **settings):
    return kind(**settings).fit(samples), kind(search=ALL, **settings).fit(samples)


def assert_near(found, exact, prefix=""):
    """The RMSE would be within 3% of that from all points, and each variance is within 10%."""
    gap = found.layers[prefix + "prediction"] - exact.layers[prefix + "prediction"]
    variance = exact.layers[prefix + "variance"]
    assert 0 < np.mean(gap**2) < (1.03**2 - 1) * variance.mean()
    assert_allclose(found.layers[prefix + "variance"], variance, rtol=0.1)


@pytest.mark.parametrize("model", [ROUGH, pytest.param(SMOOTH, marks=pytest.mark.slow)])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_nearly_exact_and_without_steps(layout, model):
    ours, exact = both(gk.OrdinaryKriging, survey(layout, model), model=model)
    assert_near(ours.predict(PLACES), exact.predict(PLACES))
    along = ours.predict(TRANSECT), exact.predict(TRANSECT)
    for layer in ("prediction", "variance"):
        step, least = (np.abs(np.diff(result.layers[layer])).max() for result in along)
        assert step < 2 * least


def test_steps_shrink_with_the_spacing_as_only_a_continuous_map_s_do():
    fitted = gk.OrdinaryKriging(SMOOTH).fit(survey("lines", SMOOTH))
    places, steps = TRANSECT, []
    for _ in range(3):
        rises = np.abs(np.diff(fitted.predict(places).prediction))
        steps.append(rises.max())
        places = np.linspace(*places[rises.argmax() :][:2], 101)
    assert steps[2] < 2e-4 * steps[0]


KINDS = {
    "simple": (gk.SimpleKriging, {"mean": 5}),
    "plane": (gk.UniversalKriging, {"trend": 1}),
    "cubic": (gk.UniversalKriging, {"trend": 3}),
    "covariates": (gk.UniversalKriging, {"covariates": ["wet", "soil"]}),
    "regression": (gk.RegressionKriging, {"covariates": ["wet"], "trend": 1}),
    "errors": (gk.OrdinaryKriging, {"measurement_error": "error"}),
    "log": (
        gk.OrdinaryKriging,
        {"transform": "log", "model": "0.004 nugget + 0.04 exponential(400)"},
    ),
    "block": (gk.OrdinaryKriging, {"block": 20}),
    "large block": (gk.UniversalKriging, {"block": 200}),
    "anisotropic": (
        gk.OrdinaryKriging,
        {"model": "0.1 nugget + 1 spherical(500, azimuth=30, ratio=0.2)"},
    ),
    "zonal": (gk.OrdinaryKriging, {"model": ROUGH + " + 0.5 exponential(300, zonal=70)"}),
    "unbounded": (gk.OrdinaryKriging, {"model": "0.1 nugget + 0.005 linear"}),
    "unbounded trend": (gk.UniversalKriging, {"model": "0.1 nugget + 0.001 power(exponent=1.4)"}),
}


def pair(name, layout="holes"):
    kind, settings = KINDS[name]
    return both(kind, survey(layout), **{"model": ROUGH} | settings)


@pytest.mark.parametrize("name", KINDS)
def test_every_kind_of_kriging(name):
    assert_near(*(fitted.predict(PLACES, covariates(PLACES)) for fitted in pair(name)))


@pytest.mark.parametrize("name", ["plane", "unbounded"])
def test_far_beyond_the_samples(name):
    far = (PLACES[:40] - 500) * 60
    ours, exact = (fitted.predict(far) for fitted in pair(name))
    assert_near(ours, exact)


@pytest.mark.parametrize("name", ["simple", "covariates", "errors", "log", "unbounded trend"])
def test_leaving_one_out(name):
    ours, exact = (gk.cross_validate(fitted.samples, fitted) for fitted in pair(name, "uniform"))
    assert np.mean((ours.prediction - exact.prediction) ** 2 / exact.variance) < 0.01
    assert_allclose(ours.variance, exact.variance, rtol=0.05)


def test_the_only_sample_of_a_class_cannot_be_validated():
    samples = survey("uniform").with_covariates({"lone": np.arange(1600) == 7})
    method = gk.UniversalKriging(ROUGH, categorical="lone")
    assert np.flatnonzero(np.isnan(gk.cross_validate(samples, method).prediction)).tolist() == [7]


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize(
    "name", ["plane", "covariates", "regression", "errors", "block", "unbounded"]
)
def test_the_weights_give_the_estimate(name):
    (ours, exact), place = pair(name), np.array([[400.0, 610.0]])
    known = {key: values[0] for key, values in covariates(place).items()}
    weights = ours.weights(place, known)
    assert weights.weights.sum() == pytest.approx(1, abs=1e-9)
    assert weights.weights @ weights.samples.values == pytest.approx(weights.prediction, abs=1e-8)
    assert np.corrcoef(weights.weights, exact.weights(place, known).weights)[0, 1] > 0.95


@pytest.mark.parametrize("sides", [(30, 30), (300, 300), (1000, 1000), (1200, 8)])
def test_the_mean_of_an_area(sides):
    """The last is a thin strip from corner to corner."""
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    points = 480 + np.random.RandomState(0).uniform(-0.5, 0.5, (400, 2)) * sides @ turn
    ours, exact = (
        fitted.estimate_area(points, np.ones(400), {}) for fitted in pair("plane", "lines")
    )
    assert ours.prediction == pytest.approx(exact.prediction, abs=0.5 * exact.variance[0] ** 0.5)
    assert ours.variance == pytest.approx(exact.variance, rel=0.1)


@pytest.mark.parametrize("layout", ["clusters", "holes"])
def test_samples_come_back_exactly(layout):
    samples = survey(layout)
    found = gk.UniversalKriging(ROUGH).fit(samples).predict(samples.coordinates)
    assert_allclose(found.prediction, samples.values, atol=1e-9)
    assert found.variance.max() < 1e-9


def test_the_regression_is_that_of_the_whole_survey():
    ours, exact = (fitted.summary for fitted in pair("regression", "lines"))
    assert np.abs((ours.coefficients - exact.coefficients) / exact.standard_errors).max() < 0.2
    assert_allclose(ours.standard_errors, exact.standard_errors, rtol=0.05)


def test_a_trend_along_a_road_is_that_of_the_whole_road():
    random, along = np.random.RandomState(3), np.linspace(0, 1000, 1400)
    points = np.column_stack([along, 0.4 * along + 90 * np.sin(along / 130)])
    values = 0.004 * along + gaussian_field(random, points, "matern", nugget=0.01)
    fitted = both(gk.UniversalKriging, gk.Samples(points, values), model=SMOOTH)
    assert_near(*(each.predict(PLACES * [1, 0.5]) for each in fitted))


def two_fields():
    """The first is measured at a fifth of the sites."""
    samples = survey("lines", count=2100)
    other = gaussian_field(np.random.RandomState(9), samples.coordinates)
    first = np.where(np.arange(len(other)) % 5 == 0, 0.8 * samples.values + 0.6 * other, np.nan)
    return gk.Samples(samples.coordinates, {"a": first, "b": samples.values})


@pytest.mark.parametrize(
    "settings", [{}, {"means": [4, 5]}, pytest.param({"block": 30}, marks=pytest.mark.slow)]
)
@pytest.mark.slow
def test_cokriging(settings):
    model = "nugget [[0.1, 0.08], [0.08, 0.1]] + exponential(400) [[0.9, 0.72], [0.72, 0.9]]"
    ours, exact = both(gk.CoKriging, two_fields(), model=model, **settings)
    rows = np.arange(0, len(ours.samples), 25)
    for prefix in ("a_", "b_"):
        assert_near(ours.predict(PLACES), exact.predict(PLACES), prefix)
        assert_near(ours.leave_one_out(rows), exact.leave_one_out(rows), prefix)


@pytest.mark.slow(in_qgis=True)
def test_indicators_and_factors():
    samples = survey("lines")
    ours, exact = both(
        gk.IndicatorKriging, samples, threshold=5, model="0.05 nugget + 0.2 exponential(300)"
    )
    assert_near(ours.predict(PLACES), exact.predict(PLACES))
    fields = samples.with_values({"a": samples.values, "b": samples.covariates["wet"]})
    ours, exact = both(gk.MAFKriging, fields, model=ROUGH)
    assert_near(ours.predict(PLACES), exact.predict(PLACES), "a_")


def rasters(fitted, grid, **options):
    layers = {}
    for tile in MapJob(fitted.for_grid(grid), grid, None).tiles(**options):
        for name, values in tile.layers.items():
            whole = layers.setdefault(name, np.empty((*values.shape[:-2], *grid.shape)))
            whole[(..., *tile.window)] = values
    return np.array(list(layers.values()))


def test_a_simulation_is_conditioned_alike():
    grid = gk.Grid((0, 0, 1000, 1000), 25)
    fitted = both(gk.GaussianSimulation, survey("lines"), model=ROUGH, realizations=3)
    ours, exact = (rasters(each, grid) for each in fitted)
    assert 0 < np.var(ours - exact) < 0.02 * exact.var(axis=1).mean()


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize("name", ["plane", "anisotropic", "block"])
def test_independent_of_tiles_threads_and_extent(name):
    fitted, grid = pair(name)[0], gk.Grid((300, 300, 700, 600), 2.5)
    whole = rasters(fitted, grid, threads=1)
    assert_allclose(
        rasters(pickle.loads(pickle.dumps(fitted)), grid, threads=2, side=47), whole, atol=1e-10
    )
    part = gk.Grid((400, 500, 450, 550), 2.5)
    assert_allclose(rasters(fitted, part), whole[:, 20:40, 40:60], atol=1e-10)
    assert fitted.predict([(grid.x[77], grid.y[31])]).prediction == pytest.approx(
        whole[0, 31, 77], abs=1e-10
    )


@pytest.mark.parametrize("layout", ["holes", "lines"])
def test_independent_of_row_order_offset_and_unit(layout):
    samples, offset = survey(layout), np.array([512_345.678, 5_600_000.9])
    order = np.random.RandomState(1).permutation(len(samples))
    moved = gk.Samples(
        samples.coordinates[order] * 3.28 + offset,
        samples.values[order],
        covariates={"wet": samples.covariates["wet"][order]},
    )
    known = covariates(PLACES)
    here = gk.UniversalKriging(ROUGH, trend=1, covariates="wet").fit(samples).predict(PLACES, known)
    method = gk.UniversalKriging(ROUGH.replace("400", "1312"), trend=1, covariates="wet")
    there = method.fit(moved).predict(PLACES * 3.28 + offset, known)
    for layer in ("prediction", "variance"):
        assert_allclose(there.layers[layer], here.layers[layer], atol=1e-7)


@pytest.mark.parametrize("model", [ROUGH, "1 nugget", "1 gaussian(300)", "0.01 linear"])
def test_samples_on_one_straight_line(model):
    along = np.linspace(0, 1000, 1200)
    samples = gk.Samples(np.column_stack([along, 0 * along]), np.sin(along / 100))
    ours, exact = (
        each.predict(PLACES * [1, 0.02]) for each in both(gk.UniversalKriging, samples, model=model)
    )
    assert_allclose(ours.prediction, exact.prediction, atol=0.03)
    assert_allclose(ours.variance, exact.variance, rtol=0.1, atol=1e-4)


def test_constant_values_and_no_places():
    fitted = gk.OrdinaryKriging().fit(survey("uniform").with_values(np.full(1600, 7.0)))
    assert_allclose(fitted.predict(PLACES).prediction, 7)
    assert len(fitted.predict(np.empty((0, 2))).prediction) == 0


def test_the_fitted_method_s_code_repeats_it():
    fitted = pair("plane")[0]
    again = eval(repr(fitted.method), {"UniversalKriging": gk.UniversalKriging, "Model": gk.Model})
    assert again.fit(fitted.samples).method == fitted.method


def test_a_stray_sample_far_off_and_a_row_taken_twice():
    samples = survey("uniform")
    strayed = gk.Samples(np.vstack([samples.coordinates, [3e6, -4e6]]), np.r_[samples.values, 5])
    for awkward in (strayed, samples.take(np.r_[0, :1600])):
        found = gk.OrdinaryKriging(ROUGH).fit(awkward).predict(PLACES)
        assert_near(found, gk.OrdinaryKriging(ROUGH, search=ALL).fit(samples).predict(PLACES))


@pytest.mark.parametrize("stage", ["fit", "predict"])
def test_a_cancel_is_heeded(stage):
    method = gk.UniversalKriging(ROUGH, covariates="wet")
    fitted = method.fit(survey("holes"))
    with progress.watching(progress.Monitor(cancelled=lambda: True)), pytest.raises(Cancelled):
        method.fit(fitted.samples) if stage == "fit" else fitted.predict(PLACES, covariates(PLACES))
