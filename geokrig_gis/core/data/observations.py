"""Samples of one field as the engine reads them."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.capabilities import asks_censoring
from ..space.layout import Layout
from ..space.space import Space
from .measurement import curvature_bias, on_transformed_scale
from .samples import Samples
from .scales.censoring import sides_at_limits
from .scales.transforms import Identity, Transform, as_transform


@dataclass(frozen=True, eq=False)
class Observations:
    """Readings in canonical order. Each stage of a fit takes some and gives others.

    Attributes
    ----------
    samples, rows : the samples as they were measured, and each reading's row among them.
    coordinates : each reading's point in the samples' space.
    values : on the scale of `transform`. That of a censored reading is its bound.
    errors : the known error variances, if any.
    sides : with censoring, -1 where the truth is below the value, 1 where above, and else 0.
    groups : the hole of each, if readings are to be left out by holes.
    """

    samples: Samples
    rows: Array
    coordinates: Array
    values: Array
    covariates: dict[str, Array]
    groups: Array | None = None
    errors: Array | None = None
    sides: Array | None = None
    transform: Transform = field(default_factory=Identity)

    @classmethod
    def of(cls, samples: Samples, errors: Array | None = None) -> Observations:
        """Order the samples of one field, and place them. `errors` has a row for each sample."""
        order = samples.canonical_order()
        sites, errors = samples.take(order), None if errors is None else errors[order]
        values = sites.matrix[:, sites.fields.index(sites.field)]
        points = sites.space.place(sites.coordinates)
        return cls(samples, order, points, values, sites.covariates, sites.holes, errors)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def space(self) -> Space:
        """What the coordinates mean."""
        return self.samples.space

    @property
    def sites(self) -> Samples:
        """The samples in the order of the readings."""
        return self.samples.take(self.rows)

    @cached_property
    def layout(self) -> Layout:
        """How they cover the ground."""
        return self.space.layout(self.coordinates)

    def take(self, kept: Array) -> Observations:
        """The readings that an index or boolean array picks, and only their samples."""
        rows, present = self.rows[kept], np.zeros(len(self), dtype=bool)
        present[rows] = True
        arrays = {
            name: item[kept] for name, item in vars(self).items() if isinstance(item, np.ndarray)
        }
        changes: dict[str, Any] = arrays | {"rows": np.cumsum(present)[rows] - 1}
        covariates = {name: values[kept] for name, values in self.covariates.items()}
        return replace(self, samples=self.samples.take(present), covariates=covariates, **changes)

    def transformed(self, transform: Any, *, errors_too: bool = True) -> Observations:
        """The scores under a `transform` setting, which may also ask for censoring.

        Without `errors_too` the errors are taken to be on the new scale already.
        """
        name, errors = self.samples.field, self.errors
        sides = sides_at_limits(self.values, name) if asks_censoring(transform) else self.sides
        fitted = as_transform(transform).fit(self.values, name)
        scores = fitted.forward(self.values)
        if errors is not None and errors_too:
            scores = scores - curvature_bias(errors, self.values, fitted)
            errors = on_transformed_scale(errors, self.values, fitted)
        return replace(self, values=scores, errors=errors, sides=sides, transform=fitted)
