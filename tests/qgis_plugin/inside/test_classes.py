"""Maps of classes and management zones, as the toolbox shows them."""

import pytest
from osgeo import gdal
from qgis import core

from tests.qgis_plugin.inside.showing import panel, shown
from tests.surveys import SAMPLE_GIS

JURA = {"INPUT": str(SAMPLE_GIS / "jura.gpkg"), "FIELD": "Rock", "CELL_SIZE": 100}
ROCKS = ["Argovian", "Kimmeridgian", "Portlandian", "Quaternary", "Sequanian"]
FARM = {
    "MAPS": [str(SAMPLE_GIS / f"synthetic_farm_{it}.tif") for it in ("conductivity", "elevation")],
    "MASK": str(SAMPLE_GIS / "synthetic_farm_outline.gpkg"),
}


def layer_named(toolbox, name):
    return toolbox.project.mapLayersByName(name)[0]


def test_classes_have_their_names_and_colours_and_follow_a_new_run(toolbox, tmp_path):
    further = ["OUTPUT_VARIANCE", "OUTPUT_STANDARD_ERROR"]  # as the dialog asks by default
    path = shown(toolbox, "auto", tmp_path / "rock.tif", further, **JURA)["OUTPUT"]
    assert list(*panel(toolbox).values()) == ["Rock doubt", "Rock probability", "Rock prediction"]
    classes = layer_named(toolbox, "Rock prediction").renderer().classes()
    raster = gdal.Open(path)
    raster.GetGeoTransform()  # until which GDAL does not read the file of names
    band = raster.GetRasterBand(1)
    assert [it.label for it in classes] == band.GetCategoryNames()[1:] == ROCKS
    assert [it.color.getRgb() for it in classes] == list(
        map(band.GetColorTable().GetColorEntry, range(1, 6))
    )
    del band, raster
    page = toolbox.run("print_layout", INPUT=path)["LAYOUT"]
    frame = toolbox.project.layoutManager().layoutByName(page).itemById("Standard error")
    assert frame.layers()[-1].name() == "Rock doubt"
    shown(toolbox, "class_krige", path, **JURA | {"FIELD": "Landuse"})
    assert layer_named(toolbox, "Landuse prediction").renderer().classes()[0].label == "Forest"


def test_zones_fill_the_outline_and_are_coloured_as_is_their_prescription(toolbox, tmp_path):
    assert shown(toolbox, "zones", tmp_path / "zones.gpkg", RATES="140,110,80", **FARM)
    zones, rates = (layer_named(toolbox, it) for it in ("Zones", "Prescription, kg/ha"))
    assert [it.label() for it in zones.renderer().categories()] == ["Zone 1", "Zone 2", "Zone 3"]
    assert [it.value() for it in rates.renderer().categories()] == [80, 110, 140]
    assert (rates.crs().authid(), rates.fields().names()) == ("EPSG:4326", ["rate"])
    shapes = [it.geometry() for it in zones.getFeatures()]
    outline = next(core.QgsVectorLayer(FARM["MASK"]).getFeatures()).geometry()
    assert all(shape.isGeosValid() for shape in shapes)
    assert sum(shape.area() for shape in shapes) == pytest.approx(outline.area())
    assert core.QgsGeometry.unaryUnion(shapes).symDifference(outline).area() < 0.01
