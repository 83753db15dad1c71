"""Models that were saved in QGIS with a release still open, and run."""

import gzip
from pathlib import Path

import pytest
from osgeo import gdal
from qgis import core

from tests.surveys import ROOT, SAMPLE_GIS

STORED = ROOT / "tests" / "stored"


@pytest.fixture
def every_algorithm(plugin, tmp_path):
    """Each has every parameter of 0.3.0, as its dialog saves them, on that release's example."""
    packed = (STORED / "every_algorithm_release_0_3.model3.gz").read_bytes()
    (tmp_path / "all.model3").write_bytes(gzip.decompress(packed))
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(tmp_path / "all.model3"))
    return model


def test_every_algorithm_still_has_its_parameters(every_algorithm):
    assert every_algorithm.validate() == (True, [])
    children = every_algorithm.childAlgorithms().values()
    assert len(children) == 42
    for child in children:
        known = {item.name() for item in child.algorithm().parameterDefinitions()}
        assert set(child.parameterSources()) <= known, child.childId()


@pytest.mark.slow
def test_every_algorithm_still_runs(every_algorithm, toolbox, workspace):
    # The changelog's one step that applies here: a volume needs the unit of its depths.
    volumes = every_algorithm.childAlgorithm("quantities_depth")
    metres = core.QgsProcessingModelChildParameterSource.fromStaticValue("m")
    volumes.addParameterSources("Z_UNIT", [metres])
    every_algorithm.setChildAlgorithm(volumes)
    outputs = every_algorithm.destinationParameterDefinitions()
    values = {
        it.name(): str(workspace / f"{number}.{it.defaultFileExtension()}")
        for number, it in enumerate(outputs)
    }
    results, succeeded = every_algorithm.run(values, toolbox.context, toolbox.feedback)
    assert succeeded, toolbox.feedback.errors
    assert len(values) == 42 and all(Path(results[name]).is_file() for name in values)


def test_the_example_model_that_named_the_log_twice(toolbox, tmp_path):
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / "fit_and_krige_release_0_3.model3"))
    values = {"INPUT": str(SAMPLE_GIS / "meuse.gpkg"), "FIELD": "zinc", "CELL_SIZE": 100}
    values |= {f"krige:{it}": str(tmp_path / f"{it}.tif") for it in ("Prediction", "Variance")}
    results, succeeded = model.run(values, toolbox.context, toolbox.feedback)
    assert succeeded, toolbox.feedback.errors
    assert gdal.Open(results["krige:Prediction"]).GetMetadata()["transform"] == "log"


def test_a_model_saved_with_the_release_still_runs(toolbox, tmp_path):
    """It has a distance among its inputs, and vector destinations within it and at its end."""
    model = core.QgsProcessingModelAlgorithm()
    assert model.fromFile(str(STORED / "contours_release_0_1.model3"))
    assert model.validate() == (True, [])
    values = {"POINTS": str(SAMPLE_GIS / "meuse.gpkg"), "CELL": 100}
    values["idw:Lines"] = str(tmp_path / "lines.shp")
    results, succeeded = model.run(values, toolbox.context, toolbox.feedback)
    assert succeeded, toolbox.feedback.errors
    assert core.QgsVectorLayer(results["idw:Lines"]).featureCount() > 10
