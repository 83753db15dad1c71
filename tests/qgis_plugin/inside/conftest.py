"""These tests run in QGIS's own Python, on the installed zip; test_algorithms.py starts them."""

import sys
from pathlib import Path

import pytest
from qgis import core

APPLICATION = core.QgsApplication([], True)
APPLICATION.initQgis()
sys.path.append(str(Path(core.QgsApplication.pkgDataPath(), "python", "plugins")))


class Log(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.errors = []

    def reportError(self, error, fatalError=False):
        self.errors.append(error)


class Toolbox:
    """Runs algorithms as the dialog does."""

    def __init__(self):
        self.project, self.context = core.QgsProject(), core.QgsProcessingContext()
        self.context.setProject(self.project)
        self.feedback = Log()

    def run(self, name, **values):
        algorithm = APPLICATION.processingRegistry().createAlgorithmById(f"geokrig:{name}")
        return algorithm.run(values, self.context, self.feedback)[0]


@pytest.fixture(scope="session")
def plugin():
    import geokrig

    plugin = geokrig.classFactory(None)
    plugin.initProcessing()
    yield plugin
    plugin.unload()


@pytest.fixture
def toolbox(plugin):
    return Toolbox()
