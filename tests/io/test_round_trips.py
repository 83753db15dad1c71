"""What we write, other programs read back; and what they have packed, we unpack."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import rioxarray
import shapely
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import geokrig_gis as gk
from tests.messy_writers import MEUSE, shifted
from tests.surveys import SAMPLE_GIS

ZINC = gk.read_points(MEUSE, "zinc")
AREA = SAMPLE_GIS / "meuse_area.gpkg"
MAPS = gk.interpolate(
    ZINC, gk.OrdinaryKriging("9e4 spherical(900)"), gk.Grid.covering(ZINC, 100), AREA
)
PACKED = {"dtype": "int16", "scale_factor": 0.1, "add_offset": 1000.0, "_FillValue": -9999}
KRIGE = "krige sample_gis/meuse.gpkg zinc --model '9e4 spherical(900)' --cell-size 100"


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(masked=True).filled(np.nan), raster.profile, raster.tags()


def through_netcdf(folder, **options):
    maps = MAPS[["prediction"]].rename(spatial_ref="lambert", x="easting", y="northing")
    maps.prediction.encoding = PACKED | {"grid_mapping": "lambert"}
    maps.sortby("northing").to_netcdf(folder / "a.nc")
    return xarray.load_dataset(folder / "a.nc", **options)


def through_geotiff(folder, **options):
    array = MAPS.prediction.copy()
    array.encoding |= PACKED
    array.rio.to_raster(folder / "a.tif")
    return rioxarray.open_rasterio(folder / "a.tif", **options)


@pytest.mark.parametrize(
    ("way", "options"),
    [
        (through_netcdf, {}),
        (through_netcdf, {"decode_cf": False}),
        (through_netcdf, {"mask_and_scale": False, "decode_coords": "all"}),
        (through_geotiff, {}),
        (through_geotiff, {"masked": True}),
        (through_geotiff, {"mask_and_scale": True}),
        (through_geotiff, {"chunks": 16}),
        (through_geotiff, {"band_as_variable": True}),
    ],
)
def test_a_packed_map_is_unpacked_once_as_a_raster_and_as_a_covariate(way, options, tmp_path):
    maps = way(tmp_path, **options)
    values, profile, tags = read(gk.write_geotiff(maps, tmp_path / "out.tif")[0])
    assert_allclose(values[0], MAPS.prediction, atol=0.051)
    assert (profile["crs"].to_epsg(), profile["transform"]) == (28992, MAPS.rio.transform())
    assert not {"scale_factor", "_FillValue"} & set(tags)
    sources = {"plain": MAPS, "packed": maps, "file": next(tmp_path.glob("a.*"))}
    found = gk.read_points(MEUSE, "zinc", covariates=sources).covariates
    assert_allclose([found["packed"], found["file"]], [found["plain"]] * 2, atol=0.051)


def test_a_grid_mapping_of_parameters_alone_and_one_that_was_lost(tmp_path):
    maps = MAPS.rio.reproject(32631).rename(spatial_ref="crs").reset_coords("crs")
    maps.crs.attrs = {
        key: item for key, item in maps.crs.attrs.items() if key not in ("crs_wkt", "spatial_ref")
    }
    for layer in ("prediction", "variance"):
        maps[layer].attrs["grid_mapping"] = "crs"
    assert gk.read_grid(maps).crs.identifier == "EPSG:32631"
    with pytest.warns(gk.GeokrigWarning, match="CRS is in the variable 'crs'"):
        gk.write_geotiff(maps.prediction, tmp_path / "a.tif")


def test_the_shell_writes_netcdf(geokrig, workspace):
    options = f"--mask {AREA} --quantiles 0.1,0.9 --thresholds 500"
    for name in ("z.nc", "z.tif"):
        geokrig(f"{KRIGE} {options} -o {name}")
    assert [path.name for path in workspace.glob("*.nc")] == ["z.nc"]
    maps = xarray.load_dataset("z.nc", decode_coords="all")
    assert (maps.rio.crs.to_epsg(), maps.attrs["field"]) == (28992, "zinc")
    assert maps.probability.values.tolist() == [0.1, 0.9]
    for layer in ("prediction", "variance", "quantiles", "exceedance"):
        expected, profile, _ = read(f"z_{layer}.tif".replace("_prediction", ""))
        assert_array_equal(maps[layer].values.reshape(expected.shape), expected)
        by_gdal = read(f"netcdf:z.nc:{layer}")
        assert_array_equal(by_gdal[0], expected)
        assert (by_gdal[1]["crs"], by_gdal[1]["transform"]) == (
            profile["crs"],
            profile["transform"],
        )
    assert gk.read_grid("z.nc") == gk.read_grid("z.tif")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb", "csv"])
def test_every_vector_format_reads_back_in_place(suffix, geokrig):
    wide = shifted(20, 48, 300)
    wide.to_file("wide.gpkg")
    crs = gk.read_points(wide, "zinc").crs

    def read_back(name, own):
        if suffix != "csv":
            return geopandas.read_file(name).to_crs(own)
        table = pandas.read_csv(name)
        shapes = (
            geopandas.GeoSeries.from_wkt(table.WKT)
            if "WKT" in table
            else geopandas.points_from_xy(table.x, table.y)
        )
        return geopandas.GeoDataFrame(table, geometry=shapes, crs=own)

    for ending in {suffix, "gpkg"}:
        geokrig(f"idw wide.gpkg zinc --cell-size 50000 --contours lines.{ending}")
    lines, expected = read_back(f"lines.{suffix}", crs.wkt), geopandas.read_file("lines.gpkg")
    assert expected.crs.name == crs.name != "unknown"
    assert lines.level.tolist() == expected.level.tolist()
    assert_allclose(
        shapely.get_coordinates(lines.geometry), shapely.get_coordinates(expected.geometry), 0, 0.05
    )
    assert (
        len(gk.read_points(f"lines.{suffix}", "level", crs=crs if suffix == "csv" else None)) > 150
    )
    holed = shapely.box(19, 47, 21, 49).difference(shapely.box(19.5, 47.5, 20, 48))
    for option, shape in (("at", shapely.Point(20, 48)), ("over", holed)):
        geopandas.GeoDataFrame({"name": ["=é", "none"]}, geometry=[shape, None], crs=4326).to_file(
            "places.gpkg"
        )
        geokrig(f"idw wide.gpkg zinc --{option} places.gpkg -o {option}.{suffix}")
        found = read_back(f"{option}.{suffix}", 4326)
        assert found.geometry[0].equals(shape)
        assert found.name.tolist() == ["'" * (suffix == "csv") + "=é", "none"]
        assert found.prediction.isna().tolist() == [False, True]


def test_geojson_with_no_crs_is_warned_of(geokrig):
    Path("a.csv").write_text("x,y,z\n0,0,1\n500,0,2\n0,700,4\n")
    told = geokrig("idw a.csv z --local-grid --contours a.geojson --json")
    assert "take GeoJSON without one to be in degrees" in json.loads(told.out)["warnings"][-1]
