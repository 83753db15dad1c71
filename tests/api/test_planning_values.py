"""Plans against kriging again by the textbook, against random designs, and against simulation."""

import numpy as np
import pytest
import shapely
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist, pdist

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code

pytestmark = pytest.mark.warned(
    [
        Code.LITTLE_EXPLAINED,
        Code.MISCALIBRATED,
        Code.NO_CRS,
        Code.PREFERENTIAL_SAMPLING,
        "A new sample that falls on",
        "No path joins",
    ]
)

MODEL, SQUARE = "0.1 nugget + 1 exponential(600)", shapely.box(0, 0, 1000, 1000)
METHOD = gk.OrdinaryKriging(MODEL)


def cells(count):
    axis = (np.arange(count) + 0.5) * 1000 / count
    return np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)


def survey(count, seed=1):
    random = np.random.RandomState(seed)
    return gk.Samples(random.uniform(0, 1000, (count, 2)), random.standard_normal(count))


def places(sites):
    return shapely.get_coordinates(np.asarray(sites.geometry))


def covariance(first, second):
    return np.exp(-3 * cdist(first, second) / 600)


def textbook(sites, targets, order=0, error=0.0):
    """The weights and variances of kriging with MODEL, from the bordered system."""
    own, wanted = (
        np.c_[np.ones(len(it)), it / 1000][:, : 1 + 2 * order] for it in (sites, targets)
    )
    inner = covariance(sites, sites) + (0.1 + error) * np.eye(len(sites))
    matrix = np.block([[inner, own], [own.T, np.zeros((own.shape[1],) * 2)]])
    sides = np.vstack([covariance(sites, targets), wanted.T])
    weights = np.linalg.solve(matrix, sides)
    return weights[: len(sites)], 1.1 - (weights * sides).sum(axis=0)


def mean_variance(*parts, grid=40, **options):
    return textbook(np.vstack(parts), cells(grid), **options)[1].mean()


OLD = survey(40)


@pytest.fixture(scope="module")
def twenty():
    return gk.suggest_samples(OLD, METHOD, 20, SQUARE)


@pytest.mark.slow
def test_twenty_sites_beat_random_designs_and_the_highest_variance(twenty):
    ours, random = mean_variance(OLD.coordinates, places(twenty)), np.random.RandomState(0)
    drawn = [mean_variance(OLD.coordinates, random.uniform(0, 1000, (20, 2))) for _ in range(300)]
    greedy = OLD.coordinates
    for _ in range(20):
        greedy = np.vstack([greedy, cells(50)[textbook(greedy, cells(50))[1].argmax()]])
    assert ours < 0.95 * min(drawn)
    assert ours < mean_variance(greedy)


def test_each_gain_is_that_of_kriging_again(twenty):
    again = [mean_variance(OLD.coordinates, places(twenty)[:n], grid=70) for n in range(21)]
    assert list(twenty["rank"]) == list(range(1, 21))
    assert twenty.gain.is_monotonic_decreasing
    np.testing.assert_allclose(twenty.gain.cumsum(), again[0] - np.array(again[1:]), rtol=0.02)
    curve = [row["standard_error"] for row in twenty.attrs["curve"]]
    np.testing.assert_allclose(curve, np.sqrt(again), rtol=0.005)


