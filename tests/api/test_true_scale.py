"""Lengths and areas are true whatever the CRS of the file or of the map."""

import json

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.sheets import survey

pytestmark = pytest.mark.warned(
    [Code.MISCALIBRATED, Code.NO_CRS, Code.SKEWED_SCORES, Code.STRAY, "has no CRS"]
)

PLACES, VALUES = survey(60)
FRAME = geopandas.GeoDataFrame(
    {"v": VALUES}, geometry=geopandas.points_from_xy(*PLACES.values()), crs=32632
)
SITE = geopandas.GeoSeries([shapely.box(500_000, 5_800_000, 501_000, 5_801_000)], crs=32632)
MERCATOR, KRIGING = FRAME.to_crs(3857), gk.OrdinaryKriging("0.1 nugget + 30 spherical(700)")


def tonnes(samples, **options):
    found = gk.quantities(samples, KRIGING, cutoffs=[-99], density=1.5, realizations=20, **options)
    return found["tonnes"].iloc[0]


@pytest.mark.parametrize(
    ("frame", "target"), [(MERCATOR, None), (FRAME, 3857), (FRAME.to_crs(3395), None)]
)
def test_a_distorting_crs_gives_the_same_numbers_and_keeps_its_map(frame, target):
    samples = gk.read_points(frame, "v", target_crs=target)
    assert tonnes(samples, over=SITE.to_crs(3857), thickness=1) == pytest.approx(1.5e6, rel=2e-3)
    maps = gk.interpolate(samples, KRIGING, cell_size=100)
    grid = gk.read_grid(maps)
    assert (grid.crs.to_epsg(), grid.cell_size) == (target or frame.crs.to_epsg(), 100)
    plain = gk.interpolate(gk.read_points(FRAME, "v"), KRIGING, grid)
    assert_allclose(maps.prediction, plain.prediction, rtol=1e-5)


def test_bare_coordinates_are_the_files_own_or_the_samples():
    samples = gk.read_points(MERCATOR, "v")
    own = MERCATOR.get_coordinates()
    for places in (own.to_numpy(), samples.coordinates, own):
        assert_allclose(gk.predict(samples, gk.IDW(), places).prediction, VALUES, rtol=1e-6)
    for bounds in (MERCATOR.total_bounds, samples.bounds):
        assert np.isfinite(gk.interpolate(samples, gk.IDW(), gk.Grid(bounds, 200)).prediction).all()


@pytest.mark.parametrize(
    "command",
    [
        "krige {} v --cell-means --cell-size 100 -o a.tif",
        "simulate {} v --realizations 2 --cell-size 100 -o a.tif",
        "validate {} v -o a.gpkg",
        "suggest {} v --count 2 -o a.gpkg",
    ],
)
def test_outputs_are_in_the_files_crs(command, geokrig, workspace):
    MERCATOR.to_file("points.gpkg")
    geokrig(command.format("points.gpkg"))
    if command.endswith("tif"):
        with rasterio.open("a.tif") as raster:
            crs, bounds = raster.crs, raster.bounds
    else:
        crs, bounds = (layer := geopandas.read_file("a.gpkg")).crs, layer.total_bounds
    assert crs.to_epsg() == 3857
    assert_allclose(bounds, MERCATOR.total_bounds, atol=1700)


def wide(half):
    lon, lat = np.random.RandomState(0).uniform(-half, half, (2, 80)) * [[1], [0.45]]
    return pandas.DataFrame({"lon": lon, "lat": lat + 5, "v": np.sin(lon / 20) + lat / 30})


def test_degrees_that_no_projection_fits_go_on_the_sphere():
    method = gk.OrdinaryKriging("1 exponential(5e6)")
    asked, found = (gk.read_points(wide(170), "v", sphere=it) for it in (True, None))
    assert gk.interpolate(found, method, cell_size=10).equals(
        gk.interpolate(asked, method, cell_size=10)
    )
    continent = gk.read_points(wide(25), "v")
    assert continent.crs.is_geographic
    assert gk.read_grid(gk.interpolate(continent, method, cell_size=2e5)).crs.unit == "m"


def test_work_that_needs_a_plane_gets_one_if_any_will_do(geokrig, workspace):
    wide(25).to_csv("continent.csv"), wide(170).to_csv("globe.csv")
    assert "its distances err by up to 3%" in geokrig("tin continent.csv v -o a.tif").err
    assert "--target-crs" in geokrig("tin globe.csv v -o a.tif", status=1).err


