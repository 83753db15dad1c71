"""The samples that have a covariate."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.notices import Code
from .columns import has_value
from .samples import Samples


def as_names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """Covariate names from one name or several."""
    return (names,) if isinstance(names, str) else tuple(names or ())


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


def with_classes(samples: Samples, names: Sequence[str]) -> Samples:
    """The samples, where these covariates are codes: a merged site has the lowest, not a mean."""
    rows, changed = samples.merged, {}
    for name in names:
        if rows and rows.rule != "first" and name in rows.covariates and len(samples):
            lowest = np.full(max(rows.kept.max(), rows.site.max()) + 1, np.nan)
            np.fmin.at(lowest, rows.site, rows.covariates[name])
            own = lowest[rows.kept]
            changed[name] = np.where(np.isnan(own), samples.covariates[name], own)
    return samples.with_covariates(changed) if changed else samples
