"""Trials of `auto` on simulated globes, oceans and polar caps, crossed with the other options."""

from dataclasses import dataclass

import geopandas
import numpy as np
import pyproj
import shapely
import xarray

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices
from tests import globes
from tests.calibration.trial import ENDS, Count, Outcome, outside, surprises

OUTPUTS = ("points", "exceedance", "quarters", "mean", "total", "area above", "total above")
# Each has its box, the side of the truth's cells in degrees, and the usual range in metres.
EXTENTS = {
    "the globe": ((-180, -90, 180, 90), 3.0, 7e6),
    "the Pacific": ((120, -45, 285, 60), 2.5, 4e6),
    "the Arctic": ((-180, 66, 180, 90), 1.5, 2e6),
}
DAYS = np.datetime64("2020-01-01") + np.arange(6)


@dataclass(frozen=True)
class Globe:
    values: str = "gaussian"
    option: str = "none"
    extent: str = "the globe"
    count: int = 200

    def __str__(self):
        return f"{self.values} / {self.option} / {self.count:,} over {self.extent}"


GLOBES = [
    Globe(),
    Globe(count=40),
    Globe(count=2_000),
    Globe(extent="the Pacific"),
    Globe(extent="the Arctic"),
    Globe("lognormal"),
    Globe("zeros"),
    Globe("in belts"),
    Globe("cold at the poles"),
    Globe(option="on land only"),
    Globe("lognormal", "non-detects"),
    Globe("lognormal", "covariate"),
    Globe(option="measurement errors"),
    Globe(option="batches"),
    Globe(option="time", count=60),
]


def _cells(box, side):
    """The centres of the truth's cells, their axes, and their areas on the ellipsoid."""
    x, y = (np.arange(box[axis] + side / 2, box[axis + 2], side) for axis in (0, 1))
    geod = pyproj.Geod(ellps="WGS84")
    rows = (shapely.box(0, it - side / 2, side, it + side / 2).segmentize(0.05) for it in y)
    areas = np.repeat([geod.geometry_area_perimeter(it)[0] for it in rows], len(x))
    return np.column_stack([np.tile(x, len(y)), np.repeat(y, len(x))]), (x, y), areas


def _sites(random, globe, box):
    sites = globes.scattered(random, 3 * globe.count, box)
    if globe.option == "on land only":
        sites = sites[np.argsort(globes.field(random, 8e6, smoothness=1.5, waves=100)(sites))]
    return sites[: globe.count]


def run(globe, seed):
    random, (box, side, reach) = np.random.RandomState(seed), EXTENTS[globe.extent]
    (cells, (x, y), areas), sites = _cells(box, side), _sites(random, globe, box)
    places, nugget = np.vstack([cells, sites]), random.uniform(0.02, 0.2)
    shape = {
        "smoothness": random.choice([0.5, 1.5]),
        "ratio": 0.3 if globe.values == "in belts" else 1,
    }
    reach *= random.uniform(0.7, 1.4) * (1.5 if globe.values == "in belts" else 1)
    dates = []
    for _ in DAYS if globe.option == "time" else [None]:
        new = globes.field(random, reach, **shape)(places)
        dates.append(0.8 * dates[-1] + 0.6 * new if dates else new)
    scores = np.sqrt(1 - nugget) * np.array(dates) + np.sqrt(nugget) * random.randn(
        len(dates), len(places)
    )
    method, read, given, when = {}, {}, {}, {}
    if globe.values == "cold at the poles":
        scores += 8 * np.cos(np.radians(places[:, 1])) ** 2
    if globe.option == "covariate":
        height = globes.field(random, reach / 3, smoothness=1.5)(places)
        scores, raster = 0.5 * scores + 0.8 * height, height[: len(cells)].reshape(len(y), -1)
        given["height"] = xarray.DataArray(raster, {"y": y, "x": x}, attrs={"crs": "EPSG:4326"})
        read["covariates"], method["covariates"] = {"height": height[len(cells) :]}, ["height"]
    values = {"lognormal": np.exp(scores), "zeros": scores.clip(0) ** 2}.get(
        globe.values, 10 + scores
    )
    truth, readings = values[len(dates) // 2, : len(cells)], values[:, len(cells) :].ravel()
    if globe.option == "measurement errors":
        readings, method["measurement_error"] = readings + 0.5 * random.randn(len(sites)), 0.25
    if globe.option == "non-detects":
        limit = np.quantile(readings, 0.3)
        read["censored"], readings = -1 * (readings < limit), np.maximum(readings, limit)
    if globe.option == "batches":
        ship = ((sites[:, 0] + random.uniform(-40, 40, len(sites))) // 60 % 6).astype(int)
        readings = readings + 0.5 * random.randn(6)[ship]
        read |= {"covariates": {"ship": ship}, "batch": "ship"}
    if globe.option == "time":
        read["time"], when["times"] = np.repeat(DAYS, len(sites)), DAYS[len(dates) // 2]
    with notices.silenced() as told:
        samples = gk.Samples(np.tile(sites, (len(dates), 1)), readings, sphere=True, **read)
        fitted = gk.AutoKriging(**method).fit(samples)
        counts = _judged(
            random, samples, fitted, box, side, (cells, areas, truth), {"covariates": given, **when}
        )
    return Outcome(counts, {notice.code for notice in told if notice.warning})


def _judged(random, samples, fitted, box, side, known, asked):
    (cells, areas, truth), (west, south, east, north) = known, box
    rows, high = (
        random.choice(len(cells), 400, p=areas / areas.sum()),
        float(np.quantile(truth, 0.8)),
    )
    found = gk.predict(samples, fitted, cells[rows], quantiles=ENDS, thresholds=[0, high], **asked)
    ends = (found[f"quantiles_{end:g}"].to_numpy() for end in ENDS)
    counts = {
        "points": outside(*ends, truth[rows], 0.0, found["exceedance_0"].to_numpy()),
        "exceedance": surprises(found[f"exceedance_{high:g}"].to_numpy(), truth[rows] > high),
    }
    x, y = (west + east) / 2, (south + north) / 2
    quarters = [
        shapely.box(*corner, x, y)
        for corner in ((west, south), (east, south), (west, north), (east, north))
    ]
    parts = [*quarters, shapely.box(*box)]
    inside = np.array([shapely.contains_xy(part, *cells.T) for part in parts]) * areas
    table = gk.predict(samples, fitted, _layer(parts), quantiles=ENDS, **asked)
    low, top = (table[f"quantiles_{end:g}"].to_numpy() for end in ENDS)
    means, error = inside @ truth / inside.sum(axis=1), 1.645 * table.total_error.to_numpy()[4:]
    total = table.total.to_numpy()[4:]
    counts["quarters"], counts["mean"] = (
        outside(low[:4], top[:4], means[:4]),
        outside(low[4:], top[4:], means[4:]),
    )
    counts["total"] = outside(total - error, total + error, np.array([areas @ truth]))
    row = gk.quantities(
        samples, fitted, high, _layer(parts[4:]), cell_size=side, realizations=99, **asked
    ).iloc[0]
    above = areas * (truth > high)
    for name, true in (("area", above.sum()), ("total", above @ truth)):
        counts[f"{name} above"] = Count(
            float(not row[f"{name}_low"] <= true <= row[f"{name}_high"]), 0.1
        )
    return counts


def _layer(polygons):
    return geopandas.GeoDataFrame(geometry=polygons, crs=4326)
