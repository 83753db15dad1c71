"""Class kriging, against a textbook solve, simulated soil maps and Jura's rock types."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from tests import layouts, textbook

pytestmark = pytest.mark.warned(
    [
        Code.FLATTERING_VALIDATION,
        Code.LITTLE_EXPLAINED,
        Code.ROWS_LOST,
        "No variogram can be fitted",
        "took names that differ only in",
    ]
)

MODEL = gk.Model.parse("0.02 nugget + 0.2 exponential(600)")
NAMES = np.array(["clay", "loam", "sand"])


def soils(points):
    return NAMES[np.digitize(points[:, 0] + 150 * np.sin(points[:, 1] / 150), (350, 700))]


def survey(count=80, layout=layouts.uniform):
    points = layout(np.random.RandomState(0), count)
    return gk.Samples(points, soils(points), classes=True, field="soil")


PLACES = np.random.RandomState(1).uniform(0, 1000, (40, 2))


@pytest.mark.parametrize("nearest", [None, 10])
def test_with_a_model_it_is_each_indicator_kriged_clipped_and_scaled(nearest):
    samples, search = survey(), nearest and gk.Search(max_points=nearest)
    points = samples.coordinates
    each = (
        textbook.krige(points, 1.0 * (soils(points) == it), PLACES, MODEL, nearest) for it in NAMES
    )
    expected = np.column_stack([it[0] for it in each]).clip(0, 1)
    expected /= expected.sum(axis=1, keepdims=True)
    found = gk.ClassKriging(MODEL, search=search).fit(samples).predict(PLACES).layers
    assert_allclose(found["probability"], expected, atol=1e-9)
    assert_allclose(found["doubt"], 1 - expected.max(axis=1), atol=1e-9)
    assert found["prediction"].tolist() == (1 + expected.argmax(axis=1)).tolist()


@pytest.mark.slow(in_qgis=True)
@pytest.mark.parametrize(("count", "layout"), [(6, layouts.uniform), (1_500, layouts.lines)])
def test_chosen_chances_add_up_are_never_sure_and_can_be_repeated(count, layout):
    samples = survey(count, layout)
    fitted = gk.ClassKriging().fit(samples)
    chances = fitted.predict(PLACES).layers["probability"]
    assert_allclose(chances.sum(axis=1), 1)
    assert 0 < chances.min() < chances.max() < 1
    turned = samples.take(np.arange(len(samples))[::-1])
    for method in (fitted.method, gk.AutoKriging()):
        assert_allclose(
            method.fit(turned).predict(PLACES).layers["probability"], chances, atol=1e-7
        )


@pytest.mark.parametrize("search", [None, gk.Search(max_points=12)])
def test_validation_is_as_fitting_without_each_sample(search):
    samples, method = survey(40), gk.ClassKriging(MODEL, calibration=(1.3, 0), search=search)
    found, points, rows = gk.cross_validate(samples, method), samples.coordinates, np.arange(40)
    chances = np.vstack(
        [
            method.fit(samples.take(rows != it)).predict(points[it]).layers["probability"]
            for it in rows
        ]
    )
    happened = soils(points)[:, None] == NAMES
    nearest = soils(points)[cKDTree(points).query(points, [2])[1][:, 0]]
    shares = (happened.sum(axis=0) - happened) / 39
    assert found.brier == pytest.approx(((chances - happened) ** 2).sum() / 40)
    assert found.nearest_brier == pytest.approx(2 * np.mean(nearest != soils(points)))
    assert found.shares_brier == pytest.approx(((shares - happened) ** 2).sum() / 40)
    assert found.accuracy == np.mean(NAMES[chances.argmax(axis=1)] == soils(points))
    counts = happened.T.astype(int) @ np.eye(3, dtype=int)[chances.argmax(axis=1)]
    assert [row[1:] for row in found.confusion.rows()] == list(map(tuple, counts))


@pytest.mark.slow
def test_on_lines_a_test_like_the_map_is_near_the_true_score():
    samples = survey(1_000, layouts.lines)
    fitted, places = (
        gk.ClassKriging().fit(samples),
        layouts.uniform(np.random.RandomState(2), 3_000),
    )
    chances = fitted.predict(places).layers["probability"]
    true = ((chances - (soils(places)[:, None] == NAMES)) ** 2).sum(axis=1).mean()
    like, singly = (gk.cross_validate(samples, fitted, like_map=it).brier for it in (True, False))
    assert singly < true / 3
    assert like == pytest.approx(true, rel=0.5)


def test_a_test_sample_of_an_unknown_class_counts_as_wrong():
    test = gk.Samples([(50, 500), (950, 500)], ["peat", "sand"], classes=True)
    found = gk.cross_validate(survey(), gk.ClassKriging(MODEL), test=test)
    misses = found.probabilities - [[0, 0, 0], [0, 0, 1]]
    assert (found.accuracy, found.brier) == (0.5, pytest.approx(((misses**2).sum() + 1) / 2))
    assert found.confusion["observed"] == ("peat", "sand")


@pytest.mark.slow(in_qgis=True)
def test_rare_classes_are_kept_or_merged_and_said_so():
    points = survey().coordinates
    labels = np.array(["peat", "rock", "rock", *soils(points[3:])])
    samples = gk.Samples(points, labels, classes=True)
    kept, merged = (gk.ClassKriging(merge_below=it).fit(samples) for it in (None, 5))
    assert kept.classes.names == ("clay", "loam", "peat", "rock", "sand")
    assert merged.classes.names == ("clay", "loam", "sand", "other")
    assert merged.classes.names_of(merged.samples.values[:3]).tolist() == ["other"] * 3
    for fitted, word in ((kept, "Kept"), (merged, "Merged")):
        told = next(it.text for it in fitted.notices if it.text.startswith(word))
        assert "peat (1), rock (2)" in told
    for method in (gk.ClassKriging(), gk.ClassKriging(merge_below=3)):
        assert gk.cross_validate(samples, method, folds=4).count == 80


def test_labels_are_tidied_and_codes_are_kept():
    points = layouts.uniform(np.random.RandomState(0), 7)
    named = gk.Samples(points, ["Sand ", "sand", "sand", "B10", "B2", "b2", None], classes=True)
    assert named.classes.names == ("B2", "b2", "B10", "sand")
    coded = gk.Samples(points, [311, 20.0, 20, 0, 311, np.nan, 0], classes=True)
    assert (coded.classes.names, coded.classes.codes) == (("0", "20", "311"), (0, 20, 311))


def test_rows_at_one_place_take_their_commonest_class_and_never_a_mean():
    samples = gk.Samples([(0, 0)] * 3 + [(5, 5), (9, 9)], [3, 1, 3, 2, 1], classes=True)
    assert samples.values.tolist() == [3, 2, 1]
    assert "commonest" in samples.notices[0].text


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda: gk.OrdinaryKriging().fit(survey()), "class kriging"),
        (lambda: gk.sample_variogram(survey()), "works on numbers"),
        (lambda: gk.AutoKriging(transform="log").fit(survey()), "`transform` is for numbers"),
        (lambda: gk.ClassKriging().fit(survey().with_values(np.arange(80))), "needs classes"),
        (lambda: gk.ClassKriging(merge_below=99).fit(survey()), "Lower `merge_below`"),
        (lambda: gk.ClassKriging().fit(gk.Samples(PLACES, ["a"] * 40, classes=True)), "nothing"),
        (lambda: gk.Samples(PLACES, np.arange(40) / 7, classes=True), "hardly classes"),
        (lambda: gk.compare(survey(), [gk.ClassKriging()]), "no RMSE"),
    ],
)
def test_refusals(work, words):
    with pytest.raises(gk.InputError, match=words):
        work()


def test_auto_names_classes_when_numbers_look_like_codes():
    points = survey().coordinates
    codes = points[:, 0] * 3 // 1000
    fitted = gk.AutoKriging().fit(gk.Samples(points, codes, field="worms"))
    assert [it.warning for it in fitted.notices if "class kriging" in it.text] == [False]
    with pytest.raises(gk.InputError, match="class kriging"):
        gk.AutoKriging().fit(gk.Samples(points, codes, field="soil_type"))
