"""Covariates as others write them, from a path and from a Dataset alike."""

import cftime
import numpy as np
import pandas
import pytest
import rasterio
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.space.calendar import as_days
from geokrig_gis.gis.reading.grids.conventions import days_of
from tests.grids import DATES, MONTHS, WRITTEN, monthly, readings

pytestmark = pytest.mark.warned([Code.LITTLE_EXPLAINED, Code.MISCALIBRATED])


def covariate_of(raster, **options):
    options = {"time": "date"} | options
    return gk.read_points(readings(), "v", covariates={"c": raster}, **options).covariates["c"]


@pytest.mark.parametrize("name", WRITTEN)
@pytest.mark.parametrize("opened", ["path", "decoded", "raw"])
def test_each_date_takes_its_own_month(name, opened, tmp_path):
    monthly(**WRITTEN[name]).to_netcdf(path := tmp_path / "a.nc", engine="scipy")
    is_decoded = opened == "decoded" and "months" not in name
    source = path if opened == "path" else xarray.load_dataset(path, decode_times=is_decoded)
    assert_allclose(covariate_of(source), MONTHS)


@pytest.mark.parametrize(
    "calendar", ["standard", "proleptic_gregorian", "noleap", "all_leap", "360_day"]
)
@pytest.mark.parametrize(
    "units",
    [
        "hours since 1-1-1 00:00:0.0",
        "days since 1850-03-05T06:00Z",
        "seconds since 1970-01-01 02:00 +02:00",
    ],
)
def test_times_are_those_of_cftime(calendar, units):
    dates = [
        cftime.datetime(year, month, 1, calendar=calendar)
        for year in (1900, 2024)
        for month in (1, 3, 12)
    ]
    values = np.array(cftime.date2num(dates, units, calendar), dtype=float)
    expected = as_days([np.datetime64(it.isoformat()) for it in dates])
    assert_allclose(days_of(values, units, calendar), expected, rtol=0, atol=1e-6)


def test_a_date_past_the_last_band_has_none():
    assert np.isnan(covariate_of(monthly().isel(time=slice(10)))[MONTHS > 10]).all()


def test_bands_that_cannot_be_matched_stop(tmp_path):
    with pytest.raises(gk.InputError, match="samples have no `time`"):
        covariate_of(monthly(), time=None, duplicates="mean")
    with pytest.raises(gk.InputError, match="24 bands, and they have no rising dates"):
        covariate_of(monthly().expand_dims(level=[500, 850]))
    with pytest.raises(gk.InputError, match="several rasters"):
        covariate_of(monthly().assign(other=lambda it: it.c))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1, 0, -11, 0, -1, 55)}
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", 9, 9, 12, dtype="float32", **place
    ) as file:
        file.write(np.ones((12, 9, 9), "float32"))
    with pytest.raises(gk.InputError, match="12 bands, and they have no rising dates"):
        covariate_of(tmp_path / "a.tif")


@pytest.mark.parametrize("size", [40, 1500])
@pytest.mark.parametrize(("low", "is_code"), [(5, True), (-10_500, False)])
def test_a_code_that_is_not_declared_is_nodata(size, low, is_code, tmp_path):
    """In the large raster it lies where none of the windows that judge it does."""
    values = np.tile(np.linspace(low, 9, size, dtype="float32"), (size, 1))
    values[size // 5 - 2 : size // 5 + 2] = -9999
    place = {
        "crs": "EPSG:32632",
        "transform": rasterio.Affine(1000 / size, 0, 5e5, 0, -1000 / size, 5_801_000),
    }
    with rasterio.open(
        tmp_path / "a.tif", "w", "GTiff", size, size, 1, dtype="float32", **place
    ) as file:
        file.write(values, 1)
    frame = pandas.DataFrame({"x": 500_500, "y": [5_800_800, 5_800_100], "v": 1})
    found = gk.read_points(frame, "v", crs=32632, covariates={"c": tmp_path / "a.tif"}).covariates[
        "c"
    ]
    assert np.isnan(found).tolist() == [is_code, False]


def test_years_before_1678_are_kept(geokrig, workspace):
    frame = readings().assign(date=np.resize([1622, 1623, 1624], len(DATES)))
    frame.to_csv("a.csv")
    model = "1 exponential(9000) * exponential(900, time)"
    maps = gk.interpolate(
        gk.read_points(frame, "v", time="date"), gk.OrdinaryKriging(model), cell_size=2e4
    )
    assert_array_equal(maps.time.dt.year, [1622, 1623, 1624])
    geokrig(f"krige a.csv v --time date --model '{model}' --cell-size 2e4 -o a.nc")
    stored = xarray.load_dataset("a.nc", decode_times=False).time
    assert [it.year for it in cftime.num2date(stored, stored.units, stored.calendar)] == [
        1622,
        1623,
        1624,
    ]


def test_too_many_bands_are_refused_by_name(geokrig, workspace):
    readings().to_csv("a.csv")
    model, thresholds = "1 exponential(9000) * exponential(90, time)", ",".join(map(str, range(70)))
    options = f"--times 2021-01-01/2023-12-31 --thresholds {thresholds} --cell-size 9e4 -o a.tif"
    result = geokrig(f"krige a.csv v --time date --model '{model}' {options}", status=1)
    assert "a_exceedance.tif would have 76,650 bands" in result.err
