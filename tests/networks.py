"""Simulated monitoring networks, made with none of the package's code."""

import numpy as np
from scipy.optimize import brentq

import geokrig_gis as gk

START = np.datetime64("2021-01-01")
MODEL = (
    "0.05 nugget + 0.1 nugget(site) + 0.25 exponential(500) + 0.2 exponential(20, time) + "
    "0.4 exponential(700) * exponential(6, time)"
)

# Its nugget's share, and the lags by which 95% of the rise of its other structures is done.
NUMBERS = {
    "range": brentq(
        lambda h: 0.25 * np.exp(-3 * h / 500) + 0.4 * np.exp(-3 * h / 700) - 0.0325, 1, 1e4
    ),
    "time_range": brentq(lambda u: 0.2 * np.exp(-3 * u / 20) + 0.4 * np.exp(-u / 2) - 0.03, 1, 1e3),
    "nugget_share": 0.05,
}


def covariance(one, other):
    """That of `MODEL`, between rows of x, y and days."""
    apart = np.hypot(*(one[:, None, :2] - other[:, :2]).transpose(2, 0, 1))
    days = np.abs(one[:, None, 2] - other[:, 2])
    lasting = 0.1 * (apart == 0) + 0.25 * np.exp(-3 * apart / 500)
    moving = 0.2 * np.exp(-3 * days / 20) + 0.4 * np.exp(-3 * apart / 700 - 3 * days / 6)
    return lasting + moving + 0.05 * (apart + days == 0)


def textbook(points, values, targets, drift=None, wanted=None):
    """Universal kriging by one bordered solve: the predictions, and their errors' covariances."""
    drift = np.ones((len(points), 1)) if drift is None else drift
    wanted = np.ones((len(targets), 1)) if wanted is None else wanted
    corner = np.zeros((drift.shape[1],) * 2)
    matrix = np.block([[covariance(points, points), drift], [drift.T, corner]])
    sides = np.vstack([covariance(points, targets), wanted.T])
    solved = np.linalg.solve(matrix, sides)
    return values @ solved[: len(points)], covariance(targets, targets) - sides.T @ solved


def _root(lags, reach):
    correlations = np.exp(-3 * lags / reach)
    return np.linalg.cholesky(correlations + 1e-10 * np.eye(len(lags)))


def field(random, places, days, scale=1.0):
    """``(days, places)`` values of `MODEL`, with its ranges in time multiplied by `scale`."""
    apart = np.hypot(*(places[:, None] - places).transpose(2, 0, 1))
    lags, shape = np.abs(days[:, None] - days) / scale, (len(days), len(places))
    lasting = 0.5 * _root(apart, 500) @ random.standard_normal(shape[1])
    lasting += np.sqrt(0.1) * random.standard_normal(shape[1])
    common = np.sqrt(0.2) * _root(lags, 20) @ random.standard_normal(shape[0])
    moving = np.sqrt(0.4) * _root(lags, 6) @ random.standard_normal(shape) @ _root(apart, 700).T
    return lasting + common[:, None] + moving + np.sqrt(0.05) * random.standard_normal(shape)


def table(sites=12, days=20, seed=0, kept=0.85):
    """Columns with a row for each reading of some stations. `date` is text, and `day` a count."""
    random = np.random.RandomState(seed)
    places = random.uniform(0, 1000, (sites, 2)).round(1)
    values = 10 + field(random, places, np.arange(days, dtype=float))
    day, site = np.nonzero(random.rand(days, sites) < kept)
    columns = {"station": [f"S{it}" for it in site], "x": places[site, 0], "y": places[site, 1]}
    columns |= {"date": (START + day).astype(str), "day": day, "level": values[day, site].round(4)}
    return {name: np.asarray(cells) for name, cells in columns.items()}


def samples_of(rows, **options):
    places = np.column_stack([rows["x"], rows["y"]])
    return gk.Samples(places, rows["level"], field="level", time=rows["date"], **options)
