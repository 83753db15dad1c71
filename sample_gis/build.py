"""Rebuild the sample layers from the tables in tests/data, and make up the synthetic ones."""

import itertools
from pathlib import Path

import geopandas
import numpy as np
import pandas
import rasterio
import scipy.interpolate
import scipy.spatial
import shapely
import shapely.affinity

HERE = Path(__file__).parent
TABLES = HERE.parent / "tests" / "data"


def save(frame: geopandas.GeoDataFrame, name: str) -> None:
    for suffix in (".gpkg", ".shp"):
        path = HERE / (name + suffix)
        path.unlink(missing_ok=True)
        # Version 1.2 opens without a warning in the GDAL of QGIS 3.22.
        frame.to_file(path, **({"VERSION": "1.2"} if suffix == ".gpkg" else {}))


def save_raster(values: np.ndarray, name: str, size: float, corner: tuple[float, float]) -> None:
    place = {
        "crs": "EPSG:32631",
        "transform": rasterio.Affine(size, 0, corner[0], 0, -size, corner[1]),
    }
    path, shape = HERE / f"{name}.tif", values.shape[::-1]
    with rasterio.open(path, "w", "GTiff", *shape, 1, dtype="float32", **place) as raster:
        raster.write(values, 1)


def points(table: pandas.DataFrame, x: str, y: str, crs: int) -> geopandas.GeoDataFrame:
    geometry = geopandas.points_from_xy(table[x], table[y])
    return geopandas.GeoDataFrame(table.drop(columns=[x, y]), geometry=geometry, crs=crs)


def points_at(table: pandas.DataFrame, x: np.ndarray, y: np.ndarray) -> geopandas.GeoDataFrame:
    return geopandas.GeoDataFrame(table, geometry=geopandas.points_from_xy(x, y), crs=32631)


def meuse() -> None:
    table = pandas.read_csv(TABLES / "meuse.csv").rename(columns={"dist.m": "dist_m"})
    save(points(table, "x", "y", 28992), "meuse")
    outline = shapely.Polygon(pandas.read_csv(TABLES / "meuse_area.csv").to_numpy())
    save(geopandas.GeoDataFrame({"name": ["Meuse"]}, geometry=[outline], crs=28992), "meuse_area")
    cells = pandas.read_csv(TABLES / "meuse_grid.csv")
    left, top = cells.x.min() - 20, cells.y.max() + 20
    rows, columns = (top - cells.y) // 40, (cells.x - left) // 40
    layers = {"dist": cells["dist"], "sqrt_dist": np.sqrt(cells["dist"]), "ffreq": cells["ffreq"]}
    for name, values in layers.items():
        band = np.full((rows.max() + 1, columns.max() + 1), -9999, dtype="float32")
        band[rows, columns] = values
        with rasterio.open(
            HERE / f"meuse_{name}.tif",
            "w",
            driver="GTiff",
            height=band.shape[0],
            width=band.shape[1],
            count=1,
            dtype="float32",
            crs="EPSG:28992",
            transform=rasterio.Affine(40, 0, left, 0, -40, top),
            nodata=-9999,
            compress="deflate",
        ) as raster:
            raster.write(band, 1)


def jura() -> None:
    save(points(pandas.read_csv(TABLES / "jura.csv"), "long", "lat", 4326).to_crs(21781), "jura")
    cells = pandas.read_csv(TABLES / "jura_grid.csv")
    local = np.round(cells[["Xloc", "Yloc"]].to_numpy() * 1000)
    outline = shapely.union_all(shapely.box(*(local - 25).T, *(local + 25).T)).simplify(0)
    # The cells' own two sets of coordinates give the map from the local grid to the Swiss one.
    swiss = shapely.get_coordinates(points(cells, "long", "lat", 4326).to_crs(21781).geometry)
    affine = np.linalg.lstsq(np.column_stack([local, np.ones(len(local))]), swiss, rcond=None)[0]
    outline = shapely.transform(outline, lambda ring: ring @ affine[:2] + affine[2])
    save(geopandas.GeoDataFrame({"name": ["Jura"]}, geometry=[outline], crs=21781), "jura_area")


