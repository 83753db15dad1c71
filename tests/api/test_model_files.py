"""A fitted model brings all that it was fitted under, and holds under nothing else."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.variograms.models.provenance import FittedFor
from tests.surveys import SAMPLE_GIS, jura, meuse

pytestmark = pytest.mark.warned(
    [Code.BOUNDS_EXCEEDED, Code.MISCALIBRATED, Code.OUTLIERS_KEPT, "The model was fitted for"]
)

PLACES, KNOWN = [(179_500, 331_000), (180_900, 332_500)], {"dist": [0.3, 0.1], "ffreq": [1, 2]}
ZINC = "sample_gis/meuse.gpkg zinc"
TEXT = "0.05 nugget + 0.59 spherical(900)"


def fitted_under(samples=None, **settings):
    return gk.fit_variogram(gk.sample_variogram(samples or meuse(), **settings), "spherical").model


def assert_same(one, other, places=PLACES, known=KNOWN):
    one, other = (it.predict(places, known).layers for it in (one, other))
    for name in one:
        assert_allclose(one[name], other[name], rtol=1e-9)


def read(path):
    with rasterio.open(path) as raster:
        return raster.read(1, masked=True)


@pytest.mark.parametrize(
    "settings",
    [
        {"transform": "log"},
        {"transform": "boxcox"},
        {"transform": "normal_score", "trend": 2},
        {"transform": "sqrt", "trend": 0, "covariates": ["dist"], "categorical": ["ffreq"]},
    ],
    ids=str,
)
def test_a_model_and_its_file_bring_the_transform_and_drift(settings, tmp_path):
    (model := fitted_under(**settings)).save(tmp_path / "m.json")
    told = gk.UniversalKriging(str(model), **{"trend": 0} | settings).fit(meuse())
    for given in (model, tmp_path / "m.json", model + "0 nugget", 1 * model):
        assert_same(gk.OrdinaryKriging(given).fit(meuse()), told)
    assert_same(gk.UniversalKriging(model, **{"trend": 0} | settings).fit(meuse()), told)


@pytest.mark.parametrize(
    "method",
    [
        gk.AutoKriging(),
        gk.AutoKriging("none", 1, measurement_error=9_000),
        gk.OrdinaryKriging(TEXT, transform="log", bounds=(200, 400), measurement_error=0.1),
    ],
    ids=["auto", "errors", "typed"],
)
def test_the_model_of_a_kriging_repeats_it(method, tmp_path):
    (fitted := method.fit(meuse())).model.save(tmp_path / "m.json")
    again = gk.OrdinaryKriging(tmp_path / "m.json").fit(meuse())
    assert_same(again, fitted)
    assert (again.bounds, again.describe()) == (fitted.bounds, fitted.describe())


@pytest.mark.parametrize(
    "make",
    [
        gk.UniversalKriging,
        gk.RegressionKriging,
        lambda model, **settings: gk.TrendSurface(
            settings.pop("trend", None), model=model, **settings
        ),
    ],
)
def test_every_method_with_a_drift_takes_the_model_s(make):
    model = fitted_under(transform="log", trend=2)
    assert_same(make(model).fit(meuse()), make(str(model), transform="log", trend=2).fit(meuse()))


def test_so_do_simulation_and_cokriging():
    model = fitted_under(transform="log")
    methods = gk.GaussianSimulation(model), gk.GaussianSimulation(str(model), transform="log")
    assert_same(*(method.fit(meuse()) for method in methods))
    metals = jura("Co", "Ni")
    shared = gk.fit_coregionalization(gk.cross_variogram(metals, transform="log"))
    methods = gk.CoKriging(shared), gk.CoKriging(str(shared), transform="log")
    assert_same(*(method.fit(metals) for method in methods), [(2_500, 3_000)], None)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda it: gk.OrdinaryKriging(it, transform="none"), "log, and does not hold with none"),
        (lambda it: gk.OrdinaryKriging(it, transform="sqrt"), "log, and does not hold with sqrt"),
        (
            lambda it: gk.UniversalKriging(it, trend=2),
            "of 1, and does not hold with a `trend` of 2",
        ),
        (lambda it: gk.UniversalKriging(it, trend=0), "does not hold with no trend"),
        (lambda it: gk.UniversalKriging(it, covariates="dist"), "the covariates 'dist'"),
        (lambda it: gk.SimpleKriging(it, mean=6), "does not hold with no trend"),
        (lambda it: gk.IndicatorKriging(500, it), "which indicator kriging cannot take"),
        (lambda it: gk.OrdinaryKriging(it + fitted_under()), "different transforms"),
    ],
)
def test_another_transform_or_trend_is_refused(make, cause):
    with pytest.raises(gk.ModelError, match=cause):
        make(fitted_under(transform="log", trend=1)).fit(meuse())


def test_another_field_is_named_and_keeps_no_bounds_that_it_passes():
    model = gk.AutoKriging("none", 0).fit(meuse()).model
    anomalies = meuse().with_values(meuse().values - 500, "anomaly")
    with pytest.warns(gk.GeokrigWarning, match="fitted for 'zinc', and not 'anomaly'"):
        assert gk.OrdinaryKriging(model).fit(anomalies).bounds.is_open
    assert gk.OrdinaryKriging(model).fit(meuse("lead")).bounds.low == 0


@pytest.mark.parametrize("shape", ["spherical", "power", "exponential + spherical"])
def test_a_model_in_metres_serves_samples_in_feet(shape):
    points = geopandas.read_file(SAMPLE_GIS / "meuse.gpkg").to_crs(32631)
    in_feet = points.to_crs("+proj=utm +zone=31 +datum=WGS84 +units=ft")
    metres, feet = (gk.read_points(it, "zinc") for it in (points, in_feet))
    model = gk.fit_variogram(gk.sample_variogram(metres, transform="log"), shape).model
    one, other = (gk.cross_validate(it, gk.OrdinaryKriging(model)) for it in (metres, feet))
    assert_allclose([other.prediction, other.variance], [one.prediction, one.variance], rtol=1e-6)
    assert gk.OrdinaryKriging(model).fit(feet).model.fitted_for.unit == "ft"


def test_time_keeps_its_days_when_lengths_change():
    document = {"model": "1 exponential(2000) * exponential(30, time)", "unit": "m"}
    assert gk.Model.from_document(document).in_lengths_of(FittedFor(unit="km")) == gk.Model.parse(
        "1 exponential(2) * exponential(30, time)"
    )


def test_the_shell_names_the_log_once(geokrig):
    geokrig(f"fit {ZINC} --transform log -o m.json")
    krige = f"krige {ZINC} --model m.json --cell-size 40 --mask sample_gis/meuse_area.gpkg"
    assert "the log transform" in geokrig(f"{krige} -o once.tif").err
    geokrig(f"{krige} --transform log -o twice.tif")
    assert (read("once_variance.tif") == read("twice_variance.tif")).all()
    assert 100 < np.sqrt(read("once_variance.tif")).mean() < 400
    refusal = geokrig(f"{krige} --transform none -o none.tif", status=1).err
    assert "fitted with the --transform log" in refusal and not Path("none.tif").exists()
    assert "--trend of 1" in geokrig(f"{krige} --trend 1 -o trend.tif", status=1).err
    assert "ln zinc" in geokrig(f"variogram {ZINC} --model m.json").out


def test_the_shell_s_file_has_the_bounds_and_the_field_of_errors(geokrig):
    given = f"--model '{TEXT}' --transform log --maximum 500 --error-field dist"
    geokrig(f"krige {ZINC} {given} --cell-size 100 -o a.tif --output-model m.json")
    geokrig(f"krige {ZINC} --model m.json --cell-size 100 -o b.tif")
    assert (read("a.tif") == read("b.tif")).all() and read("b.tif").max() <= 500
    geokrig(f"krige {ZINC} --model m.json --maximum 900 --cell-size 100 -o c.tif")
    assert read("c.tif").max() > 500


def test_a_model_of_classes_brings_the_correction_of_its_chances(geokrig):
    rock = "class_krige sample_gis/jura.gpkg Rock --cell-size 200"
    geokrig(f"{rock} -o a.tif --output-model m.json")
    geokrig(f"{rock} --model m.json -o b.tif")
    assert gk.Model.load("m.json").fitted_for.defaults["calibration"] != (1, 0)
    assert_allclose(read("b_doubt.tif"), read("a_doubt.tif"), atol=1e-6)


@pytest.mark.slow
def test_a_model_takes_the_covariates_that_it_kept_from_all_that_were_offered(geokrig):
    rasters = "--covariates sample_gis/meuse_dist.tif,sample_gis/meuse_sqrt_dist.tif"
    rasters += " --strata sample_gis/meuse_ffreq.tif --cell-size 80"
    assert "Covariates dropped" in geokrig(f"auto {ZINC} {rasters} -o a.tif").err
    geokrig(f"krige {ZINC} --model a_model.json {rasters} -o b.tif")
    assert (read("a_variance.tif") == read("b_variance.tif")).all()


@pytest.mark.slow
def test_a_model_of_the_sphere_is_used_on_the_sphere_alone(geokrig):
    globe = "sample_gis/synthetic_globe.gpkg temp"
    geokrig(f"fit {globe} --sphere --model exponential -o m.json")
    for name, more in (("a", ""), ("b", "--sphere")):
        geokrig(f"krige {globe} --model m.json {more} --cell-size 30 -o {name}.tif")
    assert (read("a.tif") == read("b.tif")).all()
    kriging = gk.OrdinaryKriging("m.json")
    mapped = gk.interpolate(gk.read_points(*globe.split()), kriging, cell_size=30)
    assert_allclose(mapped.prediction, read("a.tif").squeeze(), rtol=1e-6)
    with pytest.raises(gk.ModelError, match="Read the samples with `sphere`"):
        kriging.fit(gk.read_points(*ZINC.split()[:2]))


@pytest.mark.parametrize(
    "damage",
    [
        {"drift": {"trend": "a"}},
        {"drift": [1]},
        {"defaults": {"bounds": [2, 1]}},
        {"defaults": {"within": "lake.gpkg"}},
        {"drift": {"bounds": [0, 1]}},
    ],
    ids=str,
)
def test_a_damaged_file_is_refused(damage, tmp_path):
    (tmp_path / "m.json").write_text(json.dumps(gk.Model.parse(TEXT).document() | damage))
    with pytest.raises(gk.ModelError, match="is damaged"):
        gk.Model.load(tmp_path / "m.json")
