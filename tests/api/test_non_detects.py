"""Maps of results that are only below a limit."""

import numpy as np

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices


def test_simulation_keeps_below_the_limits():
    points = np.array([(x, y) for x in range(25, 500, 50) for y in range(25, 500, 50)], dtype=float)
    values = np.exp(np.sin(points[:, 0] / 100) + np.cos(points[:, 1] / 70))
    samples = gk.Samples(points, values.clip(1), censored=-1 * (values < 1))
    method = gk.GaussianSimulation(transform="log", realizations=30)
    drawn = gk.interpolate(samples, method, gk.Grid((0, 0, 500, 500), 50)).simulation
    at_sites = np.array([drawn.sel(x=x, y=y) for x, y in points[values < 1]])
    assert np.mean(at_sites < 1) > 0.93
    assert at_sites.std(axis=1).min() > 0


def test_a_lone_hot_spot_among_non_detects_does_not_blow_up_the_mean():
    random = np.random.RandomState(2)
    points = random.uniform(0, 100, (25, 2))
    values = 20 * np.exp(-np.linalg.norm(points - points[0], axis=1) / 3 + random.randn(25))
    samples = gk.Samples(points, values.clip(1e-3), censored=-1 * (values < 1e-3))
    with notices.silenced():
        mapped = gk.interpolate(samples, gk.AutoKriging(), gk.Grid((0, 0, 100, 100), 5)).prediction
    assert mapped.max() < 1.5 * values.max()
    assert mapped.mean() < 2 * values.mean()
