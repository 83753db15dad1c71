"""Days, boats and laboratories that each have their own level."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.data.samples import altered
from geokrig_gis.core.runtime import notices
from geokrig_gis.core.runtime.notices import Code
from tests.campaigns import Ground, soundings
from tests.fields import survey

pytestmark = pytest.mark.warned([Code.MISCALIBRATED])

MODEL = "0.1 nugget + 0.9 exponential(400)"
OFFSETS = np.array([0.9, -0.6, 0.2, -0.5])


def in_batches(count=100, seed=1, **more):
    points, values = survey(seed, count)
    batch = np.arange(count) % 4
    return gk.Samples(
        points, values + OFFSETS[batch], covariates={"lab": batch}, batch="lab", **more
    )


def covariances(one, other):
    distances = np.linalg.norm(one[:, None] - other, axis=2)
    return 0.9 * np.exp(-3 * distances / 400) + 0.1 * (distances == 0)


def test_it_is_kriging_with_a_covariance_shared_within_each_batch():
    samples, places = in_batches(), survey(2, 30)[0]
    fitted = gk.OrdinaryKriging(MODEL).fit(samples)
    variance = fitted._batches.prior.deviation**2
    members = np.eye(4)[np.arange(100) % 4]
    among = covariances(samples.coordinates, samples.coordinates) + variance * members @ members.T
    matrix = np.block([[among, np.ones((100, 1))], [np.ones(100), 0]])
    sides = np.vstack([covariances(samples.coordinates, places), np.ones(30)])
    weights, found = np.linalg.solve(matrix, sides), fitted.predict(places)
    assert_allclose(found.prediction, samples.values @ weights[:100], atol=1e-9)
    assert_allclose(found.variance, 1 - (weights * sides).sum(axis=0), atol=1e-9)
    offsets = variance * members.T @ np.linalg.solve(matrix, np.r_[samples.values, 0])[:100]
    assert_allclose(fitted.batch_offsets()["offset"], offsets, atol=1e-6)
    assert_allclose(offsets, OFFSETS, atol=0.3)


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize("search", [None, gk.Search(16)])
def test_leaving_one_out_is_a_refit_without_it(search):
    samples = in_batches(60)
    fitted = gk.OrdinaryKriging(MODEL, search=search).fit(samples)
    quick, slow = gk.cross_validate(samples, fitted), gk.cross_validate(samples, fitted, folds=60)
    # The offsets' spread, and with a search the offsets too, are not estimated again.
    assert np.std(quick.prediction - slow.prediction) < (0.1 if search else 0.01)
    assert_allclose(quick.variance, slow.variance, rtol=0.1)


@pytest.mark.slow(in_qgis=True)
def test_the_level_of_the_whole_map_stays_in_doubt():
    samples, square = (
        in_batches(400),
        np.array([(x, y) for x in range(25, 1000, 50) for y in range(25, 1000, 50)]),
    )
    fitted = gk.AutoKriging().fit(samples)
    whole = fitted.estimate_area(square.astype(float), np.ones(400), {})
    assert 1 < whole.variance[0] / (OFFSETS.var(ddof=1) / 4) < 3


def test_split_samples_level_two_laboratories():
    points, values = survey(3, 40)
    noise = 0.01 * np.random.RandomState(0).randn(50)
    rows, labs = np.r_[:40, :10], ["a"] * 20 + ["b"] * 30
    read = np.exp(values[rows] + noise) * np.where(np.array(labs) == "a", 1, 1.3)
    with notices.silenced():
        samples = gk.Samples(points[rows], read, covariates={"lab": labs}, batch="lab")
    factors = gk.OrdinaryKriging(MODEL, transform="log").fit(samples).batch_offsets()["factor"]
    assert factors[1] / factors[0] == pytest.approx(np.mean(read[40:] / read[:10]), abs=0.002)


@pytest.mark.slow(in_qgis=True)
def test_batches_with_non_detects_a_trend_and_a_covariate():
    random = np.random.RandomState(4)
    points, batch, height = random.uniform(0, 1000, (200, 2)), np.arange(200) % 4, random.randn(200)
    scores = Ground(random, 400)(points) + height + points[:, 0] / 500 + OFFSETS[batch]
    read = np.exp(scores + 0.1 * random.randn(200))
    samples = gk.Samples(
        points,
        read.clip(1),
        covariates={"lab": batch, "height": height},
        batch="lab",
        censored=-1 * (read < 1),
    )
    fitted = gk.AutoKriging(covariates=["height"]).fit(samples)
    assert (str(fitted.transform), fitted.covariates) == ("log", ("height",))
    assert_allclose(fitted.batch_offsets()["offset"], OFFSETS, atol=0.15)


def test_a_new_batch_is_predicted_with_a_whole_offset_in_its_variance():
    samples = in_batches(120)
    validation = gk.cross_validate(samples, gk.OrdinaryKriging(MODEL), groups="lab")
    assert validation.fold.tolist() == (np.arange(120) % 4 + 1).tolist()
    assert validation.rmse > 1.4 * gk.cross_validate(samples, gk.OrdinaryKriging(MODEL)).rmse
    assert 0.3 < validation.msse < 1.3
    with pytest.raises(gk.InputError, match="no covariate 'day'"):
        gk.cross_validate(samples, gk.OrdinaryKriging(MODEL), groups="day")
    with pytest.raises(gk.InputError, match="leave out `folds`"):
        gk.cross_validate(samples, gk.OrdinaryKriging(MODEL), groups="lab", folds=3)


def test_too_many_batches_are_refused():
    points, values = survey(5, 40)
    samples = gk.Samples(points, values, covariates={"jar": np.arange(40)}, batch="jar")
    with pytest.raises(gk.InputError, match="several samples to each"):
        gk.OrdinaryKriging().fit(samples)


def undeclared(samples):
    return altered(samples, batch=None, campaigns={"day": samples.covariates["day"]}, covariates={})


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize("level", [0, 0.3])
def test_days_that_disagree_are_warned_of_unasked(level):
    with notices.silenced() as given:
        gk.OrdinaryKriging().fit(undeclared(soundings(0, level, days=2).samples))
    assert any(notice.code == Code.BATCHES_DISAGREE for notice in given) == (level > 0)


@pytest.mark.slow
def test_days_that_agree_are_seldom_warned_of():
    alarms = 0
    for seed in range(40):
        points, values = survey(seed, 150)
        day = np.argsort(np.argsort(points[:, 0])) // 25
        samples = gk.Samples(points, np.exp(values / 2), covariates={"day": day}, batch="day")
        with notices.silenced() as given:
            gk.OrdinaryKriging().fit(undeclared(samples))
        alarms += any(notice.code == Code.BATCHES_DISAGREE for notice in given)
    assert alarms <= 1


@pytest.mark.slow
@pytest.mark.parametrize(("level", "shift"), [(0.3, 0), (0.15, 6)])
def test_soundings_claim_about_their_error(level, shift):
    claims, errors = [], []
    for seed in range(100, 116):
        samples, places, truth = soundings(seed, level, shift)
        with notices.silenced():
            found = gk.AutoKriging().fit(samples).predict(places)
        claims.append(found.variance.mean())
        errors.append(np.mean((found.prediction - truth) ** 2))
    assert 1 / 1.5 < np.sqrt(np.mean(claims) / np.mean(errors)) < 1.5
