"""The model editor's state, with no Qt."""

import threading
import time

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import geokrig_gis as gk
from geokrig_gis.core.runtime import progress
from geokrig_gis.editing.draft import ELLIPSE, SHAPE_NAMES
from geokrig_gis.editing.editor import ModelEditor
from geokrig_gis.editing.lanes import Lanes
from geokrig_gis.steps import all_steps
from geokrig_gis.steps.framework.command import command_words
from tests.campaigns import two_limits
from tests.fields import gaussian_field, survey
from tests.layouts import LAYOUTS
from tests.surveys import ROOT, meuse, meuse_cells

ZINC = meuse()
PLAIN = "0.05 nugget + 0.59 spherical(900)"


def settled(editor):
    while editor.doing:
        time.sleep(0.002)
        editor.collect()
    return editor


def opened(samples):
    selected = []
    editor = ModelEditor(selected.append)
    editor.selected = selected
    editor.open(lambda: samples)
    return settled(editor)


def told(editor):
    return " ".join(item.text for item in settled(editor).messages)


@pytest.fixture(scope="module")
def shared():
    return opened(ZINC)


@pytest.fixture
def editor(shared):
    shared.reset()
    shared.change(lambda draft: draft.with_text(PLAIN))
    return settled(shared)


def test_it_opens_on_the_map_of_auto_and_scores_as_validate_does(editor):
    plain = gk.cross_validate(ZINC, gk.OrdinaryKriging(PLAIN, transform="log"))
    assert editor.outlook.validation.rmse == plain.rmse
    editor.reset()
    automatic, cells = gk.AutoKriging().fit(ZINC), meuse_cells()[0]
    ours, theirs = (each.predict(cells) for each in (editor.draft.method.fit(ZINC), automatic))
    assert_array_equal([ours.prediction, ours.variance], [theirs.prediction, theirs.variance])
    assert settled(editor).outlook.scores == editor.baseline.scores


@pytest.mark.slow
def test_non_detects_stay_bounds_in_its_map_and_its_dots():
    samples, places, _ = two_limits(0, 80)
    editor, automatic = opened(samples), gk.AutoKriging().fit(samples)
    ours = editor.draft.method.fit(samples).predict(places).prediction
    assert_array_equal(ours, automatic.predict(places).prediction)
    assert "half the limit" not in told(editor)


def test_a_drag_is_one_step_of_undo(editor):
    for stretch in (1.0, 1.2, 2.0, 0.5):
        editor.drag(
            lambda draft, stretch=stretch: draft.dragged(1, stretch, 0.11 * (stretch == 0.5))
        )
    editor.release()
    assert str(editor.draft.model) == "0.05 nugget + 0.7 spherical(450)"
    editor.undo()
    assert str(editor.draft.model) == PLAIN
    editor.redo()
    assert editor.draft.handles[1] == (1, 450, 0.75)


def test_refitting_gives_the_published_model_and_holds_what_is_locked(editor):
    editor.change(lambda draft: draft.with_classes("1600", "15", "all together"))
    editor.refit()
    # gstat puts all of a class's pairs at their mean distance, which moves the third figure.
    model = settled(editor).draft.model
    assert_allclose([model.nugget, model.sill, model.range], [0.05097, 0.6424, 901.8], rtol=0.005)
    editor.change(lambda draft: draft.added(1600, 0.6).with_number("range", 2, "123,456789"))
    editor.change(lambda draft: draft.with_lock(("range", 2), True).removed(1).turned(30, 0.5))
    editor.change(lambda draft: draft.with_lock(ELLIPSE, True))
    editor.refit()
    (structure,) = settled(editor).draft.model.continuous
    assert (structure.range, structure.azimuth, structure.ratio) == (123.456789, 30, 0.5)
    assert structure.sill > 0.2
    editor.change(lambda draft: draft.with_lock(ELLIPSE, False).with_lock(("range", 1), False))
    editor.refit()
    assert settled(editor).draft.ellipse == (30, 0.5)  # which these dots cannot tell
    editor.change(lambda draft: draft.with_classes("1600", "15", "four directions"))
    editor.refit()
    assert settled(editor).draft.ellipse[0] == pytest.approx(35, abs=10)
    assert editor.draft.ellipse != (30, 0.5)


def test_refitting_the_automatic_model_follows_the_dots_shown_and_predicts_as_well(editor):
    editor.reset()
    dots = settled(editor).pairs.variogram
    weights = dots.pairs / dots.distance**2
    before = weights @ (dots.semivariance - editor.check.expected) ** 2
    editor.refit()
    assert settled(editor).check.variogram is editor.pairs.variogram is dots
    assert weights @ (dots.semivariance - editor.check.expected) ** 2 < 0.7 * before
    assert editor.outlook.validation.rmse < 1.02 * editor.baseline.validation.rmse
    for series, curve in enumerate(editor.pairs.curves(editor.draft, 1600)):
        rows = dots.direction == dots.directions[series]
        drawn = np.interp(dots.distance[rows], *np.transpose(curve.points))
        assert_allclose(drawn, editor.check.expected[rows])


@pytest.mark.slow
def test_two_directions_give_a_ratio_when_the_dots_insist():
    editor = opened(gk.Samples(*survey(1, 400, shape="gaussian", azimuth=30, ratio=0.2)))
    editor.change(lambda draft: draft.turned(30, 0.95))
    editor.refit()
    assert settled(editor).draft.ellipse[1] < 0.4


def test_refitting_removes_a_structure_with_no_sill_unless_that_is_locked(editor):
    editor.change(lambda draft: draft.with_text(f"{PLAIN} + 0 linear"))
    editor.change(lambda draft: draft.with_lock(("sill", 2), True))
    editor.refit()
    assert len(settled(editor).draft.model.continuous) == 2
    editor.change(lambda draft: draft.with_lock(("sill", 2), False))
    editor.refit()
    assert "linear structure came out with no sill" in told(editor)
    assert [item.shape for item in editor.draft.model.continuous] == ["spherical"]


