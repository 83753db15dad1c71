"""Splitting samples into folds, the same way whatever their row order."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.batches import labels_of
from ..data.covariates import covariate_of, with_classes
from ..data.samples import Samples, by_hole, hole_count
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.limits import MAX_GROUPS
from ..runtime.seeding import shuffled
from ..space.coincident import place_keys
from .splitters import UNEVEN, Splitter

DEFAULT_FOLDS = 10
_BLOCKS_PER_FOLD = 3


def _by_number(samples: Samples, numbers: Array, description: str = "") -> Splitter:
    return Splitter(samples, np.arange(len(samples)), numbers, description)


def in_folds(samples: Samples, folds: Any, blocks: Any, seed: int) -> Splitter:
    """Given folds, or else random ones of sites, holes or square blocks."""
    if np.ndim(folds) == 1:
        numbers = np.unique(folds, return_inverse=True)[1]
        if len(numbers) != len(samples) or numbers.max() == 0:
            raise InputError(
                f"`folds` needs a label for each of the {len(samples):,} sites, in two folds or "
                "more."
            )
        holes = samples.holes
        if (
            samples.vertical
            and holes is not None
            and len(np.unique(holes + 1j * numbers)) > hole_count(samples)
        ):
            notices.warn(
                "The `folds` split holes, so samples are predicted from their neighbours in the "
                "same hole, and the errors flatter the map."
            )
        return _by_number(samples, numbers, f"Cross-validation in {numbers.max() + 1} given folds")
    whole = f" of whole {samples.space.group}s" if samples.holes is not None else ""
    sites, site = by_hole(samples)
    count = checks.whole("folds", DEFAULT_FOLDS if folds is None else folds, 2)
    random = np.random.RandomState(checks.whole("seed", seed, 0, 2**32 - 1))
    groups, what = np.argsort(sites.canonical_order()), f"random folds{whole} (seed {seed})"
    if blocks:
        chart = (surface := sites.space.surface).chart(surface.plan(sites.coordinates))
        spans = np.sort(np.ptp(chart, axis=0))[-2:]
        usual = max(
            math.sqrt(spans.prod() / (_BLOCKS_PER_FOLD * count)),
            spans.max() / (_BLOCKS_PER_FOLD * count),
        )
        size = float(f"{usual:.2g}") if blocks is True else checks.positive("block_size", blocks)
        cells = np.floor((chart - chart.min(axis=0)) / size + 1e-9)
        groups = np.unique(place_keys(cells), return_inverse=True)[1]
        what = f"folds of square blocks {size:g} across (seed {seed})"
    if groups.max() == 0:
        raise InputError("All the samples fall in one block. Set a smaller `block_size`.")
    count = min(count, int(groups.max()) + 1)
    numbers = random.permutation(groups.max() + 1)[groups[site]] % count
    return _by_number(samples, numbers, f"Cross-validation in {count} {what}")


def in_groups(samples: Samples, name: str, most: float = MAX_GROUPS) -> Splitter:
    """A fold for each value of a covariate, or of a column of days or tracks that was read."""
    if not isinstance(name, str):
        raise InputError("`groups` is the name of a field. Give each site's own label as `folds`.")
    if name not in samples.covariates and name in samples.campaigns:
        cells = samples.campaigns[name][samples.source_rows]
    else:
        cells = covariate_of(with_classes(samples, [name]), name)
    labels, numbers = np.unique(labels_of(cells), return_inverse=True)
    if not 2 <= len(labels) <= most:
        raise InputError(
            f"'{name}' has {notices.counted(len(labels), 'value')}, and `groups` needs from 2 to "
            f"{MAX_GROUPS}. Choose another field."
        )
    description = f"Cross-validation leaving out each of the {len(labels):,} values of '{name}'"
    return replace(in_folds(samples, numbers, False, 0), description=description)


def folds_for_choices(samples: Samples) -> Splitter:
    """Single sites or holes at random, or on an uneven survey squares as wide as its gaps."""
    sites, site = by_hole(samples)
    layout, groups = sites.space.layout(sites.coordinates), np.arange(len(sites))
    if layout.is_uneven(UNEVEN):
        steps = np.floor((layout.coordinates - layout.low) / layout.gap(layout.inner_places) + 0.37)
        squares = np.unique(place_keys(steps), return_inverse=True)[1]
        groups = squares if squares.max() >= DEFAULT_FOLDS else groups
    return _by_number(samples, shuffled(groups.max() + 1)[groups[site]] % DEFAULT_FOLDS)
