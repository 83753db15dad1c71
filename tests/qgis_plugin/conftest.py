import importlib.util
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.surveys import ROOT

PYTEST_MODULES = ("pytest", "_pytest", "py", "pluggy", "iniconfig", "packaging", "pygments")
PYTEST_MODULES += ("exceptiongroup", "tomli", "typing_extensions")  # for a QGIS on Python 3.10


@pytest.fixture(scope="session")
def plugin_zip(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "geokrig.zip"
    subprocess.run([sys.executable, ROOT / "qgis_plugin" / "package.py", "-o", path], check=True)
    return path


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


@pytest.fixture(scope="session")
def lent_pytest(tmp_path_factory):
    """A folder with this environment's pytest and nothing else, as QGIS's Python has none."""
    folder = tmp_path_factory.mktemp("lent")
    for name in PYTEST_MODULES:
        origin = Path(importlib.util.find_spec(name).origin)
        if origin.name == "__init__.py":
            shutil.copytree(origin.parent, folder / name, ignore=shutil.ignore_patterns("*.so"))
        else:
            shutil.copy(origin, folder)
    return folder


@pytest.fixture(scope="session")
def qgis(plugin_zip, lent_pytest, tmp_path_factory):
    """A clean profile with the zip installed, and the QGIS that uses it.

    That is this system's, or the one in the root file system that GEOKRIG_QGIS_ROOT names.
    """
    root = os.environ.get("GEOKRIG_QGIS_ROOT", "")
    places = f"{root}/usr/bin" if root else None
    program = shutil.which("qgis_process.bin", path=places) or shutil.which(
        "qgis_process", path=places
    )
    if program is None:
        lacking("QGIS")
    program, home = Path(program.removeprefix(root)), tmp_path_factory.mktemp("qgis")
    plugins = home / "profiles" / "default" / "python" / "plugins"
    zipfile.ZipFile(plugin_zip).extractall(plugins)
    # QGIS must find its own Python, and not this environment's.
    environment = {
        key: value
        for key, value in os.environ.items()
        if not key.startswith(("PYTHON", "VIRTUAL", "PROJ", "GDAL", "PYTEST"))
    }
    environment |= {
        "PATH": os.pathsep.join([str(program.parent), os.defpath]),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "XDG_RUNTIME_DIR": str(home),
    }
    entry = [ROOT / ".ci" / "enter", root, tmp_path_factory.getbasetemp()] if root else []

    def run(*command, cwd=None, timeout=1800, **settings):
        result = subprocess.run(
            [*entry, *command],
            env=environment | settings,
            cwd=cwd,
            timeout=timeout,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stdout[-20_000:] + result.stderr[-5_000:]
        return result.stdout

    def run_tests(*arguments, **settings):
        path = os.pathsep.join(map(str, [plugins, lent_pytest]))
        command = ["python3", "-m", "pytest", "-q", "--tb=short", "-p", "no:cacheprovider"]
        command += [f"--basetemp={tmp_path_factory.mktemp('inside')}", *arguments]
        run(*command, cwd=ROOT, PYTHONPATH=path, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", **settings)

    run(program, "plugins", "enable", "geokrig")
    return SimpleNamespace(process=program, run=run, run_tests=run_tests, plugins=plugins)


@pytest.fixture
def postgis():
    """The connection to a server of our own, on loopback."""
    shares = Path("/usr/share/postgresql").glob("*/extension/postgis.control")
    programs = [Path("/usr/lib/postgresql", share.parts[-3], "bin") for share in shares]
    if not programs:
        lacking("PostGIS")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    user = "postgres" if os.geteuid() == 0 else None  # the server refuses to run as root
    with tempfile.TemporaryDirectory() as folder:
        shutil.chown(folder, user or os.geteuid())

        def call(program, *arguments):
            command = [programs[-1] / program, *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        call("initdb", "-D", "data", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -k {folder}"
        call("pg_ctl", "-D", "data", "-o", options, "-l", "log", "-w", "start")
        connection = f"dbname='postgres' host=127.0.0.1 port={port} user='tester'"
        try:
            call("psql", connection, "-c", "CREATE EXTENSION postgis")
            yield connection
        finally:
            call("pg_ctl", "-D", "data", "-m", "immediate", "stop")
