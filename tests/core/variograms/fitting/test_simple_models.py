"""The automatic model as a reviewer sees it: its structures, its sill and its intervals."""

import math

import numpy as np
import pytest

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.core.variograms.fitting.intervals import Interval
from tests import boreholes
from tests.benchmarks.model_intervals import trial
from tests.fields import gaussian_field, survey
from tests.surveys import meuse

pytestmark = pytest.mark.warned(
    [
        Code.LITTLE_EXPLAINED,
        "A variogram from",
        "No variogram can be fitted",
        "almost no spatial structure",
    ]
)


def fitted(points, values):
    return gk.OrdinaryKriging().fit(gk.Samples(points, values))


@pytest.mark.parametrize("field", ["zinc", "lead", "copper", "cadmium"])
def test_meuse_has_one_structure_and_a_sill_near_its_variance(field):
    samples = meuse(field)
    model = gk.OrdinaryKriging(transform="log").fit(samples).model
    assert len(model.continuous) == 1
    assert 1 / 1.4 < model.sill / np.log(samples.values).var(ddof=1) < 1.4


@pytest.mark.slow(in_qgis=True)
def test_a_second_structure_is_only_for_two_scales():
    assert sum(len(fitted(*survey(seed)).model.continuous) for seed in range(10)) <= 11
    random = np.random.RandomState(0)
    points = np.repeat(random.uniform(0, 1000, (110, 2)), 4, 0) + random.normal(0, 12, (440, 2))
    values = sum(gaussian_field(random, points, "spherical", it, 0.02) for it in (30, 500))
    found = fitted(points, values).model_intervals()
    assert found.short_range.estimate < 70
    assert found.range.estimate > 300


@pytest.mark.slow(in_qgis=True)
def test_dots_that_keep_rising_are_called_a_trend():
    points, values = survey(1, length=150)
    for slope, is_said in ((0, False), (0.008, True)):
        kriging = fitted(points, values + slope * points[:, 0])
        found = kriging.model_intervals()
        assert any("a trend, or no sill" in item.text for item in kriging.notices) == is_said
        assert (found.range.is_known, found.range.high < math.inf) == (not is_said, not is_said)


@pytest.mark.slow(in_qgis=True)
def test_a_faint_short_structure_is_not_strung_along_survey_lines():
    random = np.random.RandomState(2)
    x, y = np.meshgrid(np.arange(0, 1000, 4.0), np.arange(0, 1000, 200.0))
    points = np.column_stack([x.ravel(), y.ravel()]) + random.normal(0, 0.1, (x.size, 2))
    values = gaussian_field(random, points, "matern", 700, 0.005)
    values += 0.15 * gaussian_field(random, points, "spherical", 25, 0)
    assert min(item.range for item in fitted(points, values).model.continuous) > 100


def test_noise_has_no_range():
    found = fitted(survey(3)[0], np.random.RandomState(1).standard_normal(200)).model_intervals()
    assert str(found.range) == "not determined (any length)"
    assert found.nugget_share.high == 1


@pytest.mark.slow(in_qgis=True)
def test_a_direction_is_given_only_where_there_is_one():
    turn = fitted(*survey(4, 300, azimuth=175, ratio=0.3)).model_intervals().azimuth
    assert turn.is_known
    assert (175 - turn.low) % 180 < turn.high - turn.low < 40
    assert "The samples show no clear direction." in fitted(*survey(4)).model_intervals().remarks
    assert "too few" in fitted(*survey(4, 20)).model_intervals().remarks[-1]


@pytest.mark.slow(in_qgis=True)
def test_the_vertical_range_is_in_the_unit_of_z():
    random = np.random.RandomState(5)
    points = boreholes.holes(random, 45)
    found = fitted(points, boreholes.field(random, (300, 300, 4))(points)).model_intervals()
    assert 2 < found.vertical_range.low < 4 < found.vertical_range.high


@pytest.mark.slow(in_qgis=True)
def test_a_given_model_does_not_change_them_and_too_few_samples_have_none():
    samples = gk.Samples(*survey(6))
    given, chosen = (gk.OrdinaryKriging(model).fit(samples) for model in ("1 linear", None))
    assert given.model_intervals().range == chosen.model_intervals().range
    with pytest.raises(gk.InputError, match="at least 10 samples"):
        fitted(*survey(6, 6)).model_intervals()


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        (Interval(897.3, 612.9, 1432.1, unit="m"), "900 m (610 to 1,500 m)"),
        (Interval(897.3, 861.2, 940.4, unit="m"), "897 m (861 to 941 m)"),
        (Interval(897.3, 612.9, math.inf, unit="m"), "900 m (at least 610 m)"),
        (Interval(0.123, 0.046, 0.271, unit="%"), "12% (4% to 28%)"),
        (Interval(3.0, -14.0, 21.0, unit="°"), "5° (165° through north to 25°)"),
        (Interval(90.0, 5.0, 175.0, False, "°"), "not determined (any direction)"),
    ],
)
def test_they_are_rounded_outward_to_the_figures_they_have(interval, text):
    assert str(interval) == text


@pytest.mark.slow
def test_the_intervals_hold_about_9_times_in_10():
    held = np.array([trial(150, ratio, seed) for ratio in (1, 0.4) for seed in range(2000, 2100)])
    of_range, of_nugget, of_direction = np.nanmean(held, axis=0)[:3]
    assert 0.8 <= of_range <= 0.95
    for share in (of_nugget, of_direction):  # by the calibration benchmark's rule
        assert 0.8 <= share <= 0.97
