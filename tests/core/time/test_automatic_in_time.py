"""What is chosen for readings in time, and the sample variogram that shows it."""

import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.data.observations import Observations
from geokrig_gis.core.fitting import model_choice
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.terms.drift import Drift
from geokrig_gis.core.time.survey import SurveyInTime
from tests import networks

pytestmark = pytest.mark.warned([Code.OUTLIERS_KEPT, "the ranges in space are little"])


def test_the_sample_variogram_counts_every_pair_once():
    samples = networks.samples_of(networks.table())
    found = gk.sample_variogram(samples, edges=[0, 300, 600])
    points, (one, other) = samples.coordinates, np.triu_indices(len(samples), 1)
    apart, days = (
        np.hypot(*(points[one] - points[other]).T[:2]),
        np.abs(points[one, 2] - points[other, 2]),
    )
    halves = (samples.values[one] - samples.values[other]) ** 2 / 2
    for ring, lag, pairs in (
        (0, 1, (apart == 0) & (days == 1)),
        (1, 0, (apart > 0) & (apart <= 300) & (days == 0)),
        (2, 2, (apart > 300) & (apart <= 600) & (days == 2)),
    ):
        (row,) = np.flatnonzero((found.ring == ring) & (found.lag == lag))
        assert (found.pairs[row], found.days[row]) == (pairs.sum(), lag)
        assert found.semivariance[row] == pytest.approx(halves[pairs].mean())
    with pytest.raises(gk.InputError, match="not fitted to the classes"):
        gk.fit_variogram(found)


@pytest.mark.slow
def test_the_chosen_model_predicts_nearly_as_the_true_one_does():
    samples = networks.samples_of(networks.table(30, 90))
    chosen, true = (
        gk.cross_validate(samples, method, question="all", max_sites=700)
        for method in (gk.AutoKriging(), gk.OrdinaryKriging(networks.MODEL))
    )
    for question in chosen:
        assert chosen[question].rmse < 1.03 * true[question].rmse
        assert 0.85 < chosen[question].coverage < 0.95


def seasons(cycle, slope, seed):
    rows = networks.table(8, 48, seed)
    days = 30 * rows["day"]
    rows["date"] = networks.START + days
    rows["level"] = rows["level"] + cycle * np.sin(2 * np.pi * days / 365.25) + slope * days / 365
    return networks.samples_of(rows)


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize(
    ("cycle", "slope"),
    [(2, 0), *(pytest.param(*it, marks=pytest.mark.slow) for it in ((0, 0), (0, 3), (2, 3)))],
)
def test_a_cycle_and_a_trend_are_kept_only_where_they_are(cycle, slope):
    fitted = gk.AutoKriging(transform="none").fit(seasons(cycle, slope, 1))
    chosen = [getattr(fitted.method, name, 0) for name in ("yearly_cycle", "time_trend")]
    assert chosen == [cycle > 0, slope > 0]


@pytest.mark.slow
@pytest.mark.parametrize("days", [20, pytest.param(120, marks=pytest.mark.slow)])
@pytest.mark.parametrize("slip", [0, 25, -25])
def test_a_wild_reading_is_named_and_its_neighbours_are_not(slip, days):
    rows = networks.table(days=days)
    rows["level"][15] += slip  # on the second date, so that the first has no other neighbour
    fitted = gk.OrdinaryKriging().fit(networks.samples_of(rows))
    told = [str(it) for it in fitted.notices if "out of line" in str(it)]
    named = f"1 reading of 'level' (id 15, {rows['level'][15]:g} on 2021-01-02)"
    assert [named in it for it in told] == [True] * bool(slip)


@pytest.mark.slow(in_qgis=True)
def test_covariates_that_last_or_change_are_kept_and_repeated_by_the_file(tmp_path):
    rows, random = networks.table(25, 20), np.random.RandomState(3)
    site = np.unique(rows["station"], return_inverse=True)[1]
    known = {"height": random.randn(25)[site], "wind": random.randn(len(site))}
    known |= {"colour": random.randn(25)[site], "noise": random.randn(len(site))}
    rows["level"] = rows["level"] + known["height"] + 0.3 * known["wind"]
    samples = networks.samples_of(rows, covariates=known)
    fitted = gk.AutoKriging(covariates=list(known), time_trend=1).fit(samples)
    assert set(fitted.covariates) == {"height", "wind"}
    fitted.model.save(tmp_path / "model.json")
    again = gk.OrdinaryKriging(tmp_path / "model.json").fit(samples)
    at = [(500, 500)], {"height": [0.5], "wind": [-1.0]}
    one, other = (it.predict(*at, time="2021-01-25") for it in (fitted, again))
    assert [*one.prediction, *one.variance] == pytest.approx([*other.prediction, *other.variance])


@pytest.mark.parametrize(
    ("sites", "days", "words"), [(30, 1, "all of one time"), (2, 30, "at 3 sites or more")]
)
def test_too_little_to_choose_from_is_refused(sites, days, words):
    with pytest.raises(gk.InputError, match=words):
        gk.AutoKriging().fit(networks.samples_of(networks.table(sites, days, kept=1)))


@pytest.mark.slow
def test_rough_ground_gets_wider_intervals_than_calm():
    rows = networks.table(200, 5, kept=1)
    is_rough = rows["x"] > 500
    rows["level"] = 10 + (rows["level"] - 10) * np.where(is_rough, 3, 1)
    samples = networks.samples_of(rows)
    held = {}
    for even in (True, False):
        method = gk.AutoKriging(transform="none", even_spread=even)
        found = gk.cross_validate(samples, method)
        inside = (found.lower <= found.observed) & (found.observed <= found.upper)
        held[even] = inside[is_rough].mean(), inside[~is_rough].mean()
    assert held[True][0] < 0.84 < 0.98 < held[True][1]
    assert all(0.84 < share < 0.98 for share in held[False])


def test_the_model_s_intervals_hold_the_truth():
    samples = networks.samples_of(networks.table(24, 24))
    fitted = gk.OrdinaryKriging().fit(samples)
    found = fitted.model_intervals()
    for name, truth in networks.NUMBERS.items():
        assert getattr(found, name).low < truth < getattr(found, name).high


@pytest.mark.parametrize(("factor", "is_scaled"), [(1, False), (0.25, True)])
def test_a_model_that_errs_at_new_and_known_sites_is_scaled(factor, is_scaled):
    scores = Observations.of(networks.samples_of(networks.table(24, 12)))
    model = gk.Model.parse(networks.MODEL) * factor
    checked = model_choice._checked(SurveyInTime.searched(scores, Drift()), model)[0]
    assert (checked != model) == is_scaled
    assert checked.sill == pytest.approx(1, abs=0.3)
