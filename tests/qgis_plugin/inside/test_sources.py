import json
import os
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis import core

from qgis_plugin.host import QgisHost
from tests.messy_check import check_case
from tests.surveys import SAMPLE_GIS

CASES = {
    json.loads(path.read_text())["name"]: path
    for path in Path(os.environ["GEOKRIG_MESSY"]).glob("*.json")
}
MEUSE, AREA = str(SAMPLE_GIS / "meuse.gpkg"), str(SAMPLE_GIS / "meuse_area.gpkg")
RD, WGS84 = (core.QgsCoordinateReferenceSystem(code) for code in ("EPSG:28992", "EPSG:4326"))


@pytest.mark.parametrize("name", sorted(CASES))
@pytest.mark.warned(["have no CRS"])
def test_messy_files(name):
    check_case(QgisHost(core.QgsCoordinateTransformContext()), CASES[name], ["XLS"])


def explored(toolbox, source, **values):
    results = toolbox.run("explore", **{"INPUT": source, "FIELD": "zinc"} | values)
    assert not toolbox.feedback.errors
    return json.loads(results["RESULTS"])


def memory_layer(kind, rows):
    layer = core.QgsVectorLayer(f"{kind}?crs=EPSG:28992&field=zinc:double", "scratch", "memory")
    for text, value in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(text))
        feature.setAttributes([value])
        layer.dataProvider().addFeature(feature)
    return layer


def test_null_is_missing_and_multipoints_and_z_count(toolbox):
    layer = memory_layer(
        "MultiPointZ",
        [("MultiPointZ(1000 1000 1, 1010 1000 2)", 4.0), ("MultiPointZ(1000 1010 6)", core.NULL)],
    )
    assert explored(toolbox, layer).items() >= {"count": 2, "minimum": 4}.items()
    assert (
        explored(toolbox, layer, FIELD=None, VALUE_FROM="z").items()
        >= {"count": 3, "mean": 3}.items()
    )


def test_filter_selection_and_unsaved_edits(toolbox, workspace):
    layer = core.QgsVectorLayer("sample_gis/meuse.shp", "meuse")
    toolbox.project.addMapLayer(layer)
    layer.setSubsetString("zinc > 1000")
    assert explored(toolbox, layer.id())["count"] == 16
    layer.setSubsetString("")
    layer.selectByIds([0, 1, 2])
    assert (
        explored(toolbox, core.QgsProcessingFeatureSourceDefinition(layer.id(), True))["count"] == 3
    )
    layer.startEditing()
    layer.changeAttributeValue(0, layer.fields().indexOf("zinc"), 5000)
    layer.deleteFeature(1)
    assert explored(toolbox, layer).items() >= {"count": 154, "maximum": 5000}.items()
    layer.rollBack()


def test_a_table_that_qgis_holds_is_read_by_our_rules(toolbox):
    path = json.loads(CASES["title and empty rows"].read_text())["path"]
    assert explored(toolbox, core.QgsVectorLayer(path, "lab"), CRS="EPSG:28992")["count"] == 155


def test_an_extent_mask_and_template_in_degrees(toolbox, tmp_path):
    move = core.QgsCoordinateTransform(RD, WGS84, toolbox.project)
    outline = next(core.QgsVectorLayer(AREA).getFeatures()).geometry()
    outline.transform(move)
    mask = memory_layer("MultiPolygon", [(outline.asWkt(), 0.0)])
    mask.setCrs(WGS84)
    common = {"INPUT": MEUSE, "FIELD": "zinc", "OUTPUT": str(tmp_path / "map.tif")}
    masked = toolbox.run("idw", **common, MASK=mask, LIKE=str(SAMPLE_GIS / "meuse_dist.tif"))
    assert json.loads(masked["RESULTS"])["cells_estimated"] == 3103
    box = move.transformBoundingBox(core.QgsRectangle(179_000, 330_000, 180_000, 331_000))
    for extent in (
        core.QgsReferencedRectangle(box, WGS84),
        f"{box.xMinimum()},{box.xMaximum()},{box.yMinimum()},{box.yMaximum()} [EPSG:4326]",
    ):
        placement = gdal.Open(
            toolbox.run("idw", **common, EXTENT=extent, CELL_SIZE=50)["OUTPUT"]
        ).GetGeoTransform()
        np.testing.assert_allclose(placement, (179_000, 50, 0, 331_000, 0, -50), atol=15)
    gdal.Warp(str(tmp_path / "degrees.tif"), str(SAMPLE_GIS / "meuse_dist.tif"), dstSRS="EPSG:4326")
    template = core.QgsRasterLayer(str(tmp_path / "degrees.tif"))
    result = core.QgsRasterLayer(toolbox.run("idw", **common, LIKE=template)["OUTPUT"])
    assert (result.extent(), result.crs()) == (template.extent(), WGS84)


def test_lines_and_curves_are_sampled(toolbox):
    curve = ("MultiCurve(CircularString(900 0, 1000 100, 1100 0))", 1.0)
    parts = ("MultiLineString((900 -50, 1000 -50),(900 -90, 900 -190))", 52.0)
    found = explored(toolbox, memory_layer("MultiCurve", [curve, parts]), LINE_SPACING=10)
    assert (found["count"], found["mean"]) == (31 + 20, pytest.approx((31 + 20 * 52) / 51))


def test_a_map_for_each_group_loads_on_one_colour_scale(toolbox):
    output = core.QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", toolbox.project)
    toolbox.run("idw", INPUT=MEUSE, FIELD="zinc", BY="soil", WHERE="soil < 3", OUTPUT=output)
    legends, extents = {}, set()
    for path, details in toolbox.context.layersToLoadOnCompletion().items():
        layer = core.QgsRasterLayer(path)
        details.postProcessor().postProcessLayer(layer, toolbox.context, toolbox.feedback)
        legends[details.name] = [label for label, _ in layer.renderer().legendSymbologyItems()]
        extents.add(layer.extent().toString())
    assert legends["zinc prediction, 1"] == legends["zinc prediction, 2"]
    assert (len(legends), len(extents)) == (2, 1)
