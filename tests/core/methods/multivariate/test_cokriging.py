"""Co-kriging on Jura against tests/reference/cokriging.R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests.surveys import jura, reference

pytestmark = pytest.mark.warned([Code.MISCALIBRATED, Code.OUTLIERS_KEPT])

GSTAT, METALS = reference("cokriging"), jura("Co", "Cr", "Ni")
PLACES = np.array(GSTAT["places"])
GAPS = METALS.with_values(np.where(np.arange(259)[:, None] % (3, 1, 2), np.nan, METALS.values))
STRUCTURES = [
    ("nugget", [[0.88, 1.7, 2.2], [1.7, 24.02, 6.24], [2.2, 6.24, 7.62]]),
    (
        "spherical(800, azimuth=45, ratio=0.5)",
        [[0.88, 0.66, 2.011], [0.66, 18.91, 0.75], [2.011, 0.75, 5.12]],
    ),
    (
        "spherical(1000, azimuth=45, ratio=0.5)",
        [[11, 15.3, 17.85], [15.3, 77.74, 55.16], [17.85, 55.16, 55.04]],
    ),
]
MODEL = gk.Coregionalization(STRUCTURES)


@pytest.mark.parametrize("data", ["complete", "gaps"])
@pytest.mark.parametrize("case", GSTAT["complete"])
def test_matches_gstat(data, case):
    method = gk.CoKriging(
        MODEL,
        gk.Search(8 if "local" in case else None),
        means=(9, 35, 20) if "simple" in case else None,
        block=gk.Block(50, 5) if "block" in case else None,
    )
    result = method.fit(GAPS if data == "gaps" else METALS).predict(PLACES)
    for name, expected in GSTAT[data][case].items():
        assert_allclose(result.layers[name], expected, rtol=1e-6)


def test_leaving_sites_out_matches_gstat():
    found = gk.cross_validate(METALS, gk.CoKriging(MODEL))["Co"]
    for name, expected in GSTAT["validation"].items():
        assert_allclose(getattr(found, name), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "directions"), [("cross", None), ("cross_directional", [40, 130])]
)
def test_cross_variograms_match_gstat(name, directions):
    found = gk.cross_variogram(METALS, cutoff=2000.5, width=200.05, directions=directions)[
        "Ni", "Co"
    ]
    for column, expected in GSTAT[name].items():
        assert_allclose(getattr(found, column), expected, rtol=1e-9)


@pytest.mark.parametrize("search", [gk.Search(), gk.Search(8)])
def test_fields_on_very_different_scales(search):
    scales = np.array([1e-9, 1, 1e9])
    model = gk.Coregionalization(
        [(shape, np.outer(scales, scales) * sills) for shape, sills in STRUCTURES]
    )
    scaled = gk.CoKriging(model, search).fit(GAPS.with_values(GAPS.values * scales)).predict(PLACES)
    plain = gk.CoKriging(MODEL, search).fit(GAPS).predict(PLACES)
    assert_allclose(scaled.layers["Co_prediction"] * 1e9, plain.layers["Co_prediction"])
    assert_allclose(scaled.layers["Ni_variance"] / 1e18, plain.layers["Ni_variance"])


def test_a_sparse_field_gains_from_the_others():
    hidden = np.isnan(GAPS.values[:, 2])
    together = gk.CoKriging().fit(GAPS).predict(METALS.coordinates[hidden]).layers["Ni_prediction"]
    alone = (
        gk.OrdinaryKriging().fit(GAPS.select("Ni")).predict(METALS.coordinates[hidden]).prediction
    )
    truth = METALS.values[hidden, 2]
    assert np.std(together - truth) < 0.9 * np.std(alone - truth)


def test_an_invalid_matrix_is_named():
    with pytest.raises(gk.ModelError, match=r"structure 2, spherical\(800\), is not positive semi"):
        gk.Coregionalization([("nugget", np.eye(2)), ("spherical(800)", [[1, 2], [2, 1]])])


def test_a_file_follows_the_fields_in_any_order(tmp_path):
    MODEL.for_fields(METALS.fields).save(tmp_path / "model.json")
    one = gk.CoKriging(tmp_path / "model.json").fit(METALS.select("Ni", "Cr", "Co")).predict(PLACES)
    assert_allclose(one.layers["Co_prediction"], GSTAT["complete"]["global"]["Co_prediction"])


def test_fitting_recovers_a_known_model():
    truth = gk.Coregionalization(
        [(shape.split(",")[0] + ")" * ("," in shape), sills) for shape, sills in STRUCTURES[::2]]
    )
    variograms = gk.cross_variogram(METALS)
    for pair, variogram in variograms.by_position.items():
        variogram.semivariance[:] = truth.semivariance(variogram.distance)[(..., *pair)]
    lags = np.linspace(10, 2000, 20)
    assert_allclose(
        gk.fit_coregionalization(variograms, "spherical(1000)").semivariance(lags),
        truth.semivariance(lags),
        rtol=1e-5,
    )
    assert_allclose(
        gk.fit_coregionalization(variograms).semivariance(lags), truth.semivariance(lags), rtol=0.02
    )


@pytest.mark.parametrize("method", [gk.CoKriging(), gk.MAFKriging()])
@pytest.mark.slow
def test_all_seven_metals_map_with_no_model(method):
    samples = jura("Cd", "Co", "Cr", "Cu", "Ni", "Pb", "Zn")
    fitted = method.fit(samples)
    assert np.isfinite(list(fitted.predict(PLACES).layers.values())).all()
    for validation in gk.cross_validate(samples, fitted).values():
        assert validation.correlation > 0.5
        assert 0.6 < validation.msse < 1.6
