"""Fields with planted zones, and noisy maps of them, made with none of the package's code."""

import numpy as np
import shapely
import xarray
from scipy import ndimage

SIDE, CORNER = 600.0, np.array([500_000.0, 5_800_000.0])
LEVELS = np.array([(0, 0, 1, 0.5), (1, 2, 0, 1), (2, 1, 2, 0)], dtype=float)


def planted(x, y):
    """0 in the west, 1 in the east, and 2 in a hollow that lies in both."""
    return np.where(np.hypot(x - 330, y - 380) < 150, 2, x + 60 * np.sin(y / 90) > 300)


def centres(cells):
    axis = (np.arange(cells) + 0.5) * SIDE / cells
    return np.meshgrid(axis, axis[::-1])


def raster(values, name="yield", crs="EPSG:32631"):
    x, y = centres(len(values))
    axes = {"y": y[:, 0] + CORNER[1], "x": x[0] + CORNER[0]}
    return xarray.DataArray(values, axes, ("y", "x"), name, {"crs": crs} if crs else {})


def smooth(random, cells, length):
    """A field of variance 1 whose bumps are about this long."""
    values = ndimage.gaussian_filter(random.randn(cells, cells), length / 3 * cells / SIDE)
    return (values - values.mean()) / values.std()


def layers(random, cells=(120, 90, 200), noise=1.0):
    """Each on its own grid, with white noise as large as the steps, and some that is smooth."""
    return [
        raster(
            LEVELS[planted(*centres(count)), index]
            + noise * (random.randn(count, count) + 0.25 * smooth(random, count, 40)),
            f"layer{index}",
        )
        for index, count in enumerate(cells)
    ]


def recovered(zones):
    """The share of the field that is in its planted zone."""
    x, y = centres(150)
    each = (shapely.contains_xy(it, x + CORNER[0], y + CORNER[1]) for it in zones.geometry)
    return sum(np.mean(inside & (planted(x, y) == zone)) for zone, inside in enumerate(each))
