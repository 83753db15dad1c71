import doctest
import importlib
import pkgutil

from geokrig_gis import core


def test_every_example_runs():
    modules = [item.name for item in pkgutil.walk_packages(core.__path__, "geokrig_gis.core.")]
    results = [doctest.testmod(importlib.import_module(name)) for name in modules]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)
