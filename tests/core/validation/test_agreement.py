"""The band round a model, against brute force, and the curve against the pairs themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests import boreholes, layouts
from tests.fields import gaussian_field, survey
from tests.surveys import meuse

pytestmark = pytest.mark.warned([Code.OFF_THE_DOTS, "A variogram from"])

TRUE = "0.1 nugget + 0.9 exponential(400)"
TURNED = gk.Model.parse("0.1 nugget + 0.9 spherical(400, azimuth=30, ratio=0.3)")


def over_all_pairs(points, variogram, semivariance):
    """The mean, over each class's pairs, of a function of their lags."""
    lags = np.subtract(*points[np.array(np.triu_indices(len(points), 1))])
    lengths, azimuths = np.hypot(*lags.T), np.degrees(np.arctan2(*lags.T))
    means = []
    for way, low, high in zip(variogram.direction, variogram.lower, variogram.upper, strict=True):
        is_aside = np.abs((azimuths - way + 90) % 180 - 90) > 45
        means.append(semivariance(lags[(lengths > low) & (lengths <= high) & ~is_aside]).mean())
    return np.array(means)


@pytest.mark.parametrize("directions", [None, (30, 120)])
@pytest.mark.parametrize("layout", [layouts.uniform, layouts.lines])
def test_the_curve_is_the_model_s_mean_over_the_pairs_of_each_dot(layout, directions):
    random = np.random.RandomState(1)
    points = layout(random, 300)
    samples = gk.Samples(points, gaussian_field(random, points, "spherical", 400, 0.1, 30, 0.3))
    variogram = gk.sample_variogram(samples, directions=directions)
    check = gk.check_variogram(variogram, TURNED)
    means = over_all_pairs(points, variogram, TURNED.lag_semivariance)
    assert_allclose(check.expected, means, rtol=0.02)
    panel = gk.plot_variogram(variogram, TURNED).axes[0]
    rows = variogram.direction != 120
    drawn = np.interp(variogram.distance[rows], *panel.lines[1].get_data())
    assert_allclose(drawn, means[rows], rtol=0.02)
    band = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == (check.low[rows].min(), check.high[rows].max())


@pytest.mark.parametrize("options", [{}, {"trend": 2}, {"estimator": "cressie"}])
def test_the_band_holds_95_in_100_of_the_dots_of_other_fields(options):
    random, (points, values) = np.random.RandomState(2), survey(2, 100)
    check = gk.check_variogram(gk.sample_variogram(gk.Samples(points, values), **options), TRUE)
    fields = (gk.Samples(points, gaussian_field(random, points)) for _ in range(200))
    dots = np.array([gk.sample_variogram(field, **options).semivariance for field in fields])
    assert 0.92 < np.mean((dots >= check.low) & (dots <= check.high)) < 0.975


@pytest.mark.slow(in_qgis=True)
def test_the_true_model_is_seldom_accused_and_a_wrong_one_is():
    variograms = [gk.sample_variogram(gk.Samples(*survey(seed, 150))) for seed in range(40)]
    assert sum(not gk.check_variogram(item, TRUE).agrees for item in variograms) <= 1
    for wrong in ("0.7 nugget + 0.3 exponential(400)", "0.3 nugget + 2.7 exponential(400)"):
        with pytest.warns(gk.GeokrigWarning, match="leaves the model's band"):
            accused = [not gk.check_variogram(item, wrong).agrees for item in variograms[:10]]
        assert sum(accused) >= 8


def test_known_errors_raise_the_band_with_the_dots():
    points, values = survey(3, 200)
    errors = np.where(points[:, 0] < 500, 3.0, 0.5)
    noisy = values + np.sqrt(errors) * np.random.RandomState(3).standard_normal(200)
    samples = gk.Samples(points, noisy, covariates={"errors": errors})
    assert gk.check_variogram(
        gk.OrdinaryKriging(TRUE, measurement_error="errors").fit(samples)
    ).agrees
    assert not gk.check_variogram(gk.OrdinaryKriging(TRUE).fit(samples)).agrees


def test_with_depth_both_kinds_of_class_have_their_own_lags():
    random = np.random.RandomState(4)
    points = boreholes.holes(random, 200)  # more samples than are simulated
    samples = gk.Samples(points, boreholes.field(random, (400, 400, 5))(points))
    variogram = gk.sample_variogram(samples)
    check = gk.check_variogram(variogram, "1 exponential(400, vertical_ratio=0.0125)")
    ranges = np.where(variogram.dip == 90, 5, 400)
    assert_allclose(check.expected, 1 - np.exp(-3 * variogram.distance / ranges), rtol=0.03)
    assert check.agrees
    assert not gk.check_variogram(variogram, "1 exponential(400, vertical_ratio=0.1)").agrees


@pytest.mark.slow(in_qgis=True)
def test_a_large_survey_is_checked_at_some_of_its_sites():
    random = np.random.RandomState(5)
    points = random.uniform(0, 1000, (20_000, 2))
    values = boreholes.field(random, (200, 200, 1))(np.pad(points, ((0, 0), (0, 1))))
    variogram = gk.sample_variogram(gk.Samples(points, values), edges=[0, 0.3, 20, 50, 100, 200])
    check = gk.check_variogram(variogram, "1 exponential(200)")
    assert check.agrees
    assert np.isnan(check.low[0])  # none of those sites are so close
    assert_allclose(check.expected, 1 - np.exp(-3 * variogram.distance / 200), rtol=0.03)


def test_a_model_with_no_sill_has_a_band():
    points = survey(6, 150)[0]
    distances = cdist(points, points)
    brownian = np.linalg.cholesky(5 - distances / 1000) @ np.random.RandomState(6).normal(size=150)
    variogram = gk.sample_variogram(gk.Samples(points, brownian))
    assert gk.check_variogram(variogram, "0.001 linear").agrees
    assert not gk.check_variogram(variogram, "0.004 linear").agrees


def test_plausible_values_for_zeros_raise_no_alarm():
    points, values = survey(8, 300)
    check = gk.check_variogram(
        gk.OrdinaryKriging(transform="censored").fit(gk.Samples(points, values.clip(0.7)))
    )
    assert (check.agrees, np.isnan(check.p_value)) == (True, True)


def test_what_cannot_be_checked_is_refused():
    with pytest.raises(gk.InputError, match="and a model"):
        gk.check_variogram(gk.sample_variogram(meuse()))
    few = gk.sample_variogram(gk.Samples(*survey(7, 8)))
    assert "too few pairs" in gk.check_variogram(few, TRUE).verdict
