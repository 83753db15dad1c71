"""Angles in every hemisphere, samples along lines, and what merging does to covariates."""

import gzip

import geopandas
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import geokrig_gis as gk
from geokrig_gis.core.runtime.notices import Code
from geokrig_gis.gis.reading import compression
from tests.messy_writers import SPELLINGS, angles, shifted

pytestmark = pytest.mark.warned([Code.PREFERENTIAL_SAMPLING, Code.ROWS_LOST])


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("centre", [(-70.6, -33.4), (151.2, -33.9), (0.0, 51.5), (-0.3, -1.5)])
def test_every_hemisphere(spelling, centre, tmp_path):
    degrees = shifted(*centre)
    is_bare = "{H}" not in SPELLINGS[spelling] and (degrees.total_bounds > 0).all()
    side = "north_east" if is_bare else None
    found = gk.read_points(angles(SPELLINGS[spelling], degrees)(tmp_path), "zinc", hemisphere=side)
    assert_allclose(found.coordinates, gk.read_points(degrees, "zinc").coordinates, 0, 0.01)


def test_lines_are_sampled_evenly_whatever_their_vertices():
    crowded = shapely.LineString([(x, 0, x) for x in [*np.linspace(0, 10, 500), 1000]])
    parts = shapely.MultiLineString([[(0, 100, 0), (0, 300, 0)], [(500, 100, 0), (600, 100, 0)]])
    frame = geopandas.GeoDataFrame({"level": [1, 2, 3]}, geometry=[crowded, parts, None], crs=32632)
    samples = gk.read_points(frame, ["level", "Z"], line_spacing=50)
    expected = [(x, 0) for x in range(25, 1000, 50)]
    expected += [(0, 125), (0, 175), (0, 225), (0, 275), (525, 100), (575, 100)]
    assert_allclose(samples.coordinates, expected)
    assert_allclose(samples.matrix.T, [[1] * 20 + [2] * 6, [*range(25, 1000, 50), *[0] * 6]])
    assert any("Sampled 3 lines evenly, about every 50 m" in item.text for item in samples.notices)
    with pytest.raises(gk.LimitError, match="over 5,000,000 samples"):
        gk.read_points(frame, "level", line_spacing=1e-6)
    with pytest.raises(gk.InputError, match="holds line features"):
        gk.predict(samples.select("level"), gk.IDW(), frame)


def test_a_cone_comes_back_from_its_contours():
    rings = [shapely.Point(5000, 5000).buffer(radius).exterior for radius in range(100, 700, 100)]
    frame = geopandas.GeoDataFrame({"height": range(90, 30, -10)}, geometry=rings, crs=32632)
    fitted = gk.AutoKriging().fit(gk.read_points(frame, "height"))
    # The lowest contour has the most samples, but it is no limit: the top goes on rising.
    assert not any("censored" in notice.text for notice in fitted.notices)
    assert fitted.predict([(5000, 5000)]).prediction > 93
    assert_allclose(fitted.predict([(5250, 5000), (5000, 4550)]).prediction, [75, 55], atol=0.5)


def test_a_merged_number_takes_the_mean_and_a_class_stays_a_class():
    points = [(0, 0), (0, 0), (1, 0), (0, 1), (1, 1), (2, 2)]
    covariates = {"clay": [10, 30, 1, 2, 3, 4], "soil": [3, 2, 2, 2, 3, 3]}
    samples = gk.Samples(points, [1, 2, 3, 4, 5, 7], covariates=covariates)
    assert samples.covariates["clay"][0] == 20
    fitted = gk.UniversalKriging("1 linear", categorical=["soil"]).fit(samples)
    assert fitted.samples.covariates["soil"].tolist() == [2, 2, 2, 3, 3]


def test_the_unpacked_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "MAX_UNPACKED_BYTES", 10**6)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"1,2,3\n" * 200_000))
    with pytest.raises(gk.LimitError, match="over the limit of 1 MB"):
        gk.read_points(tmp_path / "a.csv.gz", "z")


def test_the_stated_distortion_is_the_true_one():
    """Across the radius of an equidistant projection, the scale is the angle over its sine."""
    points = geopandas.points_from_xy([-60, 60, 0, 0, 0], [0, 0, 60, -60, 0.001], crs=4326)
    error = f"errs by {np.radians(60) / np.sin(np.radians(60)) - 1:.0%}"
    with pytest.raises(gk.InputError, match=error):
        gk.read_points(geopandas.GeoDataFrame({"z": range(5)}, geometry=points), "z", sphere=False)
