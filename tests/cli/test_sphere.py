"""The sphere from a shell."""

from pathlib import Path

import numpy as np
import pandas
import pytest
import rasterio

from tests import globes

GLOBE = "sample_gis/synthetic_globe.gpkg temp --sphere"
MODEL = "--model '0.1 nugget + 40 exponential(15000000)'"


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1), raster.bounds, raster.tags()


@pytest.mark.slow
def test_auto_can_be_repeated_from_its_model_and_reports_a_mean_by_area(geokrig):
    geokrig(f"auto {GLOBE} --cell-size 3 -o auto.tif")
    values, _, tags = read("auto.tif")
    geokrig(f"krige {GLOBE} --model auto_model.json --cell-size 3 -o again.tif")
    np.testing.assert_allclose(read("again.tif")[0], values, rtol=1e-6)
    by_area = np.average(values.mean(axis=1), weights=np.cos(np.radians(np.arange(88.5, -90, -3))))
    assert by_area - values.mean() > 3
    assert f"{by_area:.1f}" in tags["summary"] + Path("auto_report.html").read_text("utf-8")


@pytest.mark.slow
def test_an_extent_may_run_east_across_the_date_line(geokrig):
    geokrig(f"krige {GLOBE} {MODEL} --cell-size 5 -o world.tif")
    geokrig(f"krige {GLOBE} {MODEL} --cell-size 5 --extent 160 -20 -160 20 -o part.tif")
    values, bounds, _ = read("part.tif")
    assert tuple(bounds) == (160, -20, 200, 20)
    np.testing.assert_allclose(values, np.roll(read("world.tif")[0], 4, axis=1)[14:22, :8], 1e-6)


def test_a_cell_size_in_metres_is_refused(geokrig):
    assert "degrees" in geokrig(f"krige {GLOBE} {MODEL} --cell-size 50000 -o z.tif", 1).err


@pytest.mark.slow
def test_longitudes_past_360_and_dates(geokrig):
    random = np.random.RandomState(0)
    places = np.repeat(globes.scattered(random, 40, (20, -60, 380, 60)), 4, axis=0)
    years = np.tile(np.arange(2020, 2024), 40)
    values = globes.field(random, 9e6)(places) + 0.1 * random.randn(160)
    rows = pandas.DataFrame({"lon": places[:, 0], "lat": places[:, 1], "year": years, "z": values})
    rows.to_csv("floats.csv", index=False)
    assert "--sphere" in geokrig("auto floats.csv z --time year -o z.tif", 1).err
    geokrig("auto floats.csv z --time year --sphere --cell-size 10 --picture z.png -o z.tif")
    with rasterio.open("z.tif") as raster:
        assert (raster.count, raster.width) == (4, 36)
        assert np.isfinite(raster.read()).all()


@pytest.mark.parametrize("step", ["tin", "spline", "trend", "regression_krige"])
def test_a_step_for_flat_maps_says_so(geokrig, step):
    more = "--trend 1" if step == "regression_krige" else ""
    assert "sphere" in geokrig(f"{step} {GLOBE} {more} -o z.tif", 1).err
