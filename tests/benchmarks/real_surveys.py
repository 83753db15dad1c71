"""The accuracy benchmark's part for a folder of real surveys.

Each is a CSV file with the columns x, y and z, any covariates, `fold`, and gstat's prediction for
the row when its fold is left out, in `gstat` and `gstat_variance`. Rows that have one are scored.
"""

import importlib.util
from pathlib import Path

import numpy as np
import pandas
from scipy import special

import geokrig_gis as gk

LEVELS = np.arange(0.05, 1, 0.1)
STANDARD = ("x", "y", "z", "fold", "gstat", "gstat_variance")
MOST_FOR_A_GAUSSIAN_PROCESS = 1_000


def normal(prediction, deviation):
    """The prediction, followed by its quantiles."""
    return np.column_stack(
        [prediction, prediction[:, None] + np.outer(deviation, special.ndtri(LEVELS))]
    )


def ours(known, held, names):
    known_covariates, covariates = (
        {name: rows[name].values for name in names} for rows in (known, held)
    )
    samples = gk.Samples(known[["x", "y"]].values, known.z.values, covariates=known_covariates)
    result = (
        gk.AutoKriging(covariates=names).fit(samples).predict(held[["x", "y"]].values, covariates)
    )
    return np.column_stack([result.prediction, *map(result.distribution.quantile, LEVELS)])


def features(known, held, names):
    """Standardised columns, with x and y on one scale and a column for each class."""
    both = pandas.get_dummies(pandas.concat([known, held])[["x", "y", *names]]).astype(float)
    own = both.iloc[: len(known)]
    scales = own.std().replace(0, 1)
    scales[["x", "y"]] = scales[["x", "y"]].max()
    return np.split(((both - own.mean()) / scales).fillna(0).values, [len(known)])


def gaussian_process(known, held, names):
    """A Matérn and noise, with a length for each column. A large survey is fitted on a subset."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    train, test = features(known, held, names)
    kernel = kernels.ConstantKernel() * kernels.Matern(np.ones(train.shape[1]), nu=1.5)
    rows = np.random.RandomState(0).permutation(len(train))[:MOST_FOR_A_GAUSSIAN_PROCESS]
    process = GaussianProcessRegressor(kernel + kernels.WhiteKernel(0.1), normalize_y=True)
    process.fit(train[rows], known.z.values[rows])
    if len(rows) < len(train):
        process = GaussianProcessRegressor(process.kernel_, normalize_y=True, optimizer=None)
        process.fit(train, known.z.values)
    return normal(*process.predict(test, return_std=True))


def random_forest(known, held, names):
    """On x, y and the covariates. Its quantiles are those of its out-of-bag errors."""
    from sklearn.ensemble import RandomForestRegressor

    train, test = features(known, held, names)
    forest = RandomForestRegressor(
        300, min_samples_leaf=3, max_features=0.5, oob_score=True, random_state=0
    )
    forest.fit(train, known.z.values)
    errors = np.quantile(known.z.values - forest.oob_prediction_, LEVELS)
    return forest.predict(test)[:, None] + np.r_[0, errors]


def scores(answer, truth):
    """The RMSE, the CRPS from ten quantiles, and the coverage of the 90% interval."""
    misses = truth[:, None] - answer[:, 1:]
    crps = 2 * np.mean(misses * (LEVELS - (misses < 0)))
    held = np.mean((misses[:, 0] >= 0) & (misses[:, -1] <= 0))
    return np.array([np.sqrt(np.mean((answer[:, 0] - truth) ** 2)), crps, held])


def scored(table, method, names):
    """The method's scores, with RMSE and CRPS over gstat's. With no method, gstat's own."""
    tested = table[table.gstat.notna()]
    answer = normal(tested.gstat.values, np.sqrt(tested.gstat_variance.values.clip(0)))
    baseline = np.r_[scores(answer, tested.z.values)[:2], 1]
    for fold in tested.fold.unique() if method else ():
        rows = (tested.fold == fold).values
        answer[rows] = method(table[table.fold != fold], tested[rows], names)
    return scores(answer, tested.z.values) / baseline


def show(title, tables, methods):
    print(f"\n{title}: RMSE and CRPS over gstat's, and coverage of the 90% intervals.\n")
    print("| Survey | Samples | " + " | ".join(methods) + " |\n|" + "---|" * (2 + len(methods)))
    rows = []

    def line(name, count, results):
        cells = ("{:.3f}, {:.3f}, {:.0%}".format(*result) for result in results)
        print(f"| {name} | {count} | {' | '.join(cells)} |", flush=True)

    for name, (table, names) in tables.items():
        rows.append([scored(table, method, names) for method in methods.values()])
        line(name, f"{len(table):,}", rows[-1])
    means = np.exp(np.log(rows).mean(axis=0))
    means[:, 2] = np.mean(rows, axis=0)[:, 2]
    line("Geometric mean", "", means)


def report(folder, peers):
    tables = {path.stem: pandas.read_csv(path) for path in sorted(Path(folder).glob("*.csv"))}
    tables = {name: table for name, table in tables.items() if set(STANDARD) <= set(table)}
    if not tables:
        raise SystemExit(f"No CSV file in {folder} has the columns {', '.join(STANDARD)}.")
    peers = peers and importlib.util.find_spec("sklearn")
    methods = {"gstat": None, "auto": ours} | (
        {"Gaussian process": gaussian_process} if peers else {}
    )
    show("Without covariates", {name: (table, []) for name, table in tables.items()}, methods)
    names = {name: [key for key in table if key not in STANDARD] for name, table in tables.items()}
    if having := {name: (table, names[name]) for name, table in tables.items() if names[name]}:
        show(
            "With covariates", having, methods | ({"Random forest": random_forest} if peers else {})
        )
