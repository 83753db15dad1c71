"""Maps on a Dask cluster of worker processes on loopback."""

import os
import pickle
from pathlib import Path

import distributed
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.methods.kriging.fitted import FittedKriging
from geokrig_gis.core.runtime.notices import Code
from tests.layouts import LAYOUTS
from tests.surveys import SAMPLE_GIS

pytestmark = pytest.mark.warned(
    [Code.BEYOND_COVARIATE, Code.MISCALIBRATED, "or is in a class that"]
)

MODEL = "0.05 nugget + 0.59 spherical(900)"
ZINC = gk.read_points(SAMPLE_GIS / "meuse.gpkg", "zinc")
METHOD = gk.UniversalKriging(MODEL, covariates=["dist"], search=gk.Search(16), transform="log")
PLACE = {
    "grid": gk.Grid.covering(ZINC, 20),
    "mask": SAMPLE_GIS / "meuse_area.gpkg",
    "covariates": {"dist": SAMPLE_GIS / "meuse_dist.tif"},
}


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True).filled(float("nan"))


def test_a_lazy_map_is_the_eager_one(tmp_path):
    lazy, eager = (
        gk.interpolate(ZINC, METHOD, **PLACE, chunks=chunks, quantiles=[0.1, 0.9])
        for chunks in (64, None)
    )
    assert lazy.prediction.chunks[1] == (64, 64, 12)
    assert_allclose(lazy.quantiles, eager.quantiles)
    assert_allclose(
        read(gk.write_geotiff(lazy, tmp_path / "lazy.tif")[1]), eager.variance, rtol=1e-6
    )


@pytest.mark.slow
def test_the_same_raster_on_a_cluster_even_if_a_worker_dies(geokrig, workspace):
    fuse, log = workspace / "fuse", workspace / "arrivals"

    def watch():
        """In each worker: note every arrival of a fitted method, and die mid-run if told to."""
        estimate, done = FittedKriging.estimate, []

        def mortal(self, targets):
            done.append(1)
            if len(done) > 1 and fuse.exists():
                fuse.unlink()
                os._exit(1)
            return estimate(self, targets)

        def arrive(self, state):
            with log.open("a") as file:
                print(os.getpid(), file=file)
            vars(self).update(state)

        FittedKriging.estimate, FittedKriging.__setstate__ = mortal, arrive

    eager = gk.interpolate(ZINC, METHOD, **PLACE)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
        "local_directory": str(workspace),
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        client.run(watch)
        lazy = gk.interpolate(ZINC, METHOD, **PLACE, chunks=32)
        gk.write_geotiff(lazy, "calm.tif")
        arrivals = log.read_text().split()
        assert len(arrivals) == len(set(arrivals)) > 0
        fuse.touch()
        gk.write_geotiff(gk.interpolate(ZINC, METHOD, **PLACE, chunks=32), "stormy.tif")
        assert not fuse.exists()
        command = f"krige sample_gis/meuse.gpkg zinc --model '{MODEL}' --cell-size 5"
        geokrig(f"{command} -o there.tif --scheduler {cluster.scheduler_address}")
        left = client.run(lambda dask_worker: [n for n in dask_worker.plugins if "geokrig" in n])
        assert not any(left.values())
    geokrig(f"{command} -o here.tif")
    assert_allclose(read("there.tif"), read("here.tif"), rtol=1e-6)
    for name in ("calm", "stormy"):
        assert_allclose(read(Path(f"{name}.tif")), eager.prediction, rtol=1e-6)
        assert_allclose(read(Path(f"{name}_variance.tif")), eager.variance, rtol=1e-6)


def test_a_map_too_large_for_memory_is_sent_to_chunks():
    with pytest.raises(gk.LimitError, match="chunks="):
        gk.interpolate(ZINC, gk.IDW(), gk.Grid.covering(ZINC, 0.2))


@pytest.mark.slow
def test_a_lazy_map_of_a_large_survey_has_no_seams_between_chunks():
    points = LAYOUTS["lines"](np.random.RandomState(0), 1500)
    samples = gk.Samples(points, np.sin(points[:, 0] / 90))
    method, grid = gk.UniversalKriging(MODEL), gk.Grid.covering(samples, 10)
    lazy, eager = (gk.interpolate(samples, method, grid, chunks=chunks) for chunks in (37, None))
    assert "pooled" in lazy.attrs["search"]
    assert_allclose(lazy.to_array(), eager.to_array(), atol=1e-10)


@pytest.mark.slow
def test_a_lazy_automatic_map_falls_back_where_its_covariate_is_empty():
    rasters = PLACE["covariates"]
    zinc = gk.read_points(SAMPLE_GIS / "meuse.gpkg", "zinc", covariates=rasters)
    fitted = gk.AutoKriging("log", 0, covariates=["dist"]).fit(zinc)
    sent, grid = pickle.loads(pickle.dumps(fitted)), gk.Grid.covering(zinc, 100)
    lazy = gk.interpolate(zinc, sent, grid, covariates=rasters, chunks=16)
    eager = gk.interpolate(zinc, fitted, grid, covariates=rasters)
    assert "without 'dist'" in eager.attrs["warnings"]
    assert_allclose(lazy.to_array(), eager.to_array(), equal_nan=False)