def waves(
    random: np.random.RandomState, points: np.ndarray, ranges: tuple[float, ...]
) -> np.ndarray:
    """A made-up field of variance 1, with an exponential variogram of these ranges."""
    rates = random.standard_normal((2_000, len(ranges))) / abs(random.standard_normal((2_000, 1)))
    angles = points @ (3 * rates / ranges).T + random.uniform(0, 2 * np.pi, 2_000)
    return np.cos(angles).sum(axis=1) / np.sqrt(1_000)


def boreholes() -> None:
    random = np.random.RandomState(7)
    across, up = np.meshgrid(np.arange(50, 800, 100), np.arange(50, 600, 100))
    collars = (
        np.column_stack([across.ravel(), up.ravel()]) + random.uniform(-40, 40, (48, 2))
    ).round()
    hole = np.repeat(np.arange(48), random.randint(7, 11, 48))
    top = 2.0 * (np.arange(len(hole)) - np.searchsorted(hole, hole))
    points = np.column_stack([collars[hole], top + 1])
    x, y, depth = points.T
    plume = np.exp(-(((y - 300) / 170) ** 2) - ((depth - 3 - x / 70) / 3.5) ** 2)
    scores = 2.4 - 0.05 * depth + 1.5 * plume + 0.35 * waves(random, points, (450, 450, 9))
    nitrate = np.exp(scores + 0.08 * random.standard_normal(len(hole))).round(1)
    names = [f"BH{number + 1:02}" for number in hole]
    table = pandas.DataFrame(
        {"hole": names, "top": top, "bottom": top + 2, "depth": depth, "nitrate": nitrate}
    )
    save(points_at(table, x + 500_000, y + 5_800_000), "synthetic_boreholes")


def lake() -> None:
    random = np.random.RandomState(3)
    along = np.linspace(0, 1, 400)
    course = [
        (0, 300),
        (1500, 100),
        (3000, 250),
        (3900, 900),
        (3100, 1400),
        (1700, 1150),
        (400, 1300),
    ]
    middle = scipy.interpolate.make_interp_spline(np.linspace(0, 1, len(course)), course)(along)
    widths = (
        330
        + 60 * np.sin(21 * along)
        + 35 * np.sin(53 * along)
        + 150 * np.exp(-(((along - 0.5) / 0.1) ** 2))
    )
    water = shapely.union_all(shapely.buffer(shapely.points(middle), widths))
    island = shapely.affinity.scale(shapely.Point(3780, 880).buffer(110), 1, 2.2)
    water = water.difference(island).simplify(3)
    points = random.uniform(*np.reshape(water.bounds, (2, 2)), (600, 2))
    points = points[shapely.contains_xy(water, *points.T)][:120]
    reached = along[scipy.spatial.cKDTree(middle).query(points)[1]]
    salinity = (
        3 + 28 * reached + waves(random, points, (1500, 1500)) + 0.2 * random.standard_normal(120)
    )
    x, y = (points.round() + np.array([500_000, 5_800_000])).T
    save(points_at(pandas.DataFrame({"salinity": salinity.round(1)}), x, y), "synthetic_lake")
    shore = shapely.affinity.translate(water, 500_000, 5_800_000)
    save(
        geopandas.GeoDataFrame({"name": ["Synthetic lake"]}, geometry=[shore], crs=32631),
        "synthetic_lake_shore",
    )


def site() -> None:
    """As a consultant holds it: wells in one file, and the laboratory's rows in another."""
    random = np.random.RandomState(11)
    across, up = np.meshgrid(np.arange(20, 320, 40), np.arange(20, 240, 40))
    wells = (
        np.column_stack([across.ravel(), up.ravel()]) + random.uniform(-16, 16, (48, 2))
    ).round(1)
    names, (x, y) = [f"MW{number + 1:02}" for number in range(48)], wells.T
    save(
        points_at(pandas.DataFrame({"well": names}), x + 500_000, y + 5_800_000),
        "synthetic_site_wells",
    )
    ground = {name: waves(random, wells, (120, 120)) for name in ("benzene", "nitrate")}
    rows = []
    for visit, date in enumerate(("2025-04-15", "2025-10-14")):
        along = x - 90 - 15 * visit
        reach = np.hypot(along / np.where(along > 0, 130, 55), (y - 110 - 0.2 * along) / 50)
        noise = 0.15 * random.standard_normal((2, 48))
        benzene = np.exp(-0.9 + 7.4 * np.exp(-(reach**2)) + 0.6 * ground["benzene"] + noise[0])
        nitrate = np.exp(2.6 - 3.2 * np.exp(-(reach**2)) + 0.35 * ground["nitrate"] + noise[1])
        for index, name in enumerate(names):
            # The eastern wells went to a second laboratory, which reports in mg/l.
            limit, per, unit = (5.0, 1000, "mg/l") if x[index] > 240 else (0.5, 1, "ug/l")
            flag = "U" if benzene[index] < limit else "J" if benzene[index] < 2 * limit else ""
            found = max(benzene[index], limit) / per
            rows.append((name, date, "benzene", f"{float(f'{found:.3g}'):g}", flag, unit))
            found = f"{nitrate[index]:.3g}" if nitrate[index] >= 1 else "<1"
            rows.append((name, date, "nitrate", found, "", "mg/l"))
    columns = ["well", "date", "analyte", "result", "qualifier", "unit"]
    table = pandas.DataFrame(rows, columns=columns)
    table.to_csv(HERE / "synthetic_site_results.csv", index=False, lineterminator="\n")


