"""The points that stand for a polygon, against areas and centroids worked out from rectangles."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from geokrig_gis.core.space.polygons import Polygons
from geokrig_gis.core.space.quadrature import polygon_points


def box(left, bottom, right, top):
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)], dtype=float)


BENT = np.array([(0, 0), (1000, 0), (1000, 0.5), (3, 0.5), (3, 700), (0, 700)], dtype=float)
# A feature, and the rectangles that add to it or take from it.
SHAPES = {
    "bent": ([[BENT]], [(1, 0, 0, 1000, 0.5), (1, 0, 0.5, 3, 700)]),
    "holed": (
        [[box(0, 0, 900, 900), box(1, 1, 897, 899)]],
        [(1, 0, 0, 900, 900), (-1, 1, 1, 897, 899)],
    ),
    "far apart": (
        [[box(0, 0, 3, 3)], [box(9e4, 9e4, 90_002, 90_001)]],
        [(1, 0, 0, 3, 3), (1, 9e4, 9e4, 90_002, 90_001)],
    ),
    "sliver": ([[box(0, 0, 5000, 0.01)]], [(1, 0, 0, 5000, 0.01)]),
}


@pytest.mark.parametrize("angle", [0, 0.01, 0.7])
@pytest.mark.parametrize("name", SHAPES)
def test_area_and_centroid(name, angle):
    feature, rectangles = SHAPES[name]
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    polygon = Polygons([feature]).mapped(lambda ring: ring @ turn + 5e6, None)
    points, areas = polygon_points(polygon, 400)
    sign, left, bottom, right, top = np.transpose(rectangles)
    sizes = sign * (right - left) * (top - bottom)
    centroid = np.average([left + right, bottom + top], axis=1, weights=sizes) / 2
    assert 200 < len(points) <= 500 or name == "far apart"
    assert areas.sum() == pytest.approx(sizes.sum(), rel=1e-6)
    assert_allclose(np.average(points - 5e6, axis=0, weights=areas) @ turn.T, centroid, atol=0.2)


def test_a_polygon_without_area_has_no_points():
    assert len(polygon_points(Polygons([[[box(0, 0, 10, 0)]]]), 400)[0]) == 0
