"""Trials of `auto` on simulated networks, for every question that can be asked in time."""

from dataclasses import dataclass

import numpy as np
import pandas
import shapely
import xarray

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices
from tests import networks
from tests.calibration.trial import ENDS, Count, Outcome, outside, surprises

OUTPUTS = ("new site", "gap", "next date", "period", "change", "rise", "area", "total")
SIDE = 12  # the truth is known on a lattice of so many places each way, which no site is on
AXIS = (np.arange(SIDE) + 0.5) * 1000 / SIDE
LATTICE = np.array([(x, y) for y in AXIS for x in AXIS])
WALL = shapely.LineString([(500, -2000), (500, 3000)])


@dataclass(frozen=True)
class Network:
    """`pace` stretches the ranges in time, and `step` is the days between two dates."""

    values: str = "gaussian"
    option: str = "none"
    sites: int = 25
    dates: int = 24
    step: int = 1
    pace: float = 1.0

    def __str__(self):
        return f"{self.values} / {self.option} / {self.sites} sites on {self.dates} dates"


NETWORKS = [
    Network(),
    Network(sites=8, dates=60),
    Network(sites=60, dates=5),
    Network(sites=40, dates=120, pace=2),
    Network("lognormal"),
    Network("zeros"),
    Network(option="moving sites", sites=12),
    Network(option="seasons and a trend", sites=12, dates=48, step=30, pace=20),
    Network("lognormal", "non-detects"),
    Network("lognormal", "changing covariate"),
    Network(option="measurement errors"),
    Network("lognormal", "barrier"),
]


def run(network, seed):
    """The last date is never sampled, and each site loses one spell."""
    random, is_moving = np.random.RandomState(seed), network.option == "moving sites"
    days = network.step * np.arange(network.dates + 1)
    sites = random.uniform(0, 1000, (network.sites * (network.dates if is_moving else 1), 2))
    places = np.vstack([LATTICE, sites])
    scores = networks.field(random, places, days.astype(float), network.pace)
    method, given = {}, {}
    if network.option == "barrier":
        other = networks.field(random, places, days.astype(float), network.pace)
        scores, method = np.where(places[:, 0] < 500, scores, other), {"barriers": WALL}
    if network.option == "seasons and a trend":
        scores += (1.5 * np.sin(2 * np.pi * days / 365.25 + random.rand()) + days / 700)[:, None]
    dates = networks.START + days
    if network.option == "changing covariate":
        slopes, axis = random.randn(len(days), 1), np.array([-1000.0, 0, 1000, 2000])
        scores += slopes * (places[:, 0] / 500 - 1)
        wind = np.repeat((slopes * (axis / 500 - 1))[:, None], 4, axis=1)
        given["wind"] = xarray.DataArray(
            wind, {"time": dates.astype("M8[ns]"), "y": axis[::-1], "x": axis}
        )
        method["covariates"] = ["wind"]
    truth = {"gaussian": 10 + scores, "lognormal": np.exp(scores), "zeros": scores.clip(0) ** 2}[
        network.values
    ]

    day, site = np.nonzero(random.rand(network.dates, len(sites)) < 0.95)
    if is_moving:
        day, site = np.arange(len(sites)) // network.sites, np.arange(len(sites))
    length = max(network.dates // 8, 1)
    into = day - random.randint(0, network.dates - length + 1, len(sites))[site]
    hidden = (into >= 0) & (into < length)
    values, read = truth[day, len(LATTICE) + site], {}
    readings = values.copy()
    if network.option == "measurement errors":
        readings += 0.5 * random.randn(len(values))
        method["measurement_error"] = 0.25
    if network.option == "non-detects":
        limits = np.quantile(values, [0.5, 0.2])[(2 * day > network.dates).astype(int)]
        read["censored"], readings = -1 * (values < limits)[~hidden], np.maximum(values, limits)
    samples = gk.Samples(sites[site[~hidden]], readings[~hidden], time=dates[day[~hidden]], **read)
    with notices.silenced() as told:
        if given:
            samples = samples.with_covariates(
                {"wind": (slopes[day, 0] * (sites[site, 0] / 500 - 1))[~hidden]}
            )
        fitted = gk.AutoKriging(**method).fit(samples)

        def predict(where, **options):
            return gk.predict(samples, fitted, where, covariates=given, quantiles=ENDS, **options)

        def at_points(where, when, true):
            table = pandas.DataFrame({"x": where[:, 0], "y": where[:, 1], "time": when})
            found = predict(table, thresholds=[0])
            ends = (found[f"quantiles_{end:g}"].to_numpy() for end in ENDS)
            return outside(*ends, true, 0.0, found["exceedance_0"].to_numpy())

        when, lattice = random.randint(0, network.dates, len(LATTICE)), truth[:, : len(LATTICE)]
        known = np.unique(site)[-network.sites :]
        counts = {
            "new site": at_points(LATTICE, dates[when], lattice[when, np.arange(len(LATTICE))]),
            "gap": at_points(sites[site[hidden]], dates[day[hidden]], values[hidden]),
            "next date": at_points(sites[known], dates[-1], truth[-1, len(LATTICE) + known]),
        }
        first, last = network.dates // 4, 3 * network.dates // 4
        span = f"{dates[first]}/{dates[last]}"
        if network.step == 1:  # or else the truth is not known on every day
            found = predict(LATTICE, periods=span)
            counts["period"] = _banded(found, lattice[first : last + 1].mean(axis=0))
        found, change = predict(LATTICE, change=span), lattice[last] - lattice[first]
        counts["change"] = _banded(found, change)
        counts["rise"] = surprises(found.rise.to_numpy(), change > 0)
        cutoff, cell = float(np.quantile(lattice, 0.7)), 1000 / SIDE
        row = gk.quantities(
            samples,
            fitted,
            cutoff,
            shapely.box(0, 0, 1000, 1000),
            cell_size=cell,
            times=dates[last],
            covariates=given,
            realizations=99,
        ).iloc[0]
    above = (lattice[last] > cutoff) * cell**2
    for name, true in (("area", above.sum()), ("total", above @ lattice[last])):
        counts[name] = Count(
            float(not row[f"{name}_low"] - 1 <= true <= row[f"{name}_high"] + 1), 0.1
        )
    return Outcome(counts, {notice.code for notice in told if notice.warning})


def _banded(found, truth):
    """A truth of exactly zero may be a lump of chance, so it is no test."""
    tested = truth != 0
    return outside(found.low.to_numpy()[tested], found.high.to_numpy()[tested], truth[tested])
