"""Sample variograms on Meuse against tests/reference/variograms.R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import geokrig_gis as gk
from tests.surveys import meuse, reference

GSTAT, ZINC = reference("variograms"), meuse()
CASES = {
    "default": {},
    "width": {"cutoff": 1050, "width": 100},
    "edges": {"edges": [0, 50, 100, 200, 400, 1000]},
    "directions": {"cutoff": 1600, "directions": [30, 120]},
    "narrow": {"cutoff": 1600, "directions": [0, 45, 90, 135], "angle_tolerance": 10},
    "bandwidth": {
        "cutoff": 1600,
        "width": 100,
        "directions": [30, 120],
        "angle_tolerance": 25,
        "bandwidth": 210,
    },
    "robust": {"estimator": "cressie"},
    "trend": {"trend": 1},
    "drift": {"covariates": ["sqrt_dist"]},
}


@pytest.mark.parametrize("case", CASES)
def test_matches_gstat(case):
    variogram = gk.sample_variogram(ZINC, transform="log", **CASES[case])
    for name, expected in GSTAT[case].items():
        assert_allclose(getattr(variogram, name), expected, rtol=1e-9)


def test_the_map_matches_gstat():
    surface = gk.variogram_map(ZINC, transform="log", cutoff=1504.5, width=300.9)
    expected = {name: np.array(values, dtype=float) for name, values in GSTAT["map"].items()}
    rows, columns = (
        surface.grid.positions(np.column_stack([expected["dx"], expected["dy"]])).astype(int).T
    )
    assert_allclose(surface.semivariance[rows, columns], expected["semivariance"], rtol=1e-9)
    assert_allclose(surface.pairs[rows, columns], np.nan_to_num(expected["pairs"]))


def test_the_cloud_matches_gstat_and_its_lines_carry_both_ids():
    cloud = gk.variogram_cloud(ZINC, transform="log", cutoff=300)
    for name, expected in GSTAT["cloud"].items():
        assert_allclose(np.sort(getattr(cloud, name)), np.sort(expected), atol=1e-9)
    lines = cloud.between(100, 200).extreme(3).to_layer()
    ends = np.column_stack([lines.columns["first_id"], lines.columns["second_id"]])
    assert_allclose(lines.geometries, ZINC.coordinates[ends])
    assert_allclose(
        lines.columns["semivariance"], np.diff(np.log(ZINC.values[ends]))[:, 0] ** 2 / 2
    )


@pytest.mark.parametrize(
    "options",
    [
        {"cutoff": 450},
        {"cutoff": 600, "classes": 6},  # wide enough to be summed by moments
        {"edges": [0, 100, 350, 3000, 4000]},
        {"cutoff": 40, "classes": 4},
        {"cutoff": 2000, "classes": 100},
        {"lag": 100, "lag_tolerance": 70, "classes": 5},
        {"edges": [15, 20, 300]},
    ],
)
@pytest.mark.parametrize("lattice", [False, True])
def test_many_points_equal_every_pair_counted_plainly(options, lattice):
    random = np.random.RandomState(0)
    points = (
        np.mgrid[0:500:10, 0:500:10].reshape(2, -1).T
        if lattice
        else random.uniform(0, 1000, (2500, 2))
    )
    values = 1e4 + points[:, 0] / 100 + random.standard_normal(2500)
    variogram = gk.sample_variogram(gk.Samples(points + 5e6, values), **options)
    distances, halves = pdist(points), pdist(values[:, None]) ** 2 / 2
    for row in np.unique(np.linspace(0, len(variogram) - 1, 6).astype(int)):
        inside = (distances > variogram.lower[row] + 1e-9) & (
            distances <= variogram.upper[row] + 1e-9
        )
        found = [getattr(variogram, name)[row] for name in ("distance", "semivariance", "spread")]
        assert variogram.pairs[row] == inside.sum()
        assert_allclose(
            found,
            [distances[inside].mean(), halves[inside].mean(), halves[inside].std()],
            rtol=1e-8,
        )


def test_a_pair_sample_is_stated_seeded_and_keeps_short_lags(caplog):
    random = np.random.RandomState(0)
    points = random.uniform(0, 1000, (5000, 2))
    values = np.sin(points[:, 0] / 50) + random.standard_normal(5000)
    whole = gk.sample_variogram(gk.Samples(points, values))
    with caplog.at_level("INFO", "geokrig_gis"):
        some, again = (
            gk.sample_variogram(gk.Samples(points[::step], values[::step]), max_pairs=500_000)
            for step in (1, -1)
        )
        assert len(gk.variogram_cloud(gk.Samples(points, values), max_pairs=1000)) < 1500
    assert "random sample of pairs (seed 0)" in caplog.text
    assert "The cloud is a sample" in caplog.text
    assert_allclose(some.semivariance, again.semivariance)
    # Three standard errors of a variance from the 750 points that the longest lags keep.
    assert_allclose(some.semivariance, whole.semivariance, rtol=3 * np.sqrt(2 / 750))
    assert some.pairs[0] == whole.pairs[0]
    assert some.pairs.sum() < 500_000


def test_covariogram_and_correlogram_are_other_views():
    variogram = gk.sample_variogram(ZINC)
    assert_allclose(variogram.covariance, ZINC.values.var(ddof=1) - variogram.semivariance)
    assert_allclose(variogram.correlation, variogram.covariance / ZINC.values.var(ddof=1))


def test_exploring_gives_statistics_and_advice():
    found = gk.explore(ZINC)
    assert found.statistics["median"] == 326
    assert found.statistics["least_spacing"] == pytest.approx(pdist(ZINC.coordinates).min())
    assert "`transform` log" in " ".join(found.advice)
    assert "unreliable" in gk.explore(ZINC.take(slice(30))).advice[0]
