"""Batches: days, boats or laboratories, each of which adds an offset of its own to its readings.

The offsets are taken to be drawn from one normal distribution about zero. Their differences show
where batches meet, but their mean never does, and that doubt stays in every prediction.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import InputError, LimitError
from ..runtime.limits import MAX_BATCH_CELLS, MAX_BATCHES
from .columns import class_names

_TIME = re.compile(r"(?<=\d)[T ]+\d{1,2}:\d\d.*")
_FEWEST_TO_A_BATCH = 2  # samples, on average


def labels_of(cells: Array) -> Array:
    """A column's cells as text, with all the times of one day as that day, and gaps as empty."""
    distinct, position = np.unique(class_names(cells.astype(object)), return_inverse=True)
    texts = (_TIME.sub("", text.strip()) for text in distinct.tolist())
    return np.array(["" if it in ("None", "nan", "NaT") else it for it in texts])[position]


@dataclass(frozen=True, eq=False)
class Offsets:
    """What is known of the offsets before kriging, on the kriged scale.

    Attributes
    ----------
    deviation : that of the distribution that they are drawn from.
    precision, pull : the evidence of sites that several batches measured, as the matrix and the
        right-hand side of its normal equations.
    """

    name: str
    labels: Array
    deviation: float
    precision: Array
    pull: Array

    def given(self, precision: Any = 0.0, pull: Any = 0.0) -> tuple[Array, Array]:
        """Their means and a root of their covariance, with any further evidence."""
        strengths, axes = np.linalg.eigh(self.precision + precision)
        root = axes / np.sqrt(strengths.clip(0) + self.deviation**-2)
        return root @ (root.T @ (self.pull + pull)), root

    def members(self, labels: Array) -> Array:
        """``(readings, batches)``: 1 for its own, and a row of 0 if that is none of these."""
        return (class_names(labels)[:, None] == self.labels).astype(float)


def batches_of(
    name: str, labels: Array, deviation: float, shared: tuple[Array, Array, Array] | None
) -> tuple[Offsets, Array]:
    """The offsets, and the share that each batch has in each reading.

    `shared` has the reading, the label and the score of each row that was merged with others.
    The score is NaN where it says nothing of its batch's level.
    """
    every = np.unique(class_names(labels if shared is None else np.r_[labels, shared[1]]))
    _check_size(name, len(every), len(labels))
    offsets = Offsets(name, every, deviation, np.zeros((len(every),) * 2), np.zeros(len(every)))
    members = offsets.members(labels)
    if shared is None or len(shared[0]) == 0:
        return offsets, members
    readings, site = np.unique(shared[0], return_inverse=True)
    own, counts, scores = offsets.members(shared[1]), np.bincount(site), shared[2]
    members[readings] = 0
    np.add.at(members, shared[0], own / counts[site, None])
    contrasts, gaps = own - members[shared[0]], scores - (np.bincount(site, scores) / counts)[site]
    known = np.isfinite(gaps)
    contrasts, site, gaps = contrasts[known], site[known], gaps[known]
    if len(gaps) == 0:
        return offsets, members
    fitted, _, rank, _ = np.linalg.lstsq(contrasts, gaps, rcond=1e-9)
    if rank == 0 or (freedom := len(gaps) - len(np.unique(site)) - rank) < 2:
        return offsets, members
    noise = max(np.sum((gaps - contrasts @ fitted) ** 2) / freedom, 1e-12 * deviation**2)
    precision, pull = contrasts.T @ contrasts / noise, contrasts.T @ gaps / noise
    return replace(offsets, precision=precision, pull=pull), members


def _check_size(name: str, batches: int, readings: int) -> None:
    if batches > MAX_BATCHES or batches * readings > MAX_BATCH_CELLS:
        most = min(MAX_BATCHES, MAX_BATCH_CELLS // readings)
        raise LimitError(
            f"'{name}' has {batches:,} values, over the limit of {most:,} for a `batch` of "
            f"{readings:,} samples. Choose a coarser field, such as the day and not the track."
        )
    if readings < _FEWEST_TO_A_BATCH * batches:
        raise InputError(
            f"'{name}' has {batches:,} values for {readings:,} samples, so a batch's offset cannot "
            "be told from the ground. Choose a `batch` that has several samples to each value."
        )
