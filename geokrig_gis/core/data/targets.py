"""The places to predict at, with what is known there."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..space.grid import at_levels
from .samples import Samples


@dataclass(frozen=True, eq=False)
class Targets:
    """Where to predict: finite coordinates in the samples' CRS, and covariates there.

    `cell_size` is ``(width, height)`` when the places are cell centres of a grid. `leave_out`
    gives for each place one row of the fitted samples that must not be used for it. `observed`
    asks what a sample there would read: a point's value, with its measurement error. With a
    `thickness`, each place is the middle of an interval of z whose mean is wanted. For blocks, a
    covariate may have a second axis, with its values at many points of each. For those that
    are `dated`, it is over some times instead. With `instants`, a place stands for those times.
    """

    coordinates: Array
    covariates: Mapping[str, Array] = field(default_factory=dict)
    cell_size: tuple[float, float] | None = None
    leave_out: Array | None = None
    observed: bool = False
    thickness: float = 0.0
    dated: frozenset[str] = frozenset()
    instants: Array | None = None

    @classmethod
    def at_samples(cls, samples: Samples, leave_out: Array | None = None) -> Targets:
        """The sites of samples that are to be compared with their predictions."""
        return cls(samples.coordinates, samples.covariates, None, leave_out, observed=True)

    def __len__(self) -> int:
        return len(self.coordinates)

    @property
    def has_z(self) -> bool:
        """Whether the places came with a third coordinate."""
        return self.coordinates.shape[1] > 2

    def take(self, rows: Any) -> Targets:
        """The places picked by a slice, index or boolean array."""
        return replace(
            self,
            coordinates=self.coordinates[rows],
            covariates={name: values[rows] for name, values in self.covariates.items()},
            leave_out=None if self.leave_out is None else self.leave_out[rows],
        )

    def at_time(self, time: float, columns: int | slice) -> Targets:
        """The places or points at another time, with those `columns` of the dated covariates."""
        return replace(
            self,
            coordinates=at_levels(
                self.coordinates[:, : max(self.coordinates.shape[1] - 1, 2)], [time]
            ),
            covariates={
                name: values[:, columns] if name in self.dated else values
                for name, values in self.covariates.items()
            },
        )

    def by_instant(self) -> Iterator[Mapping[str, Array]]:
        """The covariates at each instant that the dated ones have, or else as they are."""
        count = max((self.covariates[name].shape[1] for name in self.dated), default=1)
        for number in range(count):
            yield {
                name: it[:, number] if name in self.dated else it
                for name, it in self.covariates.items()
            }

    def joined(self, others: Targets) -> Targets:
        """These places and then the others, as scattered points."""
        covariates = {
            name: np.r_[own, others.covariates[name]] for name, own in self.covariates.items()
        }
        return Targets(np.r_[self.coordinates, others.coordinates], covariates)
