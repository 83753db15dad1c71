"""Python, the shell and QGIS give the same pixels, tags, tables and notices for every step."""

import inspect
import json
from pathlib import Path

import geopandas
import pandas
import pytest
import rasterio
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.cli.options import respelled
from geokrig_gis.core.runtime import notices
from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework.command import command_words
from geokrig_gis.steps.framework.parameters import Kind
from geokrig_gis.steps.framework.values import named_after
from tests import in_python

# What a step says of its further files, and the advice that Python hands over as a list.
OF_FILES = {"drillholes": "To map or count", "explore": "", "suggest": "outside the mask"}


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


def assert_same_file(found, expected):
    if expected.suffix == ".tif":
        assert_same_raster(found, expected)
    elif expected.suffix == ".gpkg":
        one, other = map(geopandas.read_file, (found, expected))
        assert one.crs == other.crs
        # To QGIS alone a GeoPackage's key is a field, which is carried with the others.
        tables = (it.drop(columns="fid_2", errors="ignore") for it in (one, other))
        tables = (pandas.DataFrame(it.to_wkt(rounding_precision=3)) for it in tables)
        pandas.testing.assert_frame_equal(*tables, check_dtype=False)
    elif expected.suffix == ".csv":
        pandas.testing.assert_frame_equal(
            *map(pandas.read_csv, (found, expected)), check_dtype=False
        )
    elif expected.suffix == ".json":
        one, other = (json.loads(path.read_text("utf-8")) for path in (found, expected))
        assert one.keys() == other.keys() and one["transform"] == other["transform"]
    else:
        assert found.stat().st_size > 100


def as_a_script(step, folder, request):
    """The files, and the notes and warnings as the shell would spell them."""
    with notices.silenced() as given:
        result = in_python.EXAMPLES[step.name]()
        files = in_python.save(result, folder / step.example.get("output", ""))
    kinds = ([it.text for it in given if it.warning == kind] for kind in (False, True))
    return files, *([respelled(step, text) for text in texts] for texts in kinds)


def in_the_toolbox(step, folder, request):
    arguments = "run", f"geokrig:{step.name}", "--json", "--", *qgis_arguments(step, folder)
    done = process(request.getfixturevalue("qgis"), *arguments)
    said = [done["log"].get(kind, []) for kind in ("info", "warning")]
    for parameter in sorted(step.parameters, key=lambda it: -len(it.label)):
        spelled = f"“{parameter.label}”", respelled(step, f"`{parameter.name}`")
        said = [[text.replace(*spelled) for text in texts] for texts in said]
    assert "SUMMARY" not in done["results"] or "<h1>" in (folder / "summary.html").read_text(
        "utf-8"
    )
    return [path for path in folder.iterdir() if Path(path.name).is_file()], *said


@pytest.mark.parametrize(
    ("step", "front_end"),
    [
        # QGIS takes seconds to start, so the default run tries it only on the main job.
        pytest.param(
            step,
            front_end,
            id=f"{name} {front_end.__name__}",
            marks=[pytest.mark.slow] * (front_end is in_the_toolbox and name != "krige"),
        )
        for name, step in all_steps().items()
        for front_end in (as_a_script, in_the_toolbox)
    ],
)
def test_every_step_gives_what_the_shell_does(step, front_end, geokrig, workspace, request):
    shell = json.loads(geokrig([*command_words(step, step.example), "--json"]).out)
    (folder := workspace / "other").mkdir()
    files, notes, warnings = front_end(step, folder, request)
    expected = {file["path"] for file in shell["files"]}
    if front_end is in_the_toolbox:
        assert {path.name for path in files} >= expected != set()
        assert set(notes) >= set(shell["notes"])  # its log has the summary too
    else:
        own = OF_FILES.get(step.name)
        assert sorted(notes) == sorted(it for it in shell["notes"] if own is None or own not in it)
    assert sorted(warnings) == sorted(shell["warnings"])
    for path in (path for path in files if path.name in expected):
        assert_same_file(path, Path(path.name))


@pytest.mark.parametrize(
    ("function", "name"),
    [
        *((name, "krige") for name in ("interpolate", "predict", "plot_section", "read_points")),
        *(
            (name, name)
            for name in ("quantities", "zones", "decluster", "check_map", "random_field")
        ),
        *(("suggest_samples", "suggest"), ("plan_samples", "plan"), ("cross_validate", "validate")),
    ],
)
def test_a_function_s_defaults_are_those_that_its_step_declares(function, name):
    declared = {it.keyword or it.name: it.default for it in all_steps()[name].parameters}
    arguments = inspect.signature(getattr(gk, function)).parameters.values()
    shared = [it for it in arguments if it.name in declared and it.default is not it.empty]
    assert shared
    for argument in shared:
        own, default = (
            None if it == "auto" else it or None
            for it in (argument.default, declared[argument.name])
        )
        assert own == default
