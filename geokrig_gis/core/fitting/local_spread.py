"""Variances that follow the place: larger where nearby samples were hard to predict.

The factor is a smoothed mean of the sizes of standardised leave-one-out errors. Ever narrower
kernels each refine the one before, so a gap takes after its region. Where to stop is chosen by how
well the errors of some clumps of samples foretell those of others; if none do, there is no factor.
"""

from __future__ import annotations

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..algebra.products import product
from ..data.observations import Observations
from ..data.repeats import find_repeats
from ..data.samples import by_hole, hole_count
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.progress import checkpoint
from ..space.layout import Layout
from ..space.space import Space
from ..splitting.splitters import LeaveOneOut, rows_to_test
from ..terms.drift import Drift
from ..variograms.models.model import Model
from .model_tests import held_out_errors
from .toolkits import toolkit_of

_FEWEST_SITES, _MOST_SITES = 60, 30_000
_FOLDS, _LARGEST_SCORE = 5, 4.0
_CELLS = 80  # along the survey's longer side, or more for many samples
_CUBES = 48  # likewise through the globe
_MARGIN = 0.3137  # of that side, and not a whole number of anything
# The kernel narrows by steps, from a share of that side to a share of a clump.
_WIDEST, _STEP, _NARROWEST = 0.25, 1.4, 0.4
_PRIOR_COUNT = 16.0  # as how many samples the estimate of the wider kernel counts
_ALLOWANCE = 4.0  # a variance is raised by this over the number of samples behind its factor
_CONTRASTS = (1.0, 1.25, 1.55)
_CLEAR_GAIN = 8.0  # in deviance


def _followed(places: Array, space: Space) -> Array:
    """With depth it is z alone, as topsoil differs from subsoil more than field from field."""
    return space.surface.chart(places) if space.vertical is None else places[:, [2, 2]] * (1, 0)


@dataclass(frozen=True, eq=False)
class _Lattice:
    """Squares or cubes over a survey and a margin, and the larger clumps that make up folds."""

    space: Space

    corner: Array
    cell: float
    shape: tuple[int, ...]
    clump: float
    origin: Array  # of the clumps

    def positions(self, places: Array) -> Array:
        return ((_followed(places, self.space) - self.corner) / self.cell).T

    def folds(self, places: Array) -> Array:
        """No clump touches another of its fold."""
        steps = np.floor((self.space.surface.chart(places) - self.origin) / self.clump)
        return steps.astype(np.int64) @ np.arange(1, 1 + len(self.origin)) % _FOLDS

    def sums(self, places: Array, weights: Array) -> Array:
        """The weights, each shared between the nodes around its place."""
        positions = self.positions(places)
        first, total = positions.astype(np.intp), np.zeros(self.shape)
        for step in itertools.product((0, 1), repeat=len(self.shape)):
            nodes = first + np.array(step)[:, None]
            np.add.at(total, tuple(nodes), weights * (1 - np.abs(positions - nodes)).prod(axis=0))
        return total

    def fading(self, margin: float) -> Array:
        """1 over the survey, falling smoothly to 0 across the margin."""
        inward = (np.minimum(np.arange(size), np.arange(size)[::-1]) for size in self.shape)
        each = (np.sin(np.pi / 2 * (steps * self.cell / margin).clip(0, 1)) for steps in inward)
        return functools.reduce(np.multiply.outer, each) ** 2

    def read(self, surface: Array, places: Array) -> Array:
        return ndimage.map_coordinates(surface, self.positions(places), order=1, mode="nearest")


