"""The QGIS plugin: a Processing provider made from the step declarations."""

import sys
from typing import Any

# On an upgrade, or when the plugin is ticked again, QGIS forgets only the modules that it saw being
# imported. The rest, such as the steps, would be mixed with new ones.
for _name in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_name]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import Plugin

    return Plugin(iface)
