"""Kriging in time, against gstat's krigeST and a textbook solve."""

import pickle

import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests import networks
from tests.surveys import reference

pytestmark = pytest.mark.warned([Code.LITTLE_EXPLAINED])

GSTAT = reference("time")
SPACE = gk.Model.parse("0.1 nugget + 0.9 exponential(scale=200)")
SEPARABLE = 2 * SPACE * "0.2 nugget + 0.8 spherical(9, time)"
ALL = gk.Search()


def columns(table, *names):
    return np.column_stack([table[name] for name in names])


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("separable", gk.OrdinaryKriging(SEPARABLE)),
        ("universal", gk.UniversalKriging(SEPARABLE, covariates=["height"])),
        ("simple", gk.SimpleKriging(SEPARABLE, mean=0.5)),
        (
            "product_sum",
            gk.OrdinaryKriging(
                "0.1 nugget(site) + 0.6 exponential(600) + 0.5 exponential(9, time) + "
                "0.1 nugget * exponential(9, time) + 0.6 exponential(600) * exponential(9, time)"
            ),
        ),
        ("metric", gk.OrdinaryKriging("0.1 nugget + 1.5 exponential(600, time_range=12)")),
        (
            "sum_metric",
            gk.OrdinaryKriging(
                "0.05 nugget(site) + 0.4 spherical(600) + 0.02 nugget(time) + "
                "0.3 exponential(12, time) + 0.1 nugget + 1 spherical(700, time_range=10)"
            ),
        ),
    ],
)
def test_as_gstat(name, method):
    readings, places = GSTAT["readings"], GSTAT["places"]
    samples = gk.Samples(
        columns(readings, "x", "y"),
        readings["value"],
        covariates={"height": readings["height"]},
        time=networks.START + readings["day"],
    )
    found = method.fit(samples).predict(
        columns(places, "x", "y"), {"height": places["height"]}, time=networks.START + places["day"]
    )
    for layer in ("prediction", "variance"):
        np.testing.assert_allclose(found.layers[layer], GSTAT[name][layer], rtol=0, atol=1e-8)


@pytest.fixture(scope="module")
def small():
    return networks.samples_of(networks.table())


def places_in(samples, count, seed=1):
    low, high = samples.coordinates.min(axis=0), samples.coordinates.max(axis=0)
    return np.random.RandomState(seed).uniform(low, high, (count, 3))


def test_a_map_of_one_date_is_as_single_places_are(small):
    places = places_in(small, 400)
    places[:, 2] = small.coordinates[50, 2]
    places[:3] = small.coordinates[48:51]
    found = gk.OrdinaryKriging(networks.MODEL).fit(small).predict(places)
    means, errors = networks.textbook(small.coordinates, small.values, places)
    np.testing.assert_allclose(found.prediction, means, atol=1e-9)
    np.testing.assert_allclose(found.variance, np.diag(errors), atol=1e-9)


def test_a_trend_and_a_cycle_in_time_are_drift():
    rows = networks.table(6, 40)
    rows["date"] = networks.START + 30 * rows["day"]
    samples = networks.samples_of(rows)
    places = places_in(samples, 30) + np.array([0, 0, 200])

    def drift(points):
        days = points[:, 2]
        angle = 2 * np.pi * days / 365.25
        return np.column_stack([0 * days + 1, days / 1e3 - 19, np.sin(angle), np.cos(angle)])

    method = gk.UniversalKriging(networks.MODEL, time_trend=1, yearly_cycle=True)
    found, points = method.fit(samples).predict(places), samples.coordinates
    means, errors = networks.textbook(points, samples.values, places, drift(points), drift(places))
    np.testing.assert_allclose(found.prediction, means, atol=1e-8)
    np.testing.assert_allclose(found.variance, np.diag(errors), atol=1e-8)


