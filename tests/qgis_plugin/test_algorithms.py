"""Every algorithm through qgis_process, against the command line."""

import json
from pathlib import Path

import geopandas
import pandas
import pytest
import rasterio
from numpy.testing import assert_allclose

from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework.command import command_words
from geokrig_gis.steps.framework.parameters import Kind
from geokrig_gis.steps.framework.values import named_after


def process(qgis, *arguments):
    return json.loads(qgis.run(qgis.process, *arguments))


def qgis_arguments(step, folder):
    values = dict(step.example)
    for parameter in step.parameters:
        if parameter.companion:
            values[parameter.name] = named_after(Path(values["output"]), parameter.companion)
        elif parameter.name == "summary":
            values["summary"] = "summary.html"
    for name, value in values.items():
        parameter = step.parameter(name)
        if parameter.kind is Kind.EXTENT:
            value = "{0},{2},{1},{3}".format(*value)
        for item in value if isinstance(value, tuple) else [value]:
            yield f"{name.upper()}={folder / item if parameter.is_output else item}"


def assert_same_raster(one, other):
    with rasterio.open(one) as ours, rasterio.open(other) as theirs:
        for name in (
            "crs",
            "transform",
            "shape",
            "nodata",
            "dtypes",
            "descriptions",
            "compression",
            "block_shapes",
        ):
            assert getattr(ours, name) == getattr(theirs, name), name
        assert ours.tags() == theirs.tags()
        assert_allclose(ours.read(), theirs.read(), rtol=2.4e-7, atol=1e-9)


def test_the_toolbox_lists_every_step(qgis):
    listed = process(qgis, "list", "--json")["providers"]["geokrig"]["algorithms"]
    jobs = ("auto_depth", "auto_shore", "auto_time", "quantities_depth", "quantities_time")
    assert set(listed) == {f"geokrig:{name}" for name in (*all_steps(), *jobs, "print_layout")}


@pytest.mark.parametrize(
    "step",
    [
        # QGIS takes seconds to start, so the default run tries only the main job.
        pytest.param(step, id=name, marks=() if name == "krige" else pytest.mark.slow)
        for name, step in all_steps().items()
    ],
)
def test_the_files_are_the_command_lines(step, qgis, geokrig, workspace):
    folder = workspace / "qgis"
    folder.mkdir()
    results = process(
        qgis, "run", f"geokrig:{step.name}", "--json", "--", *qgis_arguments(step, folder)
    )["results"]
    summary = json.loads(geokrig([*command_words(step, step.example), "--json"]).out)
    assert summary["files"]
    for file in summary["files"]:
        expected, found = Path(file["path"]), folder / file["path"]
        assert Path(results[file["parameter"].upper()]).is_file()
        if expected.suffix == ".tif":
            assert_same_raster(found, expected)
        elif expected.suffix in (".gpkg", ".csv"):
            one, other = map(
                geopandas.read_file if expected.suffix == ".gpkg" else pandas.read_csv,
                (found, expected),
            )
            assert getattr(one, "crs", None) == getattr(other, "crs", None)
            if (step.name, file["parameter"]) == ("quantities", "output"):
                # To QGIS alone a GeoPackage's key is a field, which is carried with the others.
                assert one.pop("fid_2").tolist() == [1]
            tables = (
                pandas.DataFrame(
                    table.to_wkt(rounding_precision=3) if expected.suffix == ".gpkg" else table
                )
                for table in (one, other)
            )
            pandas.testing.assert_frame_equal(*tables, check_dtype=False)
        else:
            assert found.stat().st_size > 100
    assert "SUMMARY" not in results or "<h1>" in Path(results["SUMMARY"]).read_text("utf-8")


def test_the_example_model(qgis, geokrig, workspace):
    arguments = [
        "INPUT=sample_gis/meuse.gpkg",
        "FIELD=zinc",
        "CELL_SIZE=40",
        f"krige:Prediction={workspace}/model.tif",
        f"krige:Variance={workspace}/model_variance.tif",
    ]
    process(
        qgis, "run", qgis.plugins / "geokrig" / "fit_and_krige.model3", "--json", "--", *arguments
    )
    geokrig("fit sample_gis/meuse.gpkg zinc --transform log --model spherical -o zinc.json")
    geokrig("krige sample_gis/meuse.gpkg zinc --model zinc.json --cell-size 40 -o zinc.tif")
    assert_same_raster("model.tif", "zinc.tif")
    assert_same_raster("model_variance.tif", "zinc_variance.tif")


@pytest.mark.slow
def test_a_page_is_printed_with_no_project(qgis, geokrig, workspace):
    geokrig("auto sample_gis/meuse.gpkg zinc --cell-size 40 -o zinc.tif")
    values = (f"INPUT={workspace}/zinc.tif", f"OUTPUT={workspace}/page.pdf", "PAPER=A4")
    process(qgis, "run", "geokrig:print_layout", "--json", "--", *values)
    assert Path("page.pdf").read_bytes().count(b"/MediaBox [0 0 842") == 1
    assert Path("zinc_standard_error.tif").is_file()


def test_inside_qgis(qgis, messy_files):
    """Runs the tests in inside/ with QGIS's own Python."""
    qgis.run_tests("tests/qgis_plugin/inside", GEOKRIG_MESSY=str(messy_files))


@pytest.mark.slow
def test_postgis(qgis, postgis):
    path = "tests/qgis_plugin/inside/test_destinations.py"
    qgis.run_tests(path, "-m", "slow", GEOKRIG_POSTGIS=postgis)


@pytest.mark.slow
def test_a_model_of_every_algorithm_that_was_saved_with_a_release(qgis):
    qgis.run_tests("tests/qgis_plugin/inside/test_released.py", "-m", "slow")


@pytest.mark.slow
def test_the_engine_on_the_numpy_and_scipy_of_qgis(qgis):
    qgis.run_tests("tests/core")
