"""What Windows does differently, imitated."""

import errno
import os
import sqlite3
import stat
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import rasterio

import geokrig_gis as gk
from geokrig_gis.core.methods.method import Method
from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework import command

KRIGE = "krige sample_gis/meuse.gpkg zinc --model '1 spherical(900)' --cell-size 200"


@pytest.fixture
def lock(monkeypatch):
    """Make a file refuse to be moved or replaced, after so many attempts, as an open one does."""

    def lock(name, after=0):
        move, attempts = os.replace, []

        def guarded(source, target):
            if Path(name).resolve() in (Path(source).resolve(), Path(target).resolve()):
                attempts.append(1)
                if len(attempts) > after:
                    raise PermissionError(errno.EACCES, "The file is used by another process")
            move(source, target)

        monkeypatch.setattr(os, "replace", guarded)
        monkeypatch.setattr(Path, "replace", guarded)

    return lock


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (KRIGE, "z_variance.tif"),
        (f"{KRIGE} --quantiles 0.1", "z_quantiles.tif"),
        ("cokrige sample_gis/meuse.gpkg zinc om --cell-size 200", "z_om_variance.tif"),
        (f"{KRIGE} --contours lines.shp", "lines.dbf"),
    ],
)
def test_a_lock_is_found_before_any_fitting(words, name, geokrig, lock, monkeypatch):
    geokrig(f"{words} -o z.tif")
    lock(name)
    monkeypatch.setattr(Method, "fit", None)
    assert f"{name} is locked" in geokrig(f"{words} -o z.tif", status=1).err


@pytest.mark.parametrize("after", [2, 3])
@pytest.mark.parametrize("has_links", [True, False])
def test_a_late_lock_changes_nothing_and_keeps_the_work(
    after, has_links, geokrig, workspace, lock, monkeypatch
):
    geokrig(f"{KRIGE.replace('zinc', 'om')} -o z.tif")
    Path("z.tif.aux.xml").write_text("<PAMDataset/>")
    before = contents(workspace)
    lock("z_variance.tif", after)
    if not has_links:
        monkeypatch.setattr(os, "link", lambda *paths: os.stat("a FAT drive has no links"))  # noqa: PTH116
    told = geokrig(f"{KRIGE} -o z.tif --output-model z.json", status=1).err
    assert (
        f"No output file was changed. The finished work is in {workspace / 'z_finished'}." in told
    )
    assert contents(workspace) == before
    assert set(contents(workspace / "z_finished")) == {
        *("z.tif", "z.qml", "z_variance.tif", "z_variance.qml", "z.json")
    }
    with rasterio.open("z_finished/z.tif") as raster:
        assert raster.tags()["field"] == "zinc"
    assert not list(workspace.glob(".geokrig-partial*"))


def test_an_outdated_file_that_is_open_is_named(geokrig, monkeypatch):
    def unlink(path, missing_ok=False):
        raise PermissionError(errno.EACCES, "The file is used by another process")

    geokrig(f"{KRIGE} -o z.tif")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "unlink", unlink)
        told = geokrig("idw sample_gis/meuse.gpkg om --cell-size 300 -o z.tif").err
    assert "Warning: z_variance.tif is of an earlier z.tif, and is open" in told
    geokrig("idw sample_gis/meuse.gpkg om --cell-size 300 -o z.tif")
    assert not Path("z_variance.tif").exists()


def test_a_geopackage_is_put_back_too(geokrig, workspace, lock):
    features = "--at sample_gis/meuse.gpkg --output-features z.gpkg"
    geokrig(f"idw sample_gis/meuse.gpkg om {features}")
    Path("z.json").write_text("earlier")
    lock("z.json", after=2)
    assert "Could not replace" in geokrig(f"{KRIGE} {features} --output-model z.json", status=1).err
    most = "SELECT max(prediction) FROM z"
    assert sqlite3.connect("z.gpkg").execute(most).fetchone()[0] == 17
    assert sqlite3.connect("z_finished/z.gpkg").execute(most).fetchone()[0] == pytest.approx(1839)


def test_staged_files_have_the_rights_of_their_folder(workspace, monkeypatch):
    modes, move = [], Path.replace

    def watched(source, target):
        modes.append(stat.S_IMODE(source.parent.stat().st_mode))
        return move(source, target)

    (workspace / "plain").mkdir()
    monkeypatch.setattr(Path, "replace", watched)
    gk.Model.parse("1 nugget").save("model.json")
    assert modes == [stat.S_IMODE((workspace / "plain").stat().st_mode)]


def test_a_folder_that_only_seems_writable_is_tried_once(geokrig, monkeypatch):
    attempts = []

    def denied(*given):
        attempts.append(given)
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "mkdir", denied)
    assert "is read-only" in geokrig(f"{KRIGE} -o z.tif", status=1).err
    assert len(attempts) == 1


@pytest.mark.slow
def test_a_greek_name_on_a_western_console(workspace):
    Path("a.csv").write_text("x,y,δ18O\n0,0,1\n500,0,2\n0,700,4\n", "utf-8")
    words = [sys.executable, "-m", "geokrig_gis", "idw", "a.csv", "δ18O", "-o", "δ.tif"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    result = subprocess.run(words, env=environment, capture_output=True, check=True)
    assert b"Wrote \\u03b4.tif" in result.stdout


@pytest.mark.parametrize(
    ("given", "quoted"),
    [
        (r"C:\data\wells.gpkg", r"C:\data\wells.gpkg"),
        (r"C:\My data\a&b.gpkg|layername=it's", r'''"C:\My data\a&b.gpkg|layername=it's"'''),
        ("C:\\My data\\", r'"C:\My data\\"'),
        ('PROJCRS["Local grid"]', '"PROJCRS[""Local grid""]"'),
        ("clay_%", '"clay_%"'),
        ("a%PATH%", '"a"^%"PATH"^%'),
    ],
)
def test_the_command_is_quoted_for_the_command_prompt(given, quoted, monkeypatch):
    monkeypatch.setattr(command, "sys", SimpleNamespace(platform="win32"))
    assert command.command_line(all_steps()["idw"], {"input": given}) == f"geokrig idw {quoted}"
