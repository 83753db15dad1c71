"""Realizations follow the model and the kriging in every space, on grids and at points."""

import numpy as np
import pytest
import shapely
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import geokrig_gis as gk
from geokrig_gis.core.methods.simulation.draws import Draws
from geokrig_gis.core.methods.simulation.pieces import Pieces
from geokrig_gis.core.methods.simulation.sequential import SequentialField
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.space.grid import lattice
from geokrig_gis.core.space.space import PLANE, Depth
from tests import boreholes
from tests.fields import survey

pytestmark = pytest.mark.warned([Code.MISCALIBRATED])

MODEL, COUNT = "0.1 nugget + 0.9 exponential(400)", 300
FAULT = shapely.LineString([(500, -50), (500, 800)])


def in_pieces(model, space, pieces):
    grid, numbers = pieces.grid, list(range(len(pieces)))
    sites, anchors = np.full((1, space.width), 3.3), pieces.anchors(numbers, space)
    field = SequentialField(model, space, sites, anchors, 1e-9, Draws(0, range(COUNT)))
    values = np.empty((*grid.stacked_shape(), COUNT))
    for number in numbers:
        window = pieces.window(number)
        drawn = field.at(pieces.places(lattice(*grid.axes(window))), number)
        values[..., window.rows, window.columns, :] = drawn.reshape(*grid.stacked_shape(window), -1)
    return values


@pytest.mark.parametrize(
    "text",
    [
        MODEL,
        "1 spherical(400, azimuth=30, ratio=0.3)",
        "0.01 nugget + 1 gaussian(300)",
        "0.5 spherical(150) + 0.5 spherical(500, zonal=90)",
        "0.002 linear",
    ],
)
def test_pieces_have_the_models_variogram_and_no_seams(text):
    model = gk.Model.parse(text)
    values = in_pieces(model, PLANE, Pieces(gk.Grid((0, 0, 960, 960), 15), 32))
    for step in (1, 4, 16, 32):
        found = np.mean((values[:, step:] - values[:, :-step]) ** 2) / 2
        assert found == pytest.approx(model.semivariance(15 * step, 90), rel=0.07)
    by_column = np.mean(np.diff(values, axis=1) ** 2, axis=(0, 2)) / 2
    assert_allclose(by_column[29:34], model.semivariance(15, 90), rtol=0.2)


def test_so_do_those_in_depth():
    model = gk.Model.parse("0.1 nugget + 1 exponential(300, vertical_ratio=0.02)")
    values = in_pieces(model, Depth(), Pieces(gk.Grid((0, 0, 800, 800), 25, levels="1:12:1"), 16))
    for step in (1, 3, 8):
        down, across = values[step:] - values[:-step], values[:, step:] - values[:, :-step]
        assert np.mean(down**2) / 2 == pytest.approx(model.semivariance(step, dip=90), rel=0.08)
        assert np.mean(across**2) / 2 == pytest.approx(model.semivariance(25 * step, 0), rel=0.08)


def flat(**options):
    points, values = survey(3, 60)
    covariates = {"slope": points[:, 0] / 500, "day": np.arange(60) % 3}
    return gk.Samples(points, values + 10, covariates=covariates, **options)


def deep():
    points = boreholes.holes(np.random.RandomState(1), 15, np.arange(0.5, 6))
    values = boreholes.field(np.random.RandomState(2), (400, 400, 4))(points)
    return gk.Samples(points * (1, 1, 100), values, z_direction="down", z_unit="cm")


CASES = {
    "depth": (deep, gk.OrdinaryKriging("0.1 nugget + 1 exponential(400, vertical_ratio=0.01)")),
    "barriers": (flat, gk.OrdinaryKriging(MODEL, barriers=FAULT)),
    "no sill": (flat, gk.OrdinaryKriging("0.1 nugget + 0.002 linear")),
    "covariate": (flat, gk.UniversalKriging(MODEL, covariates=["slope"])),
    "errors": (flat, gk.OrdinaryKriging(MODEL, measurement_error=0.4)),
    "search": (flat, gk.OrdinaryKriging(MODEL, search=gk.Search(8))),
    "batches": (lambda: flat(batch="day"), gk.OrdinaryKriging(MODEL)),
    "auto": (flat, gk.AutoKriging(transform="none")),
}


@pytest.mark.parametrize("case", CASES)
def test_realizations_have_the_krigings_mean_and_variance(case):
    samples, method = CASES[case][0](), CASES[case][1]
    axis = np.arange(-5, 1010, 10.0)
    slope = xarray.DataArray(np.tile(axis / 500, (len(axis), 1)), {"y": axis[::-1], "x": axis})
    place = {"grid": gk.Grid((0, 0, 1000, 1000), 40), "covariates": {"slope": slope}}
    place["levels"] = [100, 300] if case == "depth" else None
    kriged = gk.interpolate(samples, method, **place)
    simulation = gk.GaussianSimulation(kriging=method, realizations=COUNT)
    drawn = gk.interpolate(samples, simulation, **place).simulation.values
    squares = (drawn.mean(axis=0) - kriged.prediction.values) ** 2 / kriged.variance.values
    assert np.mean(squares) * COUNT < 1.6
    assert np.mean(drawn.var(axis=0) / kriged.variance.values) == pytest.approx(1, abs=0.07)


def test_a_fault_parts_the_realizations():
    places = [(490, 300), (510, 300), (470, 300)]
    method = gk.GaussianSimulation("1 exponential(400)", realizations=COUNT, barriers=FAULT)
    correlations = np.corrcoef(method.fit(flat()).predict(places).layers["simulation"])
    assert correlations[0, 1] < 0.2 < 0.5 < correlations[0, 2]


def test_points_have_the_covariances_of_a_textbook_solve_and_honour_the_samples():
    samples, model = flat(), gk.Model.parse(MODEL)
    places = np.array([(300, 300), (330, 300), (420, 380), samples.coordinates[0]])
    method = gk.GaussianSimulation(MODEL, mean=10, realizations=1000)
    drawn = gk.predict(samples, method, places).filter(like="simulation").to_numpy()
    assert_allclose(drawn[-1], samples.values[0], atol=1e-6)

    def between(one, other):
        return model.sill - model.lag_semivariance(one[:, None] - other)

    sites, sides = samples.coordinates, between(samples.coordinates, places)
    expected = between(places, places) - sides.T @ np.linalg.solve(between(sites, sites), sides)
    assert_allclose(np.cov(drawn), expected, atol=0.07)


def test_points_do_not_depend_on_their_order_or_on_threads():
    fitted = gk.GaussianSimulation(MODEL, realizations=3, seed=4).fit(flat())
    places = np.random.RandomState(0).uniform(0, 1000, (3000, 2))
    one, two = (fitted.predict(places, threads=it).layers["simulation"] for it in (1, 2))
    assert_array_equal(one, two)
    assert_allclose(fitted.predict(places[::-1]).layers["simulation"][::-1], one, atol=1e-9)


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(gk.InputError, match="needs kriging of one field"):
        gk.GaussianSimulation(kriging=gk.IDW()).fit(flat())
    with pytest.raises(gk.InputError, match="use quantities"):
        gk.interpolate(deep(), gk.GaussianSimulation(kriging=CASES["depth"][1]), intervals="0:200")
