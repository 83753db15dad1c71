"""Past a limit, the refusal comes before any allocation and names a setting that works."""

import subprocess
import sys

import numpy as np
import pytest

import geokrig_gis as gk
from tests.surveys import ROOT, meuse

POINTS = np.random.RandomState(0).uniform(0, 1000, (30_000, 2))
MODEL = "1 spherical(100)"


def many():
    return gk.Samples(POINTS, POINTS[:, 0])


REFUSALS = {
    "never degrees: try 10": lambda: gk.Grid.covering(meuse(), 0.0001),
    "max_points` to about 48": lambda: gk.OrdinaryKriging(MODEL, search=gk.Search()).fit(many()),
    "2,000 neighbours": lambda: gk.OrdinaryKriging(MODEL, search=gk.Search(5000)).fit(many()),
    "neighbours for one place": lambda: (
        gk.OrdinaryKriging(MODEL, search=gk.Search(radius=900)).fit(many()).predict(POINTS)
    ),
    "distance classes are over": lambda: gk.sample_variogram(meuse(), width=0.001),
    "cells each side": lambda: gk.variogram_map(meuse(), width=0.001),
    "up to 36": lambda: gk.sample_variogram(meuse(), directions=range(100)),
    "characters, over the limit": lambda: gk.Model.parse("1 nugget + " * 10_000),
    "2,500 points": lambda: gk.Block(10, 1000),
    "Simulating": lambda: (
        gk.GaussianSimulation(MODEL).fit(meuse()).for_grid(gk.Grid.covering(meuse(), 0.2))
    ),
}


@pytest.mark.parametrize("remedy", REFUSALS)
def test_the_refusal_names_the_remedy(remedy):
    with pytest.raises((gk.LimitError, gk.ModelError), match=remedy):
        REFUSALS[remedy]()


@pytest.mark.slow(in_qgis=True)
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on memory")
def test_refusals_need_no_memory():
    script = """
import resource
import pytest
import geokrig_gis as gk
from tests.core.runtime.test_limits import REFUSALS
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for refusal in REFUSALS.values():
    with pytest.raises(gk.InputError):
        refusal()
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0
