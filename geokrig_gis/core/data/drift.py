"""The drift: the part of a variable explained by a polynomial trend and covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.polynomial import (
    Powers,
    polynomial_columns,
    polynomial_powers,
    powers_with_depth,
    standardised,
)
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.limits import MAX_TREND_ORDER
from ..runtime.notices import Code, Notice
from .effects import Effect, class_names, classes_of, require_numbers
from .samples import Samples, has_value

NO_COVARIATE = Notice(
    "No estimate for {places} where a covariate is empty or in a class that no sample has.",
    warning=True,
)


def as_names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """Covariate names from one name or several."""
    return (names,) if isinstance(names, str) else tuple(names or ())


@dataclass(frozen=True, eq=False)
class Drift:
    """A trend order, and how each covariate becomes columns of a size near 1."""

    order: int
    numeric: dict[str, tuple[float, float]]  # centre and scale
    classes: dict[str, Array]  # the first class is the reference, and has no column
    effects: tuple[Effect, ...] = ()  # their columns come last, and have priors
    depth_order: int | None = None  # of a trend in z alone; None in the plane

    @classmethod
    def prepare(
        cls,
        samples: Samples,
        order: int | None = 0,
        covariates: str | Sequence[str] | None = (),
        categorical: str | Sequence[str] | None = (),
        depth_order: int | None = None,
    ) -> tuple[Drift, Samples]:
        """The drift, and the samples that have all its covariates. Text is always categorical."""
        order = order or 0
        polynomial_powers(order)
        if depth_order and samples.vertical is None:
            raise InputError("`depth_trend` needs samples with a depth: give `z`.")
        in_depth = checks.whole("depth_trend", depth_order or 0, 0, MAX_TREND_ORDER)
        names = dict.fromkeys((*as_names(covariates), *as_names(categorical)))
        samples = having_covariates(samples._with_classes(as_names(categorical)), list(names))
        numeric, classes = {}, {}
        for name in names:
            values = samples.covariates[name]
            if values.dtype.kind == "O" or name in as_names(categorical):
                classes[name] = classes_of(name, values)
            else:
                numeric[name] = (float(np.median(values)), float(np.ptp(values)) or 1.0)
        return cls(
            int(order), numeric, classes, (), in_depth if samples.vertical else None
        ), samples

    @property
    def powers(self) -> list[Powers]:
        """The terms of the trend."""
        if self.depth_order is None:
            return polynomial_powers(self.order)
        return powers_with_depth(self.order, self.depth_order)

    @property
    def names(self) -> tuple[str, ...]:
        """The covariates."""
        return (*self.numeric, *self.classes, *(effect.name for effect in self.effects))

    @property
    def column_names(self) -> list[str]:
        """What each covariate column stands for."""
        levels = [f"{name}={level}" for name, found in self.classes.items() for level in found[1:]]
        return [*self.numeric, *levels]

    def __str__(self) -> str:
        parts = [f"trend of order {self.order}"] if self.order > 0 else []
        if (self.depth_order or 0) > self.order:
            parts.append(f"trend of order {self.depth_order} in depth")
        parts += sorted(self.numeric)
        parts += [f"classes of {name}" for name in sorted(self.classes)]
        return ", ".join(parts + [f"effect of {effect.name}" for effect in self.effects]) or "none"

    def covariate_columns(self, covariates: Mapping[str, Array]) -> Array | None:
        """The covariates' columns, with a row of NaN where one is unusable; None without any."""
        blocks = []
        for name, (centre, scale) in self.numeric.items():
            require_numbers(name, covariates[name])
            blocks.append((covariates[name][:, None] - centre) / scale)
        for name, levels in self.classes.items():
            matches = class_names(covariates[name])[:, None] == levels
            # With a single class, a column of zeros still marks the places that are in another.
            columns = matches[:, 1:] if len(levels) > 1 else np.zeros(matches.shape)
            blocks.append(np.where(matches.any(axis=1)[:, None], columns, np.nan))
        blocks += [effect.columns(covariates[effect.name]) for effect in self.effects]
        return np.hstack(blocks) if blocks else None

    def sample_columns(self, samples: Samples) -> Array | None:
        """The same at the samples, where a gap in an effect's covariate takes the mean."""
        columns = self.covariate_columns(samples.covariates)
        return columns if columns is None or not self.effects else filled(columns)

    def gap_variances(self, samples: Samples) -> Array | None:
        """What each sample errs by, if any lacks the covariate of an effect."""
        variances = np.zeros(len(samples))
        for effect in self.effects:
            response = effect.response(samples.covariates[effect.name])
            if (gaps := np.isnan(response)).any() and not gaps.all():
                variances[gaps] += response[~gaps].var()
        return variances if variances.any() else None

    def design(self, samples: Samples) -> Array:
        """Orthonormal columns that span the drift at the samples, the constant included.

        An effect counts as one column, in its fitted shape.
        """
        columns = polynomial_columns(standardised(samples.coordinates), self.powers)
        covariates = replace(self, effects=()).covariate_columns(samples.covariates)
        blocks = [columns] if covariates is None else [columns, covariates]
        for effect in self.effects:
            response = filled(effect.response(samples.covariates[effect.name])[:, None])
            blocks.append(response / (np.ptp(response) or 1.0))
        return orthonormal(np.hstack(blocks))

    def residuals(self, samples: Samples, values: Array) -> Array:
        """What least squares on the drift leaves of the values; with no drift, the values."""
        if len(self.powers) == 1 and not self.names:
            return values
        design = self.design(samples)
        if design.shape[1] >= len(samples):
            raise InputError(
                f"The drift has as many terms as there are samples ({len(samples)}), so nothing is "
                "left to model. Lower `trend` or use fewer `covariates`."
            )
        centred = values - values.mean(axis=0)
        return centred - design @ (design.T @ centred)


def filled(columns: Array) -> Array:
    """The columns with each gap replaced by the mean of the rest."""
    gaps = np.isnan(columns)
    if not gaps.any():
        return columns
    return np.where(gaps, np.nansum(columns, axis=0) / (~gaps).sum(axis=0).clip(1), columns)


def orthonormal(columns: Array) -> Array:
    """Orthonormal columns with the same span."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes[0]]


def covariate_of(samples: Samples, name: str) -> Array:
    """The values of a covariate that the samples must have."""
    if name not in samples.covariates:
        raise InputError(
            f"The samples have no covariate '{name}'.{checks.suggestion(name, samples.covariates)} "
            "Read it with read_points(..., covariates=[...]), or give its raster."
        )
    return samples.covariates[name]


def having_covariates(samples: Samples, names: Sequence[str]) -> Samples:
    """The samples at which all these covariates are known."""
    for name in names:
        present = has_value(covariate_of(samples, name))
        if not present.any():
            raise InputError(
                f"'{name}' has no value at any sample. Check that it covers the samples, and that "
                "its CRS is right."
            )
        if not present.all():
            dropped = notices.counted(int((~present).sum()), "sample")
            notices.warn(f"Dropped {dropped} without a value of '{name}'.", Code.ROWS_LOST)
            samples = samples.take(present)
    return samples
