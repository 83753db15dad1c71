import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate

import geokrig_gis as gk
from tests.fields import survey

pytestmark = pytest.mark.warned(["outside the triang"])

POINTS, VALUES = survey(0, 80)
SAMPLES, PLACES = gk.Samples(POINTS, VALUES), np.random.RandomState(1).uniform(0, 1000, (200, 2))


def predicted(method):
    return method.fit(SAMPLES).predict(PLACES).prediction


@pytest.mark.parametrize(
    ("method", "kind"), [(gk.NearestNeighbour(), "nearest"), (gk.TIN(), "linear")]
)
def test_equal_to_griddata(method, kind):
    assert_allclose(
        predicted(method), interpolate.griddata(POINTS, VALUES, PLACES, kind), atol=1e-12
    )


@pytest.mark.parametrize("kernel", ["thin_plate_spline", "cubic", "multiquadric"])
@pytest.mark.parametrize("nearest", [None, 20])
def test_splines_equal_scipys(kernel, nearest):
    expected = interpolate.RBFInterpolator(POINTS, VALUES, nearest, kernel=kernel, epsilon=1 / 50)(
        PLACES
    )
    assert_allclose(
        predicted(gk.Spline(kernel, length=50, max_points=nearest)), expected, atol=1e-7
    )


@pytest.mark.parametrize("order", [0, 1, 2])
def test_local_polynomial_is_weighted_least_squares(order):
    expected = []
    for place in PLACES:
        distances = np.hypot(*(POINTS - place).T)
        rows = np.argsort(distances)[:25]
        roots = (1 - (distances[rows] / (1.05 * distances[rows].max())) ** 3) ** 1.5
        x, y = (POINTS[rows] - place).T / 100
        design = np.array([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])
        expected.append(np.linalg.lstsq((design * roots).T, VALUES[rows] * roots, rcond=None)[0][0])
    assert_allclose(predicted(gk.LocalPolynomial(order, gk.Search(25))), expected, atol=1e-8)


def test_idw_chooses_the_power_and_radius_that_validate_best():
    best = gk.cross_validate(SAMPLES, gk.IDW("auto")).rmse
    assert best == pytest.approx(
        min(gk.cross_validate(SAMPLES, gk.IDW(power)).rmse for power in (1, 1.5, 2, 2.5, 3, 4))
    )
    fitted = gk.IDW(1, choose_radius=True).fit(SAMPLES)
    assert fitted.method.search.radius is not None
    assert gk.cross_validate(SAMPLES, fitted).rmse < gk.cross_validate(SAMPLES, gk.IDW(1)).rmse
