"""Rebuild the sample layers from the survey tables in tests/data."""

from pathlib import Path

import geopandas
import numpy as np
import pandas
import rasterio
import shapely

HERE = Path(__file__).parent
TABLES = HERE.parent / "tests" / "data"


def save(frame: geopandas.GeoDataFrame, name: str) -> None:
    for suffix in (".gpkg", ".shp"):
        path = HERE / (name + suffix)
        path.unlink(missing_ok=True)
        # Version 1.2 opens without a warning in the GDAL of QGIS 3.22.
        frame.to_file(path, **({"VERSION": "1.2"} if suffix == ".gpkg" else {}))


def points(table: pandas.DataFrame, x: str, y: str, crs: int) -> geopandas.GeoDataFrame:
    geometry = geopandas.points_from_xy(table[x], table[y])
    return geopandas.GeoDataFrame(table.drop(columns=[x, y]), geometry=geometry, crs=crs)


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


if __name__ == "__main__":
    meuse()
    jura()
