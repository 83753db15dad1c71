"""Covers hold every point once, and the shares of boxes sum to one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from geokrig_gis.core.space.hierarchy import Hierarchy
from geokrig_gis.core.space.partition import Partition
from tests.layouts import LAYOUTS


def members(hierarchy, cover):
    return [hierarchy.order[hierarchy.first[group] :][: hierarchy.count[group]] for group in cover]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_covers(layout):
    points = LAYOUTS[layout](np.random.RandomState(0), 3000)
    hierarchy, low = Hierarchy(points, [0, 700]), points[::500] - 20
    near = hierarchy.covers_near(low, low + 40, 100)
    for cover in [*near, hierarchy.even_cover(50), hierarchy.small_cover(64)]:
        groups = members(hierarchy, cover)
        assert_array_equal(np.sort(np.concatenate(groups)), np.arange(len(points)))
        assert all(group.max() < 700 or group.min() >= 700 for group in groups)
    for corner, cover in zip(low, near, strict=True):
        pooled = np.concatenate([group for group in members(hierarchy, cover) if len(group) > 1])
        assert not (np.abs(points[pooled] - corner - 20) < 20).all(axis=1).any()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_shares(layout):
    random = np.random.RandomState(0)
    points, places = LAYOUTS[layout](random, 3000), random.uniform(-3000, 4000, (5000, 2))
    partition, total = Partition(points, 100, 0.2), np.zeros(len(places))
    for box, rows, shares in partition.shares(places, np.zeros(2)):
        total[rows] += shares
        assert (np.abs(points - partition.centres[box]) < partition.reaches[box]).all(
            axis=1
        ).sum() <= 100
    assert_allclose(total, 1)
