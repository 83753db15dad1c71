"""A mistake ends in one line, and a failed run leaves earlier outputs whole."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import geopandas
import pyogrio
import pytest

IDW = "idw sample_gis/meuse.gpkg zinc"
KRIGE = "krige sample_gis/meuse.gpkg zinc --model '1 spherical(900)'"
only_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("idw sample_gis/meuze.gpkg zinc -o map.tif", "Did you mean 'meuse.gpkg'"),
        (
            f"{IDW} --cell-size 0.0001 -o map.tif",
            "--cell-size is in the map's length unit, never degrees: try 10",
        ),
        (f"{IDW} --cell-size 0,5 -o map.tif", "--cell-size must be a number"),
        (f"{IDW} --mask sample_gis/jura_area.gpkg -o map.tif", "mask misses the samples"),
        (f"{IDW} --extent 0 0 9 9 -o map.tif", "extent misses the samples"),
        (f"{IDW} --like sample_gis/meuse.gpkg -o map.tif", "not a raster"),
        (f"{IDW} --crs EPSG:1 -o map.tif", "not a known CRS"),
        (f"{IDW} -o nowhere/map.tif", "does not exist"),
        (f"{IDW} -o map.png", "end the name in .tif"),
        (IDW, "Give --output a file"),
        (f"{IDW} --like sample_gis/meuse_dist.tif -o sample_gis/meuse_dist.tif", "is an input"),
        (f"{IDW} --at sample_gis/meuse.shp -o sample_gis/meuse.gpkg", "is an input"),
        (f"{KRIGE} -o map.tif --output-variance map.tif", "Two outputs"),
        (f"{KRIGE} --mean 5 --trend 1 -o map.tif", "Give one or the other"),
        (f"{KRIGE} --covariate-fields dist -o map.tif", "Give its raster in --covariates"),
        ("cokrige sample_gis/meuse.gpkg zinc -o map.tif", "2 to 30 fields"),
    ],
)
def test_a_mistake_ends_in_one_line(command, cause, geokrig, workspace):
    Path("map.tif").write_text("earlier")
    last = geokrig(command, status=1).err.splitlines()[-1]
    assert last.startswith("Error: ")
    assert cause in last
    assert sorted(path.name for path in workspace.iterdir()) == ["map.tif", "sample_gis"]
    assert Path("map.tif").read_text() == "earlier"


def test_a_read_only_folder(geokrig, monkeypatch):
    # Permissions do not bind root, which CI runs as.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    assert "read-only" in geokrig(f"{IDW} -o map.tif", status=1).err


def test_a_geopackage_keeps_its_other_layers(geokrig):
    geopandas.read_file("sample_gis/jura.gpkg").to_file("results.gpkg", layer="mine")
    for _ in range(2):
        geokrig("decluster sample_gis/meuse.gpkg zinc -o results.gpkg")
    counts = {
        name: len(geopandas.read_file("results.gpkg", layer=name))
        for name, _ in pyogrio.list_layers("results.gpkg")
    }
    assert counts == {"mine": 259, "results": 155}


def test_stale_statistics_and_overviews_go(geokrig, workspace):
    for name in ("map.tif", "map.tif.aux.xml", "map.tif.ovr"):
        Path(name).write_text("stale")
    geokrig(f"{IDW} --cell-size 100 -o map.tif")
    assert sorted(files(workspace)) == ["map.qml", "map.tif"]


def start(command, setup=""):
    script = f"{setup}\nfrom geokrig_gis.cli import main\nmain({command.split()})"
    return subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True)


@only_posix
@pytest.mark.parametrize("output", ["-o map.tif", "--at sample_gis/meuse.shp -o map.gpkg"])
@pytest.mark.slow
def test_a_full_disk(output, geokrig, workspace):
    geokrig(f"{IDW} --cell-size 100 {output}")
    before = files(workspace)
    # A cap on file size makes writes fail as a full disk does.
    cap = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    process = start(f"{IDW} --cell-size 10 {output}", cap)
    last = process.communicate()[1].splitlines()[-1]
    assert process.returncode == 1
    assert "Could not write map" in last
    assert files(workspace) == before
    assert {path.name for path in workspace.iterdir()} == {*before, "sample_gis"}


@only_posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
@pytest.mark.slow
def test_a_run_stopped_while_writing(name, workspace):
    Path("map.tif").write_text("earlier")
    stop = f"""
import os, signal
from geokrig_gis.io.rasters import GeoTiffWriter
write = GeoTiffWriter.write
signal.signal(signal.SIGINT, signal.default_int_handler)
GeoTiffWriter.write = lambda *arguments: (write(*arguments), os.kill(os.getpid(), signal.{name}))
"""
    process = start(f"{IDW} --cell-size 5 -o map.tif", stop)
    errors = process.communicate()[1]
    assert files(workspace) == {"map.tif": b"earlier"}
    assert process.returncode == (130 if name == "SIGINT" else -signal.SIGKILL)
    assert "Traceback" not in errors
    assert len(list(workspace.iterdir())) == (2 if name == "SIGINT" else 3)


def test_a_terminal_gets_a_progress_bar(geokrig, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Mapping" in geokrig(f"{IDW} -o map.tif").err
