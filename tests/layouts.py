"""Seeded surveys of a 1,000 square, laid out as real ones are."""

import numpy as np


def uniform(random, count):
    return random.uniform(0, 1000, (count, 2))


def lines(random, count):
    """Parallel tracks at any angle, read far more often along than across."""
    angle, tracks = random.uniform(0, np.pi), random.randint(9, 16)
    along, across = np.meshgrid(
        np.linspace(-710, 710, 2 * count // tracks), np.linspace(-660, 660, tracks)
    )
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    points = 500 + np.column_stack([along.ravel(), across.ravel()]) @ turn
    points += random.normal(0, 0.3, points.shape)
    return points[(np.abs(points - 500) < 500).all(axis=1)]


def clusters(random, count):
    """Tight and loose clusters, with a few lone samples between."""
    centres, sizes = random.uniform(50, 950, (14, 2)), random.uniform(5, 35, (14, 1))
    which = random.randint(14, size=count - 40)
    crowded = centres[which] + sizes[which] * random.standard_normal((len(which), 2))
    return np.vstack([crowded, uniform(random, 40)])


def _hills(random, points, waves=12, length=90):
    phases = points @ random.normal(0, 1 / length, (2, waves)) + random.uniform(0, 7, waves)
    return np.cos(phases).sum(axis=1) * np.sqrt(2 / waves)


def contours(random, count):
    """Points digitised along the contours of a hilly surface."""
    points = uniform(random, 80 * count)
    heights = _hills(random, points, length=170) / 0.9
    return points[np.argsort(np.abs(heights - np.round(heights)))[:count]]


def holes(random, count):
    """A lattice with a third of it hidden by large, round-edged gaps."""
    axis = np.linspace(0, 1000, round(np.sqrt(1.5 * count)))
    points = np.column_stack([side.ravel() for side in np.meshgrid(axis, axis)])
    return points[np.sort(np.argsort(_hills(random, points, length=110))[:count])]


LAYOUTS = {layout.__name__: layout for layout in (lines, clusters, contours, holes, uniform)}


def repeated(random, stations, values, rows=4, wander=0.01, noise=0.02):
    """Each station read several times, with errors of position and of value."""
    points = np.repeat(stations, rows, axis=0)
    readings = np.repeat(values, rows) + random.normal(0, noise, len(points))
    return points + random.normal(0, wander, points.shape), readings
