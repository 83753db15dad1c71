"""Drift, blocks, indicators, regression kriging and measurement error."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.space.polygons import Polygons
from geokrig_gis.gis.writing.features import predict_polygons
from tests import textbook
from tests.surveys import meuse, meuse_cells, reference

MODEL = gk.Model.parse("0.05 nugget + 0.59 spherical(900)")
ZINC = meuse()
LOG_ZINC = ZINC.with_values(np.log(ZINC.values))
CELLS, COVARIATES = meuse_cells()


@pytest.mark.parametrize(("setting", "cases"), reference("kriging")["kinds"].items())
def test_indicator_kriging_is_gstats_within_0_and_1(setting, cases):
    model = str(MODEL).replace(")", ", azimuth=30, ratio=0.5)" if "aniso" in setting else ")")
    search = gk.Search(24 if "local" in setting else None)
    result = gk.IndicatorKriging(500, model, search=search).fit(ZINC).predict(CELLS[::31])
    assert_allclose(result.prediction, np.clip(cases["indicator"]["prediction"], 0, 1), atol=1e-8)
    assert_allclose(result.variance, cases["indicator"]["variance"], rtol=1e-8)


def test_probabilities_fall_as_the_threshold_rises():
    models = ["0.1 spherical(300)", "0.1 nugget + 0.1 spherical(900)", "0.1 exponential(2000)"]
    result = gk.IndicatorKriging([300, 350, 400], models).fit(ZINC).predict(CELLS).prediction
    assert (np.diff(result) <= 0).all()
    assert (result.min(), result.max()) == (0, 1)


def test_regression_kriging_with_all_samples_is_external_drift():
    expected = reference("kriging")["kinds"]["isotropic global"]["external_drift"]
    # A radius that takes in everything goes through the moving-neighbourhood code.
    for search in (gk.Search(), gk.Search(radius=1e5)):
        fitted = gk.RegressionKriging(MODEL, covariates=["sqrt_dist"], search=search).fit(LOG_ZINC)
        result = fitted.predict(CELLS[::31], {"sqrt_dist": COVARIATES["sqrt_dist"][::31]})
        for name, values in expected.items():
            assert_allclose(result.layers[name], values, rtol=1e-8)


def test_local_regression_kriging_is_the_regression_plus_kriged_residuals():
    fitted = gk.RegressionKriging(MODEL, trend=1, search=gk.Search(8)).fit(LOG_ZINC)
    surface = fitted.summary.coefficients @ np.vstack([np.ones(32), CELLS[::100].T])
    kriged = textbook.krige(
        ZINC.coordinates, fitted.summary.residuals, CELLS[::100], MODEL, 8, mean=0
    )
    assert_allclose(fitted.predict(CELLS[::100]).prediction, surface + kriged[0])


def test_drift_that_the_neighbours_cannot_determine_is_reported():
    method = gk.UniversalKriging(MODEL, categorical=["ffreq"], search=gk.Search(5))
    with pytest.warns(gk.GeokrigWarning, match="could not determine the whole drift"):
        result = method.fit(LOG_ZINC).predict(CELLS, COVARIATES)
    assert 3 < result.prediction.min() < result.prediction.max() < 9
    assert (result.variance > 0).all()


def test_an_unknown_class_or_a_gap_gets_no_estimate():
    fitted = gk.UniversalKriging(MODEL, covariates=["dist"], categorical=["ffreq"]).fit(LOG_ZINC)
    with pytest.warns(gk.GeokrigWarning, match="No estimate for 2 locations"):
        result = fitted.predict(CELLS[:3], {"dist": [0.1, np.nan, 0.1], "ffreq": [1, 1, 9]})
    assert np.isfinite(result.prediction).tolist() == [True, False, False]


@pytest.mark.parametrize("search", [gk.Search(), gk.Search(radius=1e5)])
def test_a_square_polygon_is_a_block(search):
    centre = np.array([179_500, 331_000])
    square = Polygons([[[centre + 200 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])]]])
    over = predict_polygons(gk.OrdinaryKriging(MODEL, search=search).fit(LOG_ZINC), square, {})
    block = gk.OrdinaryKriging(MODEL, block=gk.Block(400, 20)).fit(LOG_ZINC).predict([centre])
    points = (
        gk.OrdinaryKriging(MODEL).fit(LOG_ZINC).predict(centre + gk.Block(400, 20).offsets(None))
    )
    assert_allclose([over["prediction"], over["variance"]], [block.prediction, block.variance])
    assert over["prediction"][0] == pytest.approx(points.prediction.mean())
    assert over["variance"][0] < points.variance.min()


@pytest.mark.parametrize("search", [gk.Search(), gk.Search(16)])
def test_only_noisy_samples_are_smoothed(search):
    noise = np.arange(len(ZINC)) % 2 * 0.3
    method = gk.OrdinaryKriging(MODEL, measurement_error="noise", search=search)
    result = method.fit(LOG_ZINC.with_covariates({"noise": noise})).predict(ZINC.coordinates)
    assert_allclose(result.prediction[::2], LOG_ZINC.values[::2])
    assert np.abs(result.prediction - LOG_ZINC.values)[1::2].mean() > 0.1
    assert (result.variance[1::2] > 0.05).all()


@pytest.mark.parametrize("search", [gk.Search(), gk.Search(16)])
def test_in_validation_measurement_error_counts_as_nugget(search):
    noisy = gk.OrdinaryKriging(MODEL.with_nugget(0.02), measurement_error=0.03, search=search)
    one, other = (
        gk.cross_validate(LOG_ZINC, method)
        for method in (noisy, gk.OrdinaryKriging(MODEL, search=search))
    )
    assert_allclose([one.prediction, one.variance], [other.prediction, other.variance])


def test_one_dimensional_shapes_work_on_a_transect_only():
    transect = gk.Samples([(x, 2 * x) for x in range(10)], np.sin(range(10)))
    method = gk.OrdinaryKriging("0.1 nugget + 1 periodic(14)")
    assert method.fit(transect).predict([(4.5, 9)]).prediction[0] == pytest.approx(
        np.sin(4.5), abs=0.1
    )
    with pytest.raises(gk.ModelError, match="one dimension only"):
        method.fit(ZINC)


def test_simple_kriging_refuses_an_unbounded_model():
    with pytest.raises(gk.ModelError, match="needs a model with a sill"):
        gk.SimpleKriging("1 linear", mean=0).fit(ZINC)
