"""How often the automatic model's intervals hold the true variogram's numbers.

Run from the project's root: python -m tests.benchmarks.model_intervals [--fields N]
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.spatial.distance import cdist

import geokrig_gis as gk
from geokrig_gis.core.runtime import notices
from tests import networks
from tests.calibration.truths import CORRELATIONS

FIRST_SEED = 1_000  # the intervals were tuned on seeds below this
COUNTS, RATIOS = (60, 150, 400, 1_200), (1.0, 0.4)
NETWORKS = ((15, 30), (40, 16), (30, 100))  # sites and dates
COLUMNS = ("Range", "Nugget share", "Direction", "Direction claimed", "One structure", "Warned")


def trial(count, ratio, seed):
    """For each of the `COLUMNS`, whether it was so in one field. NaN if it does not apply."""
    random = np.random.RandomState([seed, count, round(10 * ratio)])
    shape, length = random.choice(list(CORRELATIONS)), random.uniform(150, 500)
    nugget, azimuth = random.uniform(0.02, 0.4), random.uniform(0, 180)
    points, angle = random.uniform(0, 1000, (count, 2)), np.radians(azimuth)
    axes = points @ [
        [np.sin(angle), np.cos(angle) / ratio],
        [np.cos(angle), -np.sin(angle) / ratio],
    ]
    covariance = (1 - nugget) * CORRELATIONS[shape](cdist(axes, axes) / length)
    values = np.linalg.cholesky(covariance + nugget * np.eye(count)) @ random.standard_normal(count)
    with notices.silenced():
        fitted = gk.OrdinaryKriging().fit(gk.Samples(points, values))
        found, check = fitted.model_intervals(), gk.check_variogram(fitted)
    turn, holds_direction = found.azimuth, np.nan
    if turn is not None and ratio < 1:
        holds_direction = (azimuth - turn.low) % 180 <= turn.high - turn.low
    return (
        found.range.low <= length <= found.range.high,
        found.nugget_share.low <= nugget <= found.nugget_share.high,
        holds_direction,
        turn is not None and turn.is_known,
        len(fitted.model.continuous) == 1,
        not check.agrees,
    )


def trial_in_time(sites, days, seed):
    """Whether the intervals held the range, the range in time and the nugget share of a network."""
    with notices.silenced():
        samples = networks.samples_of(networks.table(sites, days, seed))
        found = gk.OrdinaryKriging().fit(samples).model_intervals()
    truths = ((getattr(found, name), truth) for name, truth in networks.NUMBERS.items())
    return [*(it.low <= truth <= it.high for it, truth in truths), found.time_range.is_known]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=100, help="for each row")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--in-time", action="store_true", help="the networks alone")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.fields)
    os.environ["GEOKRIG_THREADS"] = "1"
    print(f"| Samples | True ratio | {' | '.join(COLUMNS)} |\n{'|---' * (len(COLUMNS) + 2)}|")
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for count in COUNTS * (not options.in_time):
            for ratio in RATIOS:
                jobs = [pool.submit(trial, count, ratio, seed) for seed in seeds]
                shares = np.ma.masked_invalid([job.result() for job in jobs]).mean(axis=0)
                cells = ("" if it is np.ma.masked else f"{it:.0%}" for it in shares)
                print(f"| {count:,} | {ratio:g} | {' | '.join(cells)} |", flush=True)
        print("\n| Sites | Dates | Range | Range in time | Nugget share | Range in time claimed |")
        print("|---" * 6 + "|")
        for sites, days in NETWORKS:
            jobs = [pool.submit(trial_in_time, sites, days, seed) for seed in seeds]
            shares = np.mean([job.result() for job in jobs], axis=0)
            print(f"| {sites} | {days} | {' | '.join(f'{it:.0%}' for it in shares)} |", flush=True)


if __name__ == "__main__":
    main()
