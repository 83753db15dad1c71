"""Every toolbox step, declared once for the command line and QGIS.

Each toolbox group has a folder, whose modules each define a ``STEP``. They import the engine only
inside their run functions, so that help is instant and the plugin loads even without SciPy.
"""

from __future__ import annotations

import functools
import importlib
import pkgutil

from .framework.declaration import Group
from .framework.step import Step


@functools.cache
def all_steps() -> dict[str, Step]:
    """The steps by name, in workflow order."""
    steps = []
    for group in Group:
        folder = importlib.import_module(f".{group.name.lower()}", __name__)
        modules = pkgutil.iter_modules(folder.__path__, f"{folder.__name__}.")
        found = (importlib.import_module(module.name).STEP for module in modules)
        steps += sorted(found, key=lambda step: (step.order, step.name))
    return {step.name: step for step in steps}
