"""A run replaces and removes only what its own output made, and names no folder."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas
import pytest
import rasterio

from geokrig_gis.core.files.sources import without_folders
from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework.command import command_words

MEUSE, FARM = "sample_gis/meuse.gpkg", "sample_gis/synthetic_farm_conductivity.tif"
ZINC = f"{MEUSE} zinc --cell-size 200"
KRIGE = f"krige {ZINC} --transform log --model '0.05 nugget + 0.59 spherical(900)'"
METALS = f"cokrige {MEUSE} zinc lead --cell-size 200"


def here():
    return {path.name for path in Path().iterdir() if path.is_file()}


def test_auto_keeps_the_model_that_fit_made_and_then_replaces_its_own(geokrig):
    geokrig(f"fit {MEUSE} zinc --transform log -o zinc_model.json")
    fitted = Path("zinc_model.json").read_bytes()
    for _ in range(2):
        said = geokrig(f"auto {ZINC} -o zinc.tif -q").err
        assert "zinc_model.json is not one that zinc.tif made" in said
        assert "the new one is zinc_model_2.json" in said
        assert Path("zinc_model.json").read_bytes() == fitted
        assert {it for it in here() if not it.endswith(".qml")} == {
            *("zinc.tif", "zinc_variance.tif", "zinc_report.html"),
            *("zinc_model.json", "zinc_model_2.json"),
        }
    # The report and the map are for a client, to whom the names of files are nothing.
    assert "is not one that" not in Path("zinc_report.html").read_text("utf-8")


def test_each_output_keeps_to_its_own_files(geokrig):
    geokrig(f"auto {ZINC} -o zinc.tif")
    report = Path("zinc_report.html").read_bytes()
    geokrig(f"quantities {ZINC} --cutoffs 500 --realizations 20 -o zinc.gpkg")
    assert Path("zinc_report.html").read_bytes() == report
    of_quantities = {"zinc.gpkg", "zinc_zones.gpkg", "zinc_report_2.html"}
    assert here() >= of_quantities
    said = geokrig(f"idw {ZINC} -o zinc.tif").err
    assert here() == {"zinc.tif", "zinc.qml", *of_quantities}
    assert "Removed what an earlier zinc.tif had: zinc_variance.tif, zinc_model.json" in said


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (f"{KRIGE} -o site.tif", "site_variance.tif"),
        (f"{KRIGE} --thresholds 500 -o site.tif", "site_exceedance.tif"),
        (f"{KRIGE} --at {MEUSE} -o site.tif", "site_points.gpkg"),
        (f"{KRIGE} --picture site.png", "site_standard_error.png"),
        (f"idw {ZINC} --by ffreq -o site.tif", "site_2.tif"),
        (f"{METALS} -o site.tif", "site_lead.tif"),
        (f"zones {FARM} --rates 3,2,1 -o site.gpkg", "site_prescription.dbf"),
        ("plan sample_gis/meuse_area.gpkg --count 10 -o site.gpkg", "site.gpx"),
    ],
)
def test_a_stranger_s_file_is_kept_whatever_its_kind(geokrig, command, name):
    Path(name).write_text("mine")
    assert "It was kept, and the new one is" in geokrig(command).err
    first = here()
    geokrig(command)
    assert (Path(name).read_text(), here()) == ("mine", first)


def test_a_field_s_files_take_their_number_together(geokrig):
    Path("m_lead.tif").write_text("mine")
    geokrig(f"{METALS} -o m.tif")
    assert here() >= {"m_lead_2.tif", "m_lead_2_variance.tif", "m_zinc_variance.tif"}
    geokrig(f"{KRIGE} -o m.tif")
    assert here() == {"m_lead.tif", "m.tif", "m.qml", "m_variance.tif", "m_variance.qml"}


@pytest.mark.slow
def test_what_the_user_named_edited_or_reads_is_not_removed(geokrig):
    geokrig(f"auto {ZINC} --picture z_picture.png -o z.tif")
    with Path("z_report.html").open("a") as report:
        report.write("<p>Checked.</p>")
    Path("z_variance.qml").write_text("<qgis>my own colours</qgis>")
    geokrig(f"krige {ZINC} --model z_model.json -o z.tif")
    assert here() >= {"z_model.json", "z_report.html", "z_picture.png"}
    geokrig(f"idw {ZINC} -o z.tif")
    assert here() == {
        *("z.tif", "z.qml", "z_report.html", "z_variance.qml"),
        *("z_picture.png", "z_picture_standard_error.png"),
    }


def test_a_geopackage_is_the_user_s_once_it_is_edited_and_not_when_it_is_opened(geokrig):
    command = f"{KRIGE} --at {MEUSE} -o z.tif"
    geokrig(command)
    with closing(sqlite3.connect("z_points.gpkg")) as database:
        database.execute("PRAGMA journal_mode = WAL")  # as QGIS does
    assert "was kept" not in geokrig(command).err
    geopandas.read_file(MEUSE).to_file("z_points.gpkg", layer="notes")
    geokrig(f"{KRIGE} -o z.tif")
    assert len(geopandas.list_layers("z_points.gpkg")) == 2


def test_a_map_s_own_rasters_are_known_without_the_record(geokrig):
    """As when the files have been copied to another folder."""
    geokrig(f"{KRIGE} --thresholds 500 -o z.tif")
    shutil.rmtree(".geokrig")
    shutil.copy("z.tif", "z_backup.tif")
    assert "was kept" not in geokrig(f"{KRIGE} --max-points 12 -o z.tif").err
    assert {it for it in here() if it.endswith(".tif")} == {
        *("z.tif", "z_variance.tif", "z_backup.tif")
    }


def test_a_run_that_fails_removes_nothing(geokrig):
    geokrig(f"{KRIGE} -o z.tif")
    before = here()
    geokrig(f"idw {ZINC} --extent 0 0 10 10 -o z.tif", status=1)
    assert here() == before


def test_difference_takes_only_the_variance_of_each_map_s_own_run(geokrig):
    geokrig(f"{KRIGE} -o a.tif")
    shutil.copy("a_variance.tif", "b_variance.tif")
    geokrig(f"{KRIGE} --max-points 4 -o b.tif")
    geokrig("difference a.tif b.tif -o d.tif")
    with rasterio.open("d_variance.tif") as raster:
        assert abs(raster.read(masked=True)).max() > 100


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("/home/ana/Acme Ltd/wells.gpkg|layername=2020/21", "wells.gpkg|layername=2020/21"),
        (r"C:\Users\ana\Acme\wells.shp", "wells.shp"),
        (r"\\server\clients\Acme\dem.tif", "dem.tif"),
        ('NETCDF:"/data/Acme/rain.nc":precip', 'NETCDF:"rain.nc":precip'),
        ("/vsicurl/https://ana:word@example.org/Acme/dem.tif?key=a/b", "dem.tif"),
        ("clients/Acme/site.gdb/", "site.gdb"),
        ("0.1 nugget + 1 spherical(900)", "0.1 nugget + 1 spherical(900)"),
    ],
)
def test_a_source_is_named_without_its_folders(source, name):
    assert without_folders(source) == name


@pytest.mark.parametrize(
    "step",
    [
        pytest.param(step, id=name, marks=() if name in ("krige", "fit") else pytest.mark.slow)
        for name, step in all_steps().items()
    ],
)
def test_no_output_names_a_folder(step, geokrig, workspace):
    (folder := workspace / "Acme_Ltd").mkdir()
    Path("sample_gis").rename(folder / "sample_gis")
    values = dict(step.example)
    pages = {it.name for it in step.parameters} & {"report", "summary"}
    values |= {name: f"{name}.html" for name in pages}
    for name in (it.name for it in step.parameters if it.names_files and it.name != "model"):
        if isinstance(given := values.get(name), tuple):
            values[name] = tuple(str(folder / it) for it in given)
        elif given:
            values[name] = str(folder / given)
    if step.name in ("krige", "validate", "compare"):
        values["model"] = str(folder / "model.json")
        geokrig(f"fit {folder / MEUSE} zinc --transform log -o {values['model']}")
    geokrig(command_words(step, values))
    written = [path for path in folder.iterdir() if path.is_file()]
    assert written
    assert [path.name for path in written if os.fsencode(folder.name) in path.read_bytes()] == []
