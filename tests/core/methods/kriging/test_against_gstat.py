"""Kriging and IDW on Meuse against tests/reference/kriging.R."""

import math

import numpy as np
import pytest

import geokrig_gis as gk
from tests.surveys import meuse, meuse_cells, reference

pytestmark = pytest.mark.warned(["with too few samples"])

GSTAT = reference("kriging")
ZINC = meuse()
LOG_ZINC = ZINC.with_values(np.log(ZINC.values))
CELLS, COVARIATES = meuse_cells()
SPHERICAL = "0.05 nugget + 0.59 spherical(900)"
SHAPES = {
    "spherical": "0.59 spherical(900{})",
    "circular": "0.59 circular(900{})",
    "pentaspherical": "0.59 pentaspherical(900{})",
    "exponential": "0.59 exponential(900{})",
    "gaussian": "0.59 gaussian(scale=500{})",
    "matern": "0.59 matern(scale=200, smoothness=1.3{})",
    "matern_half_integer": "0.59 matern(scale=150, smoothness=2.5{})",
    "bessel": "0.59 matern(scale=200, smoothness=1{})",
    "stable": "0.59 stable(scale=400, exponent=1.4{})",
    "wave": "0.59 wave(700{})",
    "hole": f"0.59 wave({200 * math.pi}{{}})",
    "linear": "0.0006 linear({})",
    "power": "0.00003 power(1.5{})",
    "nested": "0.25 exponential(300) + 0.3 spherical(1200{})",
}


def assert_matches(method, expected, tolerance=1e-8, samples=LOG_ZINC):
    result = method.fit(samples).predict(CELLS, COVARIATES)
    for name, values in expected.items():
        np.testing.assert_allclose(
            result.layers[name][::31], np.array(values, dtype=float), rtol=tolerance
        )


@pytest.mark.parametrize(
    ("shape", "case"), [(shape, case) for shape in SHAPES for case in GSTAT["by_shape"][shape]]
)
def test_every_shape(shape, case):
    anisotropy = ", azimuth=30, ratio=0.5" if case == "anisotropic" else ""
    model = "0.05 nugget + " + SHAPES[shape].format(anisotropy).replace("(, ", "(")
    method = gk.OrdinaryKriging(model, search=gk.Search(16) if case == "local" else None)
    if case == "simple":
        method = gk.SimpleKriging(model, mean=5.9)
    assert_matches(method, GSTAT["by_shape"][shape][case])


@pytest.mark.parametrize("setting", GSTAT["kinds"])
@pytest.mark.parametrize(
    ("kind", "method", "options"),
    [
        ("simple", gk.SimpleKriging, {"mean": 5.9}),
        ("linear_trend", gk.UniversalKriging, {}),
        ("quadratic_trend", gk.UniversalKriging, {"trend": 2}),
        ("external_drift", gk.UniversalKriging, {"covariates": ["sqrt_dist"]}),
        ("block", gk.OrdinaryKriging, {"block": 40}),
        ("block_drift", gk.UniversalKriging, {"covariates": ["sqrt_dist"], "block": 40}),
    ],
)
def test_every_kind(setting, kind, method, options):
    model = SPHERICAL.replace(")", ", azimuth=30, ratio=0.5)" if "aniso" in setting else ")")
    search = gk.Search(24) if "local" in setting else None
    assert_matches(method(model, search=search, **options), GSTAT["kinds"][setting][kind])


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("nugget", gk.OrdinaryKriging("0.5 nugget")),
        (
            "zonal",
            gk.OrdinaryKriging(
                "0.05 nugget + 0.52 spherical(1100, azimuth=30, ratio=0.9) + "
                "0.45 spherical(1e7, azimuth=30, ratio=1e-4)"
            ),
        ),
        ("radius", gk.OrdinaryKriging(SPHERICAL, search=gk.Search(8, 4, 250))),
        ("strata", gk.UniversalKriging(SPHERICAL, categorical=["ffreq"])),
        (
            "measurement_error",
            gk.OrdinaryKriging("0.02 nugget + 0.59 spherical(900)", measurement_error=0.03),
        ),
    ],
)
def test_special_cases(name, method):
    assert_matches(method, GSTAT[name])


def test_zonal_by_name_is_what_gstat_approximates():
    model = (
        "0.05 nugget + 0.52 spherical(1100, azimuth=30, ratio=0.9) + 0.45 spherical(1000, "
        "zonal=120)"
    )
    # gstat's form still rises a little along the zone, over its range of 10,000 km.
    assert_matches(gk.OrdinaryKriging(model), GSTAT["zonal"], tolerance=1e-3)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("global", gk.IDW()),
        ("local", gk.IDW(1.5, gk.Search(12))),
        ("radius", gk.IDW(3, gk.Search(min_points=4, radius=250))),
    ],
)
def test_inverse_distance(name, method):
    assert_matches(method, {"prediction": GSTAT["idw"][name]}, samples=ZINC)
