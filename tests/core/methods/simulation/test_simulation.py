import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geokrig_gis as gk
from geokrig_gis.core.methods.simulation.fields import unconditional
from geokrig_gis.gis.writing.tiles import MapJob
from tests.fields import survey

GRID = gk.Grid((0, 0, 1000, 800), 20)
MODEL = "0.1 nugget + 0.9 exponential(400)"


def simulated(samples, **options):
    fitted = gk.GaussianSimulation(MODEL, **options).fit(samples).for_grid(GRID)
    return MapJob(fitted, GRID, None).tile(GRID.whole).layers["simulation"]


@pytest.mark.parametrize(
    "text",
    [
        MODEL,
        "1 spherical(500, azimuth=45, ratio=0.3)",
        "0.01 nugget + 1 gaussian(1500)",
        "0.5 spherical(200) + 1 spherical(300, zonal=90)",
    ],
)
@pytest.mark.slow
def test_the_average_variogram_is_the_model(text):
    model = gk.Model.parse(text)
    fields = unconditional(model, GRID, 300, 1, 0)
    for east, north in [(1, 0), (0, 1), (4, 0), (0, 12), (3, 3), (-3, 3), (25, 0)]:
        rows, columns = GRID.shape
        one = fields[:, north:, max(-east, 0) : columns - max(east, 0)]
        other = fields[:, : rows - north, max(east, 0) : columns - max(-east, 0)]
        halves = np.mean((one - other) ** 2, axis=(1, 2)) / 2
        assert abs(
            halves.mean() - model.lag_semivariance((20 * east, 20 * north))
        ) < 4 * halves.std() / np.sqrt(300)


def test_seeded_and_stable_when_more_are_asked_for():
    model = gk.Model.parse(MODEL)
    assert_array_equal(
        unconditional(model, GRID, 3, 5, 0)[0], unconditional(model, GRID, 1, 5, 0)[0]
    )
    assert not np.allclose(unconditional(model, GRID, 1, 5, 0), unconditional(model, GRID, 1, 6, 0))


@pytest.mark.parametrize("options", [{}, {"search": gk.Search(8)}, {"transform": "log"}])
def test_realizations_honour_the_data(options):
    rows, columns = np.unravel_index(
        np.random.RandomState(0).choice(GRID.size, 40, replace=False), GRID.shape
    )
    values = np.linspace(1, 5, 40)
    fields = simulated(
        gk.Samples(np.column_stack([GRID.x[columns], GRID.y[rows]]), values),
        realizations=3,
        **options,
    )
    assert_allclose(fields[:, rows, columns], np.tile(values, (3, 1)))


@pytest.mark.parametrize("mean", [None, 0.3])
def test_mean_and_variance_approach_krigings(mean):
    samples, count = gk.Samples(*survey(5, 80)), 600
    fields = simulated(samples, realizations=count, mean=mean)
    method = gk.OrdinaryKriging(MODEL) if mean is None else gk.SimpleKriging(MODEL, mean=mean)
    kriged = MapJob(method.fit(samples), GRID, None).tile(GRID.whole).layers
    scores = (fields.mean(axis=0) - kriged["prediction"]) / np.sqrt(kriged["variance"] / count)
    ratios = fields.var(axis=0, ddof=1) / kriged["variance"]
    assert scores.std() == pytest.approx(1, abs=0.15)
    assert ratios.mean() == pytest.approx(1, abs=0.015)
    assert np.abs(ratios - 1).max() < 5 * np.sqrt(2 / count)
