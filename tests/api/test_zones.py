"""Management zones and prescriptions, judged by shapely and by planted truths."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pyproj
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose
from scipy import stats

import geokrig_gis as gk
from geokrig_gis.core.space.polygons import Polygons
from geokrig_gis.core.zoning.borders import zone_outlines
from geokrig_gis.core.zoning.difference import of_other_samples
from tests import farms

pytestmark = pytest.mark.warned(
    ["are left", "has no CRS", "of the field is in another", "yield is much the same all"]
)

SQUARE = shapely.box(*farms.CORNER, *(farms.CORNER + farms.SIDE))
SLOPE = farms.raster(farms.centres(100)[0])  # the easting, from 0 to 600
PLANTED = farms.raster(1.0 * farms.planted(*farms.centres(100)))
FARM = "sample_gis/synthetic_farm"


@pytest.fixture(scope="module")
def layers():
    return farms.layers(np.random.RandomState(1))


@pytest.fixture(scope="module")
def found(layers):
    return gk.zones(layers)


def assert_fills(zones, field):
    assert zones.is_valid.all()
    assert zones.union_all().symmetric_difference(field).area < 1e-7 * field.area
    assert zones.geometry.area.sum() == pytest.approx(field.area, rel=1e-7)
    assert_allclose(zones["area"], zones.geometry.area)


def samples_of(values, seed=0):
    points = np.random.RandomState(seed).uniform(0, farms.SIDE, (100, 2))
    return gk.Samples(points + farms.CORNER, values(points), field="yield")


def test_three_planted_zones_are_found_and_suggested(found, layers):
    assert found.attrs["suggested"] == 3
    assert found.zone.tolist() == [1, 2, 3]
    assert farms.recovered(found) > 0.95
    assert_fills(found, SQUARE)
    assert_allclose(found.filter(like="mean_"), farms.LEVELS[:, :3], atol=0.15)
    assert found.geom_equals_exact(gk.zones(layers), 0).all()
    assert len(gk.plot_zones(found).axes) == 2


def test_a_map_s_unit_changes_nothing(found, layers):
    scaled = [layers[0], layers[1].copy(data=1e6 - 1000 * layers[1].values), layers[2]]
    assert gk.zones(scaled).symmetric_difference(found).area.sum() < 1e-3 * SQUARE.area


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("asked", [{"count": 5}, {"breaks": [-0.8, 0, 0.8]}])
def test_no_patch_is_small_or_narrow_in_any_outline(seed, asked):
    random = np.random.RandomState(seed)
    values = farms.smooth(random, 150, 70) + 0.5 * random.randn(150, 150)
    middle = farms.CORNER + 300
    field = shapely.Point(middle).buffer(280, 3).difference(shapely.Point(middle + 90).buffer(60))
    zones = gk.zones(farms.raster(values), min_area=4_000, min_width=30, mask=field, **asked)
    assert_fills(zones, field)
    patches = zones.explode()
    assert patches.geometry.area.min() >= 4_000
    opened = patches.buffer(-15).buffer(15)
    assert (opened.area > 0.8 * patches.geometry.area).all()
    assert opened.area.sum() > 0.96 * field.area  # a disc reaches no corner
    assert zones.mean_yield.is_monotonic_increasing


@pytest.mark.parametrize("seed", range(3))
def test_the_borders_of_any_raster_are_valid_and_shared(seed):
    cells = (
        np.random.RandomState(seed).randint(-1, 3, (12, 15)).repeat(1 + seed, 0).repeat(1 + seed, 1)
    )
    grid = gk.Grid((0, 0, *cells.shape[::-1]), 1)
    features = zone_outlines(cells, grid)
    shapes = [shapely.MultiPolygon([(it[0], it[1:]) for it in parts]) for parts in features]
    assert shapely.is_valid(shapes).all()
    assert sum(shapely.area(shapes)) == pytest.approx((cells >= 0).sum())
    assert shapely.union_all(shapes).area == pytest.approx((cells >= 0).sum())
    for zone, parts in enumerate(features):
        assert (Polygons([parts]).cover(grid.x, grid.y) == (cells == zone)).all()


def test_breaks_cut_a_map_and_a_rate_keeps_to_its_interval():
    zones = gk.zones(SLOPE, breaks=[-50, 150, 450], rates=[999, 120, 90, 0], flat_rate=100)
    assert_allclose(zones["area"], np.array([150, 300, 150]) * 600)
    assert_allclose(zones.mean_yield, [75, 300, 525], rtol=1e-3)
    assert zones.rate.tolist() == [120, 90, 0]
    assert_allclose(zones["product"], [9 * 120, 18 * 90, 0])
    assert "2,700 kg on 36 ha" in zones.attrs["sentences"][-1]
    assert "3,600 kg, so this is 25% less" in zones.attrs["sentences"][-1]


def test_a_cut_keeps_a_hot_spot_unless_told_not_to():
    x, y = farms.centres(200)
    spot = farms.raster(np.exp(-((np.hypot(x - 200, y - 200) / 30) ** 2)))
    kept = gk.zones(spot, breaks=[np.exp(-1)])
    assert kept["area"][1] == pytest.approx(np.pi * 30**2, rel=0.05)
    with pytest.warns(gk.GeokrigWarning, match="only 1 is left"):
        assert len(gk.zones(spot, breaks=[np.exp(-1)], min_area=5_000)) == 1


def test_a_prescription_is_one_plain_rate_in_degrees(tmp_path):
    asked = {"rates": [50, 40, 30], "rate_breaks": [100, 400], "rate_unit": "lb/ac"}
    zones = gk.zones(SLOPE, 4, prescription=tmp_path / "rx.shp", **asked)
    assert zones.rate.tolist() == [50, 40, 40, 30]
    assert_allclose(zones["product"], zones.rate * zones["area"] / 4046.856, rtol=1e-6)
    stored = geopandas.read_file(tmp_path / "rx.shp")
    assert (stored.crs.to_epsg(), list(stored.columns)) == (4326, ["rate", "geometry"])
    assert (stored.geom_type == "Polygon").all()
    assert stored.rate.tolist() == zones.rate.tolist()
    assert stored.to_crs(zones.crs).symmetric_difference(zones).area.max() < 1


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=31 +units=us-ft"])
def test_hectares_are_true_whatever_the_map_s_crs(crs, tmp_path):
    bounds = pyproj.Transformer.from_crs(32631, crs, always_xy=True).transform_bounds(
        *SQUARE.bounds
    )
    place = {"crs": crs, "transform": rasterio.transform.from_bounds(*bounds, 100, 100)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 100, 100, 1, dtype="float32", **place
    ) as it:
        it.write(SLOPE.values, 1)
    zones = gk.zones(tmp_path / "a.tif", 2)
    assert_allclose(zones.hectares, 18, rtol=0.02)


@pytest.mark.slow
def test_a_map_of_classes_has_no_order_and_gives_its_names():
    def names(points):
        return np.take(["sand", "clay", "peat"], farms.planted(*points.T))

    points = np.random.RandomState(0).uniform(0, farms.SIDE, (400, 2))
    soils = gk.Samples(points + farms.CORNER, names(points), field="soil", classes=True)
    mapped = gk.interpolate(soils, gk.ClassKriging("1 exponential(600)"), gk.Grid(SQUARE.bounds, 6))
    zones = gk.zones([mapped, farms.layers(np.random.RandomState(0), [80])[0]])
    assert zones.most_soil.tolist() == ["sand", "clay", "peat"]
    assert farms.recovered(zones) > 0.92


def test_where_a_map_has_no_value():
    part = SLOPE.where(SLOPE.y < farms.CORNER[1] + 480)
    with pytest.warns(gk.GeokrigWarning, match="leave out the 20%"):
        assert gk.zones([SLOPE, part], 2)["area"].sum() == pytest.approx(600 * 480)
    with pytest.warns(gk.GeokrigWarning, match="no value on 20%"):
        assert_fills(gk.zones([SLOPE, part], 2, mask=SQUARE), SQUARE)


def test_scattered_gaps_are_field_and_a_crossed_outline_is_mended():
    speckled = SLOPE.where((np.indices(SLOPE.shape) % 7 != 3).any(axis=0))
    assert_fills(gk.zones(speckled, 2), SQUARE)
    crossed = shapely.Polygon(farms.CORNER + np.array([(0, 0), (600, 600), (600, 0), (0, 600)]))
    assert_fills(gk.zones(SLOPE, 2, mask=crossed), shapely.make_valid(crossed))


def test_samples_bear_out_real_zones():
    noise = np.random.RandomState(3).randn(100)
    samples = samples_of(lambda points: 2 * (farms.planted(*points.T) == 2) + noise)
    zones = gk.zones(PLANTED, 3, samples=samples)
    assert zones.attrs["p_value"] < 0.001
    assert "do not tell zone 1 from 2." in zones.attrs["sentences"][1]
    assert zones.samples.sum() == 100
    assert_allclose(zones.sample_mean, [0, 0, 2], atol=0.5)


def test_chance_patterns_are_no_difference_though_plain_analysis_of_variance_says_so():
    plain, ours = [], []
    for random in map(np.random.RandomState, range(30)):
        points = random.uniform(0, farms.SIDE, (100, 2))
        values = farms.smooth(random, 100, 200)[tuple((points.T // 6).astype(int))]
        zone = farms.planted(*points.T)
        plain.append(stats.f_oneway(*(values[zone == it] for it in range(3))).pvalue)
        ours.append(of_other_samples(points, values, zone).p_value)
    assert np.mean(np.less(ours, 0.05)) <= 0.1 < 0.5 < np.mean(np.less(plain, 0.05))


@pytest.mark.slow
@pytest.mark.parametrize("is_ours", [True, False])
def test_zones_drawn_round_the_noise_of_their_own_samples_are_warned_of(is_ours):
    samples = samples_of(lambda points: np.random.RandomState(1).randn(100))
    maps = gk.interpolate(samples, gk.IDW(), gk.Grid(SQUARE.bounds, 6))
    maps = maps if is_ours else farms.raster(maps.prediction.values, "theirs", None)
    with pytest.warns(gk.GeokrigWarning, match="made from these samples.*may be noise"):
        zones = gk.zones(maps, 3, samples=samples)
    assert zones.sample_mean[2] - zones.sample_mean[0] > 1


def test_a_map_of_noise_is_warned_of_and_a_noisy_map_is_not(found):
    with pytest.warns(gk.GeokrigWarning, match="may be noise"):
        gk.zones(farms.raster(np.random.RandomState(0).randn(60, 60)), 3)
    assert "noise" not in found.attrs["notes"]


@pytest.mark.parametrize(
    ("maps", "asked", "words"),
    [
        ([], {}, "`maps` is needed"),
        (SLOPE * 0, {}, "No map varies"),
        (SLOPE, {"count": 1}, "count"),
        (SLOPE, {"count": 3, "breaks": [1]}, "Leave out `count`"),
        (SLOPE, {"breaks": [300, 100]}, "above the last"),
        (SLOPE, {"min_area": 2e5}, "over half the field"),
        (SLOPE, {"min_width": 700}, "nowhere 700"),
        (SLOPE, {"count": 3, "rates": [1, 2]}, "3 zones, but 2"),
        (SLOPE, {"rates": [1, -2]}, "negative"),
        (SLOPE, {"rates": [1, 2], "rate_unit": "kg"}, "kg/ha"),
        (SLOPE, {"rates": [1, 2], "rate_breaks": [1, 2]}, "give 3"),
        (SLOPE, {"prescription": "rx.shp"}, "needs `rates`"),
        (
            farms.raster(SLOPE.values, crs=None),
            {"rates": [1, 2], "prescription": "rx.shp"},
            "no CRS",
        ),
        (SLOPE, {"mask": shapely.box(0, 0, 9, 9)}, "no value on 100%"),
        ([SLOPE, SLOPE.assign_coords(x=SLOPE.x + 5_000)], {}, "No place has a value"),
    ],
)
def test_refusals(maps, asked, words):
    with pytest.raises(gk.InputError, match=words):
        gk.zones(maps, **asked)


@pytest.mark.slow
def test_from_raw_points_to_a_prescription_in_two_commands(geokrig):
    geokrig(
        f"krige {FARM}_yield.gpkg yield --model '0.4 nugget + 1 spherical(400)' --cell-size 6 "
        "-o yield.tif"
    )
    told = geokrig(
        f"zones yield.tif --mask {FARM}_outline.gpkg --rates 140,110,80 "
        f"--samples {FARM}_yield.gpkg --field yield --summary zones.html --json -o zones.gpkg"
    )
    assert "The zones differ in yield" in json.dumps(json.loads(told.out))
    assert_fills(
        geopandas.read_file("zones.gpkg"), geopandas.read_file(f"{FARM}_outline.gpkg").union_all()
    )
    assert set(geopandas.read_file("zones_prescription.shp").rate) == {140, 110, 80}
    assert "The prescription needs" in Path("zones.html").read_text("utf-8")