def test_heights_keep_the_files_unit():
    in_feet = FRAME.to_crs("+proj=utm +zone=32 +datum=WGS84 +units=ft").assign(depth=10)
    vertical = gk.read_points(in_feet, "v", z="depth", target_crs=32632).vertical
    assert (vertical.unit, vertical.length) == ("ft", 0.3048)


def test_a_mass_needs_the_unit_of_x_and_y():
    plain = pandas.DataFrame(
        {"x": PLACES["x"] - 499_000, "y": PLACES["y"] - 5_799_000, "v": VALUES}
    )
    with pytest.raises(gk.InputError, match="`local_grid`"):
        tonnes(gk.read_points(plain, "v"), thickness=1)
    in_metres = tonnes(gk.read_points(plain, "v", crs="local"), thickness=1)
    in_feet = plain.rename(columns={"x": "x_ft", "y": "y_ft"})
    assert tonnes(gk.read_points(in_feet, "v"), thickness=1) == pytest.approx(in_metres * 0.3048**3)
    with pytest.raises(gk.InputError, match="headed as ft, but EPSG:32632 is in m"):
        gk.read_points(in_feet, "v", crs=32632)


@pytest.mark.parametrize(
    ("west", "south", "stops"), [(-10, 36, True), (-20, -20, True), (0, 0, False)]
)
def test_numbers_that_may_be_degrees_stop(west, south, stops):
    x, y = np.random.RandomState(0).uniform(0, 35, (2, 60))
    frame = pandas.DataFrame({"x": x + west, "y": y + south, "v": VALUES})
    if stops:
        with pytest.raises(gk.InputError, match="look like degrees"):
            gk.read_points(frame, "v")
    assert len(gk.read_points(frame, "v", crs="local" if stops else None)) == 60


@pytest.mark.parametrize("northing", [580_685.2, 5_810_500])
def test_a_point_that_would_stretch_the_map_stops_it(northing, geokrig, workspace):
    frame = pandas.DataFrame({**PLACES, "v": VALUES})
    frame.loc[7, "y"] = northing
    samples = gk.read_points(frame, "v", crs=32632)
    for work in (lambda: gk.interpolate(samples, KRIGING), lambda: tonnes(samples, thickness=1)):
        with pytest.raises(gk.InputError, match=r"id 7.*`where`"):
            work()
    assert gk.interpolate(samples, KRIGING, mask=SITE, cell_size=100).prediction.shape == (10, 10)
    frame.to_csv("a.csv", index=False)
    assert "--cutoff" in geokrig("variogram a.csv v --crs EPSG:32632", status=1).err


def test_a_model_of_a_continent_repeats_its_map(geokrig, workspace):
    wide(25).to_csv("a.csv")
    geokrig("krige a.csv v --cell-size 3e5 --output-model m.json -o a.tif")
    geokrig("krige a.csv v --cell-size 3e5 --model m.json -o b.tif")
    with rasterio.open("a.tif") as one, rasterio.open("b.tif") as other:
        assert_allclose(one.read(), other.read(), rtol=1e-5)


@pytest.mark.parametrize("is_saved_again", [False, True])
def test_an_older_model_file_has_its_ranges_on_the_map(is_saved_again, tmp_path):
    on_the_map = 700 / np.cos(np.radians(FRAME.to_crs(4326).geometry.y.mean()))
    document = {"format": "geokrig-model", "format_version": 2, "kind": "variogram", "unit": "m"}
    document["model"] = f"0.1 nugget + 30 spherical({on_the_map})"
    (path := tmp_path / "old.json").write_text(json.dumps(document), "utf-8")
    if is_saved_again:
        gk.Model.load(path).save(path)
    samples = gk.read_points(MERCATOR, "v")
    fitted = gk.OrdinaryKriging(path).fit(samples)
    fitted.model.save(tmp_path / "new.json")
    for model in (fitted.model, gk.OrdinaryKriging(tmp_path / "new.json").fit(samples).model):
        assert model.structures[-1].range == pytest.approx(700, rel=5e-3)
    kept = gk.OrdinaryKriging(path).fit(gk.read_points(FRAME, "v")).model
    assert kept.structures[-1].range == pytest.approx(on_the_map)
