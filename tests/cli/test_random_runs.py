"""Random small surveys through random options end in a finite map, or in one of our own errors.
A model file then repeats its map.

For a longer search, set GEOKRIG_RANDOM_RUNS to a number of seeds.
"""

import os
from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose

from geokrig_gis import GeokrigError, Model
from geokrig_gis.io.host import HOST
from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework.command import command_line
from geokrig_gis.steps.framework.parameters import BESIDE
from geokrig_gis.steps.framework.run import FrontEnd
from geokrig_gis.steps.framework.step import execute

CRS, CORNER, MONTHS = "EPSG:32632", np.array([500_000, 5_800_000]), 8
STEPS = [
    *["auto"] * 6,
    *["krige"] * 5,
    *("quantities", "quantities", "simulate", "regression_krige", "indicator", "class_krige"),
    *("cokrige", "maf_krige", "trend", "idw", "nearest", "tin", "spline", "local_polynomial"),
]
# Each option's chance of being given, and the values that it may take.
OPTIONS = {
    "transform": (0.3, ["log", "sqrt", "boxcox", "normal_score", "censored", "none"]),
    "model": (0.2, ["0.1 nugget + 1 spherical(400)", "1 gaussian(600)", "0.01 power(1.2)"]),
    "trend": (0.2, [0, 1, 2]),
    "covariates": (0.4, [["slope.tif"], ["slope.tif", "patchy.tif"], ["patchy.tif"]]),
    "strata": (0.12, [["soil.tif"]]),
    "max_points": (0.1, [1, 4, 16]),
    "radius": (0.07, [5, 300]),
    "outliers": (0.1, ["damp", "drop"]),
    "local_spread": (0.1, [True]),
    "measurement_error": (0.08, [0, 0.05]),
    "batch": (0.08, ["crew"]),
    "by": (0.05, ["crew"]),
    "cell_means": (0.06, [True]),
    "minimum": (0.08, [0, 5]),
    "quantiles": (0.15, [(0.1, 0.9)]),
    "thresholds": (0.15, [1, 1e6]),
    "mask": (0.2, ["lake.gpkg"]),
    "within": (0.08, ["lake.gpkg"]),
    "clip": (0.1, ["hull", "3", "200"]),
    "at": (0.08, ["sites.gpkg"]),
    "over": (0.08, ["lake.gpkg"]),
    "merge_distance": (0.05, [40]),
    "report": (0.1, ["report.html"]),
    "contours": (0.05, ["contours.gpkg"]),
}
SPACES = {
    "plane": {},
    "depth": {"z": "depth"},
    "time": {"time": "date"},
    "sphere": {"sphere": True},
}
IN_SPACE = {
    "depth": {"intervals": (0.3, ["0:2,2:6"]), "depth_trend": (0.2, [1])},
    "time": {
        "covariates": (0.4, [["dated.tif"], ["dated.tif", "patchy.tif"]]),
        "times": (0.4, ["2020-03-01", "2020-01/2020-12/month"]),
        "periods": (0.1, ["2020-02", "year"]),
        "change": (0.1, ["2020-02-01/2020-08-01"]),
        "time_trend": (0.2, [1]),
    },
    "sphere": {"latitude_trend": (0.2, [1])},
}
BROUGHT = (
    *("transform", "trend", "depth_trend", "time_trend", "latitude_trend", "sphere"),
    *("minimum", "measurement_error", "outliers", "local_spread"),
)


def pick(random, choices):
    return choices[random.randint(len(choices))]


def write_raster(name, bands, descriptions=()):
    size, placing = bands.shape[-1], rasterio.Affine(50, 0, CORNER[0], 0, -50, CORNER[1] + 1000)
    options = {"width": size, "height": size, "count": len(bands), "dtype": "float32"}
    with rasterio.open(name, "w", **options, crs=CRS, transform=placing, nodata=np.nan) as raster:
        raster.write(bands.astype("float32"))
        for band, text in enumerate(descriptions, 1):
            raster.set_band_description(band, text)


