"""The way round a NumPy that has no BLAS."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.algebra import products
from tests.fields import survey

VIEWS = [
    lambda a: a,
    np.asfortranarray,
    lambda a: a[..., ::-1, :],
    lambda a: np.tile(a, 2)[..., : a.shape[-1]],
    lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    lambda a: np.broadcast_to(a[..., :1, :], a.shape),
    lambda a: a > 0,
]


@pytest.mark.parametrize(
    "shapes",
    [
        ((40, 30), (30, 50)),
        ((1, 300), (300, 90)),
        ((200, 1), (1, 200)),
        ((3, 1, 40, 30), (2, 30, 20)),
    ],
)
def test_any_layout_gives_numpys_product(shapes, monkeypatch):
    monkeypatch.setattr(products, "numpy_is_slow", lambda: True)
    left, right = (np.random.RandomState(0).normal(size=shape) for shape in shapes)
    for one in (view(left) for view in VIEWS):
        for other in (view(right) for view in VIEWS[:-1]):
            assert_allclose(products.product(one, other), one @ other, atol=1e-12)


@pytest.mark.parametrize("search", [None, gk.Search()])
def test_kriging_gives_the_same_map_either_way(search, monkeypatch):
    samples, places = gk.Samples(*survey(3, 1600)), np.random.RandomState(0).rand(300, 2) * 1000
    results = []
    for is_slow in (True, False):
        monkeypatch.setattr(products, "numpy_is_slow", lambda answer=is_slow: answer)
        method = gk.OrdinaryKriging("0.1 nugget + 1 spherical(300)", search=search)
        result = method.fit(samples).predict(places)
        results.append([result.prediction, result.variance])
    assert_allclose(*results, atol=1e-10)
