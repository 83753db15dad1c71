import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

import geokrig_gis as gk
from tests.fields import gaussian_field
from tests.surveys import jura

METALS = jura("Co", "Cr", "Ni")


def test_factors_are_uncorrelated_at_zero_and_at_the_lag_and_come_back_exactly():
    factors = gk.maf(METALS, 500, lag_tolerance=100.5)
    values = factors.samples.values
    first, second = np.triu_indices(len(values), 1)
    differences = (values[first] - values[second])[np.abs(pdist(METALS.coordinates) - 500) < 100.5]
    assert_allclose(np.cov(values.T), np.eye(3), atol=1e-12)
    assert_allclose(
        differences.T @ differences / len(differences) / 2, np.diag(factors.eigenvalues), atol=1e-12
    )
    assert_allclose(factors.inverse(factors.transform(METALS.values)), METALS.values)
    assert (np.diff(factors.eigenvalues) < 0).all()


def test_maf_unmixes_what_pca_cannot():
    random = np.random.RandomState(0)
    points = random.uniform(0, 1000, (600, 2))
    sources = np.column_stack(
        [gaussian_field(random, points, length=length) for length in (20, 400)]
    )
    samples = gk.Samples(points, sources @ [[1, 0.2], [1, 1.5]])
    factors = gk.maf(samples, 50)
    assert abs(np.corrcoef(factors.samples.values[:, 1], sources[:, 1])[0, 1]) > 0.98
    assert (
        factors.decorrelation(cutoff=150)["mean"][0]
        < gk.pca(samples).decorrelation(cutoff=150)["mean"][0] / 2
    )


def test_with_one_model_for_all_factors_it_is_plain_kriging():
    model, places = "0.3 nugget + 0.7 spherical(900)", METALS.coordinates[:20] + 70
    result = gk.MAFKriging(model, lag=500).fit(METALS).predict(places)
    alone = gk.OrdinaryKriging(model).fit(METALS.select("Cr")).predict(places)
    assert_allclose(result.layers["Cr_prediction"], alone.prediction)
    assert_allclose(result.layers["Cr_variance"], alone.variance * METALS.values[:, 1].var(ddof=1))


def test_parts_of_a_whole_are_refused():
    closed = METALS.with_values(METALS.values / METALS.values.sum(axis=1, keepdims=True))
    with pytest.raises(gk.InputError, match="Leave one out"):
        gk.maf(closed)
