"""Means over polygons and blocks, against dense points and simulated truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.methods.statistics import with_statistics
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.space.polygons import Polygons
from geokrig_gis.gis.writing.features import predict_polygons
from tests import textbook
from tests.fields import gaussian_field, lattice_field, survey

pytestmark = pytest.mark.warned(
    [Code.BOUNDS_EXCEEDED, Code.PREFERENTIAL_SAMPLING, "far outside the range"]
)

MODEL = gk.Model.parse("0.1 nugget + 1 exponential(300)")
INVERSES = {
    "none": lambda y: y,
    "log": np.exp,
    "sqrt": lambda y: np.maximum(y + 4, 0) ** 2,
}


def polygon(*corners):
    return Polygons([[[np.array(corners, dtype=float)]]])


def square(low, high):
    return polygon((low, low), (high, low), (high, high), (low, high))


def dense(low, high, count=60):
    axis = low + (np.arange(count) + 0.5) * (high - low) / count
    return np.column_stack([np.tile(axis, count), np.repeat(axis, count)])


def over(fitted, area, **statistics):
    return predict_polygons(with_statistics(fitted, **statistics), area, {}, threads=1)


def skewed(seed=1, count=150):
    points, values = survey(seed, count, length=300)
    return gk.Samples(points, np.exp(values + points[:, 0] / 700))


@pytest.mark.parametrize(
    "method",
    [
        *(gk.OrdinaryKriging(MODEL, transform=name) for name in (None, "log", "normal_score")),
        gk.UniversalKriging(MODEL, transform="log", bounds=(1, 4)),
        gk.RegressionKriging(MODEL, transform="sqrt", search=gk.Search(40)),
    ],
)
def test_a_polygon_and_a_block_have_the_mean_of_the_map(method):
    fitted = method.fit(skewed())
    mean = fitted.predict(dense(100, 900)).prediction.mean()
    found = over(fitted, square(100, 900))
    assert found["prediction"] == pytest.approx(mean, rel=0.01)
    assert found["total"] == pytest.approx(800**2 * found["prediction"])
    assert found["total_error"] == pytest.approx(found["area"] * found["variance"] ** 0.5)
    blocks = type(method)(**vars(method) | {"block": gk.Block(300, 8)}).fit(skewed())
    mean = fitted.predict(dense(300, 600)).prediction.mean()
    assert blocks.predict([(450, 450)]).prediction == pytest.approx(mean, rel=0.015)


@pytest.mark.parametrize(
    "method",
    [
        gk.CoKriging(transform="log"),
        gk.CoKriging(transform="log", search=gk.Search(30)),
        gk.MAFKriging(MODEL, transform="log"),
    ],
)
def test_several_fields(method):
    first, second = skewed(), survey(1, 150, length=600)[1]
    fitted = method.fit(
        first.with_values({"a": first.values, "b": np.exp(second + first.values % 1)})
    )
    found, mapped = over(fitted, square(200, 700)), fitted.predict(dense(200, 700)).layers
    for field in "ab":
        mean = mapped[f"{field}_prediction"].mean()
        assert found[f"{field}_prediction"] == pytest.approx(mean, rel=0.02)
        assert 0 < found[f"{field}_variance"] < mapped[f"{field}_variance"].mean() / 10
        assert found[f"{field}_total"] == pytest.approx(mean * 500**2, rel=0.02)


@pytest.mark.parametrize("model", [MODEL, "0.1 nugget + 0.003 linear"])
@pytest.mark.parametrize("count", [150, 1200])
def test_without_a_transform_it_is_block_kriging(model, count):
    samples = gk.Samples(*survey(2, count))
    block = gk.UniversalKriging(model, block=gk.Block(200, 20), search=gk.Search()).fit(samples)
    expected = block.predict([(400, 400)])
    found = over(gk.UniversalKriging(model).fit(samples), square(300, 500))
    error = expected.variance[0] ** 0.5
    assert found["prediction"] == pytest.approx(expected.prediction, abs=0.1 * error)
    assert found["variance"] == pytest.approx(expected.variance, rel=1e-6 if count < 1000 else 0.02)


def test_a_thin_bent_strip_is_averaged_over_its_own_area():
    points = survey(3, 60)[0]
    plane = gk.UniversalKriging(MODEL).fit(gk.Samples(points, points @ [1, 2]))
    strip = polygon((0, 0), (1000, 0), (1000, 1), (3, 1), (3, 601), (0, 601))
    expected = (1000 * (500 + 2 * 0.5) + 1800 * (1.5 + 2 * 301)) / 2800
    assert over(plane, strip)["prediction"] == pytest.approx(expected)


def test_the_variance_and_quantiles_are_those_of_conditional_draws():
    samples, cells = skewed(4, 60), dense(200, 800, 20)
    fitted = gk.SimpleKriging(MODEL, mean=0.7, transform="log").fit(samples)
    places = np.vstack([samples.coordinates, cells])
    covariance = MODEL.sill - MODEL.lag_semivariance(places[:, None] - places)
    weights = np.linalg.solve(covariance[:60, :60], covariance[:60, 60:])
    left = covariance[60:, 60:] - covariance[60:, :60] @ weights - MODEL.nugget * np.eye(400)
    noise = np.linalg.cholesky(left) @ np.random.RandomState(0).standard_normal((400, 20_000))
    scores = 0.7 + (np.log(samples.values) - 0.7) @ weights + noise.T
    means = np.exp(scores + MODEL.nugget / 2).mean(axis=1)
    limit = np.quantile(means, 0.8)
    found = over(fitted, square(200, 800), quantiles=[0.05, 0.95], thresholds=[limit])
    assert found["prediction"] == pytest.approx(means.mean(), rel=0.005)
    assert found["variance"] == pytest.approx(means.var(), rel=0.04)
    limits = np.r_[found["quantiles_0.05"], found["quantiles_0.95"]]
    assert_allclose(limits, np.quantile(means, [0.05, 0.95]), rtol=0.01)
    assert found[f"exceedance_{limit:g}"] == pytest.approx(0.2, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("transform", ["none", "log", "sqrt", "normal_score"])
def test_intervals_hold_the_true_means(transform):
    random, held = np.random.RandomState(5), []
    for _ in range(400):
        cells, smooth = lattice_field(random, 128)
        truth = INVERSES.get(transform, np.exp)(smooth + 0.1**0.5 * random.standard_normal(128**2))
        rows = random.choice(len(cells), 150, replace=False)
        samples = gk.Samples(cells[rows], truth[rows])
        model = MODEL
        if transform == "normal_score":
            model = MODEL * (1 / np.log(samples.values).var())
        method = gk.OrdinaryKriging(model, transform=transform, block=gk.Block(250, 6))
        fitted = with_statistics(method.fit(samples), quantiles=[0.05, 0.95])
        found = over(fitted, square(125, 875))
        limits = [
            (found["quantiles_0.05"][0], found["quantiles_0.95"][0]),
            fitted.predict([(500, 500)], threads=1).layers["quantiles"][0],
        ]
        means = [truth[(np.abs(cells - 500) < half).all(axis=1)].mean() for half in (375, 125)]
        held.append([low <= mean <= high for (low, high), mean in zip(limits, means, strict=True)])
    print(transform, np.mean(held, axis=0))
    assert_allclose(np.mean(held, axis=0), 0.9, atol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("search", [None, gk.Search(24)])
def test_a_large_polygon_uses_all_its_samples(search):
    """The nugget is nearly all of the error, and falls as one over the count."""
    random = np.random.RandomState(6)
    cells, smooth = lattice_field(random, 512)
    rows = random.choice(len(cells), 12_000, replace=False)
    samples = gk.Samples(cells[rows], smooth[rows] + random.standard_normal(len(rows)))
    fitted = gk.OrdinaryKriging("1 nugget + 1 exponential(300)", search=search).fit(samples)
    found = over(fitted, square(0, 1000))
    assert found["variance"] ** 0.5 == pytest.approx(len(rows) ** -0.5, rel=0.15)
    assert found["prediction"] == pytest.approx(smooth.mean(), abs=3 * len(rows) ** -0.5)


def test_a_block_with_too_few_points_is_warned_of(recwarn):
    samples = gk.Samples(*survey(7, 900))
    gk.OrdinaryKriging(MODEL, block=40).fit(samples).predict(dense(100, 900, 4))
    assert not recwarn
    with pytest.warns(gk.GeokrigWarning, match="Raise `block_points`"):
        gk.OrdinaryKriging(MODEL, block=900).fit(samples).predict([(500, 500)])


def test_bounds_hold_every_statistic():
    fitted = gk.OrdinaryKriging(MODEL).fit(skewed())
    options = {"quantiles": [0.01, 0.99], "thresholds": [0.5, 2, 3, 4], "bounds": (1, 3)}
    layers = with_statistics(fitted, **options).predict(dense(0, 1000, 20)).layers
    assert (layers["quantiles"].min(), layers["quantiles"].max()) == (1, 3)
    assert (layers["exceedance"][:, [0, 2, 3]] == [1, 0, 0]).all()
    free = fitted.predict(dense(0, 1000, 20)).distribution.exceedance(2)
    assert_allclose(layers["exceedance"][:, 1], free)
    found = over(fitted, square(0, 1000), **options)
    mean = fitted.predict(dense(0, 1000)).prediction.clip(1, 3).mean()
    assert found["prediction"] == pytest.approx(mean, rel=0.01)
    assert 1 <= found["quantiles_0.01"] < mean < found["quantiles_0.99"] <= 3
    assert (found["exceedance_0.5"], found["exceedance_3"]) == (1, 0)


def test_a_log_with_a_local_trend_stays_within_its_own_interval():
    random = np.random.RandomState(8)
    points = random.uniform(400, 600, (80, 2))
    samples = gk.Samples(points, np.exp(gaussian_field(random, points)))
    method = gk.UniversalKriging(MODEL, transform="log", search=gk.Search(12))
    result = method.fit(samples).predict(dense(300, 700, 30))
    low, high = map(result.distribution.quantile, (0.05, 0.95))
    assert ((low < result.prediction) & (result.prediction < high)).all()
    # Within the samples the textbook's correction stands.
    place = np.array([[500.0, 500.0]])
    score, variance, multiplier = textbook.krige(
        points, np.log(samples.values), place, MODEL, 12, order=1
    )
    assert method.fit(samples).predict(place).prediction == pytest.approx(
        np.exp(score + variance / 2 - multiplier)
    )


def test_a_trend_surface_has_no_interval_for_a_polygon():
    with pytest.raises(gk.InputError, match="polygon's mean are not available"):
        over(gk.TrendSurface(1).fit(skewed()), square(0, 500), quantiles=[0.5])
