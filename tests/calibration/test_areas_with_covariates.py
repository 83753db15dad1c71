"""The means of polygons and blocks agree with the map of a covariate that has fine detail."""

from dataclasses import replace

import geopandas
import numpy as np
import pytest
import shapely
import xarray
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.calibration import truths
from tests.calibration.test_known_failures import drawn

pytestmark = pytest.mark.warned(
    [Code.BEYOND_COVARIATE, Code.MISCALIBRATED, "almost no spatial structure", "does not overlap"]
)

GRID = gk.Grid((0, 0, 1000, 1000), truths.CELL)


def raster(truth):
    axes = {"y": truths.AXIS[::-1], "x": truths.AXIS}
    return {"raster": xarray.DataArray(truth.covariate[::-1], axes, ("y", "x"))}


@pytest.fixture(scope="module")
def detailed():
    truth, _, samples = drawn(truths.fine_covariate, 20, 100)
    method = gk.UniversalKriging(
        "0.02 nugget + 0.07 exponential(400)", trend=0, covariates="raster", transform="log"
    )
    return (
        samples,
        method,
        raster(truth),
        gk.interpolate(samples, method, GRID, covariates=raster(truth)),
    )


def test_a_polygon_s_mean_is_that_of_its_map(detailed):
    samples, method, rasters, maps = detailed
    areas = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, side, side) for side in (1000, 300)])
    found = gk.predict(samples, method, areas, covariates=rasters)
    cells = maps.prediction.values
    assert_allclose(found.prediction, [cells.mean(), cells[-60:, :60].mean()], rtol=0.005)


def test_a_block_s_mean_is_that_of_its_map(detailed):
    samples, method, rasters, maps = detailed
    coarse = gk.Grid((0, 0, 1000, 1000), 50)
    found = gk.interpolate(samples, replace(method, block=True), coarse, covariates=rasters)
    ratios = found.prediction.values / maps.prediction.values.reshape(20, 10, 20, 10).mean((1, 3))
    assert ratios.mean() == pytest.approx(1, abs=0.02)
    assert ratios.std() < 0.06


def test_a_polygon_beyond_a_covariate_s_range_is_as_unsure_as_its_cells():
    random = np.random.RandomState(21)
    heights = np.where(truths.X > 800, 3.0, truths.smooth(random, 60).clip(-1.5, 1.5))
    points = random.uniform(0, [750, 1000], (100, 2))
    own = heights[tuple((points[:, ::-1] / truths.CELL).astype(int).T)]
    samples = gk.Samples(points, np.tanh(2 * own) + random.normal(0, 0.1, 100))
    rasters = raster(truths.Truth(heights, covariate=heights))
    method, hill = gk.AutoKriging(covariates="raster"), (850, 0, 1000, 1000)
    areas = geopandas.GeoDataFrame(geometry=[shapely.box(*hill)])
    cells = gk.interpolate(samples, method, gk.Grid(hill, 50), covariates=rasters).variance.mean()
    mean = gk.predict(samples, method, areas, covariates=rasters).variance[0]
    # The effect's error is shared by all the cells, so it does not average out.
    assert mean == pytest.approx(float(cells), rel=0.15)


def test_quantities_keep_the_extremes_of_a_covariate_that_was_measured_at_the_samples():
    def waves(x, y):
        return np.sin(x / 23) + np.cos(y / 19)

    axis, points = np.arange(10, 1000, 20), np.random.RandomState(0).uniform(0, 1000, (80, 2))
    cells = waves(*np.meshgrid(axis, axis[::-1]))
    samples = gk.Samples(points, waves(*points.T), covariates={"waves": waves(*points.T)})
    found = gk.quantities(
        samples,
        gk.UniversalKriging("1e-6 nugget", trend=0, covariates="waves"),
        1.5,
        shapely.box(0, 0, 1000, 1000),
        cell_size=20,
        covariates={"waves": xarray.DataArray(cells, {"y": axis[::-1], "x": axis}, ("y", "x"))},
        realizations=20,
    )
    assert found["area"][0] == pytest.approx(400 * (cells > 1.5).sum(), rel=0.02)
