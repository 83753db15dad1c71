"""Results that are only below or above a limit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import geokrig_gis as gk
from geokrig_gis.core.data.scales.censored_fits import CensoredNormal, shares_of
from geokrig_gis.core.methods.statistics import with_statistics
from geokrig_gis.core.runtime import notices
from geokrig_gis.core.runtime.notices import Code
from tests.campaigns import held, two_limits

MODEL = "0.06 nugget + 0.58 matern(300, smoothness=1.5)"


def reported(samples, scale=1.0):
    """The coordinates, values and sides that made some samples."""
    values = samples.limits.applied(samples.matrix)[:, 0]
    return samples.coordinates, scale * values, samples.limits.sides[:, 0]


def test_kriging_agrees_with_simulation_that_rejects_what_breaks_a_bound():
    random = np.random.RandomState(0)
    points, values = (
        random.uniform(0, 100, (9, 2)),
        np.array([0.4, -0.6, 1.1, 0.2, -0.3, 2, 0.5, 0, 0]),
    )
    sides = np.array([0, 0, 0, -1, -1, -1, 1])
    covariance = 0.9 * np.exp(
        -3 * np.linalg.norm(points[:, None] - points, axis=2) / 120
    ) + 0.1 * np.eye(9)
    weights = np.linalg.solve(covariance[:3, :3], covariance[:3, 3:])
    rest = covariance[3:, 3:] - covariance[3:, :3] @ weights
    draws = random.multivariate_normal(values[:3] @ weights, rest, 2_000_000)
    draws = draws[(sides[3:] * (draws[:, :4] - values[3:7]) > 0).all(axis=1), 4:]
    samples = gk.Samples(points[:7], values[:7], censored=sides)
    found = (
        gk.SimpleKriging("0.1 nugget + 0.9 exponential(120)", mean=0)
        .fit(samples)
        .predict(points[7:])
    )
    assert_allclose(found.prediction, draws.mean(axis=0), atol=0.02)
    assert_allclose(found.variance, draws.var(axis=0), rtol=0.03)


def test_the_censored_normal_is_the_likeliest():
    random = np.random.RandomState(1)
    truth, limits = random.normal(3, 2, 80), random.choice([1.0, 4.0], 80)
    sides = np.where(truth < limits, -1, truth > 6)
    values = np.clip(truth, limits, 6)

    def deviance(codes):
        normal = stats.norm(codes[0], np.exp(codes[1]))
        parts = normal.logpdf(values), normal.logsf(values), normal.logcdf(values)
        return -np.choose(sides % 3, parts).sum()

    best = optimize.minimize(deviance, [0, 0]).x
    assert CensoredNormal.of(values, sides)[:2] == pytest.approx((best[0], np.exp(best[1])), 1e-4)


def test_shares_are_those_of_kaplan_and_meier():
    values, sides = np.array([1, 2, 3, 5, 5, 6, 8.0]), np.array([-1, 0, 0, -1, -1, 0, 0])
    # From the top down: 1 of 7 is at 8, 1 of 6 at 6, 1 of the 3 known to be up to 3, and 1 of 2.
    below = np.cumprod([1, 6 / 7, 5 / 6, 2 / 3])[::-1]
    assert_allclose(shares_of(values, sides)[2], below, atol=1e-5)
    assert_allclose(shares_of(-values, -sides)[1], shares_of(values, sides)[1][::-1], atol=1e-5)


@pytest.mark.slow
def test_two_limits_give_the_right_chance_and_honest_intervals():
    rows = []
    for seed in range(100, 108):
        samples, places, truth = two_limits(seed)
        found, east = gk.AutoKriging().fit(samples).predict(places), places[:, 0] > 500
        chance = found.distribution.exceedance(2)[east].mean()
        rows.append([chance - np.mean(truth[east] > 2), held(found, truth)])
    bias, coverage = np.mean(rows, axis=0)
    assert abs(bias) < 0.08
    assert 0.84 < coverage < 0.95


@pytest.mark.parametrize("transform", [None, "log", "sqrt", "boxcox", "normal_score", "censored"])
def test_a_limit_far_above_the_field_is_as_good_as_no_sample(transform):
    samples, places, _ = two_limits(3)
    points, values, sides = reported(samples)
    east = points[:, 0] > 500
    loose = gk.Samples(points, np.where(east, 500, values), censored=np.where(east, -1, sides))
    fitted = gk.OrdinaryKriging(transform=transform).fit(loose)
    without = fitted.method.fit(loose.take(~east)).predict(places)
    assert_allclose(fitted.predict(places).prediction, without.prediction, rtol=0.1, atol=0.1)
    assert without.prediction.min() >= 0


@pytest.mark.parametrize("transform", [None, "log"])
def test_the_unit_and_the_order_of_the_rows_do_not_matter(transform):
    samples, places, _ = two_limits(4, 60)
    points, values, sides = (it[::-1] for it in reported(samples, 1e-6))
    method = gk.OrdinaryKriging(transform=transform)
    small = method.fit(gk.Samples(points, values, censored=sides)).predict(places)
    assert_allclose(
        small.prediction * 1e6, method.fit(samples).predict(places).prediction, 2e-3, 2e-3
    )


def test_above_a_limit_mirrors_below_it():
    samples, places, _ = two_limits(5, 60)
    points, values, sides = reported(samples)
    method = gk.OrdinaryKriging(MODEL)
    below, above = (
        method.fit(gk.Samples(points, sign * np.log(values), censored=sign * sides)).predict(places)
        for sign in (1, -1)
    )
    assert_allclose(above.prediction, -below.prediction, atol=1e-8)


@pytest.mark.parametrize(
    "method",
    [
        gk.RegressionKriging(transform="log"),
        gk.RegressionKriging(transform="log", search=gk.Search(20)),
        gk.TrendSurface(transform="log"),
        gk.OrdinaryKriging(transform="log", outliers="damp", measurement_error=0.01),
        gk.CoKriging(transform="log"),
        gk.MAFKriging(transform="log"),
    ],
    ids=lambda method: type(method).__name__,
)
def test_no_method_with_a_variance_maps_a_high_limit_as_pollution(method):
    samples, places, truth = two_limits(6)
    points, values, sides = reported(samples)
    loose = points[:, 0] > 750
    values, sides = np.where(loose, 40, values), np.where(loose, -1, sides)
    fields = {"a": values}
    if isinstance(method, gk.CoKriging | gk.MAFKriging):
        fields["b"] = np.exp(np.sin(points[:, 1] / 200) + np.cos(points[:, 0] * 7))
    fitted = method.fit(gk.Samples(points, fields, censored={"a": sides}))
    there = places[:, 0] > 800
    mapped = fitted.predict(places[there]).layers[fitted.layers[0]]
    assert 0.4 < mapped.mean() / truth[there].mean() < 2.5


def test_validation_scores_a_bound_as_a_bound():
    samples = two_limits(7, 300).samples
    validation = gk.cross_validate(samples, gk.OrdinaryKriging(MODEL, transform="log"))
    is_bound = validation.side != 0
    assert set(validation.observed[is_bound]) == {1, 5}
    least = np.minimum(validation.observed - validation.prediction, 0)
    assert_allclose(validation.residual[is_bound], least[is_bound])
    assert (validation.plausible <= validation.observed).all()
    assert validation.coverage == pytest.approx(0.9, abs=0.04)
    assert validation.to_table()["qualifier"].tolist().count("<") == is_bound.sum()
    with notices.silenced():
        assert (gk.cross_validate(samples, gk.IDW()).residual[is_bound] <= 0).all()


def test_a_limit_above_a_threshold_is_warned_of():
    samples = two_limits(7).samples
    fitted = gk.OrdinaryKriging(MODEL, transform="log").fit(samples)
    for threshold, is_warned in ((2, True), (5, False)):
        with notices.silenced() as given:
            with_statistics(fitted, thresholds=[threshold, 30])
            indicator = gk.IndicatorKriging(threshold).fit(samples)
        said = [it.text for it in given if it.code == Code.LIMIT_BEYOND_THRESHOLD]
        assert len(said) == 2 * is_warned
        assert all("(5) is above the threshold 2" in text for text in said)
        assert (len(indicator.samples) < len(samples)) == is_warned


def test_too_few_measured_values_fall_back_on_halves_and_say_so():
    points = two_limits(9, 20).samples.coordinates
    samples = gk.Samples(points, np.r_[np.ones(19), 3], censored=np.r_[-np.ones(19), 0])
    with notices.silenced():
        fitted = gk.AutoKriging().fit(samples)
    assert any("cannot be taken as bounds" in it.text for it in fitted.notices if it.warning)


def test_sides_are_checked():
    for sides in ([True, False], [2, 0], [0], {"other": [0, 1]}):
        with pytest.raises(gk.InputError, match="`censored`"):
            gk.Samples([(0, 0), (1, 1)], [1, 2], censored=sides)