@dataclass(frozen=True, eq=False)
class LocalSpread:
    """Factors on the standard error, on a lattice: from all the samples, and without each fold."""

    lattice: _Lattice
    surface: Array
    without_fold: Array
    width: float

    def factors(self, places: Array, *, held_out: bool = False) -> Array:
        """What to multiply variances by. A sample that is `held_out` has no say in its own."""
        if not held_out:
            return self.lattice.read(self.surface, places) ** 2
        each = [self.lattice.read(surface, places) for surface in self.without_fold]
        return np.choose(self.lattice.folds(places), each) ** 2

    def announce(self, scores: Observations) -> None:
        """Say how much it matters."""
        samples, places = scores.samples, scores.coordinates[:: -(-len(scores) // _MOST_SITES)]
        low, high = np.sqrt(np.quantile(self.factors(places), [0.05, 0.95]))
        where = "" if samples.vertical is None else " in depth"
        notices.note(
            "Local spread: some ground is rougher than the rest, so standard errors are scaled by "
            f"the errors at samples within about {samples.length(2 * self.width)}{where}, mostly "
            f"by {low:.2f} to {high:.2f}."
        )


def local_spread(
    scores: Observations, drift: Drift, model: Model, latent: Array | None = None
) -> LocalSpread | None:
    """That of some scores, if the evidence for one is clear. The user is told of it.

    If they have pseudo-observations, `latent` has a plausible true value for each.
    """
    if len(scores) < _FEWEST_SITES or not any(item.sill for item in model.structures):
        return None
    if repeats := find_repeats(scores):
        spread = _measured(repeats.stations, drift, model, None) if latent is None else None
    else:
        spread = _measured(scores, drift, model, latent)
    if spread is not None:
        spread.announce(scores)
    return spread


def _measured(
    scores: Observations, drift: Drift, model: Model, latent: Array | None
) -> LocalSpread | None:
    if (rows := toolkit_of(scores.space).tested(len(scores))) is not None:
        scores, latent = scores.take(rows), None if latent is None else latent[rows]
    sites, errors, layout = scores.sites, scores.errors, scores.layout
    if (is_visited := sites.calendar is not None) and hole_count(sites) < _FEWEST_SITES:
        return None
    rows = rows_to_test(sites, _MOST_SITES)
    tests = LeaveOneOut.of(sites, rows[scores.is_measured[rows]])
    misses, variances = held_out_errors(scores, drift, model, tests)
    known = np.zeros(len(misses)) if errors is None else errors[tests.rows]
    if latent is not None:  # a pseudo-observation and its error give way to the plausible value
        moves = (latent - scores.values)[tests.rows]
        misses, variances = misses + moves, variances - known * (moves != 0)
        known = known * (moves == 0)
    # The error of a poor reading says little of the ground.
    squares, usable = misses**2, variances > 2 * known
    if usable.sum() < _FEWEST_SITES or not squares[usable].any():
        return None
    sizes, places = (
        np.sqrt(squares[usable] / variances[usable]),
        scores.coordinates[tests.rows[usable]],
    )
    if is_visited:  # a site's errors share its level, so together they are one test
        _, first, site = np.unique(tests.groups[tests.rows[usable]], True, True)
        sizes, places = np.sqrt(np.bincount(site, sizes**2) / np.bincount(site)), places[first]
    sizes = np.minimum(sizes / np.sqrt(np.mean(sizes**2)), _LARGEST_SCORE)
    # Close pairs err together, and a map needs evidence that carries across its gaps.
    thinning = math.sqrt(len(scores) / len(tests.rows))
    if sites.vertical is not None:
        if hole_count(sites) < 2 * _FOLDS or np.ptp(places[:, 2]) == 0:
            return None
        layout = Layout(by_hole(sites)[0].coordinates)
    spacing = thinning * float(np.median(layout.nearest)) / 2
    return _smoothed(places, sizes, 3 * max(layout.gap(layout.inner_places), spacing), scores.space)


def _smoothed(places: Array, sizes: Array, clump: float, space: Space) -> LocalSpread | None:
    followed, has_depth = _followed(places, space), space.vertical is not None
    low, sides = followed.min(axis=0), np.ptp(followed, axis=0)
    cell, margin = sides.max() / max(_CELLS, math.sqrt(len(places))), _MARGIN * sides.max()
    if space.surface.is_wide:
        cell, margin = sides.max() / _CUBES, margin / 3
    shape = tuple(int(side) for side in (sides + 2 * margin) / cell + 2)
    origin = space.surface.chart(places).min(axis=0) - margin
    lattice = _Lattice(space, low - margin, cell, shape, clump, origin)
    own = [lattice.folds(places) == number for number in range(_FOLDS)]
    columns = sizes / sizes.mean(), np.ones(len(sizes))
    sums = np.array([[lattice.sums(places[rows], it[rows]) for rows in own] for it in columns])
    # The samples without each fold, and last all of them.
    sums = sums.sum(axis=1, keepdims=True) - np.concatenate([sums, 0 * sums[:, :1]], axis=1)
    best, found = math.log(np.mean(sizes**2)) - _CLEAR_GAIN * (1 + has_depth) / len(sizes), None
    means, width = np.ones(sums.shape[1:]), _WIDEST * sides.max()
    while width > max(_NARROWEST * clump * (not has_depth), cell):
        checkpoint()
        totals, counts = _blurred(sums, width / cell)
        means = (totals + _PRIOR_COUNT * means) / (counts + _PRIOR_COUNT)
        foretold = np.empty(len(sizes))
        for rows, surface in zip(own, means, strict=False):
            foretold[rows] = lattice.read(surface, places[rows])
        for power in _CONTRASTS:  # smoothing flattens, and a power above 1 makes up for it
            scale = np.mean((sizes / foretold**power) ** 2)
            if (deviance := math.log(scale) + 2 * power * np.log(foretold).mean()) < best:
                # The standardised errors stay as large on the whole as they were.
                surfaces = means**power * math.sqrt(scale / np.mean(sizes**2))
                # A factor is itself an estimate. On calm ground, shrinkage already allows for that.
                surfaces *= np.sqrt(
                    1 + _ALLOWANCE * surfaces.clip(max=1) ** 2 / (counts + _PRIOR_COUNT)
                )
                surfaces = 1 + (surfaces - 1) * lattice.fading(margin)
                best, found = deviance, LocalSpread(lattice, surfaces[-1], surfaces[:-1], width)
        width /= _STEP
    return found


def _blurred(sums: Array, steps: float) -> Array:
    """Sums under a Gaussian kernel whose peak is 1, over the axes after the first two."""
    *others, across, up = (
        np.exp(-(((np.arange(size)[:, None] - np.arange(size)) / steps) ** 2).clip(max=200) / 2)
        for size in sums.shape[2:]
    )
    for kernel in others:
        sums = product(kernel, sums.reshape(*sums.shape[:3], -1)).reshape(sums.shape)
    return product(product(across, sums), up)
