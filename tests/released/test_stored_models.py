"""Model files of every format open whole, and bring what they record."""

import json

import numpy as np
import pytest

import geokrig_gis as gk
from tests.surveys import ROOT, SAMPLE_GIS

STORED = ROOT / "tests" / "stored"
RASTERS = {name: SAMPLE_GIS / f"{name}.tif" for name in ("meuse_dist", "meuse_ffreq")}
MEUSE = ("meuse", "zinc", {}, (179_500, 331_000), {"covariates": RASTERS})
GLOBE = ("synthetic_globe", "temp", {"sphere": True}, (10, 20), {})
WELLS = ("synthetic_monitoring", "toluene", {"time": "date"}, (500_250, 5_800_110))


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_saving_it_again_loses_nothing(path, tmp_path):
    kind = gk.Coregionalization if "coregionalization" in path.name else gk.Model
    (old := kind.load(path)).save(tmp_path / "new.json")
    new = kind.load(tmp_path / "new.json")
    assert (new, new.fitted_for) == (old, old.fitted_for)
    assert json.loads((tmp_path / "new.json").read_text("utf-8"))["format_version"] == 3


@pytest.mark.parametrize(
    ("name", "survey", "expected"),
    [  # What release 0.3.0 predicted when it was told the transform and drift again.
        ("drift_format_1", MEUSE, (486.07622248616184, 32759.941901110255)),
        ("recipe_format_1", MEUSE, (419.3096529232622, 109094.23344327777)),
        ("latitude_format_2", GLOBE, (22.91441812492949, 0.9128444626289196)),
        ("time_format_2", (*WELLS, {"times": "2024-03-01"}), (66.22854163354582, 1342.1229385491)),
    ],
)
def test_the_file_alone_repeats_its_prediction(name, survey, expected):
    file, field, reading, place, options = survey
    samples = gk.read_points(SAMPLE_GIS / f"{file}.gpkg", field, **reading)
    found = gk.predict(samples, gk.OrdinaryKriging(STORED / f"{name}.json"), [place], **options)
    assert (found.prediction[0], found.variance[0]) == pytest.approx(expected, rel=1e-6)


def test_a_trend_in_latitude_shows_that_an_old_file_is_of_the_sphere(geokrig):
    model, points = STORED / "latitude_format_2.json", "sample_gis/synthetic_globe.gpkg"
    told = geokrig(f"krige {points} temp --model {model} --cell-size 30 -o t.tif --json").out
    assert json.loads(told)["results"]["crs"] == "EPSG:4326"


def test_what_each_file_says():
    def load(name):
        return gk.Model.load(STORED / f"{name}.json")

    model = load("variogram_format_1")
    assert str(model) == "0.05 nugget + 0.59 spherical(900, azimuth=30, ratio=0.5)"
    under = model.fitted_for
    assert (under.field, under.transform, under.unit, under.drift) == ("zinc", "log", "m", {})
    tilted, layers = load("depth_format_1").continuous
    assert (tilted.dip, tilted.vertical_ratio, layers.only) == (10, 0.01, "vertical")
    assert load("depth_format_1").fitted_for.drift is None
    for number in (1, 2):
        assert load(f"barriers_format_{number}").fitted_for.distances == "round barriers"
    model = load("estimated_format_2")
    assert (model.estimated_from, model.local_spread) == (40, True)
    several = gk.Coregionalization.load(STORED / "coregionalization_format_1.json")
    assert (several.fields, str(several.direct(1))) == (("Co", "Ni"), "2 nugget + 9 spherical(800)")


def test_a_stored_recipe_opens_whole():
    document = json.loads((STORED / "recipe_format_1.json").read_text("utf-8"))
    document["recipe"]["bounds"] = [0, None]
    model = gk.Model.from_document(document)
    assert (model.local_spread, model.recipe.outliers) == (True, "damp")
    assert model.fitted_for.defaults == {"bounds": (0, None)}
    (effect,) = model.recipe.effects
    # At the first knot every cosine is 1.
    expected = 0.625244 * np.arange(1, 9) ** -1.5 @ effect.coefficients
    assert effect.name == "meuse_dist"
    assert effect.response(np.array([0.0])) == pytest.approx(expected)
