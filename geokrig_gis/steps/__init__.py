"""Every toolbox step, declared once for the command line and QGIS.

Each module here defines a ``STEP``. These modules import the engine only inside their run
functions, so that help is instant and the plugin loads even where SciPy is missing.
"""

from __future__ import annotations

import functools
import importlib
import pkgutil

from .framework.declaration import Group, Step


@functools.cache
def all_steps() -> dict[str, Step]:
    """The steps by name, in workflow order."""
    steps = [
        importlib.import_module(f".{module.name}", __name__).STEP
        for module in pkgutil.iter_modules(__path__)
        if not module.ispkg
    ]
    steps.sort(key=lambda step: (list(Group).index(step.group), step.order, step.name))
    return {step.name: step for step in steps}
