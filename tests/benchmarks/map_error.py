"""How near cross-validation comes to the true error of a map, on surveys of several layouts.

Run from the project's root: python -m tests.benchmarks.map_error
"""

import warnings

import numpy as np

import geokrig_gis as gk
from tests.fields import gaussian_field
from tests.layouts import LAYOUTS, repeated, uniform

COUNTS = {"lines": 1200, "clusters": 400, "contours": 700, "holes": 600, "uniform": 200}
SHAPES = ("exponential", "matern", "spherical", "gaussian")
SEEDS = range(300, 312)


def measured(layout, seed):
    """Both estimates over the true RMSE, and the true coverage of the 90% intervals."""
    random = np.random.RandomState(seed)
    points = (
        uniform(random, 150) if layout == "repeats" else LAYOUTS[layout](random, COUNTS[layout])
    )
    places = points.min(axis=0) + random.uniform(0, 1, (800, 2)) * np.ptp(points, axis=0)
    settings = {"shape": SHAPES[seed % 4], "length": 300, "nugget": (0.02, 0.05, 0.15)[seed % 3]}
    field = gaussian_field(random, np.vstack([points, places]), **settings)
    values, truth = np.split(field, [len(points)])
    if layout == "repeats":
        points, values = repeated(random, points, values, wander=(0.002, 0.5)[seed % 2])
    samples = gk.Samples(points, values)
    fitted = gk.AutoKriging().fit(samples)
    result = fitted.predict(places)
    true = np.sqrt(np.mean((result.prediction - truth) ** 2))
    low, high = map(result.distribution.quantile, (0.05, 0.95))
    claims = (gk.cross_validate(samples, fitted, like_map=like).rmse for like in (False, True))
    return *(claim / true for claim in claims), np.mean((low <= truth) & (truth <= high))


def main():
    warnings.simplefilter("ignore")
    print("| Layout | Leave-one-out | Like the map | Coverage |\n|---|---|---|---|")
    for layout in (*COUNTS, "repeats"):
        plain, like, held = np.transpose([measured(layout, seed) for seed in SEEDS])
        cells = (
            f"{item.mean():.2f} ({item.min():.2f} to {item.max():.2f})" for item in (plain, like)
        )
        print(f"| {layout} | {' | '.join(cells)} | {held.mean():.0%} |", flush=True)


if __name__ == "__main__":
    main()
