"""Back-transforms, and the statistics that follow from them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import geokrig_gis as gk
from geokrig_gis.core.methods.statistics import with_statistics
from geokrig_gis.core.runtime.notices import Code
from tests import textbook
from tests.fields import gaussian_field
from tests.surveys import meuse, meuse_cells

pytestmark = pytest.mark.warned([Code.BOUNDS_EXCEEDED, Code.ROWS_LOST])

MODEL = gk.Model.parse("0.05 nugget + 0.59 spherical(900)")
ZINC, PLACES = meuse(), meuse_cells()[0][::100]


@pytest.mark.parametrize("nearest", [None, 6])
def test_lognormal_ordinary_kriging_has_the_lagrange_term(nearest):
    score, variance, multiplier = textbook.krige(
        ZINC.coordinates, np.log(ZINC.values), PLACES, MODEL, nearest
    )
    options = {"transform": "log", "search": gk.Search(nearest)}
    result = gk.OrdinaryKriging(MODEL, **options).fit(ZINC).predict(PLACES)
    assert_allclose(result.prediction, np.exp(score + variance / 2 - multiplier))
    kept = gk.OrdinaryKriging(MODEL, back_transform=False, **options).fit(ZINC)
    assert kept.field == "ln zinc"
    assert_allclose(list(kept.predict(PLACES).layers.values()), [score, variance])


def test_lognormal_simple_kriging_gives_the_conditional_moments():
    score, variance, _ = textbook.krige(
        ZINC.coordinates, np.log(ZINC.values), PLACES, MODEL, mean=5.9
    )
    result = gk.SimpleKriging(MODEL, mean=5.9, transform="log").fit(ZINC).predict(PLACES)
    truth = stats.lognorm(np.sqrt(variance), scale=np.exp(score))
    assert_allclose([result.prediction, result.variance], truth.stats("mv"))
    assert_allclose(result.distribution.quantile(0.9), truth.ppf(0.9))
    assert_allclose(result.distribution.exceedance(500), truth.sf(500))


@pytest.mark.parametrize(
    ("transform", "inverse"),
    [
        ("log", np.exp),
        ("sqrt", lambda y: (y + 4) ** 2),
        ("boxcox(0.25)", lambda y: (2 + y / 4) ** 4),
    ],
)
@pytest.mark.slow
def test_predictions_are_unbiased_and_variances_honest(transform, inverse):
    random = np.random.RandomState(0)
    points = random.uniform(0, 1000, (12, 2))
    method = gk.OrdinaryKriging("0.04 nugget + 0.36 exponential(400)", transform=transform)
    errors, variances = [], []
    for _ in range(700):
        truth = inverse(np.sqrt(0.4) * gaussian_field(random, points))
        result = method.fit(gk.Samples(points[:4], truth[:4])).predict(points[4:], threads=1)
        errors.append(result.prediction - truth[4:])
        variances.append(result.variance)
    by_field = np.mean(errors, axis=1)
    assert abs(by_field.mean()) < 3 * stats.sem(by_field)
    assert np.mean(variances) == pytest.approx(np.mean(np.square(errors)), rel=0.15)


def test_normal_scores_return_the_conditional_mean():
    ordered = np.sort(ZINC.values)
    scores = stats.norm.ppf((stats.rankdata(ZINC.values) - 0.5) / len(ZINC))
    score, variance, _ = textbook.krige(ZINC.coordinates, scores, PLACES, MODEL, mean=0)
    draws = score + np.sqrt(variance) * stats.norm.ppf((np.arange(20_000)[:, None] + 0.5) / 20_000)
    fitted = gk.SimpleKriging(MODEL, mean=0, transform="normal_score").fit(ZINC)
    is_in_table = (draws >= scores.min()) & (draws <= scores.max())
    table, tails = np.interp(draws, np.sort(scores), ordered), fitted.transform.inverse(draws)
    values, result = np.where(is_in_table, table, tails), fitted.predict(PLACES)
    assert_allclose(result.prediction, values.mean(axis=0), rtol=2e-3)
    assert_allclose(result.variance, values.var(axis=0), rtol=1e-2)


@pytest.mark.parametrize("transform", ["log", "sqrt", "boxcox", "normal_score"])
def test_samples_come_back_exactly(transform):
    result = gk.OrdinaryKriging(MODEL, transform=transform).fit(ZINC).predict(ZINC.coordinates)
    assert_allclose(result.prediction, ZINC.values, rtol=1e-7)


def test_the_boxcox_power_is_scipys():
    copper = meuse("om")
    fitted = gk.OrdinaryKriging(MODEL, transform="boxcox").fit(copper)
    assert fitted.transform.power == pytest.approx(stats.boxcox(copper.values)[1], abs=0.03)


@pytest.mark.parametrize("low", [0, -1])
def test_the_log_refuses_what_it_cannot_take(low):
    samples = ZINC.with_values(np.r_[low, ZINC.values[1:]])
    with pytest.raises(gk.InputError, match=r"has 1 .*normal_score"):
        gk.OrdinaryKriging(MODEL, transform="log").fit(samples)


def test_bounds_hold_predictions_and_count_them():
    fitted = gk.OrdinaryKriging(MODEL).fit(ZINC)
    free = fitted.predict(PLACES)
    held = with_statistics(fitted, True, [0.05], [400], (200, None)).predict(PLACES)
    assert_allclose(held.prediction, np.maximum(free.prediction, 200))
    assert sum(held.events.values()) == (free.prediction < 200).sum() > 0
    assert_allclose(held.layers["standard_error"] ** 2, free.variance)
    assert held.layers["quantiles"].min() == 200
