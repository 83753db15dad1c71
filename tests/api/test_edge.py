"""A known value at the edge of the area."""

import geopandas
import numpy as np
import pytest
import shapely

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices
from geokrig_gis.core.runtime.notices import Code

LAKE = shapely.Point(0, 0).buffer(200, 32)


def bowl(points):
    return 9 * (1 - (np.hypot(*points.T) / 200) ** 3)


@pytest.fixture
def soundings():
    """The boat kept clear of the shallows."""
    random = np.random.RandomState(5)
    points = random.uniform(-160, 160, (150, 2))
    points = points[np.hypot(*points.T) < 160]
    return gk.Samples(points, bowl(points) + 0.05 * random.randn(len(points)))


def test_the_volume_of_a_bowl_and_its_shore(soundings):
    with notices.silenced() as given:
        fitted = gk.AutoKriging(within=LAKE, edge_value=0).fit(soundings)
        found = gk.predict(soundings, fitted, geopandas.GeoDataFrame(geometry=[LAKE]))
    assert found.total[0] == pytest.approx(9 * 0.6 * np.pi * 200**2, rel=0.02)
    shore = 199.5 * np.column_stack([np.cos(angles := np.arange(0, 6, 0.1)), np.sin(angles)])
    assert fitted.predict(shore).prediction.max() < 0.2
    assert {notice.code for notice in given if notice.warning} <= {Code.UNSAMPLED_EDGE}
    validation = gk.cross_validate(soundings, fitted, like_map=True)
    assert len(fitted.samples) == len(soundings) >= validation.count
    assert validation.observed.min() > 1


def test_an_edge_far_from_the_samples_is_warned_of(soundings):
    for radius, is_far in ((165, False), (260, True)):
        with notices.silenced() as given:
            gk.OrdinaryKriging(within=shapely.Point(0, 0).buffer(radius), edge_value=0).fit(
                soundings
            )
        assert any(notice.code == Code.UNSAMPLED_EDGE for notice in given) == is_far


@pytest.mark.slow
def test_islands_are_edges_and_a_line_between_two_parts_is_not(soundings):
    island = shapely.Point(60, 0).buffer(12)
    halves = [
        LAKE.difference(island).intersection(shapely.box(x, -300, x + 300, 300)) for x in (-300, 0)
    ]
    with notices.silenced():
        method = gk.OrdinaryKriging(
            "30 spherical(200)", within=geopandas.GeoDataFrame(geometry=halves), edge_value=0
        )
        middle, by_island = method.fit(soundings).predict([(1, 50), (60, 12.5)]).prediction
    assert middle > 8
    assert by_island < 2


@pytest.mark.slow
def test_batches_and_non_detects_with_an_edge(soundings):
    day = np.arange(len(soundings)) % 3
    values = soundings.values + np.array([0.5, 0, -0.5])[day]
    samples = gk.Samples(
        soundings.coordinates,
        values.clip(max=8.8),
        covariates={"day": day},
        batch="day",
        censored=1 * (values > 8.8),
    )
    with notices.silenced():
        fitted = gk.AutoKriging("none", within=LAKE, edge_value=0).fit(samples)
    offsets = fitted.batch_offsets()["offset"]
    assert offsets - offsets[1] == pytest.approx([0.5, 0, -0.5], abs=0.08)
    at_shore = fitted.predict([(0, 199.5)])
    assert at_shore.prediction[0] < 0.3
    assert 0 < at_shore.variance[0] < 0.05  # which the batches' level does not move


def test_what_cannot_go_with_an_edge_is_refused(soundings):
    with pytest.raises(gk.InputError, match="edge of `within`"):
        gk.AutoKriging(edge_value=0).fit(soundings)
    with pytest.raises(gk.InputError, match="Set `transform` to sqrt"):
        gk.OrdinaryKriging(transform="log", within=LAKE, edge_value=0).fit(soundings)
    samples = soundings.with_covariates({"slope": soundings.coordinates[:, 0]})
    for kind in (gk.AutoKriging, gk.UniversalKriging):
        with pytest.raises(gk.InputError, match="with covariates"):
            kind(covariates=["slope"], within=LAKE, edge_value=0).fit(samples)
    skewed = soundings.with_values(np.exp(soundings.coordinates[:, 0] / 40))
    with notices.silenced():
        assert str(gk.AutoKriging(within=LAKE, edge_value=0).fit(skewed).transform) == "sqrt"
