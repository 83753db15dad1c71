"""The drift: the part of a variable explained by a polynomial trend and covariates."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..algebra.polynomial import (
    Powers,
    harmonic_powers,
    polynomial_columns,
    polynomial_powers,
    powers_with_depth,
    standardised,
)
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.limits import MAX_TREND_ORDER
from ..runtime.notices import Notice
from ..space.space import Space
from ..space.sphere.spaces import LATITUDE
from .columns import has_value
from .covariates import (
    DriftTerm,
    LatitudeTerm,
    TimeTerm,
    covariate_of,
    having_covariates,
    with_classes,
)
from .observations import Observations
from .samples import Samples

NO_COVARIATE = Notice(
    "No estimate for {places} where a covariate is empty or in a class that no sample has.",
    warning=True,
)


def as_names(names: str | Sequence[str] | None) -> tuple[str, ...]:
    """Covariate names from one name or several."""
    return (names,) if isinstance(names, str) else tuple(names or ())


def slope_in_words(space: Space) -> str:
    """What a trend of order 1 is there."""
    if space.surface.is_wide:
        return "a slope from one side of the globe to the other"
    return "a sloping plane" if space.vertical is None else "a slope in x, y and z"


@dataclass(frozen=True, eq=False)
class Drift:
    """A trend order, and a term for each covariate. Effects come last."""

    order: int = 0
    terms: tuple[DriftTerm, ...] = ()
    depth_order: int | None = None  # of a trend in z alone; None in the plane
    in_time: TimeTerm | None = None
    in_latitude: LatitudeTerm | None = None
    is_harmonic: bool = False  # as the trend is on a survey that no flat chart holds

    @classmethod
    def of_trend(cls, space: Space, order: int | None = 0, depth_order: int | None = None) -> Drift:
        """With no covariates."""
        polynomial_powers(order or 0)
        if depth_order and space.vertical is None:
            raise InputError("`depth_trend` needs samples with a depth: give `z`.")
        in_depth = checks.whole("depth_trend", depth_order or 0, 0, MAX_TREND_ORDER)
        in_depth_order = in_depth if space.vertical else None
        return cls(int(order or 0), (), in_depth_order, is_harmonic=space.surface.is_wide)

    def with_latitude(self, samples: Samples, order: int | None) -> Drift:
        """With a trend in latitude of some order."""
        if not checks.whole("latitude_trend", order or 0, 0, MAX_TREND_ORDER):
            return self
        if (sines := samples.space.covariates_at(samples.coordinates).get(LATITUDE)) is None:
            raise InputError("`latitude_trend` needs samples that were read with `sphere`.")
        return replace(self, in_latitude=LatitudeTerm.of(sines, int(order or 0)))

    def with_time(self, samples: Samples, order: int | None, waves: int | None) -> Drift:
        """With a trend in time of some order, and a yearly cycle of so many waves."""
        if not (order or waves):
            return self
        if samples.calendar is None:
            raise InputError("`time_trend` and `yearly_cycle` need samples with a `time`.")
        return replace(self, in_time=TimeTerm.of(samples.coordinates[:, 2], order or 0, waves or 0))

    def with_covariates(
        self,
        samples: Samples,
        covariates: str | Sequence[str] | None,
        categorical: str | Sequence[str] | None,
        effects: Sequence[DriftTerm] = (),
    ) -> tuple[Drift, Samples]:
        """The drift, and the samples that have each covariate with no effect. Text is a class."""
        classes = as_names(categorical)
        names = dict.fromkeys((*as_names(covariates), *classes))
        free = [name for name in names if all(name != effect.name for effect in effects)]
        samples = having_covariates(with_classes(samples, classes), free)
        for effect in effects:
            if gaps := int((~has_value(covariate_of(samples, effect.name))).sum()):
                notices.note(
                    f"'{effect.name}' has no value at {notices.counted(gaps, 'sample')}, so those "
                    "count for less where it is known."
                )
        terms = [DriftTerm.free(name, samples.covariates[name], name in classes) for name in free]
        terms.sort(key=lambda term: bool(term.classes))
        return replace(self, terms=(*terms, *effects)), samples

    @property
    def effects(self) -> tuple[DriftTerm, ...]:
        """The terms that have priors."""
        return tuple(term for term in self.terms if term.has_prior)

    @property
    def free(self) -> tuple[DriftTerm, ...]:
        """The others."""
        return tuple(term for term in self.terms if not term.has_prior)

    @property
    def _of_the_space(self) -> tuple[DriftTerm, ...]:
        """The terms whose covariate every place has by its coordinates."""
        return tuple(term for term in (self.in_latitude, self.in_time) if term is not None)

    @property
    def _with_columns(self) -> tuple[DriftTerm, ...]:
        return (*self._of_the_space, *self.terms)

    @property
    def powers(self) -> list[Powers]:
        """The terms of the trend."""
        if self.is_harmonic:
            return harmonic_powers(self.order)
        if self.depth_order is None:
            return polynomial_powers(self.order)
        return powers_with_depth(self.order, self.depth_order)

    @property
    def names(self) -> tuple[str, ...]:
        """The covariates."""
        return tuple(term.name for term in self.terms)

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of kriging that ask for it, less any that ask for nothing. Effects are by name."""
        keywords: dict[str, Any] = {
            "trend": self.order,
            "depth_trend": (self.depth_order or 0) > self.order and self.depth_order,
            "latitude_trend": self.in_latitude and self.in_latitude.order,
            "time_trend": self.in_time and self.in_time.order,
            "yearly_cycle": self.in_time and self.in_time.waves,
            "covariates": tuple(sorted(term.name for term in self.free if not term.classes)),
            "categorical": tuple(sorted(term.name for term in self.free if term.classes)),
            "effects": tuple(sorted(term.name for term in self.effects)),
        }
        return {name: value for name, value in keywords.items() if value}

    def __str__(self) -> str:
        kind = "spherical harmonics of degree" if self.is_harmonic else "trend of order"
        parts = [f"{kind} {self.order}"] if self.order > 0 else []
        if (self.depth_order or 0) > self.order:
            parts.append(f"trend of order {self.depth_order} in depth")
        parts += map(str, self._of_the_space)
        for term in sorted(self.free, key=lambda term: (bool(term.classes), term.name)):
            parts.append(f"classes of {term.name}" if term.classes else term.name)
        return ", ".join(parts + [f"effect of {effect.name}" for effect in self.effects]) or "none"

    def covariate_columns(self, covariates: Mapping[str, Array]) -> Array | None:
        """The covariates' columns, with a row of NaN where one is unusable; None without any."""
        blocks = [
            _block_means(_at_points(term, covariates[term.name])) for term in self._with_columns
        ]
        return np.hstack(blocks) if blocks else None

    def within_blocks(self, covariates: Mapping[str, Array], slopes: Array) -> Array:
        """The variance of the covariates' part within each block, from its columns' `slopes`."""
        total, start = np.zeros((1, 1)), 0
        for term in self._with_columns:
            columns = _at_points(term, covariates[term.name])
            total, start = (
                total + columns @ slopes[start : start + columns.shape[-1]],
                start + columns.shape[-1],
            )
        return _block_means((total - _block_means(total[..., None]))[..., None] ** 2)[:, 0]

    def with_gap_errors(self, scores: Observations) -> Observations:
        """The scores, where one that lacks the covariate of an effect errs by that effect."""
        variances = np.zeros(len(scores))
        for effect in self.effects:
            response = effect.response(scores.covariates[effect.name])
            if (gaps := np.isnan(response)).any() and not gaps.all():
                variances[gaps] += response[~gaps].var()
        if not variances.any():
            return scores
        return replace(
            scores, errors=variances if scores.errors is None else scores.errors + variances
        )

    def design(self, samples: Samples | Observations) -> Array:
        """Orthonormal columns that span the drift at the samples, the constant included.

        An effect counts as one column, in its fitted shape.
        """
        points, covariates = samples.coordinates, samples.covariates
        if isinstance(samples, Samples):
            covariates = covariates | samples.space.covariates_at(points)
            points = samples.space.place(points)
        blocks = [polynomial_columns(standardised(points), self.powers)]
        blocks += [
            term.columns(covariates[term.name]) for term in (*self.free, *self._of_the_space)
        ]
        for effect in self.effects:
            response = filled(effect.response(samples.covariates[effect.name])[:, None])
            blocks.append(response / (np.ptp(response) or 1.0))
        return orthonormal(np.hstack(blocks))

    def design_with_batches(self, scores: Observations) -> Array:
        """The same with a level for each batch, so that a model is not fitted to their offsets."""
        design = self.design(scores)
        return (
            design if scores.members is None else orthonormal(np.hstack([design, scores.members]))
        )

    def residuals(self, samples: Samples | Observations, values: Array) -> Array:
        """What least squares on the drift leaves of the values; with no drift, the values."""
        if len(self.powers) == 1 and not self._with_columns:
            return values
        design = self.design(samples)
        if design.shape[1] >= len(samples):
            raise InputError(
                f"The drift has as many terms as there are samples ({len(samples)}), so nothing is "
                "left to model. Lower `trend` or use fewer `covariates`."
            )
        centred = values - values.mean(axis=0)
        return centred - design @ (design.T @ centred)


def _at_points(term: DriftTerm, values: Array) -> Array:
    """``(places, points of a block, columns)``."""
    columns = term.columns(values.ravel())
    return columns.reshape(len(values), math.prod(values.shape[1:]), columns.shape[1])


def _block_means(columns: Array) -> Array:
    """Over the points that have a value."""
    if columns.shape[1] == 1:
        return columns[:, 0]
    counts = np.isfinite(columns).sum(axis=1)
    return np.nansum(columns, axis=1) / np.where(counts, counts, np.nan)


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
