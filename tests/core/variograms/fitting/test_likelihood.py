"""The likelihood and its gradient, against the formula and differences."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from geokrig_gis.core.data.observations import Observations
from geokrig_gis.core.terms.drift import Drift
from geokrig_gis.core.time import survey
from geokrig_gis.core.time.survey import first_fit_in_time
from geokrig_gis.core.variograms.fitting.lags import PairLags
from geokrig_gis.core.variograms.fitting.likelihood import Likelihood
from tests import networks
from tests.fields import gaussian_field
from tests.layouts import LAYOUTS


def prepared(layout, count):
    random = np.random.RandomState(4)
    points = LAYOUTS[layout](random, count)
    values = gaussian_field(random, points)
    design = np.linalg.qr(np.column_stack([np.ones(len(points)), points]))[0]
    lags = PairLags(points, values, design)
    return points, values, design, lags.likelihood, lags.distances(np.eye(2)) * lags.span


def plain_deviance(points, values, design, length):
    matrix = 0.9 * np.exp(-3 * cdist(points, points) / length) + 0.1 * np.eye(len(points))
    solved = np.linalg.solve(matrix, np.column_stack([design, values]))
    gram = design.T @ solved[:, :-1]
    residuals = values - design @ np.linalg.solve(gram, design.T @ solved[:, -1])
    squares = (len(values) - 3) * np.log(residuals @ solved[:, -1])
    return np.linalg.slogdet(matrix)[1] + np.linalg.slogdet(gram)[1] + squares


@pytest.mark.parametrize(
    ("layout", "count", "tolerance"), [("uniform", 200, 1e-6), ("lines", 1500, 4)]
)
def test_differences_of_deviance_are_the_formula_s(layout, count, tolerance):
    points, values, design, likelihood, distances = prepared(layout, count)
    ours = [
        likelihood.deviance(0.9 * np.exp(-3 * distances / length)).value for length in (200, 400)
    ]
    plain = [plain_deviance(points, values, design, length) for length in (200, 400)]
    assert np.diff(ours) == pytest.approx(np.diff(plain), abs=tolerance)


@pytest.mark.parametrize("count", [100, 900])
def test_the_gradient(count):
    *_, likelihood, distances = prepared("clusters", count)
    correlations = 0.8 * np.exp(-distances / 100)
    step = 1e-6 * np.random.RandomState(0).standard_normal(len(distances))
    above, below = (likelihood.deviance(correlations + way * step).value for way in (1, -1))
    assert likelihood.deviance(correlations).gradient()[:-1] @ step == pytest.approx(
        (above - below) / 2, rel=1e-4
    )


@pytest.mark.parametrize("count", [100, 900])
def test_means_have_less_of_the_nugget(count):
    points, values, design, _, distances = prepared("clusters", count)
    counts = np.random.RandomState(1).randint(1, 9, len(values))
    means = PairLags(points, values, design, counts=counts).likelihood
    correlations = 0.8 * np.exp(-distances / 100)
    # With no nugget, the same variances can be given as known errors.
    plain = PairLags(points, values, design, errors=0.2 * 1.3 / counts).likelihood
    shapes = [np.exp(-distances / length) for length in (100, 50)]
    found = [means.deviance(0.8 * shape, 1.3) for shape in shapes]
    expected = [plain.deviance(shape, 0.8 * 1.3) for shape in shapes]
    assert found[0].value - found[1].value == pytest.approx(expected[0].value - expected[1].value)
    above, below = (means.deviance(correlations * (1 + way * 1e-6), 1.3).value for way in (1, -1))
    assert found[0].gradient()[:-1] @ correlations == pytest.approx(
        (above - below) / 2e-6, rel=1e-4
    )


@pytest.mark.parametrize("count", [100, 900])
def test_known_errors(count):
    points, values, design, _, distances = prepared("clusters", count)
    errors = np.random.RandomState(1).uniform(0, 0.5, len(values))
    likelihood, correlations = (
        PairLags(points, values, design, errors=errors).likelihood,
        0.8 * np.exp(-distances / 100),
    )
    step = 1e-6 * np.random.RandomState(0).standard_normal(len(distances) + 1)
    above, below = (
        likelihood.deviance(
            correlations + way * step[:-1], 1.3 * np.exp(way * step[-1] * 1e3)
        ).value
        for way in (1, -1)
    )
    gradient = likelihood.deviance(correlations, 1.3).gradient()
    assert gradient[:-1] @ step[:-1] + gradient[-1] * step[-1] * 1e3 == pytest.approx(
        (above - below) / 2, rel=1e-4
    )
    if count == 100:
        plain = []
        for sill in (0.5, 2):
            matrix = 0.8 * sill * np.exp(-cdist(points, points) / 100) + np.diag(
                0.2 * sill + errors
            )
            contrasts = np.linalg.qr(design, mode="complete")[0][:, 3:]
            reduced = contrasts.T @ matrix @ contrasts
            plain.append(-2 * stats.multivariate_normal(cov=reduced).logpdf(values @ contrasts))
        ours = [likelihood.deviance(correlations, sill).value for sill in (0.5, 2)]
        assert np.diff(ours) == pytest.approx(np.diff(plain))


def test_several_fields_have_the_weighted_sum_of_their_own_deviances():
    points, values, design, _, distances = prepared("uniform", 80)
    columns = np.column_stack([values, np.sin(3 * values), points[:, 0] > 500])
    weights, correlations = np.array([1.0, 0.5, 0.2]), 0.8 * np.exp(-distances / 100)
    together = PairLags(points, columns, design, weights=weights).likelihood
    each = [PairLags(points, it, design).likelihood.deviance(correlations) for it in columns.T]
    expected = weights @ [it.gradient()[:-1] for it in each]
    assert together.deviance(correlations).gradient()[:-1] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("change", ["smooth in space", "turned", "metric"])
def test_the_gradient_of_a_kernel_in_time(change):
    scores = Observations.of(networks.samples_of(networks.table(14, 60)))
    kernel = first_fit_in_time(scores, Drift(), is_quick=True)
    assert len(kernel.blocks) > 1
    kernel = survey._reshaped(kernel, change)
    at, step = kernel.scorer(), np.random.RandomState(0).standard_normal(len(kernel.vector))
    above, below = (at(kernel.vector + 0.3 + way * 1e-5 * step)[0].score for way in (1, -1))
    expected = (above - below) / 2e-5
    assert at(kernel.vector + 0.3)[1]() @ step == pytest.approx(expected, rel=1e-3)


def test_each_reading_left_out_is_the_textbook_kriging_from_the_rest():
    scores = Observations.of(networks.samples_of(networks.table(6, 5)))
    points, values, count = scores.coordinates, scores.values, len(scores)
    likelihood = Likelihood(values, np.full((count, 1), count**-0.5), [(np.arange(count)[None], 0)])
    correlations = networks.covariance(points, points)[tuple(likelihood.pairs)]
    found = np.transpose(likelihood.left_out(correlations, 1.0))
    for row in (0, 11):
        rest = np.delete(points, row, axis=0), np.delete(values, row)
        estimate, variance = networks.textbook(*rest, points[[row]])
        assert found[row] == pytest.approx([estimate[0], variance[0, 0]], rel=1e-7)
