"""Predicting at places of the plane on each of some levels, or at each of some times."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.data.targets import Targets
from ...core.responses.prediction import Prediction
from ...core.runtime.arrays import Array
from ...core.runtime.notices import Notice
from ...core.space.axis import Axis, Show
from ...core.space.grid import at_levels


def on_levels(
    estimate: Callable[[Targets], Prediction],
    targets: Targets,
    levels: Axis,
    threads: int | None = None,
    show: Show = lambda share: None,
) -> Prediction:
    """The layers, with the rows of each of any levels in turn. Times are shared between `threads`.

    A dated covariate has a column for every instant of the times.
    """
    if not levels:
        return estimate(targets)
    count, edges = len(targets), np.cumsum([0, *map(len, levels.instants)]).tolist()

    def at(numbers: Array) -> tuple[Array, Prediction]:
        first = int(numbers[0])
        columns = slice(*edges[first : first + 2]) if levels.span else first
        stacked = replace(
            targets,
            coordinates=at_levels(targets.coordinates, [levels[it] for it in numbers]),
            covariates={
                key: it[:, columns] if key in targets.dated else np.concatenate([it] * len(numbers))
                for key, it in targets.covariates.items()
            },
            thickness=float(levels.thicknesses[first]),
            instants=levels.instants[first] if levels.span else None,
        )
        return (numbers[:, None] * count + np.arange(count)).ravel(), estimate(stacked)

    layers, events = dict[str, Array](), Counter[Notice]()
    for rows, found in levels.in_batches(at, threads, show):
        for name, values in found.layers.items():
            if name not in layers:
                layers[name] = np.empty((count * len(levels), *values.shape[1:]))
            layers[name][rows] = values
        events += found.events
    return Prediction(layers, events)