def test_dots_beyond_the_band_are_warned_of_while_they_are(editor):
    editor.change(lambda draft: draft.with_number("sill", 0, "0.6"))
    assert "leaves the model's band" in told(editor)
    editor.undo()
    assert "band" not in told(editor)


@pytest.mark.slow
def test_the_intervals_follow_the_transform_and_not_the_edits(editor):
    of_logs = gk.AutoKriging().fit(ZINC).model_intervals()
    assert editor.intervals.range == of_logs.range
    editor.choose("none", 1)
    assert settled(editor).intervals.model.structures == editor.draft.model.structures


def test_every_shape_can_be_taken(editor):
    for shape in SHAPE_NAMES:
        editor.change(lambda draft, shape=shape: draft.with_shape(1, shape, 1600))
        assert editor.draft.model.continuous[0].shape == shape
        assert 100 < settled(editor).outlook.validation.rmse < 400


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda draft: draft.with_text("1 sferical(3)"), "spherical"),
        (lambda draft: draft.with_number("sill", 1, "-1"), "cannot be negative"),
        (lambda draft: draft.with_number("range", 1, "far"), "range"),
        (lambda draft: draft.with_number("range", 1, "1,200"), "two ways"),
        (lambda draft: draft.turned(10, 2), "short range over the long"),
        (lambda draft: draft.with_text("0 nugget"), "has no variance"),
        (lambda draft: draft.with_text("1 periodic(300)"), "transect"),
        (lambda draft: draft.with_classes("0.5", 15, "all together"), "No pair"),
        (lambda draft: draft.with_classes("", 10**6, "all together"), "over the limit"),
    ],
)
def test_bad_input_is_a_message(edit, words, editor):
    editor.change(edit)
    assert words in told(editor)
    editor.reset()
    assert words not in told(editor)
    assert editor.pairs
    assert editor.outlook


def test_a_class_selects_the_samples_of_its_pairs(editor):
    editor.change(lambda draft: draft.with_classes("1500", 15, "four directions"))
    settled(editor).select_class([dot.series for dot in editor.pairs.dots].index(2))
    east, north = np.moveaxis(ZINC.coordinates[:, None] - ZINC.coordinates, -1, 0)
    is_near = cdist(ZINC.coordinates, ZINC.coordinates) <= 100
    paired = (is_near & (np.abs(north) < np.abs(east) * np.tan(np.pi / 8))).any(axis=1)
    assert sorted(settled(editor).selected[-1]) == sorted(ZINC.ids[paired])
    assert 0 < paired.sum() < 40


@pytest.mark.slow
def test_files_and_the_step_carry_the_transform_and_trend(editor, geokrig):
    editor.choose("boxcox", 1)
    draft = settled(editor).draft
    editor.save("model.json")
    editor.reset()
    editor.load("model.json")
    assert settled(editor).draft == draft
    assert draft.transform.startswith("boxcox(") or draft.transform == "log"
    values = {
        "input": "sample_gis/meuse.gpkg",
        "field": "zinc",
        "cell_size": 400,
        "output": "z.tif",
    }
    geokrig(command_words(all_steps()["krige"], values | draft.step_values))
    expected = gk.interpolate(ZINC, draft.method, gk.Grid.covering(ZINC, 400)).prediction
    assert_allclose(rasterio.open("z.tif").read(1), expected, rtol=1e-6)
    for path, words in [
        ("absent.json", "Cannot read"),
        (ROOT / "tests/stored/recipe_format_1.json", "covariates"),
    ]:
        editor.load(path)
        assert words in told(editor)
        assert editor.draft == draft


@pytest.mark.slow
def test_zeros_and_survey_lines():
    random = np.random.RandomState(0)
    points = LAYOUTS["lines"](random, 900)
    editor = opened(gk.Samples(points, gaussian_field(random, points, length=300).clip(0)))
    assert editor.draft.transform == "censored"
    assert editor.pairs.dots
    editor.change(lambda draft: draft.dragged(1, 2, 0))
    assert_array_equal(settled(editor).outlook.validation.radius, editor.baseline.validation.radius)
    assert editor.baseline.validation.radius is not None
    editor.choose("log", 0)
    assert "log" in told(editor)
    assert editor.draft.transform == "censored"


def test_samples_with_nothing_to_model():
    editor = opened(gk.Samples(survey(1, 30)[0], np.ones(30)))
    assert "values that vary" in told(editor)
    for action in (editor.undo, editor.reset, editor.refit, lambda: editor.select_class(0)):
        action()
    assert settled(editor).draft is None


def test_stale_work_is_stopped_and_never_delivered():
    lanes, started, ended, delivered = Lanes(), threading.Event(), [], []

    def endless():
        started.set()
        try:
            while True:
                progress.checkpoint()
        finally:
            ended.append(threading.current_thread())

    lanes.submit("lane", endless, delivered.append)
    started.wait()
    for number in range(3):
        lanes.submit("lane", lambda number=number: number, delivered.append)
    while lanes.busy:
        lanes.collect()
    assert [done.result for done in delivered] == [2]
    assert ended != [threading.current_thread()]
    assert len(ended) == 1


def test_directions_are_refused_and_not_edited_as_plain_numbers():
    places = np.random.RandomState(0).uniform(0, 1000, (60, 2))
    winds = gk.Samples(places, (200 + 0.3 * places[:, 0]) % 360, field="wind_direction")
    assert "The editor cannot take directions" in told(opened(winds))
