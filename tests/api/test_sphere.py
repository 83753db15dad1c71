"""Maps, masks, means and quantities on the sphere, from a script."""

import geopandas
import numpy as np
import pandas
import pyproj
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.space.sphere.projections import places_over, projection_for
from tests import globes

pytestmark = pytest.mark.warned([Code.MISCALIBRATED, "of longitude to go the short"])

KRIGING = gk.OrdinaryKriging("0.01 nugget + 1 exponential(6000000)")
ELLIPSOID = pyproj.Geod(ellps="WGS84")


def table(places, values, **more):
    return pandas.DataFrame({"lon": places[:, 0], "lat": places[:, 1], "z": values, **more})


def layer(*polygons, crs=4326):
    return geopandas.GeoDataFrame(geometry=list(polygons), crs=crs)


def true_area(polygon):
    return abs(ELLIPSOID.geometry_area_perimeter(polygon.segmentize(0.05))[0])


def at(samples, places, method=KRIGING):
    return gk.predict(samples, method, np.asarray(places, dtype=float)).prediction.to_numpy()


@pytest.fixture(scope="module")
def rows():
    return table(*globes.survey(1, 200))


@pytest.fixture(scope="module")
def samples(rows):
    return gk.read_points(rows, "z", sphere=True)


@pytest.fixture(scope="module")
def world(samples):
    return gk.interpolate(samples, KRIGING, gk.Grid.covering(samples, 2))


def test_the_map_is_in_degrees_and_has_no_seam(world, tmp_path):
    gk.write_geotiff(world, tmp_path / "z.tif")
    with rasterio.open(tmp_path / "z.tif") as raster:
        assert (raster.crs, tuple(raster.bounds)) == ("EPSG:4326", (-180, -90, 180, 90))
        values = raster.read(1)
    steps = np.abs(values - np.roll(values, 1, axis=1)).mean(axis=0)
    assert steps[0] < 1.3 * steps[[1, -1]].mean()
    assert np.ptp(values[[0, -1]], axis=1).max() < 0.2 * np.ptp(values[45])


@pytest.mark.parametrize("box", [(170, -25, 195, -10), (-15, 50, 10, 60)])
def test_the_default_map_hugs_the_survey(box):
    places, values = globes.survey(2, 100, box)
    for start in (-180, 0):
        places[:, 0] = (places[:, 0] - start) % 360 + start
        samples = gk.read_points(table(places, values), "z", sphere=True)
        assert gk.Grid.covering(samples, 0.5).bounds == pytest.approx(box, abs=1.01)


@pytest.mark.parametrize("latitude", [5, 45, 68])
@pytest.mark.parametrize("anisotropy", ["", ", azimuth=40, ratio=0.5"])
def test_a_small_survey_is_as_in_its_utm_zone(latitude, anisotropy):
    half = 0.225 / np.cos(np.radians(latitude))
    box = (9 - half, latitude, 9 + half, latitude + 0.45)
    rows = table(*globes.survey(3, 120, box, reach=20_000))
    targets = layer(*shapely.points(globes.scattered(np.random.RandomState(0), 200, box)))
    method = gk.UniversalKriging(f"0.01 nugget + 1 exponential(20000{anisotropy})", trend=1)
    flat, curved = (
        gk.predict(gk.read_points(rows, "z", sphere=sphere), method, targets)
        for sphere in (False, True)
    )
    assert_allclose(curved.prediction, flat.prediction, rtol=0.005)
    assert (curved.prediction - flat.prediction).std() < 0.005 * flat.prediction.std()
    assert_allclose(curved.variance**0.5, flat.variance**0.5, rtol=0.005)


@pytest.mark.parametrize("crs", ["EPSG:3413", "EPSG:3031", "+proj=eqearth +datum=WGS84"])
def test_a_map_in_any_crs_has_the_values_of_its_places(rows, samples, crs):
    projected = gk.read_points(rows, "z", sphere=True, target_crs=crs)
    maps = gk.interpolate(projected, KRIGING, gk.Grid.covering(projected, 1e6))
    x, y = (it.ravel() for it in np.meshgrid(maps.x, maps.y))
    values = maps.prediction.to_numpy().ravel()
    known = np.isfinite(values)
    places = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x[known], y[known])
    assert_allclose(values[known], at(samples, np.transpose(places)), rtol=1e-6)
    # Equal Earth's corners are off the globe, whose area is 510 million km².
    assert known.all() or known.sum() == pytest.approx(510, rel=0.04)


