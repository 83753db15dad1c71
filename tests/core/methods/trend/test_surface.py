"""Trend surfaces on Meuse against R's lm, from tests/reference/trend.R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from tests.surveys import meuse, meuse_cells, reference

LM, ZINC = reference("trend"), meuse()
LOG_ZINC = ZINC.with_values(np.log(ZINC.values))
CELLS, COVARIATES = meuse_cells()


def assert_same_surface(fitted, expected, offset=0):
    summary, result = fitted.summary, fitted.predict(CELLS + offset, COVARIATES)
    for name in ("r_squared", "adjusted_r_squared", "aic", "standardised"):
        assert_allclose(getattr(summary, name), expected[name], rtol=1e-6, atol=1e-8)
    assert_allclose(summary.residual_standard_error, expected["sigma"])
    assert_allclose(summary.statistics["residual_quartiles"], expected["quartiles"], atol=1e-8)
    for name in ("prediction", "surface_variance"):
        assert_allclose(result.layers[name][::31], expected[name], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "method"),
    {
        "linear": gk.TrendSurface(1),
        "quadratic": gk.TrendSurface(2),
        "dropped": gk.TrendSurface(2, drop=["x", "y^2"]),
        "covariates": gk.TrendSurface(1, covariates=["dist"], categorical=["ffreq"]),
    }.items(),
)
def test_the_summary_matches_lm(name, method):
    fitted = method.fit(LOG_ZINC)
    for column in ("estimate", "standard_error", "t", "p"):
        assert_allclose(fitted.summary.to_table()[column], LM["raw"][name][column], rtol=1e-6)
    assert_same_surface(fitted, LM["raw"][name])


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize("offset", [0, 5e6])
def test_every_order_also_5000_km_away(order, offset):
    fitted = gk.TrendSurface(order).fit(gk.Samples(ZINC.coordinates + offset, LOG_ZINC.values))
    assert_same_surface(fitted, LM["orders"][order - 1], offset)
    if order <= 2:  # moving the origin leaves the highest terms as they were
        expected, highest = (
            LM["raw"]["linear" if order == 1 else "quadratic"],
            slice(-order - 1, None),
        )
        for column in ("estimate", "standard_error", "t", "p"):
            assert_allclose(
                fitted.summary.to_table()[column][highest], expected[column][highest], rtol=1e-6
            )


def test_generalised_least_squares_matches_gstat():
    fitted = gk.TrendSurface(1, model="0.05 nugget + 0.4 spherical(900)").fit(LOG_ZINC)
    for name, expected in LM["gls"].items():
        assert_allclose(fitted.predict(CELLS[::31]).layers[name], expected, rtol=1e-6)


def test_orders_are_compared_and_outliers_named():
    assert_allclose(gk.compare_trends(LOG_ZINC)["aic"][1:], [fit["aic"] for fit in LM["orders"]])
    worst = np.argmax(np.abs(LM["raw"]["linear"]["standardised"]))
    assert gk.TrendSurface(1).fit(LOG_ZINC).summary.outliers()["id"][0] == worst
