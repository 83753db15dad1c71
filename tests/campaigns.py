"""Simulated laboratory results and field campaigns, each with its truth."""

from typing import NamedTuple

import numpy as np

import geokrig_gis as gk

SIDE = 1000.0


class Ground:
    """A smooth Gaussian field of variance 1, known at any place."""

    def __init__(self, random, length, smoothness=1.5):
        steps = np.sqrt(random.chisquare(2 * smoothness, (600, 1)))
        self.rates = random.standard_normal((600, 2)) / steps * 4.75 / length
        self.phases = random.uniform(0, 2 * np.pi, 600)

    def __call__(self, places):
        return np.cos(places @ self.rates.T + self.phases).sum(axis=1) / np.sqrt(300)


class Case(NamedTuple):
    samples: gk.Samples
    places: np.ndarray
    truth: np.ndarray


def two_limits(seed, count=150):
    """A lognormal field with a median of 1.2, and limits of 1 in the west and 5 in the east."""
    random = np.random.RandomState(seed)
    points = random.uniform(0, SIDE, (count + 500, 2))
    scores = 0.95 * Ground(random, 300)(points) + 0.3 * random.standard_normal(len(points))
    values = 1.2 * np.exp(0.8 * scores)
    limits = np.where(points[:count, 0] < SIDE / 2, 1.0, 5.0)
    read, sides = np.maximum(values[:count], limits), -1.0 * (values[:count] < limits)
    return Case(gk.Samples(points[:count], read, censored=sides), points[count:], values[count:])


def soundings(seed, level=0.3, shift=0.0, days=5):
    """Each day sounds a strip in lines, and its last line is the next day's first."""
    random = np.random.RandomState(seed)
    ground, along = Ground(random, 500, 2.5), np.arange(0, 400, 8.0)
    points, depths, names = [], [], []
    for day in range(days):
        across = np.repeat(80 * day + np.arange(0, 81, 20), len(along))
        x = np.tile(along, 5) + random.uniform(0, 8)
        track = np.column_stack([x, across + 3 * np.sin(x / 30 + random.uniform(0, 6))])
        read = 10 + 3 * ground(track + shift * random.standard_normal(2))
        depths.append(read + level * random.standard_normal() + 0.02 * random.randn(len(x)))
        points.append(track)
        names += [f"2025-06-{day + 1:02}"] * len(x)
    samples = gk.Samples(
        np.vstack(points), np.concatenate(depths), covariates={"day": names}, batch="day"
    )
    places = random.uniform((10, 5), (390, 80 * days - 5), (400, 2))
    return Case(samples, places, 10 + 3 * ground(places))


def held(result, truth):
    """The share of the truths in their 90% intervals."""
    low, high = (result.distribution.quantile(end) for end in (0.05, 0.95))
    return float(np.mean((low <= truth) & (truth <= high)))
