"""What the plugin needs of QGIS's Python, and how to get it on each system.

This module, `plugin` and `unusable` must load in any Python that QGIS 3.22 was built with.
"""

from __future__ import annotations

import importlib
import re
import sys

OLDEST = {"Python": (3, 10), "NumPy": (1, 24, 1), "SciPy": (1, 10), "matplotlib": (3, 6)}
# A library whose compiled parts are broken still imports by its bare name.
_PARTS = {
    "NumPy": ("linalg",),
    "SciPy": ("linalg", "special", "spatial", "optimize", "interpolate", "ndimage"),
    "matplotlib": ("figure",),
}
_CONDA = "or take QGIS from conda-forge: conda create -n qgis -c conda-forge qgis scipy matplotlib"
_NEWER = {
    "win32": "Install the current QGIS from qgis.org, or update everything in OSGeo4W Setup. "
    "Installers from before April 2024 are too old",
    "darwin": "Install the newest QGIS from qgis.org (its installers up to 3.40.5 are too old, and "
    f"some later ones lack a working SciPy), {_CONDA}",
    "linux": f"Upgrade the system (to Debian 12, Ubuntu 24.04 or later), {_CONDA}",
}


def _remedy(name: str, *, is_old: bool) -> str:
    package = name.lower()
    if name != "Python" and "conda" in sys.version.lower():
        return f"In its conda environment, run: conda install {package} --update-deps"
    if is_old or sys.platform == "darwin":
        return _NEWER.get(sys.platform, _NEWER["linux"])
    if sys.platform == "win32":
        return (
            "Run OSGeo4W Setup from the Start menu, choose Advanced Install, and select "
            f"python3-{package} under Libs"
        )
    return f"Install the package python3-{package}, as with: sudo apt install python3-{package}"


def _version(name: str, thorough: bool) -> str:
    if name == "Python":
        return ".".join(map(str, sys.version_info[:3]))
    library = importlib.import_module(name.lower())
    for part in _PARTS[name] * thorough:
        importlib.import_module(f"{name.lower()}.{part}")
    return str(library.__version__)


def problem_with(*names: str, thorough: bool = True) -> str:
    """What is wrong with the first of these that will not do, and the remedy; empty if all will.

    Without `thorough` it is quick enough for start-up, but may miss a broken library.
    """
    for name in names:
        is_old = False
        try:
            version = _version(name, thorough)
        except Exception as error:  # a broken library can raise anything
            if isinstance(error, ModuleNotFoundError) and error.name == name.lower():
                found = "has none"
            else:
                cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
                found = f"has one that fails to load ({cause}). Remove any copy that pip added"
        else:
            if tuple(map(int, re.findall(r"\d+", version)[:3])) >= OLDEST[name]:
                continue
            found, is_old = f"has {version}", True
        needed = ".".join(map(str, OLDEST[name]))
        return (
            f"Geokrig needs {name} {needed} or later, and this QGIS {found}. "
            f"{_remedy(name, is_old=is_old)}. Then restart QGIS."
        )
    return ""
