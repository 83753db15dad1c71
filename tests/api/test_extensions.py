"""A response and a term that the package has never heard of, in every kind of space."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

import geokrig_gis as gk
from geokrig_gis.core.data.scales.transforms import Log, Transform
from geokrig_gis.core.data.updates import Update
from geokrig_gis.core.responses.response import Response
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.terms.term import Term, X, Y

pytestmark = pytest.mark.warned([Code.MISCALIBRATED])


@dataclass(frozen=True, eq=False)
class Counted(Update):
    counts: np.ndarray

    def log_likelihood(self, latent):
        return self.counts * latent - np.exp(latent)


@dataclass(frozen=True)
class Count:
    """What a trap would hold: negative binomial, with the moments of a Poisson of that rate."""

    rate: np.ndarray
    doubt: np.ndarray

    def moments(self):
        return self.rate, self.rate + self.doubt

    def quantile(self, probability):
        share = self.rate / (self.rate + self.doubt)
        return stats.nbinom.ppf(probability, self.rate**2 / self.doubt, share)


@dataclass(frozen=True)
class Poisson(Response):
    transform: Transform = field(default_factory=Log)

    name, unsaid = "poisson", (Code.MASS_ON_LIMIT, Code.OUTLIERS_KEPT)

    def fit(self, readings):
        return self

    def observe(self, readings, *, errors_too=True):
        logs = np.log(readings.values + 0.5)
        update = Counted(logs, readings.values)
        return replace(readings, values=logs, transform=self.transform, update=update)

    def reading(self, latent, covariates):
        return Count(*latent.moments())

    def label(self, field):
        return f"rate of {field}"

    def in_words(self, described):
        return "The counts were taken to be Poisson."


@dataclass(frozen=True)
class Source(Term):
    """What falls off with the log of the distance from a point."""

    x: float
    y: float

    reads = (X, Y)

    def __str__(self):
        return "distance from a source"

    def columns(self, x, y):
        return -np.log(np.hypot(x - self.x, y - self.y) / 500 + 0.05)[:, None]


SOURCE = Source(300.0, 600.0)
SPACES = {
    "plane": ([], {}),
    "depth": (np.arange(6.0), {"levels": [2.0]}),
    "time": (np.arange(6.0), {"times": ["2021-01-03"]}),
}


def survey(space, seed=0):
    """Samples of counts, and the true rate at each."""
    random, thirds = np.random.RandomState(seed), SPACES[space][0]
    places = random.uniform(0, 1000, (40 if len(thirds) else 240, 2))
    if len(thirds):
        places = np.column_stack([np.repeat(places, 6, axis=0), np.tile(thirds, 40)])
    points = places * [1, 1, 60][: places.shape[1]]
    root = np.linalg.cholesky(0.4 * np.exp(-3 * cdist(points, points) / 500))
    logs = 0.5 + SOURCE.columns(*places.T[:2])[:, 0] + root @ random.standard_normal(240)
    counts = random.poisson(rates := np.exp(logs)).astype(float)
    if space == "time":
        dates = np.datetime64("2021-01-01") + places[:, 2].astype(int)
        return gk.Samples(places[:, :2], counts, field="moths", time=dates), rates
    return gk.Samples(places, counts, field="moths"), rates


def beside(fitted):
    """A hair from each sample, where the nugget is not its own."""
    places, times = fitted.samples.coordinates.copy(), fitted.samples.times
    places[:, 0] += 1e-3
    return fitted.predict(places if times is None else places[:, :2], time=times)


@pytest.mark.slow
@pytest.mark.parametrize("space", SPACES)
def test_the_intervals_hold_the_true_rates(space):
    held = []
    for samples, rates in (survey(space, seed) for seed in range(8)):
        fitted = gk.UniversalKriging(transform=Poisson(), terms=[SOURCE]).fit(samples)
        low, high = map(beside(fitted).distribution.quantile, (0.05, 0.95))
        held.append((low < rates) & (rates < high))
    assert 0.86 < np.mean(held) < 0.96


@pytest.mark.parametrize("space", SPACES)
def test_they_fit_map_validate_and_report(space, tmp_path):
    samples, rates = survey(space)
    assert (samples.values == 0).mean() > 0.1  # which a plain log could not take
    fitted = gk.UniversalKriging(transform=Poisson(), terms=[SOURCE]).fit(samples)
    assert fitted.describe()["drift"] == "distance from a source"

    at_sites = beside(fitted).prediction
    errors = [np.sqrt(np.mean((it - rates) ** 2)) for it in (at_sites, samples.values)]
    assert errors[0] < 0.85 * errors[1]  # it is nearer the truth than the counts are

    maps = gk.interpolate(samples, fitted, cell_size=50, thresholds=[5], **SPACES[space][1])
    cells = np.column_stack([it.ravel() for it in np.meshgrid(maps.x, maps.y)])
    cells = np.pad(cells, ((0, 0), (0, int(space == "depth"))), constant_values=2.0)
    direct = fitted.predict(cells, time=SPACES[space][1].get("times", [None])[0]).prediction
    np.testing.assert_allclose(maps.prediction.values.ravel(), direct, rtol=1e-9)
    assert 0 < maps.exceedance.mean() < 0.5

    check = gk.cross_validate(samples, fitted)
    assert (check.field, check.count) == ("rate of moths", 240)
    assert 0.6 < check.msse < 1.5
    assert check.coverage > 0.88  # whole numbers hold more than their level

    page = gk.write_report(samples, fitted, maps, tmp_path / "report.html").read_text("utf-8")
    for words in ("Map of rate of moths", "taken to be Poisson", "vary with: distance from a"):
        assert words in page
    assert all(interval.ends in page for _, interval in fitted.model_intervals().items())

    fitted.model.save(tmp_path / "model.json")
    again = gk.OrdinaryKriging(tmp_path / "model.json")
    repeated = gk.interpolate(samples, again, cell_size=50, **SPACES[space][1])
    np.testing.assert_allclose(repeated.prediction, maps.prediction, rtol=1e-9)


def test_propagation_gives_the_posterior_of_a_brute_force_simulation():
    places, counts = np.array([(0, 0), (30, 0), (0, 40), (70, 60)]), np.array([0, 1, 9, 3.0])
    method = gk.SimpleKriging("0.8 exponential(200)", mean=1, transform=Poisson())
    found = method.fit(gk.Samples(places, counts)).predict([(20, 20)]).distribution
    every = np.vstack([places, (20, 20)])
    prior = 0.8 * np.exp(-3 * cdist(every, every) / 200)
    draws = np.random.RandomState(0).multivariate_normal(np.ones(5), prior, 400_000)
    weights = stats.poisson.pmf(counts, np.exp(draws[:, :4])).prod(axis=1)
    order = np.argsort(draws[:, 4])
    for chance in (0.05, 0.5, 0.95):
        truth = np.interp(chance, np.cumsum(weights[order]) / weights.sum(), draws[order, 4])
        assert np.log(found.quantile(chance)) == pytest.approx(truth, abs=0.03)


def test_a_term_is_averaged_over_a_block_and_enters_the_textbook_system():
    samples = survey("plane")[0].take(slice(30))
    points, centre = samples.coordinates, np.array([320.0, 590.0])
    block = gk.Block(100, points=4)
    inside = centre + block.offsets(None)
    method = gk.UniversalKriging("4 exponential(400)", terms=[SOURCE], block=block)

    def covariances(others):
        return 4 * np.exp(-3 * cdist(points, others) / 400)

    def drift(places):
        return np.column_stack([np.ones(len(places)), SOURCE.columns(*places.T)])

    matrix = np.block([[covariances(points), drift(points)], [drift(points).T, np.zeros((2, 2))]])
    sides = np.r_[covariances(inside).mean(axis=1), drift(inside).mean(axis=0)]
    expected = samples.values @ np.linalg.solve(matrix, sides)[:30]
    assert method.fit(samples).predict([centre]).prediction == pytest.approx(expected, rel=1e-9)


def test_auto_chooses_the_rest_for_a_response_that_it_is_given():
    fitted = gk.AutoKriging(transform=Poisson()).fit(survey("plane")[0])
    assert (fitted.method.transform, fitted.field) == ("poisson", "rate of moths")


def test_a_file_with_a_term_that_nobody_has_defined_is_refused():
    document = (
        gk.UniversalKriging("1 nugget", transform=Poisson(), terms=[SOURCE])
        .fit(survey("plane")[0])
        .model.document()
    )
    document["drift"]["terms"][0]["kind"] = "Sink"
    with pytest.raises(gk.GeokrigError, match=r"^The model has a term of its maker's own, 'Sink'"):
        gk.Model.from_document(document)
