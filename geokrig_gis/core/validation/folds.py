"""Splitting samples into folds, the same way whatever their row order."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError

DEFAULT_FOLDS = 10
_BLOCKS_PER_FOLD = 3


def one_out(samples: Samples) -> str:
    """What leaving one out is called for these samples."""
    return f"Leave-one-{'out' if samples.holes is None else 'hole-out'} cross-validation"


def assign_folds(samples: Samples, folds: Any, blocks: Any, seed: int) -> tuple[Array | None, str]:
    """Each site's fold, or None to leave one out at a time, and a phrase that says which."""
    if folds is None and not blocks:
        return None, one_out(samples)
    if np.ndim(folds) == 1:
        numbers = np.unique(folds, return_inverse=True)[1] + 1
        if len(numbers) != len(samples) or numbers.max() < 2:
            raise InputError(
                f"`folds` needs a label for each of the {len(samples):,} sites, in two folds or "
                "more."
            )
        if (
            samples.holes is not None
            and len(np.unique(samples.holes + 1j * numbers)) > samples._hole_count
        ):
            notices.warn(
                "The `folds` split holes, so samples are predicted from their neighbours in the "
                "same hole, and the errors flatter the map."
            )
        return numbers, f"Cross-validation in {numbers.max()} given folds"
    whole = " of whole holes" if samples.holes is not None else ""
    samples, site = samples._by_hole()
    count = checks.whole("folds", DEFAULT_FOLDS if folds is None else folds, 2)
    random = np.random.RandomState(checks.whole("seed", seed, 0, 2**32 - 1))
    groups, what = np.argsort(samples.canonical_order()), f"random folds{whole} (seed {seed})"
    if blocks:
        spans = np.ptp(samples.coordinates, axis=0)
        usual = max(
            math.sqrt(spans.prod() / (_BLOCKS_PER_FOLD * count)),
            spans.max() / (_BLOCKS_PER_FOLD * count),
        )
        size = float(f"{usual:.2g}") if blocks is True else checks.positive("block_size", blocks)
        cells = np.floor((samples.coordinates - samples.coordinates.min(axis=0)) / size + 1e-9)
        groups = np.unique(cells[:, 0] + 1j * cells[:, 1], return_inverse=True)[1]
        what = f"folds of square blocks {size:g} across (seed {seed})"
    if groups.max() == 0:
        raise InputError("All the samples fall in one block. Set a smaller `block_size`.")
    count = min(count, int(groups.max()) + 1)
    numbers = random.permutation(groups.max() + 1)[groups[site]] % count + 1
    return numbers, f"Cross-validation in {count} {what}"
