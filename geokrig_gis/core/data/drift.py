"""The drift: the part of a variable explained by a polynomial trend and covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.polynomial import polynomial_columns, polynomial_powers, standardised
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError, LimitError
from ..runtime.limits import MAX_STRATA
from ..runtime.notices import Notice
from .samples import Samples, has_value

NO_COVARIATE = Notice(
    "No estimate for {places} where a covariate is empty or in a class that no sample has.",
    warning=True,
)


def as_names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """Covariate names from one name or several."""
    return (names,) if isinstance(names, str) else tuple(names or ())


def _class_names(values: Array) -> Array:
    """Classes as text, so that 2, 2.0 and "2" from different files are one class."""
    distinct, position = np.unique(
        values.astype(str) if values.dtype.kind == "O" else values, return_inverse=True
    )
    return np.array([str(item).removesuffix(".0") for item in distinct.tolist()], dtype=str)[
        position
    ]


@dataclass(frozen=True, eq=False)
class Drift:
    """A trend order, and how each covariate becomes columns of a size near 1."""

    order: int
    numeric: dict[str, tuple[float, float]]  # centre and scale
    classes: dict[str, Array]  # the first class is the reference, and has no column

    @classmethod
    def prepare(
        cls,
        samples: Samples,
        order: int | None = 0,
        covariates: str | Sequence[str] | None = (),
        categorical: str | Sequence[str] | None = (),
    ) -> tuple[Drift, Samples]:
        """The drift, and the samples that have all its covariates. Text is always categorical."""
        order = order or 0
        polynomial_powers(order)
        names = dict.fromkeys((*as_names(covariates), *as_names(categorical)))
        samples = having_covariates(samples, list(names))
        numeric, classes = {}, {}
        for name in names:
            values = samples.covariates[name]
            if values.dtype.kind == "O" or name in as_names(categorical):
                classes[name] = np.unique(_class_names(values))
                if len(classes[name]) > MAX_STRATA:
                    raise LimitError(
                        f"'{name}' has {len(classes[name]):,} classes, over the limit of "
                        f"{MAX_STRATA}. Merge classes, or give it as a number in `covariates`."
                    )
            else:
                numeric[name] = (float(np.median(values)), float(np.ptp(values)) or 1.0)
        return cls(int(order), numeric, classes), samples

    @property
    def names(self) -> tuple[str, ...]:
        """The covariates."""
        return (*self.numeric, *self.classes)

    @property
    def column_names(self) -> list[str]:
        """What each covariate column stands for."""
        levels = [f"{name}={level}" for name, found in self.classes.items() for level in found[1:]]
        return [*self.numeric, *levels]

    def __str__(self) -> str:
        parts = [f"trend of order {self.order}"] * (self.order > 0) + sorted(self.numeric)
        return ", ".join(parts + [f"classes of {name}" for name in sorted(self.classes)]) or "none"

    def covariate_columns(self, covariates: Mapping[str, Array]) -> Array | None:
        """The covariates' columns, with a row of NaN where one is unusable; None without any."""
        blocks = []
        for name, (centre, scale) in self.numeric.items():
            if covariates[name].dtype.kind != "f":
                raise InputError(f"'{name}' is a number at the samples but text at the targets.")
            blocks.append((covariates[name][:, None] - centre) / scale)
        for name, levels in self.classes.items():
            matches = _class_names(covariates[name])[:, None] == levels
            # With a single class, a column of zeros still marks the places that are in another.
            columns = matches[:, 1:] if len(levels) > 1 else np.zeros(matches.shape)
            blocks.append(np.where(matches.any(axis=1)[:, None], columns, np.nan))
        return np.hstack(blocks) if blocks else None

    def design(self, samples: Samples) -> Array:
        """Orthonormal columns that span the drift at the samples, the constant included."""
        columns = polynomial_columns(
            standardised(samples.coordinates), polynomial_powers(self.order)
        )
        covariates = self.covariate_columns(samples.covariates)
        return orthonormal(columns if covariates is None else np.hstack([columns, covariates]))

    def residuals(self, samples: Samples, values: Array) -> Array:
        """What least squares on the drift leaves of the values; with no drift, the values."""
        if self.order == 0 and not self.names:
            return values
        design = self.design(samples)
        if design.shape[1] >= len(samples):
            raise InputError(
                f"The drift has as many terms as there are samples ({len(samples)}), so nothing is "
                "left to model. Lower `trend` or use fewer `covariates`."
            )
        centred = values - values.mean(axis=0)
        return centred - design @ (design.T @ centred)


def orthonormal(columns: Array) -> Array:
    """Orthonormal columns with the same span."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes[0]]


def having_covariates(samples: Samples, names: Sequence[str]) -> Samples:
    """The samples at which all these covariates are known."""
    for name in names:
        if name not in samples.covariates:
            raise InputError(
                "The samples have no covariate "
                f"'{name}'.{checks.suggestion(name, samples.covariates)} Read it with "
                "read_points(..., covariates=[...]), or give its raster."
            )
        present = has_value(samples.covariates[name])
        if not present.any():
            raise InputError(
                f"'{name}' has no value at any sample. Check that it covers the samples, and that "
                "its CRS is right."
            )
        if not present.all():
            dropped = notices.counted(int((~present).sum()), "sample")
            notices.warn(f"Dropped {dropped} without a value of '{name}'.")
            samples = samples.take(present)
    return samples
