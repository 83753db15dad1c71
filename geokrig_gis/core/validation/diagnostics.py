"""Validating a map as it is made, and warning of what that shows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..data.censoring import mass_on_limit
from ..data.targets import Targets
from ..methods.kriging.fitted import FittedKriging
from ..methods.kriging.settings import reopened
from ..methods.method import Fitted
from ..methods.model_choice import LITTLE_EXPLAINED, no_better_than_average
from ..methods.splitting.splitters import independent_tests
from ..methods.statistics import within_bounds
from ..runtime import notices, progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.notices import Code
from ..solving.buffers import Buffers
from ..solving.searching.search import ALL_POINTS_UP_TO
from ..space.layout import Layout
from .cross_validation import cross_validate
from .scores import Validation

_FEWEST_SITES, _PROBES = 4, 40
_MOST_SITES, _MOST_SITES_UNREPORTED = 5_000, 2_000
_THINNING_OF_HOLES = 5  # their tests cost more, and say much the same
_MSSE_FACTOR, _COVERAGE_GAP = 1.35, 0.05  # what matters, even if it is beyond chance


def explained_share(validation: Validation) -> float:
    """The share of the tested values' variance that the predictions account for."""
    return 1 - validation.rmse**2 / (validation.observed.var() or math.nan)


def diagnose(validation: Validation) -> None:
    """Warn of a map that explains little, and of variances or intervals that mislead."""
    field, level, count = validation.field, validation.level, float(validation.count)
    if count == 0:
        return
    if explained_share(validation) < LITTLE_EXPLAINED:
        notices.warn(no_better_than_average(field))
    if validation.samples.holes is not None or validation.radius is not None:
        count = min(count, independent_tests(validation.samples, validation.radius))
    # Where most values are on a limit, honest intervals hold more, and most errors are tiny.
    is_lumpy = mass_on_limit(validation.observed) or len(np.unique(validation.observed)) <= 2
    msse, coverage = validation.msse, validation.coverage
    factor = max(_MSSE_FACTOR, math.exp(2 * math.sqrt(2 / count)))
    if msse > factor or (msse < 1 / factor and not is_lumpy):
        is_tail = msse > 1 and coverage >= level - _COVERAGE_GAP / 2
        notices.warn(
            f"The variances of {field} are too {'small' if msse > 1 else 'large'} on the whole: "
            f"the mean squared standardised error (MSSE) is {msse:.3g}, and should be near 1."
            + (" A few large errors cause this, so rely on the quantiles." if is_tail else "")
        )
    gap = max(_COVERAGE_GAP, 2 * math.sqrt(level * (1 - level) / count))
    if coverage < level - gap or (coverage > level + gap and not is_lumpy):
        fault = "narrow" if coverage < level else "wide"
        notices.warn(
            f"The {level:.0%} intervals of {field} are too {fault}: they hold {coverage:.0%} of "
            "the values in validation."
        )


def validations_of(fitted: Fitted, like_map: Any, most: int = _MOST_SITES) -> list[Validation]:
    """One for each field or threshold that can be validated."""
    found = []
    for each in fitted.parts if fitted.bands else [fitted]:
        if len(each.samples) >= _FEWEST_SITES:
            try:
                result = cross_validate(each.samples, each, max_sites=most, like_map=like_map)
            except InputError:  # too few samples for its drift, once some are left out
                continue
            found += [result] if isinstance(result, Validation) else list(result.values())
    return [validation for validation in found if validation.count]


def without_barriers(fitted: Fitted, validations: list[Validation]) -> list[Validation] | None:
    """The same tests with straight distances, if the method goes round barriers."""
    parts: Sequence[Any] = fitted.parts or [fitted]
    found = []
    if "distances" not in fitted.samples.space.describe() or len(parts) != len(validations):
        return None
    for part, tested in zip(parts, validations, strict=True):
        method = reopened(part.method) if fitted.was_automatic else part.method
        method = replace(method, within=None, barriers=None)
        buffers: Buffers | bool = False
        if tested.radius is not None:
            order, layout = tested.samples.canonical_order(), Layout(part.samples.coordinates)
            places = layout.box_places[part.samples.space.is_free(layout.box_places)]
            gap = layout.gap(places) or float(layout.nearest.mean())
            buffers = Buffers(tested.samples.coordinates[order], tested.radius[order], gap, 1.0)
        plain = within_bounds(method.fit(part.samples), fitted.bounds)
        found += [
            replace(item, field=tested.field)
            for item in validations_of(plain, buffers, len(tested.samples))
        ]
    return found if len(found) == len(validations) else None


def checked_map(fitted: Fitted, places: Array | None, *, reported: bool) -> list[Validation]:
    """Validate kriging over the `places` of its map, and warn of what that shows.

    Unless the result is to be `reported`, methods that would need refitting leave one out instead.
    """
    if fitted.bands and not reported:
        return []
    is_quick = isinstance(fitted, FittedKriging) and fitted.solver.neighbourhood is None
    is_quick = is_quick and fitted.samples.holes is None
    like_map = places if places is not None and len(places) and (reported or is_quick) else False
    progress.advance("Validating", 0.0)
    with notices.silenced() as given, progress.hidden():
        most = _MOST_SITES if reported else _MOST_SITES_UNREPORTED
        if fitted.samples.holes is not None and len(fitted.samples) > ALL_POINTS_UP_TO:
            most //= _THINNING_OF_HOLES
        found = validations_of(fitted, like_map, most)
    for notice in given:
        if notice.warning and notice.code != Code.FLATTERING_VALIDATION:
            notices.announce(notice)
    for validation in found:
        diagnose(validation)
    if found and places is not None and fitted.samples.vertical is not None:
        _warn_of_untested_levels((fitted.parts or [fitted])[0], places, found[0])
    return found


def _warn_of_untested_levels(fitted: Fitted, places: Array, validation: Validation) -> None:
    """Holes test only the depths that were sampled, and a map may lie between those."""
    if not isinstance(fitted, FittedKriging) or fitted.covariates or not len(places):
        return
    mapped = places[np.linspace(0, len(places) - 1, _PROBES).astype(int)]
    sampled, depths = mapped.copy(), np.unique(validation.samples.coordinates[:, 2])
    sampled[:, 2] = depths[np.abs(depths - mapped[:, 2:]).argmin(axis=1)]
    if (sampled == mapped).all():
        return
    found = fitted.scores(Targets(np.vstack([mapped, sampled])), None).normals[""].variance
    on_map, at_samples = (np.nansum(part) for part in np.split(found, 2))
    if on_map > _MSSE_FACTOR * at_samples > 0:
        notices.warn(
            "Validation can test only the depths that were sampled. At the levels of this map the "
            f"standard errors are {math.sqrt(on_map / at_samples) - 1:.0%} larger, so it errs by "
            "more than validation shows."
        )