def monitoring() -> None:
    """A plume that moves east and fades, in wells that are visited about once a quarter."""
    random = np.random.RandomState(2)
    across, up = np.meshgrid(np.arange(25, 400, 50), np.arange(25, 200, 50))
    wells = np.column_stack([across.ravel(), up.ravel()]) + random.randint(-20, 21, (32, 2))
    days = 91 * np.arange(16) + random.randint(-10, 11, 16)
    visit, well = np.nonzero(random.rand(16, 32) < random.uniform(0.45, 1, (16, 1)))
    (x, y), years = wells[well].T, days[visit] / 365.25
    along = x - 110 - 28 * years
    reach = np.hypot(along / np.where(along > 0, 150, 90), (y - 95 - 0.1 * along) / 60)
    logs = 1 + (5.5 - 0.35 * years) * np.exp(-(reach**2)) + 0.2 * random.standard_normal(len(x))
    logs += 0.45 * waves(random, np.column_stack([x, y, years]), (160, 160, 2.5))
    table = pandas.DataFrame(
        {
            "well": [f"W{number + 1:02}" for number in well],
            "date": (np.datetime64("2022-02-15") + days[visit]).astype(str),
            "toluene": [float(f"{value:.3g}") for value in np.exp(logs)],
        }
    )
    save(points_at(table, x + 500_000, y + 5_800_000), "synthetic_monitoring")


