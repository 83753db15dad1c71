"""The readings that a model in time is fitted to: all of a few, or else blocks of them.

A block is some sites on some dates. Most of its sites are neighbours and most of its dates follow
each other, which shows the short lags. The others are far off, which shows the long ones.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..data.observations import Observations
from ..data.updates import PseudoObservations
from ..runtime import progress
from ..runtime.arrays import Array
from ..runtime.seeding import SEED
from ..space.distances import lengths
from ..space.surface import Surface
from ..space.time.network import Network
from ..variograms.fitting.likelihood import Likelihood
from ..variograms.models.structure import Structure

_EXACT_UP_TO, _SIZE, _READINGS_IN_A_SLICE = 600, 200, 15
_OFFSETS, _FAR_DATES = np.array([0, 1, 2, 3, 5, 9, 18]), 3
_NEAR_SHARE, _SWEEPS = 0.7, 4


def blocks_of(points: Array, surface: Surface, most: int) -> list[Array]:
    """Up to `most` sets of rising rows, among points that are in canonical order."""
    if len(points) <= _EXACT_UP_TO:
        return [np.arange(len(points))]
    network, generator = Network(points, surface, _READINGS_IN_A_SLICE), np.random.RandomState(SEED)
    slices, count = network.slices[network.when], min(most, 2 * len(points) // _SIZE)
    last, blocks = int(slices[-1]), []
    for number in range(count):
        anchor = int((number + generator.rand()) * len(points) / count)
        own = slices[anchor] + _OFFSETS * (1 if 2 * slices[anchor] < last else -1)
        # Evenly in the log of the lag, as a level must be told from a slow change.
        lags = np.geomspace(min(2 * _OFFSETS[-1], last + 1), last + 1, _FAR_DATES + 1)
        far = slices[anchor] + generator.uniform(lags[:-1], lags[1:]).astype(int)
        rows = np.flatnonzero(np.isin(slices, np.r_[own, far % (last + 1)]))
        distances = lengths(network.plan - surface.plan_of(points[anchor]))[network.site[rows]]
        order = np.argsort(
            distances.round(9 - int(np.log10(distances.max() or 1.0))), kind="stable"
        )
        near, rest = np.split(rows[order], [int(_NEAR_SHARE * _SIZE)])
        rest = rest[
            np.argsort(generator.rand(len(network.sites))[network.site[rest]], kind="stable")
        ]
        blocks.append(np.sort(np.r_[near, rest][:_SIZE]))
    return blocks


class Blocks:
    """The `likelihood` of up to `most` blocks, which are taken as independent of each other.

    A reading that is in several has a pseudo-observation in each, if it needs any.
    """

    def __init__(self, scores: Observations, design: Array, most: int) -> None:
        self.space, surface = scores.space, scores.space.surface
        self.network = network = Network(scores.coordinates, surface)
        rows = np.concatenate(blocks := blocks_of(scores.coordinates, surface, most))
        sets = np.split(np.arange(len(rows)), np.cumsum([len(block) for block in blocks])[:-1])
        self._errors = np.zeros(len(rows)) if scores.errors is None else scores.errors[rows]
        self.pseudo = PseudoObservations(scores.update.take(rows)) if scores.update else None
        scale = scores.update.overall.deviation if scores.update else float(scores.values.std())
        self.likelihood = Likelihood(
            scores.values[rows],
            design[rows],
            [(it[None], 0) for it in sets],
            self._errors,
            scale=scale,
        )
        # A network has far fewer distinct lags than pairs, in space and in time.
        one, other = rows[self.likelihood.pairs]
        count, sites = len(network.sites), np.sort([network.site[one], network.site[other]], axis=0)
        keys, of_pair = np.unique(sites[0] * count + sites[1], return_inverse=True)
        apart = network.sites[keys // count] - network.sites[keys % count]
        self._in_space = np.pad(apart, ((0, 0), (0, 1))), of_pair
        times = scores.coordinates[:, -1]
        days, of_pair = np.unique(np.abs(times[one] - times[other]).round(7), return_inverse=True)
        self._in_time = np.outer(days, np.eye(self.space.width)[-1]), of_pair

    def __len__(self) -> int:
        return len(self.likelihood.parts)

    def table(self, factor: Structure) -> tuple[Array, Array | None]:
        """A factor's correlations at the distinct lags, and which of those each pair has."""
        lags, of_pair = self._in_time if factor.only == "time" else self._in_space
        if factor.time_range:
            lags = lags[of_pair] + self._in_time[0][self._in_time[1]]
        return 1 - factor.unit_semivariance(
            lags, self.space
        ), None if factor.time_range else of_pair

    def propagate(self, pseudo: PseudoObservations, correlations: Array, sill: float) -> None:
        """Bring the likelihood's pseudo-observations into line with a kernel."""

        def observe(values: Array, variances: Array) -> Likelihood:
            return self.likelihood.observing(values, self._errors + variances)

        def left_out(values: Array, variances: Array) -> tuple[Array, Array]:
            centres, variances = observe(values, variances).left_out(correlations, sill)
            return centres[pseudo.rows], variances[pseudo.rows]

        with suppress(np.linalg.LinAlgError), progress.hidden():
            pseudo.propagate(left_out, _SWEEPS)
        self.likelihood = observe(pseudo.values, pseudo.variances)