def write_survey(random, space):
    """A survey of a square kilometre, with rasters and polygons that go with it."""
    count = pick(random, [1, 2, 3, 5, 8, 12, 20, 30, 30, 45, 45, 70])
    points = random.uniform(0, 1000, (count, 2))
    points = pick(
        random,
        [
            *[points] * 5,
            points * (1, 0) + (0, 500),  # a transect
            points.round(-2),  # a lattice, with repeats
            points[random.randint(count, size=count) % 4] + random.normal(0, 8, (count, 2)),
        ],
    ).clip(1, 999)
    repeats = {"depth": pick(random, [1, 4]), "time": pick(random, [2, MONTHS])}.get(space, 1)
    points, step = points.repeat(repeats, axis=0), np.tile(np.arange(repeats), count)
    slope, patchy = random.standard_normal((2, 20, 20)) + np.linspace(0, 3, 20)
    patchy[: pick(random, [0, 3, 12])] = np.nan
    dated = slope + 2 * random.standard_normal((MONTHS, 20, 20))
    row, column = (19 - points[:, 1] // 50).astype(int), (points[:, 0] // 50).astype(int)
    signal = np.sin(points / 250).sum(axis=1) + 0.3 * random.standard_normal(len(points))
    signal += pick(random, [0, 1]) * (
        dated[step, row, column] if space == "time" else slope[row, column]
    )
    values = pick(
        random,
        [
            *[10 + signal, np.exp(signal)] * 3,
            signal,
            signal.clip(0),
            (10 + signal).round(),
            0 * signal + 7,
            1e9 * (10 + signal),
            np.where(signal == signal.max(), 500, 10 + signal),
            np.where(signal < 0.3, "<1.3", np.exp(signal).round(3).astype(str)),
        ],
    )
    table = {"v": values, "w": 5 + signal + random.standard_normal(len(points))}
    table |= {"kind": np.array(["clay", "loam", "sand"])[np.digitize(signal, [0, 1])]}
    table |= {"crew": np.where(points[:, 0] > 500, "east", "west")}
    table |= {"depth": 1.0 + step, "date": [f"2020-{it + 1:02}-01" for it in step]}
    sites = geopandas.GeoSeries.from_xy(*(points + CORNER).T, crs=CRS)
    geopandas.GeoDataFrame(pandas.DataFrame(table), geometry=sites).to_file("sites.gpkg")
    lake = shapely.box(0, 0, 1000, 1000) - shapely.box(480, 300, 520, 1000)
    geopandas.GeoSeries([lake], crs=CRS).translate(*CORNER).to_file("lake.gpkg")
    write_raster("slope.tif", slope[None])
    write_raster("patchy.tif", patchy[None])
    write_raster("soil.tif", random.randint(1, 4, (1, 20, 20)))
    months = pick(random, [MONTHS, MONTHS - 3])
    write_raster("dated.tif", dated[:months], [f"2020-{it + 1:02}-01" for it in range(months)])


def draw_run(random):
    step = all_steps()[pick(random, STEPS)]
    has_spaces = step.name in ("auto", "krige", "quantities", "idw", "simulate", "indicator")
    space = pick(random, ["plane", "plane", *SPACES]) if has_spaces else "plane"
    write_survey(random, space)
    field = {"cokrige": ("v", "w"), "maf_krige": ("v", "w"), "class_krige": "kind"}
    values = {"input": "sites.gpkg", "field": field.get(step.name, "v"), **SPACES[space]}
    values |= {"cell_size": 0.002 if space == "sphere" else 125, "output": "map.tif"}
    if step.name == "quantities":
        values |= {"output": "table.gpkg", "output_map": "map.tif", "realizations": 20}
    values |= {it.name: BESIDE for it in step.parameters if it.companion and it.name != "report"}
    values |= {"output_model": "model.json"} if step.name in ("auto", "krige") else {}
    for name, (chance, choices) in (OPTIONS | IN_SPACE.get(space, {})).items():
        value, is_given = pick(random, choices), random.rand() < chance
        for parameter in (it for it in step.parameters if it.name == name and is_given):
            if not parameter.choices or value in parameter.choices:
                values[name] = value
    return step, values


def makes_a_map(seed):
    step, values = draw_run(np.random.RandomState(seed))
    print(seed, command_line(step, {key: it for key, it in values.items() if it is not BESIDE}))
    inputs = set(Path().iterdir())
    try:
        outcome = execute(step, values, FrontEnd(HOST, lambda notice: None))
    except GeokrigError as error:
        print("refused:", error)
        assert set(Path().iterdir()) == inputs
        return False
    rasters = [file for file in outcome.files if file.path.suffix == ".tif"]
    assert rasters
    for file in rasters:
        with rasterio.open(file.path) as raster:
            cells = raster.read(masked=True).compressed()
        assert len(cells) and np.isfinite(cells).all(), file.path
        assert "variance" not in file.path.name or cells.min() >= 0
    if Path("model.json").exists():
        assert_the_model_repeats_it(values)
    return True


def assert_the_model_repeats_it(values):
    """With none of the options that its file is to bring."""
    values = {name: it for name, it in values.items() if name not in BROUGHT}
    values |= {"model": "model.json", "output": "again.tif", "output_model": None, "report": None}
    if not {*Model.load("model.json").fitted_for.drift} & {"covariates", "categorical", "effects"}:
        values |= {"covariates": None, "strata": None}
    execute(all_steps()["krige"], values, FrontEnd(HOST, lambda notice: None))
    for ending in ("", "_variance"):
        with rasterio.open(f"map{ending}.tif") as one, rasterio.open(f"again{ending}.tif") as other:
            assert_allclose(other.read(), one.read(), rtol=1e-5, atol=1e-9 * one.read().max())


@pytest.mark.parametrize(
    "first",
    [
        pytest.param(first, marks=[pytest.mark.slow] * (first > 0))
        for first in range(0, int(os.environ.get("GEOKRIG_RANDOM_RUNS", 400)), 20)
    ],
)
def test_a_finite_map_or_a_refusal(first, tmp_path, monkeypatch):
    made = []
    for seed in range(first, first + 20):
        (folder := tmp_path / str(seed)).mkdir()
        monkeypatch.chdir(folder)
        made.append(makes_a_map(seed))
    assert sum(made) >= 5  # or the options would be testing only the refusals
