"""What must hold of any kriging, on seeded surveys."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.gis.writing.tiles import MapJob
from tests import textbook
from tests.fields import survey

SHAPES = [
    "spherical({})",
    "circular({})",
    "pentaspherical({})",
    "exponential({})",
    "gaussian({})",
    "matern({}, smoothness=0.8)",
    "stable({}, exponent=1.2)",
    "wave({})",
    "spherical({}, azimuth=70, ratio=0.3)",
    "exponential({0}) * spherical({0})",
    "spherical({}, zonal=20)",
]
MODELS = [f"0.1 nugget + 1 {shape.format(400)}" for shape in SHAPES] + [
    "0.1 nugget + 0.003 linear",
    "0.0001 power(1.5)",
]
SEARCHES = [
    gk.Search(),
    gk.Search(12),
    gk.Search(16, radius=300, azimuth=30, ratio=0.5),
    gk.Search(16, sectors=4),
]
POINTS, VALUES = survey(1, 120)
SAMPLES = gk.Samples(POINTS, VALUES)
PLACES = np.random.RandomState(2).uniform(-50, 1050, (60, 2))
MODEL = "0.1 nugget + 1 spherical(400)"


def layers(method, samples=SAMPLES, places=PLACES):
    return np.array(list(method.fit(samples).predict(places).layers.values()))


def mapped(method, grid, samples=SAMPLES, **options):
    fitted = method.fit(samples)
    result = np.empty((len(fitted.layers), *grid.shape))
    for tile in MapJob(fitted, grid, None).tiles(**options):
        result[(..., *tile.window)] = list(tile.layers.values())
    return result


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("nearest", [None, 12])
def test_equals_the_textbook_solve_and_is_exact_at_samples(model, nearest):
    method = gk.OrdinaryKriging(model, search=gk.Search(nearest))
    expected = textbook.krige(POINTS, VALUES, PLACES[:15], gk.Model.parse(model), nearest)[:2]
    assert_allclose(layers(method, places=PLACES[:15]), expected, atol=1e-9)
    assert_allclose(layers(method, places=POINTS), [VALUES, 0 * VALUES], atol=1e-9)
    assert method.fit(SAMPLES).weights(PLACES[0]).weights.sum() == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    "model",
    [
        MODEL,
        "1 spherical(150)",
        "0.1 nugget + 1 exponential(400)",
        "0.1 nugget + 1 matern(300) + 1 gaussian(200, azimuth=20, ratio=0.5)",
        "0.003 linear",
    ],
)
@pytest.mark.parametrize(("nearest", "order"), [(None, 0), (None, 2), (5, 0), (32, 0), (24, 1)])
def test_the_shortcuts_on_a_fine_grid_change_nothing(model, nearest, order):
    points, values = survey(3, 300)
    grid = gk.Grid((100, 100, 700, 600), 4)
    method = gk.UniversalKriging(model, search=gk.Search(nearest), trend=order)
    result = mapped(method, grid, gk.Samples(points, values))
    rows, columns = np.random.RandomState(0).randint(grid.shape, size=(12, 2)).T
    places = np.column_stack([grid.x[columns], grid.y[rows]])
    expected = textbook.krige(points, values, places, gk.Model.parse(model), nearest, order=order)
    assert_allclose(result[:, rows, columns], expected[:2], atol=1e-9)


@pytest.mark.parametrize("search", SEARCHES, ids=str)
@pytest.mark.parametrize("lattice", [False, True])
def test_independent_of_row_order_offset_and_unit(search, lattice):
    # On a lattice many neighbours are equally near.
    points = np.mgrid[0:1200:100, 0:1000:100].reshape(2, -1).T * 1.0 if lattice else POINTS
    places = np.round(PLACES / 50) * 50 if lattice else PLACES
    order = np.random.RandomState(0).permutation(len(points))

    def both(scale=1.0, offset=0.0, rows=slice(None)):
        scaled = gk.Search(**vars(search) | {"radius": search.radius and search.radius * scale})
        samples = gk.Samples(points[rows] * scale + offset, VALUES[rows])
        methods = (
            gk.OrdinaryKriging(f"0.1 nugget + 1 spherical({400 * scale})", search=scaled),
            gk.IDW(2, scaled),
        )
        return np.vstack([layers(method, samples, places * scale + offset) for method in methods])

    for changed in (both(rows=order), both(offset=5e6), both(scale=1e-3)):
        assert_allclose(changed, both(), atol=1e-9)


@pytest.mark.parametrize("search", SEARCHES, ids=str)
def test_independent_of_tile_size_and_threads(search):
    grid = gk.Grid((0, 0, 1000, 1000), 12.5)
    centres = np.stack(np.meshgrid(grid.x, grid.y), axis=-1).reshape(-1, 2)
    for method in (gk.OrdinaryKriging(MODEL, search=search), gk.IDW(2, search)):
        scattered = layers(method, places=centres).reshape(-1, *grid.shape)
        for side, threads in ((17, 1), (64, 3), (256, 2)):
            assert_allclose(mapped(method, grid, side=side, threads=threads), scattered, atol=1e-10)


def test_beyond_the_range_simple_kriging_gives_the_mean_and_the_sill():
    assert_allclose(layers(gk.SimpleKriging(MODEL, mean=7), places=[(5000, 5000)]), [[7], [1.1]])


def test_weights_ignore_the_sill_and_variances_ignore_the_values():
    one, other = (
        gk.OrdinaryKriging(gk.Model.parse(MODEL) * factor).fit(SAMPLES).weights((500, 500))
        for factor in (1, 1e6)
    )
    assert_allclose(one.weights, other.weights, atol=1e-12)
    method = gk.OrdinaryKriging(MODEL)
    assert_allclose(layers(method)[1], layers(method, SAMPLES.with_values(VALUES**3))[1])


def test_nearest_follows_the_ellipse():
    samples = gk.Samples([(0, 30), (20, 0), (0, -200)], [1, 2, 3])
    assert gk.IDW(search=gk.Search(1)).fit(samples).predict([(0, 0)]).prediction[0] == 2
    assert gk.IDW(search=gk.Search(1, ratio=0.5)).fit(samples).predict([(0, 0)]).prediction[0] == 1


def test_sectors_take_the_nearest_in_each():
    found = (
        gk.OrdinaryKriging(MODEL, search=gk.Search(8, sectors=4)).fit(SAMPLES).weights((400, 600))
    )
    east, north = (POINTS - (400, 600)).T
    quadrant, by_distance = 2 * (east > 0) + (north > 0), np.argsort(np.hypot(east, north))
    expected = [row for each in range(4) for row in by_distance[quadrant[by_distance] == each][:2]]
    assert found.samples.ids.tolist() == sorted(expected)


def test_places_with_too_few_neighbours_are_empty_and_counted():
    reached = (np.hypot(*(POINTS - PLACES[:, None]).T) <= 80).sum(axis=0) >= 3
    with pytest.warns(gk.GeokrigWarning, match=f"No estimate for {(~reached).sum()} locations"):
        result = layers(gk.OrdinaryKriging(MODEL, search=gk.Search(min_points=3, radius=80)))
    assert (np.isfinite(result) == reached).all()


def test_the_default_search_is_stated():
    points = np.random.RandomState(0).uniform(0, 1000, (1500, 2))
    fitted = gk.OrdinaryKriging(MODEL).fit(gk.Samples(points, points[:, 0]))
    assert fitted.describe()["search"] == "all points, the distant ones pooled"
    assert "uses all 1,500 values" in fitted.notices[0].text
    assert gk.IDW().fit(fitted.samples).method.search.max_points == 48
