"""Predicting at places of the plane on each of some levels, or at each of some times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.data.targets import Targets
from ...core.methods.prediction import Prediction, merge_predictions
from ...core.runtime.arrays import Array
from ...core.runtime.notices import Notice
from ...core.runtime.parallel import map_in_order
from ...core.space.dates.times import Times
from ...core.space.depth.levels import Levels
from ...core.space.grid import at_levels

Estimate = Callable[[Targets], Prediction]


def on_levels(
    estimate: Estimate,
    targets: Targets,
    levels: Levels,
    threads: int | None = None,
    show: Callable[[float], None] = lambda share: None,
) -> Prediction:
    """The rows of each of any levels in turn. Times are shared between `threads`."""
    if isinstance(levels, Times):
        return _at_times(estimate, targets, levels, threads, show)
    if not levels:
        return estimate(targets)
    count, parts, rows = len(targets), [], []
    for thickness in np.unique(levels.thicknesses).tolist():
        alike = np.flatnonzero(levels.thicknesses == thickness)
        stacked = replace(
            targets,
            coordinates=at_levels(targets.coordinates, np.take(levels, alike)),
            covariates={
                key: np.concatenate([item] * len(alike)) for key, item in targets.covariates.items()
            },
            thickness=thickness,
        )
        parts.append(estimate(stacked))
        rows.append((alike[:, None] * count + np.arange(count)).ravel())
    return parts[0] if len(parts) == 1 else merge_predictions(parts, rows, count * len(levels))


def _at_times(
    estimate: Estimate,
    targets: Targets,
    times: Times,
    threads: int | None,
    show: Callable[[float], None],
) -> Prediction:
    """Only the layers are kept. A dated covariate has a column for every instant of the times."""
    count, edges = len(targets), np.cumsum([0, *map(len, times.instants)]).tolist()

    def at(number: int) -> Prediction:
        if not times.intervals:
            return estimate(targets.at_time(times[number], number))
        own = targets.at_time(times[number], slice(*edges[number : number + 2]))
        return estimate(replace(own, instants=times.instants[number]))

    layers, events = dict[str, Array](), Counter[Notice]()
    for number, found in enumerate(map_in_order(at, range(len(times)), threads)):
        for name, values in found.layers.items():
            if name not in layers:
                layers[name] = np.empty((count * len(times), *values.shape[1:]))
            layers[name][number * count : (number + 1) * count] = values
        events += found.events
        show((number + 1) / len(times))
    return Prediction(layers, events)
