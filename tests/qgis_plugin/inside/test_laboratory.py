"""Laboratory sheets and field campaigns, as layers of a project."""

import json

import numpy as np
import pytest
from osgeo import gdal
from qgis import core

from tests.surveys import SAMPLE_GIS

RESULTS, WELLS = (str(SAMPLE_GIS / f"synthetic_site_{it}") for it in ("results.csv", "wells.gpkg"))
BENZENE = {"FIELD": "result", "WHERE": "date = '2025-04-15' and analyte = 'benzene'"}


def layer_of(fields, rows):
    layer = core.QgsVectorLayer(f"Point?crs=EPSG:32632&{fields}", "scratch", "memory")
    for x, y, *cells in rows:
        feature = core.QgsFeature(layer.fields())
        feature.setGeometry(core.QgsGeometry.fromWkt(f"Point({500_000 + x} {5_800_000 + y})"))
        feature.setAttributes(cells)
        layer.dataProvider().addFeature(feature)
    return layer


def test_a_file_and_a_filtered_table_join_to_wells_alike(toolbox, tmp_path):
    table, wells = core.QgsVectorLayer(RESULTS, "results"), core.QgsVectorLayer(WELLS, "wells")
    table.setSubsetString("analyte = 'benzene'")
    toolbox.project.addMapLayers([table, wells])
    maps = []
    for index, (source, sites) in enumerate(((RESULTS, WELLS), (table.id(), wells.id()))):
        path = str(tmp_path / f"{index}.tif")
        toolbox.run(
            "krige",
            INPUT=source,
            SITES=sites,
            **BENZENE,
            TRANSFORM="log",
            CELL_SIZE=10,
            OUTPUT=path,
        )
        raster = gdal.Open(path)
        assert "in 19 rows. Kriging takes each as a bound" in raster.GetMetadata()["notes"]
        assert raster.GetRasterBand(1).GetUnitType() == "ug/l"
        maps.append(raster.ReadAsArray())
    np.testing.assert_array_equal(*maps)


def test_a_sheet_that_qgis_loaded_as_points_is_still_joined_by_name(toolbox, tmp_path):
    rows = [f"W{(n + 1) % 4},{(n + 1) % 4},,W{n},{500_000 + 100 * n},5800000" for n in range(4)]
    (path := tmp_path / "a.csv").write_text("\n".join(["well,head,,well,x,y", *rows]))
    layer = core.QgsVectorLayer(
        f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:32632", "a", "delimitedtext"
    )
    toolbox.run("nearest", INPUT=layer, FIELD="head", CELL_SIZE=10, OUTPUT=str(tmp_path / "a.tif"))
    row = gdal.Open(str(tmp_path / "a.tif")).ReadAsArray()[0]
    assert (row[0], row[-1]) == (0, 3)


def test_batches_groups_and_an_edge(toolbox, tmp_path):
    points = np.random.RandomState(0).uniform(20, 180, (60, 2)).tolist()
    rows = [
        (x, y, np.sin(x / 64).item() * np.sin(y / 64).item() + n % 2 - 0.5, "ab"[n % 2])
        for n, (x, y) in enumerate(points)
    ]
    shore = core.QgsVectorLayer("Polygon?crs=EPSG:32632", "shore", "memory")
    feature = core.QgsFeature()
    feature.setGeometry(core.QgsGeometry.fromRect(core.QgsRectangle(5e5, 58e5, 500_201, 5_800_201)))
    shore.dataProvider().addFeature(feature)
    values = {
        "INPUT": layer_of("field=v:double&field=boat:string", rows),
        "FIELD": "v",
        "BATCH": "boat",
    }
    toolbox.run(
        "auto", **values, WITHIN=shore, EDGE_VALUE=0, CELL_SIZE=3, OUTPUT=str(tmp_path / "a.tif")
    )
    cells = gdal.Open(str(tmp_path / "a.tif")).ReadAsArray()
    assert (cells[33, 33], cells[33, 1]) == pytest.approx((1, 0), abs=0.1)
    told = json.loads(toolbox.run("validate", **values, GROUPS="boat")["RESULTS"])
    assert told["rmse"] == pytest.approx(1, abs=0.1)


def test_directions_load_in_cyclic_colours(toolbox):
    points = np.random.RandomState(0).uniform(0, 100, (40, 2)).tolist()
    layer = layer_of("field=wind:double", [(x, y, (x / 2 - 25) % 360) for x, y in points])
    output = core.QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", toolbox.project)
    toolbox.run(
        "krige", INPUT=layer, FIELD="wind", TRANSFORM="direction", CELL_SIZE=10, OUTPUT=output
    )
    ((path, details),) = toolbox.context.layersToLoadOnCompletion().items()
    raster = core.QgsRasterLayer(path)
    details.postProcessor().postProcessLayer(raster, toolbox.context, toolbox.feedback)
    first, *_, last = raster.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert (first.value, last.value, first.color) == (0, 360, last.color)
