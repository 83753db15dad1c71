"""The automatic model of a survey whose close readings differ by little but noise."""

import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices
from geokrig_gis.core.runtime.notices import Code
from tests.fields import wave_field

pytestmark = pytest.mark.warned([Code.OUTLIERS_KEPT])

NUGGET, STRUCTURE = 0.05, (1, 2.5, 900, 0, 1)
TRUE_MODEL = f"{NUGGET} nugget + 1 matern(900, smoothness=2.5)"
FROM_MEANS = "from the means of close samples"


def dense(count, structure=STRUCTURE):
    """The sites, their readings, some other places, and the true surface there."""
    random = np.random.RandomState(7)
    points, places = random.uniform(0, 1000, (count, 2)), random.uniform(25, 975, (800, 2))
    field = wave_field(random, np.vstack([points, places]), [structure])
    return points, random.normal(field[:count], NUGGET**0.5), places, field[count:]


def fit(samples, model=None, **settings):
    """A small block has no nugget, which would hide any fault in the rest of the model."""
    method = gk.UniversalKriging(model, trend=0, block=gk.Block(0.1, 1), **settings)
    with notices.collect() as given:
        fitted = method.fit(samples)
    return fitted, any(FROM_MEANS in notice.text for notice in given)


def scores(found, truth):
    errors = found.prediction - truth
    return np.sqrt(np.mean(errors**2)), np.mean(np.abs(errors) < 1.645 * np.sqrt(found.variance))


@pytest.mark.slow
@pytest.mark.parametrize("count", [6_000, 150_000])
def test_the_map_is_as_good_and_as_sure_as_the_true_model_s(count):
    points, values, places, truth = dense(count)
    samples = gk.Samples(points, values)
    fitted, is_of_means = fit(samples)
    error, held = scores(fitted.predict(places), truth)
    assert is_of_means
    assert error < 1.1 * scores(fit(samples, TRUE_MODEL)[0].predict(places), truth)[0]
    assert 0.8 < held < 0.97
    assert fitted.model.nugget == pytest.approx(NUGGET, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("option", ["errors", "covariate", "batches", "spikes"])
def test_the_nugget_is_still_the_readings_own_with(option):
    points, values, places, truth = dense(6_000)
    random, settings, known, wanted = np.random.RandomState(1), {}, {}, None
    if option == "errors":
        known["error"] = random.choice([0.01, 0.04], len(values))
        values, settings = (
            random.normal(values, known["error"] ** 0.5),
            {"measurement_error": "error"},
        )
    elif option == "covariate":
        known["wet"], wanted = random.standard_normal(len(values)), {"wet": np.zeros(len(places))}
        values, settings = values + known["wet"], {"covariates": ["wet"]}
    elif option == "batches":
        known["day"] = random.randint(4, size=len(values)).astype(str)
        values = values + np.array([-0.6, -0.2, 0.2, 0.6])[known["day"].astype(int)]
    else:
        values[::600] += 5
    samples = gk.Samples(points, values, covariates=known, batch="day" if "day" in known else None)
    fitted, is_of_means = fit(samples, **settings)
    found = fitted.predict(places, covariates=wanted)
    assert is_of_means
    # The level is that of the batches' mean, which is itself in doubt.
    assert np.std(found.prediction - truth) < 0.05
    assert NUGGET * 0.8 < fitted.model.nugget < NUGGET * (3 if option == "spikes" else 1.25)


@pytest.mark.slow
def test_a_rough_survey_is_not_averaged():
    points, values, *_ = dense(1_500, (1, 0.5, 300, 0, 1))
    assert not fit(gk.Samples(points, values))[1]