def ore() -> None:
    """A lode that dips 35 degrees to the east under a hillside, drilled from that side."""
    random = np.random.RandomState(5)

    def surface(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 420 - 0.08 * x + 8 * np.sin(y / 70)

    across, up = np.meshgrid(np.arange(60, 300, 35), np.arange(20, 260, 40))
    x, y = (axis.ravel() + random.uniform(-6, 6, axis.size) for axis in (across, up))
    names, z = [f"DD{number:02}" for number in range(1, len(x) + 1)], surface(x, y)
    stations, steps = np.arange(0, 151, 30), np.arange(0.05, 150, 0.1)
    surveys, assays, middles = [], [], []
    for name, *collar in zip(names, x, y, z, strict=True):
        azimuths = 270 + np.cumsum(random.normal(0, 1.5, len(stations)))
        dips = -65 + np.cumsum(random.normal(1, 0.8, len(stations)))
        surveys += zip(
            [name] * len(stations), stations, azimuths.round(1), dips.round(1), strict=True
        )
        turn, rise = (np.radians(np.interp(steps, stations, it)) for it in (azimuths, dips))
        ways = np.column_stack(
            [np.cos(rise) * np.sin(turn), np.cos(rise) * np.cos(turn), np.sin(rise)]
        )
        ends = np.r_[0, np.cumsum(random.choice([1.0, 1.5, 2.0, 2.0], 150))]
        ends = ends[ends < 150]
        assays += [(name, *pair) for pair in itertools.pairwise(ends)]
        middles.append(
            collar + 0.1 * np.cumsum(ways, axis=0)[(5 * (ends[1:] + ends[:-1])).astype(int)]
        )
    places, dip = np.vstack(middles) - (140, 120, 345), np.radians(35)
    lode = places @ [[np.cos(dip), 0, np.sin(dip)], [0, 1, 0], [-np.sin(dip), 0, np.cos(dip)]]
    logs = (
        -2.2 + 2.6 * np.exp(-((lode[:, 2] / 16) ** 2)) + 0.8 * waves(random, lode, (130, 130, 20))
    )
    gold = np.exp(logs + 0.35 * random.standard_normal(len(logs)))
    table = pandas.DataFrame(assays, columns=["hole", "from", "to"])
    table["Au"] = [f"{grade:.2f}" if grade >= 0.02 else "<0.02" for grade in gold]
    tables = {
        "assays": table,
        "surveys": pandas.DataFrame(surveys, columns=["hole", "depth", "azimuth", "dip"]),
    }
    for name, rows in tables.items():
        rows.to_csv(HERE / f"synthetic_ore_{name}.csv", index=False, lineterminator="\n")
    collars = pandas.DataFrame({"hole": names, "elevation": z.round(2)})
    save(points_at(collars, x + 500_000, y + 5_800_000), "synthetic_ore_collars")
    heights = surface(*np.meshgrid(np.arange(-45, 350, 10), np.arange(295, -50, -10)))
    save_raster(heights, "synthetic_ore_ground", 10, (499_950, 5_800_300))


def globe() -> None:
    """A planet that is all sea, warm at its equator, with few floats in the far south."""
    random = np.random.RandomState(13)
    east, north = random.uniform(-np.pi, np.pi, 800), np.arcsin(random.uniform(-1, 1, 800))
    kept = random.rand(800) < np.where(north < -0.9, 0.3, 1)
    east, north = east[kept], north[kept]
    places = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    warmth = 3 + 23 * np.cos(north) ** 2 + 2.2 * waves(random, places, (1.2, 1.2, 1.2))
    table = pandas.DataFrame(
        {
            "longitude": np.degrees(east).round(3),
            "latitude": np.degrees(north).round(3),
            "temp": (warmth + 0.3 * random.standard_normal(len(east))).round(2),
        }
    )
    save(points(table, "longitude", "latitude", 4326), "synthetic_globe")


def farm() -> None:
    """A field of 30 ha with a sandy rise and a wet hollow, as three sensors might see it."""
    random = np.random.RandomState(17)
    corners = [(0, 40), (330, 0), (700, 30), (720, 330), (560, 360), (520, 500), (20, 470)]
    outline = shapely.Polygon(corners).difference(shapely.Point(170, 330).buffer(22))
    passes = np.meshgrid(np.arange(4, 720, 8), np.arange(9, 500, 18))
    track = np.column_stack([axis.ravel() for axis in passes]).astype(float)
    track = track[shapely.contains_xy(outline, *track.T)]
    grids = {"conductivity": 5, "elevation": 8}
    axes = {
        name: np.meshgrid(np.arange(size / 2, 720, size), np.arange(520 - size / 2, 0, -size))
        for name, size in grids.items()
    }
    places = np.vstack(
        [track, *(np.column_stack([x.ravel(), y.ravel()]) for x, y in axes.values())]
    )
    x, y = places.T
    clay = np.tanh(1.6 * np.sin(x / 125 + 0.6) * np.cos((y + 0.25 * x) / 210 - 1.3))
    clay += 0.2 * waves(random, places, (150, 150))
    on_track, *on_grids = np.split(clay, np.cumsum([len(track), axes["conductivity"][0].size]))
    crop = pandas.DataFrame(
        {"yield": (8.4 + 1.3 * on_track + random.normal(0, 0.6, len(track))).round(2)}
    )
    save(points_at(crop, track[:, 0] + 500_000, track[:, 1] + 5_800_000), "synthetic_farm_yield")
    shifted = shapely.affinity.translate(outline, 500_000, 5_800_000)
    save(
        geopandas.GeoDataFrame({"name": ["Synthetic farm"]}, geometry=[shifted], crs=32631),
        "synthetic_farm_outline",
    )
    readings = 28 + 9 * on_grids[0] + random.normal(0, 3, len(on_grids[0])), 52 - 2 * on_grids[1]
    for (name, size), values in zip(grids.items(), readings, strict=True):
        values = values.reshape(axes[name][0].shape) + (name == "elevation") * axes[name][1] / 400
        save_raster(values.round(1), f"synthetic_farm_{name}", size, (500_000, 5_800_520))


if __name__ == "__main__":
    meuse()
    jura()
    boreholes()
    lake()
    site()
    monitoring()
    ore()
    globe()
    farm()
