"""Equal settings give equal maps, and a saved model only carries settings."""

import inspect
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import geokrig_gis as gk
from geokrig_gis.core.data.targets import Targets
from geokrig_gis.core.fitting import evidence
from geokrig_gis.core.runtime.notices import Code
from tests.fields import survey
from tests.surveys import ROOT

pytestmark = pytest.mark.warned(
    [Code.LITTLE_EXPLAINED, Code.OUTLIERS_DAMPED, "almost no spatial structure"]
)

TEXT = "0.1 nugget + 0.9 exponential(400)"
POINTS, VALUES = survey(260, 120)
SPIKED = gk.Samples(POINTS, np.where(np.arange(120) == 7, 30, VALUES))
STORED = ROOT / "tests" / "stored" / "recipe_format_1.json"


def at_the_spike(method):
    return method.fit(SPIKED).predict(POINTS[7] + 1).prediction[0]


@pytest.fixture(scope="module")
def with_heights():
    heights = np.random.RandomState(1).standard_normal((2, 120))
    covariates = dict(zip("ab", heights, strict=True))
    samples = gk.Samples(POINTS, VALUES + 2 * heights.sum(axis=0), covariates=covariates)
    return samples, gk.AutoKriging(covariates=["a", "b"]).fit(samples)


def test_a_rule_for_outliers_is_an_argument_that_the_model_then_keeps(tmp_path):
    kept, damped = (gk.OrdinaryKriging(TEXT, outliers=rule) for rule in (None, "damp"))
    assert kept != damped
    assert at_the_spike(kept) > 15 > 4 > at_the_spike(damped)
    plain, model = (method.fit(SPIKED).model for method in (kept, damped))
    assert (str(plain), plain) == (str(model), gk.Model.parse(TEXT))
    assert plain != model
    assert gk.OrdinaryKriging(plain) != gk.OrdinaryKriging(model)
    model.save(tmp_path / "model.json")
    assert gk.Model.load(tmp_path / "model.json") == model
    assert at_the_spike(gk.OrdinaryKriging(tmp_path / "model.json")) == at_the_spike(damped)
    assert at_the_spike(gk.OrdinaryKriging(model, outliers="keep")) == at_the_spike(kept)


def test_local_spread_is_an_argument_or_the_end_of_the_model_text():
    points, values = survey(261, 400, length=200)
    samples = gk.Samples(points, values * np.where(points[:, 0] > 500, 5, 1))
    spread = TEXT + " with local spread"
    asked, in_text, refused, plain = (
        gk.OrdinaryKriging(model, local_spread=choice).fit(samples).predict(POINTS).variance
        for model, choice in ((TEXT, True), (spread, None), (spread, False), (TEXT, None))
    )
    assert_array_equal([asked, refused], [in_text, plain])
    assert np.ptp(np.log(asked / plain)) > 1


def test_effects_are_an_argument(with_heights):
    samples, auto = with_heights
    method = gk.UniversalKriging(str(auto.model), effects=auto.model.recipe.effects)
    ours, theirs = (
        fitted.predict(POINTS + 9, samples.covariates) for fitted in (method.fit(samples), auto)
    )
    assert_array_equal([ours.prediction, ours.variance], [theirs.prediction, theirs.variance])
    with pytest.raises(gk.InputError, match="`effects` are those of"):
        gk.UniversalKriging(effects=["a"])


def test_threads_that_estimate_never_fit(with_heights, monkeypatch):
    fitted = pickle.loads(pickle.dumps(with_heights[1]))
    covariates = {"a": np.array([np.nan, 0, np.nan, 0]), "b": np.array([0, np.nan, np.nan, 0])}
    fitted.prepare(covariates)
    monkeypatch.delattr(evidence, "choose_model")
    variance = fitted.estimate(Targets(np.full((4, 2), 500.0), covariates)).variance
    assert variance[2] > variance[:2].max() > variance[:2].min() > 2 * variance[3]


def test_a_sum_or_product_keeps_the_recipe():
    model = gk.Model.load(STORED)
    nugget = gk.Model.parse("0.1 nugget")
    for changed in (model + "0.1 nugget", nugget + model, model * "1 gaussian(9000)", model * 2):
        assert changed.recipe.effects == model.recipe.effects
        assert (changed.recipe.outliers, changed.local_spread) == ("damp", True)
        assert changed.fitted_for == model.fitted_for
    other = replace(model, recipe=replace(model.recipe, outliers="drop"))
    with pytest.raises(gk.ModelError, match="different recipes"):
        model + other


def test_effects_under_another_transform_are_another_model():
    model = gk.Model.load(STORED)
    assert replace(model, fitted_for=replace(model.fitted_for, transform="boxcox(0.7)")) != model


@pytest.mark.parametrize("kind", [gk.OrdinaryKriging, gk.UniversalKriging, gk.RegressionKriging])
def test_no_argument_is_private(kind):
    assert [name for name in inspect.signature(kind).parameters if name.startswith("_")] == []


def test_a_lag_of_four_numbers_is_refused():
    model = gk.Model.parse(TEXT)
    assert model.lag_semivariance([[30]]) == model.lag_semivariance([[30, 0, 0]])
    with pytest.raises(gk.InputError, match="not 4 numbers"):
        model.lag_semivariance([[30, 40, 0, 0]])


def test_a_model_brings_its_transform_with_effects_or_without(with_heights):
    samples = with_heights[0].with_values(np.exp(with_heights[0].values / 4))
    for names in ([], ["a", "b"]):
        model = gk.AutoKriging("log", covariates=names).fit(samples).model
        assert gk.OrdinaryKriging(model).fit(samples).method.transform == "log"


def test_with_a_search_effects_are_fitted_to_the_whole_survey_and_a_plain_drift_is_not(
    with_heights,
):
    samples, auto = with_heights
    place, known = POINTS[:1] + 9, {"a": [2.0], "b": [2.0]}
    is_far = np.hypot(*(POINTS - place).T) > 500
    changed = samples.with_values(samples.values + is_far * samples.covariates["a"])

    def moved(**drift):
        method = gk.UniversalKriging(TEXT, search=gk.Search(12), **drift)
        before, after = (method.fit(it).predict(place, known) for it in (samples, changed))
        return abs(after.prediction[0] - before.prediction[0])

    assert moved(covariates=["a", "b"]) < 1e-9
    assert moved(effects=auto.model.recipe.effects) > 0.1