@pytest.mark.slow
def test_a_seed_repeats_and_another_differs(twenty):
    np.testing.assert_array_equal(
        places(gk.suggest_samples(OLD, METHOD, 20, SQUARE)), places(twenty)
    )
    other = gk.suggest_samples(OLD, METHOD, 20, SQUARE, seed=1)
    assert not np.isin(places(other), places(twenty)).any()
    assert other.gain.sum() == pytest.approx(twenty.gain.sum(), rel=0.03)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (gk.UniversalKriging(MODEL, trend=1), {"order": 1}),
        (gk.RegressionKriging(MODEL, search=gk.Search(max_points=8)), {"order": 1}),
        (gk.OrdinaryKriging(MODEL, measurement_error=0.5), {"error": 0.5}),
        (gk.OrdinaryKriging(MODEL, transform="normal_score", bounds=(-9, 9)), {}),
    ],
)
def test_gains_and_maps_with_other_options(method, options):
    sites = gk.suggest_samples(OLD, method, 6, SQUARE)
    stages = [OLD.coordinates, np.vstack([OLD.coordinates, places(sites)])]
    before, after = (textbook(each, cells(50), **options)[1] for each in stages)
    assert sites.gain.sum() == pytest.approx(before.mean() - after.mean(), rel=0.02)
    maps = gk.planned_error(OLD, method, sites, gk.Grid((0, 0, 1000, 1000), 20))
    for layer, variances in (
        (maps.before_standard_error, before),
        (maps.after_standard_error, after),
    ):
        np.testing.assert_allclose(layer.values[::-1].ravel() ** 2, variances, rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("count", [800, pytest.param(2_500, marks=pytest.mark.slow)])
def test_windows_of_a_large_survey_give_true_gains(count):
    old, method = survey(count), gk.OrdinaryKriging(MODEL, search=gk.Search())
    new = places(sites := gk.suggest_samples(old, METHOD, 40, SQUARE))
    before, after = (
        method.fit(gk.Samples(it, np.zeros(len(it)))).predict(cells(130)).variance.mean()
        for it in (old.coordinates, np.vstack([old.coordinates, new]))
    )
    assert sites.gain.sum() == pytest.approx(before - after, rel=0.07)
    assert cKDTree(old.coordinates).query(new)[0].min() > 0.7 * 1000 / np.sqrt(count)


@pytest.mark.slow
def test_too_many_gaps_to_search_are_warned_of():
    with pytest.warns(gk.GeokrigWarning, match="too many to search closely"):
        gk.suggest_samples(survey(60_000), METHOD, 20, SQUARE)


@pytest.mark.slow
def test_a_threshold_draws_sites_to_its_contour_and_foretells_the_wrong_side():
    old = OLD.with_values(OLD.coordinates[:, 0] / 200)
    sites, grid = gk.suggest_samples(old, METHOD, 12, SQUARE, threshold=2.5), cells(35)
    assert np.abs(places(sites)[:, 0] - 500).max() < 200
    # Simulate the truth and the new readings given the old ones, and map with both.
    both, random = np.vstack([old.coordinates, places(sites)]), np.random.RandomState(0)
    every = np.vstack([both, grid])
    root = np.linalg.cholesky(covariance(every, every) + 0.1 * np.eye(len(every)))
    fields = root @ random.standard_normal((len(every), 1_500))
    fields[40:] += textbook(old.coordinates, every[40:])[0].T @ (old.values[:, None] - fields[:40])
    fields[:40] = old.values[:, None]
    for stage, count in (("before", 40), ("after", 52)):
        mapped = textbook(both[:count], grid)[0].T @ fields[:count]
        wrong = np.mean((mapped > 2.5) != (fields[52:] > 2.5))
        assert sites.attrs[f"misclassified_{stage}"] == pytest.approx(wrong, rel=0.03)


@pytest.mark.slow
def test_the_number_needed_for_a_target(twenty):
    within = gk.suggest_samples(OLD, METHOD, 20, SQUARE, target_error=twenty.standard_error[6])
    assert within.attrs["sites_needed"] == 7
    needed = gk.suggest_samples(OLD, METHOD, 5, SQUARE, target_error=0.56).attrs["sites_needed"]
    assert (
        mean_variance(OLD.coordinates, places(gk.suggest_samples(OLD, METHOD, needed, SQUARE)))
        < 0.56**2
    )
    assert (
        mean_variance(
            OLD.coordinates, places(gk.suggest_samples(OLD, METHOD, int(0.85 * needed), SQUARE))
        )
        > 0.56**2
    )
    with pytest.warns(gk.GeokrigWarning, match="nugget alone leaves 0.3162"):
        assert (
            "sites_needed" not in gk.suggest_samples(OLD, METHOD, 2, SQUARE, target_error=0.3).attrs
        )
    with pytest.warns(gk.GeokrigWarning, match="no more fit"):
        gk.suggest_samples(OLD, METHOD, 2, SQUARE, target_error=0.4, min_spacing=150)


@pytest.mark.parametrize(
    ("choose", "old"),
    [
        (
            lambda count, spacing: gk.suggest_samples(
                OLD, METHOD, count, SQUARE, min_spacing=spacing
            ),
            OLD.coordinates,
        ),
        (
            lambda count, spacing: gk.plan_samples(
                SQUARE, count, min_spacing=spacing, close_share=0
            ),
            [(9e3, 9e3)],
        ),
    ],
)
@pytest.mark.slow
def test_too_many_are_refused_with_what_does_fit(choose, old):
    with pytest.raises(gk.InputError, match=r"Lower `count` to \d+ or `min_spacing` to") as refusal:
        choose(90, 130)
    count, spacing = (
        float(part.split()[0].rstrip(".")) for part in str(refusal.value).split("` to ")[1:]
    )
    for asked, least in ((count, 130), (90, spacing)):
        new = places(choose(asked, least))
        assert len(new) == asked
        assert min(pdist(new).min(), cdist(new, old).min()) > least * (1 - 1e-6)
        assert shapely.contains_xy(SQUARE, *new.T).all()


@pytest.mark.slow
def test_sites_stay_in_the_water_and_know_of_a_fault():
    old = gk.Samples(cells(8)[cells(8)[:, 0] < 500], np.arange(32.0))
    island, fault = shapely.box(700, 400, 900, 600), shapely.LineString([(500, -9), (500, 1009)])
    method = gk.OrdinaryKriging(MODEL, within=SQUARE - island, barriers=fault)
    new = places(sites := gk.suggest_samples(old, method, 8))
    assert not shapely.contains_xy(island, *new.T).any()
    grid = cells(60)[~shapely.contains_xy(island, *cells(60).T)]
    before, after = (
        method.fit(gk.Samples(it, np.zeros(len(it)))).predict(grid).variance.mean()
        for it in (old.coordinates, np.vstack([old.coordinates, new]))
    )
    assert sites.gain.sum() == pytest.approx(before - after, rel=0.03)


@pytest.mark.slow
def test_a_first_survey_is_even_and_has_close_pairs():
    field = SQUARE - shapely.box(400, 400, 1000, 1000) - shapely.box(100, 100, 200, 200)
    sites = gk.plan_samples(field, 60)
    new, is_close = places(sites), (sites.kind == "close").to_numpy()
    assert (len(new), is_close.sum(), sites.within(field).all()) == (60, 6, True)
    spacing, grid = np.sqrt(field.area / 54), cells(100)[shapely.contains_xy(field, *cells(100).T)]
    assert sites.attrs["spacing"] == pytest.approx(spacing, rel=0.005)
    np.testing.assert_allclose(
        np.hypot(*np.diff(new, axis=0)[is_close[1:]].T), spacing / 10, rtol=0.005
    )
    # A square grid with no edges has a sixth.
    assert np.mean(cKDTree(new[~is_close]).query(grid)[0] ** 2) < 1.05 * spacing**2 / 6
    np.testing.assert_array_equal(places(gk.plan_samples(field, 60)), new)
    assert not np.isin(places(gk.plan_samples(field, 60, seed=1)), new).any()


def test_the_table_of_spacings_is_that_of_a_wide_grid():
    sites = gk.plan_samples(SQUARE, 60, model=MODEL, target_error=0.55)
    assert sites.attrs["standard_error"] ** 2 == pytest.approx(
        mean_variance(places(sites)), rel=0.005
    )
    nodes, cell = (cells(20) - 500) / 50, (cells(21) - 500) / 1000
    rows = [
        *sites.attrs["curve"][2:],
        {"spacing": sites.attrs["spacing_needed"], "standard_error": 0.55},
    ]
    for row in rows:
        variances = textbook(nodes * row["spacing"], cell * row["spacing"])[1]
        assert row["standard_error"] ** 2 == pytest.approx(variances.mean(), rel=0.005)
        if "samples" in row:
            assert row["largest_standard_error"] ** 2 == pytest.approx(variances.max(), rel=0.005)
            assert row["samples"] == pytest.approx(1e6 / row["spacing"] ** 2, abs=1, rel=0.005)


def test_a_polygon_with_no_site_is_told_of():
    with pytest.warns(gk.GeokrigWarning, match="No site fell in 1 of the 2 polygons"):
        gk.plan_samples(SQUARE | shapely.box(1010, 0, 1015, 5), 10)


@pytest.mark.parametrize(
    ("work", "said"),
    [
        (lambda: gk.suggest_samples(OLD, gk.IDW(), 3), "needs kriging of one field"),
        (
            lambda: gk.suggest_samples(OLD, gk.IndicatorKriging(0, MODEL), 3),
            "even for a `threshold`",
        ),
        (lambda: gk.suggest_samples(OLD, gk.OrdinaryKriging(MODEL, block=9), 3), "`block`"),
        (
            lambda: gk.suggest_samples(OLD, gk.OrdinaryKriging("1 nugget"), 3),
            "no spatial structure",
        ),
        (lambda: gk.suggest_samples(gk.Samples(np.eye(3), [1, 2, 3])), "in the plane only"),
        (
            lambda: gk.suggest_samples(
                OLD.with_values(OLD.values.clip(0)), gk.OrdinaryKriging(MODEL, transform="censored")
            ),
            "Give a `threshold`",
        ),
        (lambda: gk.suggest_samples(gk.Samples(np.c_[:5, :5], range(5)), METHOD), "Give a `mask`"),
        (lambda: gk.suggest_samples(OLD, METHOD, 1_001), "from 1 to 1,000"),
        (lambda: gk.suggest_samples(OLD, METHOD, 3, threshold=99), "already sure"),
        (
            lambda: gk.suggest_samples(OLD, METHOD, 3, threshold=0, target_error=1),
            "one or the other",
        ),
        (lambda: gk.suggest_samples(OLD, METHOD, 3, min_spacing=-1), "at least 0"),
        (lambda: gk.plan_samples(SQUARE, 20, close_share=0.7), "from 0 to 0.5"),
        (lambda: gk.plan_samples(SQUARE, 20, close_distance=2_000), "Lower `close_distance`"),
        (lambda: gk.plan_samples(SQUARE, 20, target_error=1), "needs a `model`"),
        (lambda: gk.plan_samples(SQUARE, 20, seed=-1), "`seed`"),
        (
            lambda: gk.plan_samples(
                shapely.Polygon([(0, 0), (1000, 900), (1000, 0), (0, 1000)]), 9
            ),
            "crosses itself",
        ),
    ],
)
def test_refusals(work, said):
    with pytest.raises(gk.InputError, match=said):
        work()
