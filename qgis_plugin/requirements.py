"""What to tell a user whose QGIS lacks a library."""

from __future__ import annotations

import importlib
import sys


def is_installed(library: str) -> bool:
    """Whether the library can be imported."""
    try:
        importlib.import_module(library)
    except ImportError:
        return False
    return True


def how_to_install(library: str, platform: str = sys.platform) -> str:
    """One sentence on getting the library into this platform's QGIS."""
    if platform == "win32":
        remedy = (
            "Run OSGeo4W Setup from the Start menu, choose Advanced Install, and select "
            f"python3-{library} under Libs"
        )
    elif platform == "darwin":
        remedy = (
            "Use the installer from the QGIS website, which includes it, or in a conda QGIS run: "
            f"conda install {library}"
        )
    else:
        remedy = (
            f"Install the package python3-{library}, as with: sudo apt install python3-{library} "
            f"(in a conda QGIS: conda install {library})"
        )
    return f"This QGIS has no {library}. {remedy}. Then restart QGIS."
