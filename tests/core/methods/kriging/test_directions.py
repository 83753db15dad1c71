"""Angles on a circle."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.methods.statistics import with_statistics
from geokrig_gis.core.responses.directions import WrappedNormal
from geokrig_gis.core.runtime import notices
from geokrig_gis.core.runtime.notices import Code
from tests.campaigns import Ground
from tests.fields import survey

pytestmark = pytest.mark.warned([Code.MISCALIBRATED])

MODEL = "0.02 nugget + 0.2 exponential(400)"


def turn(angles, period=360):
    return (angles + period / 2) % period - period / 2


def winds(seed=0, count=100, field="value"):
    points, values = survey(seed, count)
    return gk.Samples(points, (350 + 25 * values) % 360, field=field)


def test_it_is_the_direction_of_the_kriged_sines_and_cosines():
    samples, places = winds(), survey(1, 20)[0]
    found = gk.OrdinaryKriging(MODEL, transform="direction").fit(samples).predict(places)
    sine, cosine = (
        gk.OrdinaryKriging(MODEL)
        .fit(samples.with_values(part(np.radians(samples.values))))
        .predict(places)
        .prediction
        for part in (np.sin, np.cos)
    )
    assert_allclose(found.prediction, np.degrees(np.arctan2(sine, cosine)) % 360, atol=1e-8)
    assert np.abs(turn(found.prediction - 350)).max() < 70


@pytest.mark.parametrize(("transform", "period"), [("direction", 360), ("axis", 180)])
def test_turning_the_compass_turns_the_map(transform, period):
    samples, places = winds(count=50), survey(1, 20)[0]
    one, other = (
        gk.AutoKriging(transform)
        .fit(samples.with_values((samples.values + by) % period))
        .predict(places)
        for by in (0, 77)
    )
    assert_allclose(turn(other.prediction - one.prediction, period), 77, atol=0.05)
    assert_allclose(other.variance, one.variance, rtol=0.01)


@pytest.mark.parametrize("deviation", [0.05, 1.0, 2.0, 9.0])
def test_the_spread_is_that_of_simulated_turns(deviation):
    turns = turn(np.degrees(deviation * np.random.RandomState(0).randn(400_000)))
    angles = WrappedNormal(np.array([350.0]), np.array([deviation]), 360)
    assert angles.moments()[1][0] == pytest.approx(np.mean(turns**2), rel=0.01)
    assert turn(angles.quantile(0.95)[0] - 350) == pytest.approx(np.quantile(turns, 0.95), rel=0.01)


@pytest.mark.slow(in_qgis=True)
def test_intervals_hold_where_the_field_goes_all_the_way_round():
    inside = []
    for seed in range(4):
        random = np.random.RandomState(seed)
        points = random.uniform(0, 1000, (600, 2))
        vectors = Ground(random, 400)(points) + 1j * Ground(random, 400)(points)
        aspect = np.degrees(np.angle(vectors) + 0.1 * random.randn(600)) % 360
        fitted = gk.AutoKriging("direction").fit(gk.Samples(points[:200], aspect[:200]))
        test = gk.Samples(points[200:], aspect[200:])
        validation = gk.cross_validate(fitted.samples, fitted, test=test)
        assert validation.rmse < 60
        inside.append(validation.coverage)
    assert 0.85 < np.mean(inside) < 0.96


def test_repeats_at_a_site_are_averaged_on_the_circle():
    with notices.silenced():
        samples = gk.Samples([(0, 0), (0, 0), (500, 0)], [350, 20, 90])
    fitted = gk.OrdinaryKriging(MODEL, transform="direction").fit(samples)
    assert fitted.predict([(0, 0)]).prediction[0] == pytest.approx(5)


def test_a_saved_model_repeats_the_map(tmp_path):
    samples, places = winds(), survey(1, 20)[0]
    fitted = gk.AutoKriging("direction").fit(samples)
    fitted.model.save(tmp_path / "wind.json")
    again = gk.OrdinaryKriging(tmp_path / "wind.json", transform="direction").fit(samples)
    assert_allclose(again.predict(places).variance, fitted.predict(places).variance)
    assert not any(notice.warning for notice in again.notices)


def test_what_has_no_meaning_on_a_circle_is_refused():
    samples = winds()
    for settings in (
        {"block": 10},
        {"bounds": (0, 90)},
        {"outliers": "damp"},
        {"measurement_error": 1},
    ):
        with pytest.raises(gk.InputError, match="irections"):
            gk.OrdinaryKriging(MODEL, transform="direction", **settings).fit(samples)
    fitted = gk.OrdinaryKriging(MODEL, transform="direction").fit(samples)
    with pytest.raises(gk.InputError, match="above another"):
        with_statistics(fitted, thresholds=[90])
    with pytest.raises(gk.InputError, match="no mean or total"):
        fitted.estimate_area(samples.coordinates, np.ones(100), {})
    with pytest.raises(gk.InputError, match="999, which is no angle"):
        fitted.method.fit(samples.with_values(np.r_[999, samples.values[1:]]))


def is_refused(samples):
    try:
        gk.IDW().fit(samples)
    except gk.InputError as error:
        return "direction" in str(error)
    return False


def test_angles_taken_as_numbers_are_refused_and_other_fields_are_not():
    assert all(is_refused(winds(seed)) for seed in range(10))
    points, values = survey(0, 100)
    assert is_refused(gk.Samples(points[:8], np.arange(8) * 45, field="Aspect"))
    assert not is_refused(gk.Samples(points, 200 + 10 * values, field="wind_dir"))
    for seed in range(30):
        points, values = survey(seed, 100, nugget=seed / 30)
        for field in (values, np.exp(values), np.argsort(values)):
            assert not is_refused(gk.Samples(points, (field - field.min()) * 359 / np.ptp(field)))