def test_each_question_hides_what_it_says(small):
    points, method = small.coordinates, gk.OrdinaryKriging(networks.MODEL)
    found = gk.cross_validate(small, method, question="all")
    assert list(found) == ["site", "gap", "next"]
    assert gk.cross_validate(small, method).rmse == found["site"].rmse
    for question, tested in found.items():
        for index in (0, len(tested.observed) // 2, -1):
            point = tested.samples.coordinates[index]
            hidden = {
                "site": (points[:, :2] == point[:2]).all(axis=1),
                "gap": found["gap"].fold == tested.fold[index],
                "next": points[:, 2] >= point[2],
            }[question]
            mean, error = networks.textbook(points[~hidden], small.values[~hidden], point[None])
            assert tested.prediction[index] == pytest.approx(mean[0], abs=1e-8)
            assert tested.variance[index] == pytest.approx(error[0, 0], abs=1e-8)


def test_a_gap_is_a_fortnight_of_daily_readings():
    samples = networks.samples_of(networks.table(4, 150, kept=1))
    found = gk.cross_validate(samples, gk.OrdinaryKriging(networks.MODEL), question="gap")
    own = found.fold[(samples.coordinates[:, :2] == samples.coordinates[0, :2]).all(axis=1)]
    assert np.flatnonzero(np.diff(own))[:3].tolist() == [13, 27, 41]


def many_dates():
    return networks.samples_of(networks.table(14, 150))


def many_sites():
    return networks.samples_of(networks.table(260, 9))


def moving_sites():
    random = np.random.RandomState(2)
    points = random.uniform(0, (1000, 1000, 30), (1900, 3))
    values = np.linalg.cholesky(networks.covariance(points, points)) @ random.randn(len(points))
    return gk.Samples(points[:, :2], values, time=points[:, 2])


@pytest.fixture(
    scope="module",
    params=[
        many_dates,
        *(pytest.param(it, marks=pytest.mark.slow) for it in (many_sites, moving_sites)),
    ],
)
def large(request):
    samples = request.param()
    return samples, gk.OrdinaryKriging(networks.MODEL).fit(samples)


def test_pooling_stays_close_to_the_exact_answer(large):
    samples, pooled = large
    places = np.vstack([places_in(samples, 40), samples.coordinates[::150] + np.array([0, 0, 0.4])])
    found = pooled.predict(places)
    means, errors = networks.textbook(samples.coordinates, samples.values, places)
    deviations = np.sqrt(np.diag(errors))
    assert np.sqrt(np.mean(((found.prediction - means) / deviations) ** 2)) < 0.07
    assert np.sqrt(found.variance) / deviations == pytest.approx(1.005, abs=0.015)
    at_readings = pooled.predict(samples.coordinates[::150])
    np.testing.assert_allclose(at_readings.prediction, samples.values[::150], atol=1e-8)


@pytest.mark.parametrize("along", [(900, 500, 0), (0, 0, 5)])
def test_there_is_no_seam_in_space_or_in_time(large, along):
    samples, pooled = large
    start = np.array([50, 300, samples.coordinates[:, 2].min() + 2.2])
    line = start + np.linspace(0, 1, 1500)[:, None] * along
    misses = (
        pooled.predict(line).prediction
        - gk.OrdinaryKriging(networks.MODEL, search=ALL).fit(samples).predict(line).prediction
    )
    assert np.abs(np.diff(misses)).max() < 0.05 * np.ptp(misses)


def test_leaving_sites_out_of_pools_is_close_to_exact(large):
    samples, pooled = large
    found = gk.cross_validate(samples, pooled, max_sites=60)
    exact = gk.cross_validate(samples, gk.OrdinaryKriging(networks.MODEL, search=ALL), max_sites=60)
    assert np.sqrt(np.mean((found.prediction - exact.prediction) ** 2 / exact.variance)) < 0.08
    assert np.mean(found.variance / exact.variance) == pytest.approx(1, abs=0.02)


def test_a_cycle_is_fitted_to_all_the_years_though_they_are_pooled():
    rows = networks.table(8, 200)
    rows["date"] = networks.START + 15 * rows["day"]
    rows["level"] = rows["level"] + 3 * np.sin(2 * np.pi * 15 * rows["day"] / 365.25)
    samples = networks.samples_of(rows)
    places = places_in(samples, 20) * (1, 1, 0) + (0, 0, samples.coordinates[:, 2].max() + 90)
    pooled, exact = (
        gk.UniversalKriging(networks.MODEL, yearly_cycle=2, search=search)
        .fit(samples)
        .predict(places)
        for search in (None, ALL)
    )
    assert np.abs(pooled.prediction - exact.prediction).max() < 0.1
    np.testing.assert_allclose(pooled.variance, exact.variance, rtol=0.02)


def test_row_order_origin_and_pickling_change_nothing():
    rows = networks.table(14, 100)
    order = np.random.RandomState(0).permutation(len(rows["x"]))
    moved = {name: cells[order] for name, cells in rows.items()}
    moved |= {"x": moved["x"] + 5e5, "date": networks.START + 4000 + moved["day"]}
    one, other = (
        gk.OrdinaryKriging(networks.MODEL).fit(networks.samples_of(it)) for it in (rows, moved)
    )
    places = places_in(one.samples, 20)
    expected = one.predict(places)
    found = pickle.loads(pickle.dumps(other)).predict(places + np.array([5e5, 0, 4000]))
    np.testing.assert_allclose(found.prediction, expected.prediction, atol=1e-7)


def test_a_block_has_no_nugget_and_no_level_of_its_own(small):
    centre = np.array([400.0, 600.0, small.coordinates[30, 2]])
    found = gk.OrdinaryKriging(networks.MODEL, block=gk.Block(200, 4)).fit(small).predict([centre])
    offsets = np.array([(x, y, 0) for x in (-75, -25, 25, 75) for y in (-75, -25, 25, 75)])
    means, errors = networks.textbook(small.coordinates, small.values, centre + offsets)
    assert found.prediction[0] == pytest.approx(means.mean())
    assert found.variance[0] == pytest.approx(errors.mean() - 0.15 / 16)


@pytest.mark.parametrize(
    "text",
    [
        "9 exponential(200000) + 60 exponential(600000) * exponential(6, time)",
        "1 nugget(site) * matern(6, smoothness=2.5, time) + 2 spherical(40) * nugget(time)",
        "3 spherical(500, azimuth=30, ratio=0.5, time_range=12)",
    ],
)
def test_model_text_and_files_round_trip(text, tmp_path):
    model = gk.Model.parse(text)
    model.save(path := tmp_path / "model.json")
    assert str(model) == text and gk.Model.load(path) == model


def test_semivariance_in_space_and_in_time():
    lags = np.array([(0, 0, 0), (0, 0, 3), (250, 0, 0), (250, 0, 3)], dtype=float)
    found = gk.Model.parse(networks.MODEL).semivariance(lags[:, 0], days=lags[:, 2])
    np.testing.assert_allclose(found, 1 - networks.covariance(lags, lags[:1])[:, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (gk.IDW(), "IDW works on one date only"),
        (gk.TrendSurface(), "A trend surface works on one date only"),
        (gk.IndicatorKriging(10), "Indicator kriging works on one date only"),
        (gk.GaussianSimulation(), "Simulation works on one date only"),
        (gk.AutoKriging(search=gk.Search(20)), "no search to set"),
        (gk.AutoKriging(outliers="damp"), "not damped or dropped"),
        (gk.AutoKriging(transform="direction"), "With `time`, .* cannot take directions"),
        (gk.OrdinaryKriging("1 nugget + 2 linear"), "needs a sill"),
        (gk.OrdinaryKriging("1 exponential(50) + 1 exponential(5, time)"), "Add a nugget"),
        (gk.OrdinaryKriging("1 circular(50, time_range=3)"), "negative variances"),
    ],
)
def test_what_does_not_take_time_refuses_by_name(small, method, words):
    with pytest.raises(gk.GeokrigError, match=words):
        method.fit(small)


def test_a_model_in_time_is_refused_without_times(small):
    plain = gk.Samples(places_in(small, 20)[:, :2], np.arange(20))
    with pytest.raises(gk.ModelError, match="the samples have no times"):
        gk.OrdinaryKriging(networks.MODEL).fit(plain)
    with pytest.raises(gk.InputError, match="need samples with a `time`"):
        gk.AutoKriging(yearly_cycle=1).fit(plain)
