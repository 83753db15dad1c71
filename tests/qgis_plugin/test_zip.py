"""What the plugin's zip holds. None of this needs QGIS."""

import ast
import re
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from geokrig_gis.steps import all_steps
from qgis_plugin import requirements
from qgis_plugin.help_pages import page_named, page_of
from tests.surveys import ROOT


def test_it_is_fit_for_the_plugin_manager(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names, metadata = archive.namelist(), archive.read("geokrig/metadata.txt").decode()
    assert {name.split("/")[0] for name in names} == {"geokrig"}
    assert {"geokrig/__init__.py", "geokrig/LICENSE", "geokrig/icon.svg"} <= set(names)
    suffixes = {"", ".py", ".txt", ".svg", ".model3", ".html", ".png"}
    assert {Path(name).suffix for name in names} == suffixes
    assert plugin_zip.stat().st_size < 25e6
    assert "\nversion=" in metadata
    assert "email" not in metadata


def test_the_manual_is_whole_and_each_step_is_on_its_page(plugin_zip, tmp_path):
    zipfile.ZipFile(plugin_zip).extractall(tmp_path)
    manual = (tmp_path / "geokrig" / "manual").resolve()
    pages = {path: path.read_text("utf-8") for path in manual.rglob("*.html")}
    assert len(pages) == 1 + len(list((ROOT / "docs").rglob("*.md")))
    for step in all_steps().values():
        page = pages[manual / page_of(step).relative_to(page_named("index").parent)]
        assert re.search(rf"(<code>|geokrig ){step.name}\b", page), step.name
        assert all(manual / f"{it.page}.html" in pages for it in step.entries)
    for path, page in pages.items():
        prose = re.sub(r"(?s)<(pre|code)>.*?</\1>", "", page)
        assert not re.search(r"`|\]\(|\*\*|\|--", prose), path
        for name, anchor in re.findall(r'(?:href|src)="([^"#]*)#?([^"]*)"', page):
            target = (path.parent / name).resolve() if name else path
            assert target.exists(), (path, name)
            assert not anchor or f'id="{anchor}"' in pages[target], (path, anchor)


@pytest.mark.parametrize("name", ["__init__", "plugin", "requirements", "unusable"])
def test_what_explains_an_old_python_is_written_for_one(name):
    tree = ast.parse(
        (ROOT / "qgis_plugin" / f"{name}.py").read_text("utf-8"), feature_version=(3, 7)
    )
    imported = {node.module for node in tree.body if isinstance(node, ast.ImportFrom)}
    assert {name.split(".")[0] for name in imported} <= {
        "__future__",
        "typing",
        "pathlib",
        "qgis",
        "requirements",
    }


class Broken:
    def find_spec(self, name, path, target=None):
        if name == "scipy.interpolate":
            raise ImportError("dlopen: Library not loaded: libgcc_s.1.1.dylib\n  Referenced from")


@pytest.mark.parametrize(
    ("system", "fault", "words"),
    [
        ("darwin", "python", ["Python 3.10 or later", "has 3.9.5", "up to 3.40.5"]),
        ("win32", "python", ["has 3.9.5", "before April 2024"]),
        ("linux", "old", ["SciPy 1.10 or later", "has 1.8.0", "Ubuntu 24.04"]),
        ("linux", "missing", ["has none", "sudo apt install python3-scipy"]),
        ("win32", "missing", ["OSGeo4W Setup", "python3-scipy"]),
        ("darwin", "missing", ["has none", "newest QGIS", "conda-forge"]),
        ("darwin", "broken", ["fails to load (dlopen", "libgcc_s.1.1.dylib)", "conda-forge"]),
    ],
)
def test_each_system_is_told_its_own_remedy(system, fault, words, monkeypatch):
    assert requirements.problem_with("Python", "NumPy", "SciPy", "matplotlib") == ""
    python = (3, 9, 5) if fault == "python" else sys.version_info
    monkeypatch.setattr(
        requirements, "sys", SimpleNamespace(platform=system, version="", version_info=python)
    )
    if fault == "old":
        monkeypatch.setattr("scipy.__version__", "1.8.0")
    elif fault == "missing":
        monkeypatch.setitem(sys.modules, "scipy", None)
    elif fault == "broken":
        monkeypatch.delitem(sys.modules, "scipy.interpolate")
        monkeypatch.setattr(sys, "meta_path", [Broken(), *sys.meta_path])
    told = requirements.problem_with("Python", "NumPy", "SciPy")
    assert [word for word in words if word not in told] == []
