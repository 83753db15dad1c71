"""The walk of docs/qgis.md, in the real desktop. Its screenshots stay in the test's folder."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.surveys import SAMPLE_GIS

# Keeps QGIS from going online at start-up.
SETTINGS = "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[qgis]\ncheckVersion=false\n"


def test_from_the_zip_to_a_styled_layer(qgis, plugin_zip, tmp_path):
    if not shutil.which("xvfb-run"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Xvfb is not installed")
    for path in (plugin_zip, *SAMPLE_GIS.glob("meuse*.gpkg")):
        shutil.copy(path, tmp_path)
    settings = tmp_path / "profiles" / "default" / "QGIS"
    settings.mkdir(parents=True)
    (settings / "QGIS3.ini").write_text(SETTINGS)
    environment = qgis.environment | {
        "GEOKRIG_WALK": str(tmp_path),
        "QT_QPA_PLATFORM": "xcb",
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path),
    }
    desktop = [
        "qgis",
        "--nologo",
        "--noversioncheck",
        "--profiles-path",
        tmp_path,
        "--code",
        Path(__file__).with_name("desktop_walk.py"),
    ]
    subprocess.run(
        ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", *desktop],
        env=environment,
        timeout=300,
        check=True,
    )
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    assert seen["first_in_toolbox"] == "Automatic map and report"
    assert (
        seen["layers"]["zinc prediction"]
        == seen["layers"]["zinc variance"]
        == "singlebandpseudocolor"
    )
    assert seen["visible"] == ["meuse", "zinc prediction"]
    assert [Path(page).name for page in seen["results"]] == ["REPORT.html", "SUMMARY.html"]
