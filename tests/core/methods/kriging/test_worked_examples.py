"""The textbook examples, to their printed digits."""

import pytest

import geokrig_gis as gk


def test_inverse_distance():
    samples = gk.Samples([(11, 5), (6, 10), (8, 10), (4, 4)], [4, 3, 2, 7])
    fitted = gk.IDW(power=1).fit(samples)
    assert fitted.predict([(7, 7)]).prediction[0] == pytest.approx(3.7787, abs=5e-5)
    assert fitted.weights((7, 7)).prediction == pytest.approx(3.7787, abs=5e-5)


def test_ordinary_kriging():
    samples = gk.Samples([(1, 5), (3, 4), (1, 3), (4, 5), (5, 1)], [100, 105, 105, 100, 115])
    found = gk.OrdinaryKriging("13.5 linear").fit(samples).weights((1, 4))
    assert found.weights == pytest.approx([0.46760, 0.09842, 0.46981, -0.02124, -0.01459], abs=5e-6)
    assert (found.prediction, found.variance) == pytest.approx((102.6223, 13.2393), abs=5e-5)


def test_simple_kriging():
    points = [(63, 140), (61, 139), (71, 140), (64, 129), (73, 141), (68, 128), (75, 128)]
    fitted = gk.SimpleKriging("1 exponential(10)", mean=0).fit(gk.Samples(points, range(7)))
    found = fitted.weights((65, 137))
    assert found.weights == pytest.approx(
        [0.2674, 0.1163, 0.1023, 0.0637, -0.0014, 0.0285, 0.0074], abs=5e-5
    )
    assert found.variance == pytest.approx(0.8579, abs=5e-5)
