import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.surveys import meuse, reference

pytestmark = pytest.mark.warned([Code.MISCALIBRATED, "Could not predict"])

MODEL, ZINC = "0.05 nugget + 0.59 spherical(900)", meuse()
LOG_ZINC = ZINC.with_values(np.log(ZINC.values))
CASES = {
    "global": (gk.OrdinaryKriging(MODEL), None),
    "local": (gk.OrdinaryKriging(MODEL, search=gk.Search(16)), None),
    "simple": (gk.SimpleKriging(MODEL, mean=5.9), None),
    "drift": (gk.UniversalKriging(MODEL, covariates=["sqrt_dist"]), None),
    "folds": (gk.OrdinaryKriging(MODEL), np.arange(1, 156) % 5),
}


@pytest.mark.parametrize("case", CASES)
def test_matches_krige_cv(case):
    method, folds = CASES[case]
    found, expected = (
        gk.cross_validate(LOG_ZINC, method, folds=folds),
        reference("kriging")["validation"][case],
    )
    assert_allclose(
        [found.prediction, found.variance],
        [expected["prediction"], expected["variance"]],
        rtol=1e-8,
    )
    residual = LOG_ZINC.values - expected["prediction"]
    scores = residual / np.sqrt(expected["variance"])
    assert (found.mean_error, found.mae, found.rmse, found.msse, found.coverage) == pytest.approx(
        (
            residual.mean(),
            np.abs(residual).mean(),
            np.sqrt(np.mean(residual**2)),
            np.mean(scores**2),
            np.mean(np.abs(scores) < 1.644854),
        )
    )


@pytest.mark.parametrize(
    "method",
    [
        gk.OrdinaryKriging(MODEL, transform="log"),
        gk.UniversalKriging("0.001 linear", trend=2),
        gk.IndicatorKriging(500, MODEL),
        gk.IDW(),
        gk.IDW(search=gk.Search(6)),
        gk.NearestNeighbour(),
        gk.TIN(),
        gk.TrendSurface(2),
        gk.Spline(max_points=12),
        gk.LocalPolynomial(),
    ],
    ids=lambda method: type(method).__name__,
)
def test_each_shortcut_equals_really_leaving_the_site_out(method):
    samples = ZINC.take(slice(40))
    quick, slow = (
        gk.cross_validate(samples, method, folds=folds) for folds in (None, np.arange(40))
    )
    assert_allclose(quick.prediction, slow.prediction, rtol=1e-7, atol=1e-10)


def test_sites_that_cannot_be_predicted_are_counted():
    with pytest.warns(gk.GeokrigWarning, match="Could not predict"):
        found = gk.cross_validate(ZINC, gk.IDW(search=gk.Search(radius=100)))
    assert found.unpredicted == (gk.explore(ZINC).spacing > 100).sum()
    assert np.isfinite([found.rmse, found.correlation]).all()


def test_it_says_whether_the_model_was_refitted():
    samples = LOG_ZINC.take(slice(60))
    assert "not refitted" in gk.cross_validate(samples, gk.OrdinaryKriging()).description
    again, once = (
        gk.cross_validate(samples, gk.OrdinaryKriging(), folds=2, refit=refit)
        for refit in (None, False)
    )
    assert "again in each fold" in again.description
    assert again.rmse != once.rmse


def test_blocks_keep_neighbours_together_and_are_harder():
    method = gk.OrdinaryKriging(MODEL)
    blocks, random = (
        gk.cross_validate(LOG_ZINC, method, blocks=800),
        gk.cross_validate(LOG_ZINC, method, folds=10),
    )
    squares = (ZINC.coordinates - ZINC.coordinates.min(axis=0)) // 800 @ (1, 100)
    assert all(len(set(blocks.fold[squares == square])) == 1 for square in squares)
    assert blocks.rmse > random.rmse


def test_a_separate_test_layer():
    known, test, method = (
        LOG_ZINC.take(slice(0, None, 2)),
        LOG_ZINC.take(slice(1, None, 2)),
        gk.IDW(),
    )
    assert_allclose(
        gk.cross_validate(known, method, test=test).prediction,
        method.fit(known).predict(test.coordinates).prediction,
    )


def test_compare_ranks_on_the_same_folds_and_sites():
    ranking = gk.compare(
        LOG_ZINC, [gk.TrendSurface(), gk.TIN(), gk.OrdinaryKriging(MODEL)], folds=5
    )
    assert list(ranking)[-1] == "TrendSurface"
    assert list(ranking.rmse.values()) == sorted(ranking.rmse.values())
    assert len(set(ranking.count.values())) == 1
    assert_allclose(ranking["TIN"].fold, ranking["TrendSurface"].fold)
