"""The QGIS plugin: a Processing provider made from the step declarations."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .provider import Plugin

    return Plugin()
