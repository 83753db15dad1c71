"""Simulated ground and surveys of it, made with none of the package's code.

A truth is known in every cell of a lattice, so the mean of any block or polygon is known too.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tests import layouts

SIDE, CELL = 200, 5.0
AXIS = (np.arange(SIDE) + 0.5) * CELL
X, Y = np.meshgrid(AXIS, AXIS)
FAULT = [(500.0, -50.0), (500.0, 620.0)]
DEPTHS = (1.0, 2.0, 3.0)
DAYS = (0, 30, 60, 90, 120)
CORRELATIONS = {
    "exponential": lambda u: np.exp(-3 * u),
    "spherical": lambda u: np.where(u < 1, 1 - 1.5 * u + 0.5 * u**3, 0),
    "matern": lambda u: (1 + 4.75 * u) * np.exp(-4.75 * u),
}


def smooth(random, length, shape="matern"):
    """A field of variance 1 with no nugget."""
    lags = np.abs(np.fft.fftfreq(2 * SIDE)) * 2 * SIDE * CELL
    covariance = CORRELATIONS[shape](np.hypot(lags[:, None], lags) / length)
    noise = np.fft.rfft2(random.standard_normal(covariance.shape))
    return np.fft.irfft2(np.sqrt(np.fft.rfft2(covariance).real.clip(0)) * noise)[:SIDE, :SIDE]


class Latent(NamedTuple):
    """``(depths, y, x)`` values of variance 1, and the variogram that they were drawn from."""

    values: np.ndarray
    range: float
    nugget: float


def latent(random, *, depths=1, fault=False):
    """With a shape, range and nugget drawn at random."""
    shape, length = random.choice(list(CORRELATIONS)), random.uniform(200, 600)

    def layer():
        if not fault:
            return smooth(random, length, shape)
        # Two fields, mixed by the angle round the fault's tip, so that its sides share nothing.
        turn = (np.arctan2(X - FAULT[1][0], Y - FAULT[1][1]) + np.pi) / 4
        one, other = (smooth(random, length, shape) for _ in range(2))
        return np.cos(turn) * one + np.sin(turn) * other

    layers = [layer()]
    while len(layers) < depths:
        layers.append(0.7 * layers[-1] + np.sqrt(1 - 0.7**2) * layer())
    nugget = random.uniform(0.02, 0.3)
    noise = random.standard_normal((depths, SIDE, SIDE))
    return Latent(np.sqrt(1 - nugget) * np.array(layers) + np.sqrt(nugget) * noise, length, nugget)


@dataclass
class Truth:
    """`told` is what a user who knew the kind of field would give a method that chooses nothing.

    Samples are taken only where `sampled` is true. A share `spikes` of them are faulty.
    """

    values: np.ndarray
    told: dict = field(default_factory=dict)
    covariate: np.ndarray | None = None
    sampled: np.ndarray = field(default_factory=lambda: np.ones(X.shape, dtype=bool))
    spikes: float = 0.0
    outliers: str | None = None


def gaussian(random, z):
    return Truth(10 + z)


def lognormal(random, z):
    return Truth(np.exp(random.uniform(0.6, 1.4) * z), {"transform": "log"})


def plume(random, z):
    """Five decades, falling off fast upstream and slowly downstream, on a clean background."""
    angle, (x, y) = random.uniform(0, 2 * np.pi), random.uniform(350, 650, 2)
    along = (X - x) * np.cos(angle) + (Y - y) * np.sin(angle)
    across = (Y - y) * np.cos(angle) - (X - x) * np.sin(angle)
    reach = np.hypot(along / np.where(along > 0, 170, 70), across / 70)
    return Truth((0.45 + 3e4 * np.exp(-(reach**2))) * np.exp(0.35 * z), {"transform": "log"})


def zeros(random, z):
    """A patchy catch: nothing in 60 to 90% of the ground, and a long tail in the rest."""
    excess = np.maximum(z - np.quantile(z, random.uniform(0.6, 0.9)), 0)
    return Truth(10 * np.expm1(random.uniform(1, 2) * excess), {"transform": "censored"})


def trend(random, z):
    angle = random.uniform(0, 2 * np.pi)
    slope = (X * np.cos(angle) + Y * np.sin(angle)) * random.uniform(3, 8) / 1000
    return Truth(30 + z + slope, {"trend": 1})


def fine_covariate(random, z):
    """Most of the field follows a raster that changes from cell to cell."""
    covariate = 0.8 * smooth(random, 15) + 0.6 * smooth(random, 300)
    told = {"transform": "log", "covariates": ["raster"]}
    return Truth(np.exp(0.9 * covariate + 0.3 * z), told, covariate)


def covariate_beyond(random, z):
    """No one climbed the hills, where the field goes on falling with height."""
    height = smooth(random, 350)
    sampled = height < np.quantile(height, 0.85)
    return Truth(20 - 2 * height + 0.5 * z, {"covariates": ["raster"]}, height, sampled)


def spikes_kept(random, z):
    return Truth(10 + z, spikes=0.02)


def spikes_damped(random, z):
    return Truth(10 + z, spikes=0.02, outliers="damp")


def rough_and_calm(random, z):
    return Truth(30 + z * (1 + 2 / (1 + np.exp((500 - Y) / 15))), {"local_spread": True})


FIELDS = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        *(gaussian, lognormal, plume, zeros, trend, fine_covariate, covariate_beyond),
        *(spikes_kept, spikes_damped, rough_and_calm),
    )
}


# In these, what is kriged has the latent field's variogram.
KEEP_THE_VARIOGRAM = ("gaussian", "lognormal", "zeros", "trend", "fine covariate", "spikes damped")


def cells_at(points):
    """The distinct cells that points of the square fall in."""
    column, row = (points / CELL).astype(int).clip(0, SIDE - 1).T
    return np.unique(row * SIDE + column)


def scattered(count):
    return lambda random, values, share: random.choice(SIDE**2, int(count * share), replace=False)


def lines(random, values, share):
    return cells_at(layouts.lines(random, int(300 * share)))


def clusters(random, values, share):
    return cells_at(layouts.clusters(random, int(40 + 110 * share)))


def where_high(random, values, share):
    """Ground at the top of the values is twenty times as likely to be sampled as at the bottom."""
    chances = 20.0 ** (np.argsort(np.argsort(values + 1e-9 * random.rand(len(values)))) / SIDE**2)
    return random.choice(SIDE**2, int(150 * share), replace=False, p=chances / chances.sum())


# Each gives cells, for the values of the mapped level and the share of the samples on one level.
LAYOUTS = {
    **{f"{count:,} scattered": scattered(count) for count in (20, 100, 2000)},
    "lines": lines,
    "clusters": clusters,
    "denser where high": where_high,
}
