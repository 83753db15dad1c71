import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.fields import survey
from tests.surveys import meuse, reference

pytestmark = pytest.mark.warned([Code.OFF_THE_DOTS])

GSTAT = reference("variograms")
ZINC = gk.sample_variogram(meuse(), transform="log", cutoff=1600)
START = "0.05 nugget + 0.55 spherical(1100)"


def numbers(fit):
    return fit.model.nugget, fit.model.sill - fit.model.nugget, fit.model.range


def gstats(found):
    return pytest.approx((found["nugget"], found["sill"], found["range"]), rel=2e-3)


@pytest.mark.parametrize("start", [START, "spherical", None])
def test_rossiters_zinc(start):
    assert numbers(gk.fit_variogram(ZINC, start)) == pytest.approx(
        (0.05097, 0.59140, 901.8), rel=5e-3
    )


def test_rossiters_cadmium():
    fit = gk.fit_variogram(gk.sample_variogram(meuse("cadmium"), transform="log"), "spherical")
    assert numbers(fit) == pytest.approx((0.548, 1.340, 1149), rel=5e-3)


def test_rossiters_anisotropic_zinc():
    variogram = gk.sample_variogram(meuse(), transform="log", cutoff=1600, directions=[30, 120])
    start = START.replace(")", ", azimuth=30, ratio=0.5)")
    as_gstat = gk.fit_variogram(variogram, start, along=0)
    assert numbers(as_gstat) == pytest.approx((0.056095, 0.587719, 1208.7), rel=5e-3)
    assert as_gstat.error == pytest.approx(GSTAT["anisotropic"]["error"], rel=1e-3)
    # Compared in each class's own direction, the published model is not the best.
    ours, published = (
        gk.fit_variogram(variogram, start),
        gk.fit_variogram(variogram, as_gstat, fixed="all"),
    )
    assert ours.error < min(as_gstat.error, published.error)
    assert (ours.model.continuous[0].azimuth, ours.model.continuous[0].ratio) == (30, 0.5)


@pytest.mark.parametrize("weighting", GSTAT["fits"])
def test_each_weighting_matches_gstat(weighting):
    assert numbers(gk.fit_variogram(ZINC, "spherical", weighting=weighting)) == gstats(
        GSTAT["fits"][weighting]
    )


def test_held_numbers_match_gstat():
    assert numbers(gk.fit_variogram(ZINC, START.replace("0.05", "0.1"), fixed="nugget")) == gstats(
        GSTAT["held_nugget"]
    )
    assert numbers(gk.fit_variogram(ZINC, START, fixed=["range"])) == gstats(GSTAT["held_range"])


def test_a_model_set_by_eye_is_scored():
    fit = gk.fit_variogram(ZINC, START, fixed="all")
    misses = ZINC.semivariance - fit.model.semivariance(ZINC.distance)
    assert str(fit.model) == START
    assert fit.error == pytest.approx(np.sum(ZINC.pairs / ZINC.distance**2 * misses**2))


@pytest.mark.parametrize("model", [None, "matern", "exponential + spherical"])
def test_the_same_in_metres_and_kilometres(model):
    samples = meuse()
    small = gk.sample_variogram(
        gk.Samples(samples.coordinates / 1000, samples.values), transform="log", cutoff=1.6
    )
    metres, kilometres = (gk.fit_variogram(variogram, model).model for variogram in (ZINC, small))
    assert kilometres.semivariance(small.distance) == pytest.approx(
        metres.semivariance(ZINC.distance), rel=1e-4
    )


@pytest.mark.parametrize(
    ("truth", "start", "options"),
    [
        ("0.1 nugget + 0.3 spherical(300) + 0.5 spherical(1200)", "spherical + spherical", {}),
        ("0.1 nugget + 1 matern(700, smoothness=1.2)", "matern", {}),
        ("0.1 nugget + 0.001 power(1.3)", "power", {}),
        ("0.1 nugget + 1 spherical(900, azimuth=65, ratio=0.4)", "spherical", {"anisotropy": True}),
        (
            "0.1 nugget + 0.5 spherical(600) + 0.4 spherical(900, zonal=120)",
            "spherical + spherical(zonal=120)",
            {},
        ),
        ("0.1 nugget + 1 exponential(3000) * wave(400)", "exponential * wave", {}),
    ],
)
def test_a_known_model_is_recovered(truth, start, options):
    variogram = gk.sample_variogram(meuse(), directions=[0, 45, 90, 135], angle_tolerance=2)
    truth = gk.Model.parse(truth)
    variogram.semivariance[:] = truth.semivariance(variogram.distance, variogram.direction)
    fit = gk.fit_variogram(variogram, start, **options)
    for azimuth in (20, 110):
        lags = np.linspace(50, 1500, 30)
        assert fit.model.semivariance(lags, azimuth) == pytest.approx(
            truth.semivariance(lags, azimuth), rel=5e-3
        )


def test_all_shapes_are_ranked():
    table = gk.rank_models(ZINC).to_table()
    assert len(table) == 11
    assert np.all(np.diff(table["error"]) > -1e-9)
    assert table["error"][0] <= gk.fit_variogram(ZINC, "spherical").error


def test_doubtful_fits_say_so():
    points, _ = survey(0, 300)
    with pytest.warns(gk.GeokrigWarning, match="upper bound.*trend"):
        gk.fit_variogram(gk.sample_variogram(gk.Samples(points, points[:, 0])), "spherical")
    flat = gk.sample_variogram(meuse())
    flat.semivariance[:] = 1
    with pytest.warns(gk.GeokrigWarning, match="only nugget"):
        gk.fit_variogram(flat)


def test_a_fit_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr("geokrig_gis.core.variograms.fitting.least_squares._MOST_REWEIGHTINGS", 1)
    with pytest.warns(gk.GeokrigWarning, match="did not converge"):
        assert not gk.fit_variogram(ZINC, "spherical", weighting="pairs_over_model").converged