@pytest.mark.parametrize(
    "mask",
    [
        layer(shapely.box(160, -20, 200, 20)),
        layer(shapely.box(-200, -20, -160, 20)),
        layer(shapely.Polygon([(160, -20), (-160, -20), (-160, 20), (160, 20)])),
        layer(shapely.box(160, -20, 180, 20) | shapely.box(-180, -20, -160, 20)),
        layer(shapely.box(160, -20, 200, 20)).to_crs(3832),
    ],
    ids=["past 180", "before -180", "jumping", "cut in two", "projected"],
)
def test_a_mask_may_cross_the_date_line(samples, world, mask):
    expected = np.roll(world.prediction, 10, axis=1)[35:55, :20]
    on_world = gk.interpolate(samples, KRIGING, world, mask).prediction
    assert int(on_world.count()) == 400
    assert_allclose(np.roll(on_world, 10, axis=1)[35:55, :20], expected)
    own = gk.interpolate(samples, KRIGING, mask=mask)
    assert float(own.x.max() - own.x.min()) == pytest.approx(40, abs=0.5)
    assert float(own.prediction.mean()) == pytest.approx(expected.mean(), abs=0.01)


def test_a_mask_may_go_round_a_pole(samples, world):
    radius = np.hypot(*pyproj.Transformer.from_crs(4326, 3413, always_xy=True).transform(0, 70))
    cap = layer(shapely.Point(0, 0).buffer(radius, 64), crs=3413)
    found = gk.interpolate(samples, KRIGING, world, cap).prediction
    assert found.count("x").to_numpy().tolist() == [180] * 10 + [0] * 80


@pytest.mark.parametrize("box", [(150, 10, 210, 80), (-180, 60, 180, 90), (5, 45, 6, 46)])
def test_a_polygon_s_mean_and_area_are_by_true_area(samples, box):
    found = gk.predict(samples, KRIGING, layer(shapely.box(*box))).iloc[0]
    evenly = globes.scattered(np.random.RandomState(0), 20_000, box)
    assert found["prediction"] == pytest.approx(at(samples, evenly).mean(), abs=0.015)
    west, south, east, north = box
    strip = true_area(shapely.box(0, south, 1, north))
    assert found["area"] == pytest.approx(strip * (east - west), rel=1e-6)
    assert found["total"] == pytest.approx(found["area"] * found["prediction"])


def test_quantities_weigh_cells_by_their_true_area():
    """Above 50° N is a third of this box on the ground, and half of it in degrees."""
    places = globes.scattered(np.random.RandomState(0), 300, (140, 5, 220, 90))
    samples = gk.read_points(table(places, places[:, 1]), "z", sphere=True)
    over, method = (
        shapely.box(150, 20, 210, 80),
        gk.OrdinaryKriging("900 gaussian(9000000) + 0.01 nugget"),
    )
    found = gk.quantities(samples, method, [50], layer(over), cell_size=1, realizations=30).iloc[0]
    assert found["whole_area"] == pytest.approx(true_area(over), rel=1e-3)
    assert found["area"] == pytest.approx(true_area(shapely.box(150, 50, 210, 80)), rel=0.01)
    evenly = globes.scattered(np.random.RandomState(0), 100_000, (150, 50, 210, 80))
    assert found["mean"] == pytest.approx(evenly[:, 1].mean(), abs=0.2)


@pytest.mark.parametrize("west", [-180, 0, 20])
def test_a_covariate_of_the_globe_may_start_at_any_meridian(west, tmp_path):
    def heights(places):
        return globes.vectors(places) @ [3, 5, -2]

    x, y = np.meshgrid(west + np.arange(0.5, 360), np.arange(89.5, -90, -1))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, west, 0, -1, 90)}
    with rasterio.open(
        tmp_path / "h.tif", "w", "GTiff", 360, 180, 1, dtype="float32", **place
    ) as file:
        file.write(heights(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape), 1)
    places, rasters = globes.scattered(np.random.RandomState(0), 60), {"h": tmp_path / "h.tif"}
    samples = gk.read_points(table(places, heights(places)), "z", sphere=True, covariates=rasters)
    method = gk.UniversalKriging(KRIGING.model, covariates=["h"])
    maps = gk.interpolate(samples, method, gk.Grid.covering(samples, 3), covariates=rasters)
    cells = np.column_stack([it.ravel() for it in np.meshgrid(maps.x, maps.y)])
    assert_allclose(maps.prediction.to_numpy().ravel(), heights(cells), atol=0.1)


