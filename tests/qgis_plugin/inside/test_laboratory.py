"""Laboratory sheets and field campaigns, as layers of a project."""

import json

import numpy as np
import pytest
from osgeo import gdal
from qgis import core
from qgis.PyQt.QtCore import QLocale
from scipy.io import netcdf_file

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


def test_a_decimal_comma_is_one_threshold_where_that_is_the_users_mark(toolbox, tmp_path):
    given = {"INPUT": str(SAMPLE_GIS / "meuse.gpkg"), "FIELD": "cadmium", "CELL_SIZE": 400}
    usual, bands = QLocale(), {}
    for language in ("de_DE", "en_GB"):
        QLocale.setDefault(QLocale(language))
        try:
            toolbox.run(
                "krige", **given, THRESHOLDS="2,5", OUTPUT=str(tmp_path / f"{language}.tif")
            )
        finally:
            QLocale.setDefault(usual)
        raster = gdal.Open(str(tmp_path / f"{language}_exceedance.tif"))
        bands[language] = raster.RasterCount, "2.5" in raster.GetRasterBand(1).GetDescription()
    assert bands == {"de_DE": (1, True), "en_GB": (2, False)}


@pytest.mark.parametrize("has_bounds", [False, True])
def test_a_netcdf_covariate_follows_cf(has_bounds, toolbox, tmp_path):
    from geokrig.geokrig_gis.gis.reading.grids.bands import band_extents
    from geokrig.host import QgisHost

    edges = np.array([0.0, 31, 59, 90])
    with netcdf_file(tmp_path / "a.nc", "w") as file:
        for name, values, units in (
            ("t", edges[1:] - 15 * (not has_bounds), "days since 1970-01-01"),
            ("lat", [50.0, 51, 52], "degrees_north"),
            ("lon", [5.0, 6, 7], "degrees_east"),
        ):
            file.createDimension(name, 3)
            file.createVariable(name, "d", [name])[:] = values
            file.variables[name].units = units
        file.createVariable("c", "d", ["t", "lat", "lon"])[:] = 1
        if has_bounds:
            file.createDimension("nv", 2)
            file.createVariable("t_bnds", "d", ["t", "nv"])[:] = np.c_[edges[:-1], edges[1:]]
            file.variables["t"].bounds = "t_bnds"
    raster = QgisHost(toolbox.project.transformContext()).open_raster(tmp_path / "a.nc")
    assert str(raster.grid.crs) == "EPSG:4326"
    assert band_extents(raster).tolist() == [[0, 31], [31, 59], [59, 90]]


def test_tonnes_are_true_in_web_mercator_and_on_a_grid_in_feet(toolbox, tmp_path):
    corners = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (500, 400), (300, 700)]
    rows = [f"{x},{y},{n}" for n, (x, y) in enumerate(corners)]
    (tmp_path / "a.csv").write_text("\n".join(["x_ft,y_ft,v", *rows]))
    layer = layer_of("field=v:double", [(x, y, n) for n, (x, y) in enumerate(corners)])
    found = []
    for source in ({"INPUT": layer, "TARGET_CRS": "EPSG:3857"}, {"INPUT": str(tmp_path / "a.csv")}):
        settings = {"FIELD": "v", "MODEL": "3 spherical(600)", "THICKNESS": 1, "DENSITY": 2}
        path = str(tmp_path / f"{len(found)}.gpkg")
        toolbox.run("quantities", **source, **settings, CUTOFFS="-99", OUTPUT=path)
        found.append(next(core.QgsVectorLayer(path).getFeatures())["tonnes"])
    assert found == pytest.approx([2e6, 2e6 * 0.3048**3], rel=0.01)
