"""The outline of a survey, against shapes whose areas are known."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from geokrig_gis.core.space.outlines.hull import concave_hull
from geokrig_gis.core.space.surface import FLAT_MAP
from tests.layouts import LAYOUTS, uniform


@pytest.mark.parametrize("hull_of", [concave_hull, FLAT_MAP.outline])
@pytest.mark.parametrize("count", [300, 30_000])
def test_a_bay_is_left_out_and_a_hole_is_not(hull_of, count):
    points = uniform(np.random.RandomState(0), 2 * count)
    bay, hole = (points > 500).all(axis=1), np.hypot(*(points - 250).T) < 130
    hull = hull_of(points[~bay & ~hole] + 5e6)
    assert hull.area == pytest.approx(750_000, rel=0.07)
    assert hull.contains(np.array([(250, 250), (680, 680)]) + 5e6).tolist() == [True, False]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("layout", ["lines", "uniform"])
def test_the_gaps_between_lines_are_inside(layout, seed):
    points = LAYOUTS[layout](np.random.RandomState(seed), 4000)
    assert concave_hull(points).area == pytest.approx(ConvexHull(points).volume, rel=0.05)


def test_few_points_and_a_line():
    assert concave_hull(np.array([(0, 0), (4, 0), (0, 3.0)])).area == 6
    assert concave_hull(np.outer(np.arange(9.0), [1, 2])) is None
