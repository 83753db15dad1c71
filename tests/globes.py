"""Surveys of the globe and fields on it, made with none of the package's code."""

import numpy as np

RADIUS = 6_371_000.0


def vectors(degrees):
    east, north = np.radians(np.asarray(degrees, dtype=float)).T
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def degrees(vectors):
    x, y, z = vectors.T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def chord(arc):
    return 2 * RADIUS * np.sin(arc / (2 * RADIUS))


def scattered(random, count, box=(-180, -90, 180, 90)):
    """Evenly by area, in a box of degrees."""
    west, south, east, north = box
    sines = random.uniform(*np.sin(np.radians([south, north])), count)
    return np.column_stack([random.uniform(west, east, count), np.degrees(np.arcsin(sines))])


def field(random, reach, *, smoothness=0.5, ratio=1.0, waves=1_500):
    """A Matérn field of variance 1, as a function of places. It is a sum of plane waves in space.

    Its practical range is about `reach`, and north to south at the equator `ratio` times that.
    """
    scale = chord(reach) / RADIUS / {0.5: 3.0, 1.5: 4.75}[smoothness]
    numbers = random.randn(3, waves) / np.sqrt(random.chisquare(2 * smoothness, waves)) / scale
    numbers[2] /= ratio
    phases = random.uniform(0, 2 * np.pi, waves)
    sizes = np.sqrt(2 * random.exponential(size=waves) / waves)
    return lambda places: np.cos(vectors(places) @ numbers + phases) @ sizes


def survey(seed, count, box=(-180, -90, 180, 90), reach=6e6):
    """Places, and values that have a small nugget."""
    random = np.random.RandomState(seed)
    places = scattered(random, count, box)
    return places, 10 + field(random, reach, waves=300)(places) + 0.1 * random.randn(count)
