"""Trials of class kriging on simulated soil maps, crossed with the layouts and the spaces."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import cKDTree

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices
from tests.calibration import truths

BANDS = {"20 to 40%": (0.2, 0.4), "60 to 80%": (0.6, 0.8), "Over 90%": (0.9, 1.0)}
ROUGHNESS = {"smooth": "matern", "ragged": "exponential", "mislabelled": "matern"}


@dataclass(frozen=True)
class Ground:
    pattern: str = "smooth"
    layout: str = "100 scattered"
    option: str = "none"
    count: int = 4

    def __str__(self):
        return f"{self.count} {self.pattern} / {self.layout} / {self.option} / classes"


GROUNDS = [
    *map(Ground, ("smooth", "ragged", "mislabelled", "ordered", "parcels")),
    *(Ground(count=count) for count in (2, 12)),
    *(Ground(layout=it) for it in ("20 scattered", "2,000 scattered", "lines", "clusters")),
    *(Ground(option=option) for option in ("depth", "barriers", "sphere")),
]


def _truth(random, ground):
    """The class of each cell on each of the depths."""
    length = random.uniform(300, 700)
    if ground.pattern == "parcels":
        nearest = cKDTree(random.uniform(0, 1000, (30, 2))).query(np.dstack([truths.X, truths.Y]))
        return random.randint(ground.count, size=30)[nearest[1]][None]
    if ground.pattern == "ordered":
        field = truths.smooth(random, length)
        edges = np.quantile(field, np.sort(random.uniform(0.1, 0.9, ground.count - 1)))
        return np.digitize(field, edges)[None]

    def draw():
        shape = ROUGHNESS[ground.pattern]
        return np.array([truths.smooth(random, length, shape) for _ in range(ground.count)])

    layers, leaning = [draw()], 0.3 * random.randn(ground.count, 1, 1)
    if ground.option == "barriers":
        turn = (np.arctan2(truths.X - 500, truths.Y - truths.FAULT[1][1]) + np.pi) / 4
        layers = [np.cos(turn) * layers[0] + np.sin(turn) * draw()]
    for _ in truths.DEPTHS[1:] * (ground.option == "depth"):
        layers.append(0.8 * layers[-1] + 0.6 * draw())
    found = np.argmax(layers + leaning, axis=1)
    is_wrong = random.rand(*found.shape) < 0.15 * (ground.pattern == "mislabelled")
    return np.where(is_wrong, random.randint(ground.count, size=found.shape), found)


def run(ground, seed):
    """The chances that were stated at some places, which came true, and the nearest's score."""
    random = np.random.RandomState(seed)
    truth = _truth(random, ground)

    def read(cells):
        rows, columns = np.divmod(np.unique(cells), truths.SIDE)
        points = np.column_stack([truths.AXIS[columns], truths.AXIS[rows]])
        if ground.option == "depth":
            points = np.vstack([np.c_[points, 0 * rows + z] for z in truths.DEPTHS])
        return points / (20 if ground.option == "sphere" else 1), truth[:, rows, columns].ravel()

    sites, labels = read(truths.LAYOUTS[ground.layout](random, truth[0], 1))
    places, true = read(random.choice(truths.SIDE**2, 400, replace=False))
    routing = {"barriers": shapely.LineString(truths.FAULT)} if ground.option == "barriers" else {}
    with notices.silenced():
        samples = gk.Samples(sites, labels, classes=True, sphere=ground.option == "sphere")
        fitted = gk.ClassKriging(**routing).fit(samples)
        chances = fitted.predict(places).layers["probability"]
    happened = true[:, None] == fitted.classes.codes
    unseen = ~happened.any(axis=1)
    brier = np.mean(((chances - happened) ** 2).sum(axis=1) + unseen)
    nearest = 2 * np.mean(labels[cKDTree(sites).query(places)[1]] != true)
    return chances.ravel(), happened.ravel(), brier, nearest


def figures(trials):
    """For each band, the mean chance and the share that came true; and the ratio of the scores."""
    chances, happened, briers, nearest = (np.hstack(it) for it in zip(*trials, strict=True))
    within = ((chances > low) & (chances <= high) for low, high in BANDS.values())
    return [
        (chances[it].mean(), happened[it].mean()) for it in within
    ], briers.sum() / nearest.sum()