@pytest.mark.parametrize("crs", [None, "EPSG:3413"])
def test_realizations_scatter_as_kriging_says_and_have_no_seam(crs):
    rows = table(*globes.survey(4, 40, (-180, 30, 180, 90)))
    samples = gk.read_points(rows, "z", sphere=True, target_crs=crs)
    grid = gk.Grid.covering(samples, 8e5 if crs else 10)
    kriged = gk.interpolate(samples, KRIGING, grid)
    simulation = gk.GaussianSimulation(kriging=KRIGING, realizations=300)
    drawn = gk.interpolate(samples, simulation, grid).simulation.to_numpy()
    scores = (drawn - kriged.prediction.to_numpy()) / np.sqrt(kriged.variance.to_numpy())
    assert np.abs(scores.mean(axis=0)).max() < 0.25
    assert scores.std(axis=0).mean() == pytest.approx(1, abs=0.03)
    if crs is None:
        steps = ((drawn - np.roll(drawn, 1, axis=2)) ** 2).mean(axis=(0, 1))
        assert steps[0] == pytest.approx(steps[1:].mean(), rel=0.15)


def test_a_clip_is_a_distance_along_the_surface(rows, samples, world):
    found = gk.interpolate(samples, KRIGING, world, clip=900_000).prediction.notnull()
    cells = np.column_stack([it.ravel() for it in np.meshgrid(world.x, world.y)])
    cosines = (globes.vectors(cells) @ globes.vectors(rows[["lon", "lat"]]).T).max(axis=1)
    assert (found.to_numpy().ravel() == (np.arccos(cosines) * globes.RADIUS <= 9e5)).all()


@pytest.mark.slow
def test_floats_that_barely_drift_are_stations():
    random = np.random.RandomState(0)
    centres = globes.scattered(random, 8, (-180, -50, 180, 50))
    stations = np.repeat(centres, 15, axis=0) + 3 * random.randn(120, 2)
    places = np.repeat(stations, 3, axis=0) + 0.01 * random.randn(360, 2)
    values = np.repeat(globes.field(random, 6e6)(stations), 3) + 0.1 * random.randn(360)
    fitted = gk.AutoKriging().fit(gk.read_points(table(places, values), "z", sphere=True))
    assert any("takes each such place as one station" in str(it) for it in fitted.notices)


def test_longitudes_past_a_whole_turn_need_the_sphere_by_name(rows):
    with pytest.raises(gk.InputError, match="`sphere`"):
        gk.read_points(rows.assign(lon=rows.lon + 200), "z")


def test_a_projected_layer_is_put_on_the_sphere(rows, samples):
    points = geopandas.GeoDataFrame(
        rows[["z"]], geometry=geopandas.points_from_xy(rows.lon, rows.lat), crs=4326
    )
    moved = gk.read_points(points.to_crs(6933), "z", sphere=True)
    assert_allclose(at(moved, [(10, 20)]), at(samples, [(10, 20)]), rtol=1e-7)
    with pytest.raises(gk.InputError, match="where on the Earth"):
        gk.read_points(points.to_crs(6933).set_crs(None, allow_override=True), "z", sphere=True)


@pytest.mark.parametrize(
    "box", [(-180, -90, 180, 90), (120, -60, 290, 60), (-180, 60, 180, 90), (170, -25, 190, -10)]
)
def test_the_projections_of_pictures_are_those_of_proj(box):
    projection, places = projection_for(box), places_over(np.add(box, (1, 1, -1, -1)))
    on_sphere = projection.definition.replace("+datum=WGS84", f"+R={globes.RADIUS}")
    found = projection.forward(places)
    assert_allclose(found, np.transpose(pyproj.Proj(on_sphere)(*places.T)), atol=0.01)
    assert_allclose(globes.vectors(projection.inverse(found)), globes.vectors(places), atol=1e-6)


@pytest.mark.parametrize(
    ("box", "has_bar"), [((-180, -90, 180, 90), False), ((0, 45, 10, 50), True)]
)
def test_a_picture_has_a_scale_bar_only_where_one_holds(samples, box, has_bar):
    maps = gk.interpolate(samples, KRIGING, gk.Grid(box, 2.5))
    figure = gk.plot_map(maps, samples=samples)
    words = [it.get_text() for it in figure.findobj(lambda it: hasattr(it, "get_text"))]
    assert any(word.endswith(" km") for word in words) == has_bar
    assert any(word.endswith("°N") for word in words)
