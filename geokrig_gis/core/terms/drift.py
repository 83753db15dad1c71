"""The drift: the whole mean of the latent field."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..algebra.least_squares import orthonormal
from ..algebra.polynomial import (
    polynomial_columns,
    standardised,
)
from ..data.columns import has_value
from ..data.covariates import as_names, covariate_of, having_covariates, with_classes
from ..data.observations import Observations
from ..data.samples import Samples
from ..data.targets import Targets
from ..runtime import checks, notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.limits import MAX_TREND_ORDER
from ..runtime.notices import Notice
from ..space.space import Space
from .covariates import Effect, Strata, free_term
from .term import OWN, T, Term
from .trends import LatitudeTrend, TimeTrend, Trend, YearlyCycle

_NEGLIGIBLE = 0.01  # of a polygon's area

NO_COVARIATE = Notice(
    "No estimate for {places} where a covariate is empty or in a class that no sample has.",
    warning=True,
)


@dataclass(frozen=True, eq=False)
class Drift:
    """The mean m(s) = sum of F(s) b, over a trend and further terms. Those with priors are last."""

    trend: Trend = field(default_factory=Trend)
    terms: tuple[Term, ...] = ()

    @classmethod
    def of_trend(cls, space: Space, order: int | None = 0) -> Drift:
        """With no other term."""
        return cls(Trend.of(space, order))

    @classmethod
    def of(
        cls,
        samples: Samples,
        trend: int | None = None,
        depth_trend: int | None = None,
        latitude_trend: int | None = None,
        time_trend: int | None = None,
        yearly_cycle: int | None = None,
        covariates: str | Sequence[str] | None = None,
        categorical: str | Sequence[str] | None = None,
        effects: Sequence[Effect] | None = None,
        terms: Sequence[Term] = (),
    ) -> tuple[Drift, Samples]:
        """That of kriging's keywords, and the samples at which it is known."""
        polynomial, places = Trend.of(samples.space, trend, depth_trend), samples.coordinates
        own: list[Term] = []
        if order := checks.whole("latitude_trend", latitude_trend or 0, 0, MAX_TREND_ORDER):
            if not samples.space.surface.is_curved:
                raise InputError("`latitude_trend` needs samples that were read with `sphere`.")
            own.append(LatitudeTrend.of(places[:, 1], order))
        if (time_trend or yearly_cycle) and T not in _axes(samples.space):
            raise InputError("`time_trend` and `yearly_cycle` need samples with a `time`.")
        own += [TimeTrend.of(places[:, 2], time_trend)] if time_trend else []
        own += [YearlyCycle(yearly_cycle)] if yearly_cycle else []
        classes, effects = as_names(categorical), effects or ()
        names = dict.fromkeys((*as_names(covariates), *classes))
        free = [name for name in names if all(name != effect.name for effect in effects)]
        read = [name for term in terms for name in term.reads if name not in _axes(samples.space)]
        samples = having_covariates(with_classes(samples, classes), [*free, *read])
        for effect in effects:
            if gaps := int((~has_value(covariate_of(samples, effect.name))).sum()):
                notices.note(
                    f"'{effect.name}' has no value at {notices.counted(gaps, 'sample')}, so those "
                    "count for less where it is known."
                )
        lines = [free_term(name, samples.covariates[name], name in classes) for name in free]
        own += sorted(lines, key=lambda term: isinstance(term, Strata))
        return cls(polynomial, tuple(own)).plus(*terms, *effects), samples

    def plus(self, *terms: Term) -> Drift:
        """With further terms."""
        joined = sorted((*self.terms, *terms), key=lambda term: term.has_prior)
        return replace(self, terms=tuple(joined))

    @property
    def effects(self) -> tuple[Effect, ...]:
        """The terms that a place can do without."""
        return tuple(term for term in self.terms if isinstance(term, Effect))

    @property
    def names(self) -> tuple[str, ...]:
        """The covariates that the user must give."""
        return tuple(dict.fromkeys(it for term in self.terms for it in term.reads if it not in OWN))

    @property
    def keywords(self) -> dict[str, Any]:
        """Those of kriging that ask for it: its stored form."""
        keywords = self.trend.keywords
        for key, value in (pair for term in self.terms for pair in term.keywords.items()):
            joined = isinstance(value, tuple) and sorted((*keywords.get(key, ()), *value), key=str)
            keywords[key] = tuple(joined) if joined else value
        return keywords

    def __str__(self) -> str:
        return ", ".join(filter(None, map(str, (self.trend, *self.terms)))) or "none"

    def located(self, targets: Targets, space: Space, offsets: Array | None = None) -> Targets:
        """The places with any coordinates that a term reads, at these `offsets` in each block."""
        read, own = {name for term in self.terms for name in term.reads}, {}
        for axis, name in enumerate(_axes(space)):
            if name in read:
                own[name] = targets.coordinates[:, axis]
                if offsets is not None and offsets[:, axis].any():
                    own[name] = own[name][:, None] + offsets[:, axis]
        return replace(targets, covariates={**targets.covariates, **own}) if own else targets

    def covariates_of(self, samples: Samples | Observations) -> Mapping[str, Array]:
        """The same for readings."""
        places = samples.coordinates if isinstance(samples, Samples) else samples.places
        return self.located(Targets(places, samples.covariates), samples.space).covariates

    def columns(self, covariates: Mapping[str, Array]) -> Array | None:
        """Those of the terms, with a row of NaN where one has no answer; None without any."""
        blocks = [_block_means(_at_points(term, covariates)) for term in self.terms]
        return np.hstack(blocks) if blocks else None

    def precisions(self, covariates: Mapping[str, Array]) -> Array:
        """That of the prior of each of those columns."""
        first = {name: values[:1] for name, values in covariates.items()}
        widths = [_at_points(term, first).shape[-1] for term in self.terms]
        return np.repeat([float(term.has_prior) for term in self.terms], np.array(widths, int))

    def shared_errors(self, covariates: Mapping[str, Array], count: int) -> Array:
        """As `Term.shared_errors`, for all the terms at so many places."""
        each = (term.shared_errors(*_read(term, covariates)) for term in self.terms)
        return np.hstack([np.empty((count, 0)), *each])

    def events(self, covariates: Mapping[str, Array]) -> Counter[Notice]:
        """Likewise."""
        return sum((term.events(*_read(term, covariates)) for term in self.terms), Counter())

    def lacking(
        self, covariates: Mapping[str, Array], areas: Array | None = None
    ) -> dict[tuple[str, ...], Array]:
        """The rows that lack each set of the effects' covariates. With `areas` they are one row."""
        if not self.effects:
            return {}
        names = [effect.name for effect in self.effects]
        gaps = np.column_stack([~it.is_known(covariates[it.name]) for it in self.effects])
        gaps = gaps if areas is None else (areas @ gaps > _NEGLIGIBLE * areas.sum())[None]
        return {
            tuple(itertools.compress(names, pattern)): np.flatnonzero((gaps == pattern).all(axis=1))
            for pattern in np.unique(gaps[gaps.any(axis=1)], axis=0)
        }

    def within_blocks(self, covariates: Mapping[str, Array], coefficients: Array) -> Array:
        """The variance of the terms' part of the mean within each block."""
        total, start = np.zeros((1, 1)), 0
        for columns in (_at_points(term, covariates) for term in self.terms):
            total = total + columns @ coefficients[start : (start := start + columns.shape[-1])]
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
        """Orthonormal columns that span the drift at the samples, the constant included."""
        points, covariates = samples.coordinates, self.covariates_of(samples)
        points = samples.space.place(points) if isinstance(samples, Samples) else points
        blocks = (term.design(*_read(term, covariates)) for term in self.terms)
        trend = polynomial_columns(standardised(points), self.trend.powers)
        return orthonormal(np.hstack([trend, *blocks]))

    def design_with_batches(self, scores: Observations) -> Array:
        """The same with a level for each batch, so that a model is not fitted to their offsets."""
        design = self.design(scores)
        return (
            design if scores.members is None else orthonormal(np.hstack([design, scores.members]))
        )

    def residuals(self, samples: Samples | Observations, values: Array) -> Array:
        """What least squares on the drift leaves of the values; with no drift, the values."""
        if not self.keywords:
            return values
        design = self.design(samples)
        if design.shape[1] >= len(samples):
            raise InputError(
                f"The drift has as many terms as there are samples ({len(samples)}), so nothing is "
                "left to model. Lower `trend` or use fewer `covariates`."
            )
        centred = values - values.mean(axis=0)
        return centred - design @ (design.T @ centred)


def _axes(space: Space) -> list[str]:
    return [f"@{axis}" for axis in space.axes]


def _read(term: Term, covariates: Mapping[str, Array]) -> list[Array]:
    return [covariates[name] for name in term.reads]


def _at_points(term: Term, covariates: Mapping[str, Array]) -> Array:
    """``(places, points of a block, columns)``."""
    each = (it if it.ndim > 1 else it[:, None] for it in _read(term, covariates))
    values = np.broadcast_arrays(*each)
    columns = term.columns(*(it.ravel() for it in values))
    return columns.reshape(*values[0].shape, columns.shape[1])


def _block_means(columns: Array) -> Array:
    """Over the points that have a value."""
    if columns.shape[1] == 1:
        return columns[:, 0]
    counts = np.isfinite(columns).sum(axis=1)
    return np.nansum(columns, axis=1) / np.where(counts, counts, np.nan)
