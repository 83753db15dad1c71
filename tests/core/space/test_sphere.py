"""Kriging on the sphere, against GSTools, a plain solve and its own symmetries."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

import geokrig_gis as gk
from geokrig_gis.core.data.targets import Targets
from geokrig_gis.core.runtime.notices import Code
from tests import globes
from tests.surveys import reference

pytestmark = pytest.mark.warned([Code.MISCALIBRATED, Code.ROWS_LOST])

GSTOOLS = reference("sphere")
MODEL = "0.1 nugget + 2 exponential(7000000)"
PLACES, VALUES = globes.survey(1, 150)
TARGETS = np.array(GSTOOLS["targets"])


def kriged(method, places, values, targets, **reading):
    found = method.fit(gk.Samples(places, values, sphere=True, **reading)).estimate(
        Targets(targets)
    )
    return np.array([found.prediction, found.variance])


def arcs(first, second):
    chords = cdist(globes.vectors(first), globes.vectors(second))
    return 2 * globes.RADIUS * np.arcsin(chords / 2)


def covariances(first, second):
    chords = globes.chord(arcs(first, second))
    return 2 * np.exp(-3 * chords / globes.chord(7e6)) + 0.1 * (chords < 1e-3)


def textbook(between, toward, drift, wanted, values, sill):
    matrix = np.block([[between, drift], [drift.T, np.zeros((drift.shape[1],) * 2)]])
    sides = np.vstack([toward, wanted.T])
    weights = np.linalg.solve(matrix, sides)
    return np.array([values @ weights[: len(values)], sill - (weights * sides).sum(axis=0)])


@pytest.mark.parametrize("model", GSTOOLS["models"])
@pytest.mark.parametrize("kind", ["ordinary", "simple", "latitude"])
def test_against_gstools(model, kind):
    method = {
        "ordinary": gk.OrdinaryKriging(model),
        "simple": gk.SimpleKriging(model, mean=10),
        "latitude": gk.UniversalKriging(model, latitude_trend=1),
    }[kind]
    found = kriged(method, PLACES, VALUES, TARGETS)
    assert_allclose(found, GSTOOLS["models"][model][kind], rtol=1e-8)


@pytest.mark.parametrize("order", [1, 2])
def test_a_trend_over_the_globe_is_in_spherical_harmonics(order):
    def harmonics(places):
        x, y, z = globes.vectors(places).T
        second = [x * y, x * z, y * z, x * x - y * y, 3 * z * z - 1] * (order - 1)
        return np.column_stack([x**0, x, y, z, *second])

    expected = textbook(
        *(covariances(PLACES, it) for it in (PLACES, TARGETS)),
        *map(harmonics, (PLACES, TARGETS)),
        VALUES,
        2.1,
    )
    found = kriged(gk.UniversalKriging(MODEL, trend=order), PLACES, VALUES, TARGETS)
    assert_allclose(found, expected, rtol=1e-8)


def test_a_search_takes_the_nearest_within_a_distance_along_the_surface():
    method = gk.OrdinaryKriging(MODEL, search=gk.Search(max_points=12, radius=3.5e6))
    found = kriged(method, PLACES, VALUES, TARGETS)
    for target, apart, ours in zip(TARGETS[:, None], arcs(TARGETS, PLACES), found.T, strict=True):
        rows = np.argsort(apart)[: min(12, (apart <= 3.5e6).sum())]
        near, ones = PLACES[rows], np.ones((len(rows), 1))
        between, toward = covariances(near, near), covariances(near, target)
        assert_allclose(ours, textbook(between, toward, ones, ones[:1], VALUES[rows], 2.1)[:, 0])


def test_inverse_distances_are_along_the_surface():
    weights = arcs(TARGETS, PLACES) ** -2
    fitted = gk.IDW().fit(gk.Samples(PLACES, VALUES, sphere=True))
    found = fitted.estimate(Targets(TARGETS)).prediction
    assert_allclose(found, weights @ VALUES / weights.sum(axis=1))


@pytest.mark.parametrize(
    ("count", "box", "method"),
    [
        (150, (-180, -90, 180, 90), gk.OrdinaryKriging(MODEL)),
        (150, (-180, -90, 180, 90), gk.UniversalKriging(MODEL, trend=2)),
        (150, (-180, -90, 180, 90), gk.OrdinaryKriging(MODEL, search=gk.Search(max_points=9))),
        (150, (10, 40, 30, 55), gk.UniversalKriging(MODEL, trend=2)),
        pytest.param(
            4_000, (-180, -90, 180, 90), gk.OrdinaryKriging(MODEL), marks=pytest.mark.slow
        ),
        pytest.param(4_000, (10, 40, 30, 55), gk.OrdinaryKriging(MODEL), marks=pytest.mark.slow),
    ],
)
def test_turning_the_survey_changes_nothing(count, box, method):
    places, values = globes.survey(3, count, box)
    targets = globes.scattered(np.random.RandomState(0), 30, box)
    expected = kriged(method, places, values, targets)
    for axis in ((0, 0, 2.8), (0.3, -0.75, 0), (-2, 1, 0.5)):
        here, there = (
            globes.degrees(Rotation.from_rotvec(axis).apply(globes.vectors(it)))
            for it in (places, targets)
        )
        assert_allclose(kriged(method, here, values, there), expected, rtol=1e-8)


@pytest.mark.parametrize("start", [0, 20, -360, 300])
def test_longitudes_may_start_anywhere(start):
    here, there = (
        np.column_stack([(it[:, 0] - start) % 360 + start, it[:, 1]]) for it in (PLACES, TARGETS)
    )
    found = kriged(gk.OrdinaryKriging(MODEL), here, VALUES, there)
    assert_allclose(found, GSTOOLS["models"][MODEL]["ordinary"], rtol=1e-8)


def test_one_place_under_several_names_is_one_site():
    places = [(20.1, 5), (380.1, 5), (180, 0), (-180, 0), (0, 90), (123, 90), (50, 50)]
    samples = gk.Samples(places, [1, 3, 10, 20, 100, 200, 7], sphere=True)
    assert sorted(samples.values) == [2, 7, 15, 150]


@pytest.mark.slow
def test_the_seamless_default_is_near_the_exact_answer():
    places, values = globes.survey(4, 3_000)
    targets = np.vstack([TARGETS, globes.scattered(np.random.RandomState(0), 100)])
    ones = np.ones((3_000, 1))
    between, toward = covariances(places, places), covariances(places, targets)
    exact = textbook(between, toward, ones, ones[: len(targets)], values, 2.1)
    found = kriged(gk.OrdinaryKriging(MODEL), places, values, targets)
    assert (np.abs(found[0] - exact[0]) / np.sqrt(exact[1])).mean() < 0.05
    assert_allclose(found[1], exact[1], rtol=0.02)


def test_a_sample_variogram_is_of_distances_along_the_surface():
    edges = np.arange(0, 2e7 + 1, 2.5e6)
    found = gk.sample_variogram(gk.Samples(PLACES, VALUES, sphere=True), edges=edges)
    first, second = np.triu_indices(len(PLACES), 1)
    apart = arcs(PLACES, PLACES)[first, second]
    halves = (VALUES[first] - VALUES[second]) ** 2 / 2
    pairs = np.histogram(apart, edges)[0]
    assert found.pairs.tolist() == pairs.tolist()
    assert_allclose(found.semivariance, np.histogram(apart, edges, weights=halves)[0] / pairs)
    assert_allclose(found.distance, np.histogram(apart, edges, weights=apart)[0] / pairs)


def test_a_fitted_range_is_along_the_surface():
    """So long a range is 8% more than its chord."""
    samples = gk.Samples(*globes.survey(5, 200), sphere=True)
    variogram = gk.sample_variogram(samples, cutoff=1.6e7)
    fit = gk.fit_variogram(variogram, "spherical")
    nugget, structure = fit.model.structures
    share = (globes.chord(variogram.distance) / globes.chord(structure.range)).clip(max=1)
    curve = nugget.sill + structure.sill * (1.5 * share - 0.5 * share**3)

    def misfit(values):
        return variogram.pairs / variogram.distance**2 @ (values - variogram.semivariance) ** 2

    for factor in (0.97, 1.03):
        other = (globes.chord(variogram.distance) / globes.chord(factor * structure.range)).clip(
            max=1
        )
        assert misfit(curve) < misfit(nugget.sill + structure.sill * (1.5 * other - other**3 / 2))


def test_leaving_one_out_is_as_kriging_without_it():
    found = gk.cross_validate(gk.Samples(PLACES, VALUES, sphere=True), gk.OrdinaryKriging(MODEL))
    expected = [
        kriged(gk.OrdinaryKriging(MODEL), np.delete(PLACES, row, 0), np.delete(VALUES, row), at)
        for row, at in enumerate(PLACES[:5, None])
    ]
    assert_allclose(found.prediction[:5], np.array(expected)[:, 0, 0])


def test_time_on_the_sphere():
    random = np.random.RandomState(0)
    sites, days = np.repeat(PLACES[:20], 6, axis=0), np.tile(np.arange(6.0), 20)
    values, wanted = random.randn(120), np.column_stack([TARGETS, np.full(len(TARGETS), 2.5)])

    def between(places, when):
        lasting = 2 * np.exp(-3 * globes.chord(arcs(sites, places)) / globes.chord(7e6))
        return lasting * np.exp(-3 * np.abs(days[:, None] - when) / 9)

    expected = textbook(
        between(sites, days) + 0.1 * np.eye(120),
        between(TARGETS, 2.5),
        np.ones((120, 1)),
        np.ones((len(TARGETS), 1)),
        values,
        2.1,
    )
    method = gk.OrdinaryKriging(f"{MODEL} * exponential(9, time)")
    dates = days.astype(int).astype("datetime64[D]")
    assert_allclose(kriged(method, sites, values, wanted, time=dates), expected, rtol=1e-8)


@pytest.mark.slow(in_qgis=True)
def test_auto_finds_a_field_that_follows_the_parallels():
    random = np.random.RandomState(0)
    places = globes.scattered(random, 500)
    values = globes.field(random, 9e6, ratio=0.25)(places)
    model = gk.AutoKriging().fit(gk.Samples(places, values, sphere=True)).model
    longest = max(model.structures, key=lambda it: it.sill)
    assert longest.azimuth == 90
    assert 0.15 < longest.ratio < 0.4


@pytest.mark.slow
def test_eddies_are_found_over_belts_a_hundred_times_as_long():
    random = np.random.RandomState(0)
    places = globes.scattered(random, 12_000)
    eddies = globes.field(random, 5e5)(places)
    values = 25 * np.cos(np.radians(places[:, 1])) ** 2 + eddies + 0.3 * random.randn(12_000)
    model = gk.OrdinaryKriging().fit(gk.Samples(places, values, sphere=True)).model
    shortest = min(model.continuous, key=lambda it: it.range)
    assert shortest.range == pytest.approx(5e5, rel=0.3)
    assert shortest.sill == pytest.approx(1, rel=0.3)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (gk.OrdinaryKriging("1 circular(7000000)"), "circular"),
        (gk.OrdinaryKriging("1 exponential(7000000, azimuth=30, ratio=0.5)"), "east and west"),
        (gk.OrdinaryKriging(MODEL, search=gk.Search(sectors=4, max_per_sector=3)), "sectors"),
        (gk.OrdinaryKriging(MODEL, block=5), "sphere"),
        (gk.TIN(), "sphere"),
        (gk.TrendSurface(), "sphere"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(method, words):
    with pytest.raises(gk.GeokrigError, match=words):
        kriged(method, PLACES, VALUES, TARGETS)


def test_a_trend_in_latitude_needs_the_sphere():
    with pytest.raises(gk.GeokrigError, match="sphere"):
        gk.UniversalKriging(MODEL, latitude_trend=1).fit(gk.Samples(PLACES, VALUES))


def test_swapped_coordinates_are_refused():
    with pytest.raises(gk.InputError, match="latitude"):
        gk.Samples(PLACES[:, ::-1], VALUES, sphere=True)
