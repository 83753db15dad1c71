import os
import shutil
import subprocess
import sys
import zipfile
from types import SimpleNamespace

import pytest

from tests.surveys import ROOT


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "geokrig.zip"
    # -S hides site-packages: building must need only the standard library.
    subprocess.run(
        [sys.executable, "-S", ROOT / "qgis_plugin" / "package.py", "-o", path], check=True
    )
    return path


@pytest.fixture(scope="session")
def qgis(plugin_zip, tmp_path_factory):
    """A clean profile with the zip installed, and the programs of the QGIS that uses it."""
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("QGIS is not installed")
    home = tmp_path_factory.mktemp("qgis")
    plugins = home / "profiles" / "default" / "python" / "plugins"
    zipfile.ZipFile(plugin_zip).extractall(plugins)
    # QGIS must find its own Python, and not this environment's.
    folder = os.path.dirname(program)  # noqa: PTH120
    environment = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(("PYTHON", "VIRTUAL", "PROJ", "GDAL", "PYTEST"))
    }
    environment |= {
        "PATH": os.pathsep.join([folder, os.defpath]),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "XDG_RUNTIME_DIR": str(home),
    }
    subprocess.run(
        [program, "plugins", "enable", "geokrig"], env=environment, check=True, capture_output=True
    )
    return SimpleNamespace(
        process=program,
        python=shutil.which("python3", path=folder),
        environment=environment,
        plugins=plugins,
    )
