"""Cross-validation and comparison, written once against the method protocol."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..data.targets import Targets
from ..methods.method import Fitted, Method, Prediction, merge_predictions
from ..runtime import checks, notices, progress
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.parallel import map_in_order
from ..runtime.seeding import SEED
from .folds import assign_folds
from .scores import Validation, Validations


def cross_validate(
    samples: Samples,
    method: Method | Fitted,
    *,
    folds: Any = None,
    blocks: float | bool = False,
    test: Samples | None = None,
    refit: bool | None = None,
    seed: int = 0,
    level: float = 0.9,
    max_sites: int | None = None,
) -> Any:
    """Predict samples without themselves; by default each from all the others.

    Returns a `Validation`, or for several fields a mapping of them. Blocks are validated as points.

    Parameters
    ----------
    folds : a number of random folds, or each site's fold.
    blocks : hold out whole squares of this side (True to have one chosen), which tests prediction
        far from the samples.
    test : other samples to predict instead.
    refit : whether automatic choices are made again in each fold. By default they are, except in
        leave-one-out, where one site hardly changes them.
    level : the probability of the intervals whose coverage is counted.
    max_sites : leave out only a seeded random this many sites, one at a time.
    """
    if not isinstance(method, Method | Fitted):
        raise InputError("Give a method to validate, such as OrdinaryKriging().")
    if not 0 < checks.finite("level", level) < 1:
        raise InputError(f"`level` is a probability such as 0.9, not {level:g}.")
    fitted = method if isinstance(method, Fitted) else method.fit(samples)
    if fitted.bands or not fitted.prefixes:
        raise InputError(
            "Only one prediction per place can be validated: use kriging, or a single threshold."
        )
    if test is not None:
        if folds is not None or blocks:
            raise InputError(
                "With a `test` layer there are no `folds` or `blocks`: leave them out."
            )
        return _against(fitted, test, level)
    numbers, how = assign_folds(samples, folds, blocks, seed)
    if len(fitted.samples) < 2:
        raise InputError("Cross-validation needs at least 2 sites.")
    chosen = fitted.was_automatic
    again = isinstance(method, Method) and (numbers is not None if refit is None else refit)
    each = method if again and isinstance(method, Method) else fitted.method
    rows = np.arange(len(fitted.samples))
    if numbers is None and max_sites is not None and len(rows) > max_sites:
        rows = fitted.samples.some_rows(checks.whole("max_sites", max_sites))
        how += f" at a random {len(rows):,} sites (seed {SEED})"
    numbers = None if numbers is None else numbers[_rows_within(fitted.samples, samples)]
    with notices.silenced():
        result = fitted.leave_one_out(rows) if numbers is None and not (again and chosen) else None
        if result is None:
            parts = (
                [rows[[i]] for i in range(len(rows))]
                if numbers is None
                else [rows[numbers == n] for n in np.unique(numbers)]
            )
            result = _by_folds(fitted, each, parts, rows)
    if chosen:
        how += (
            "; the automatic choices were made again in each fold"
            if again
            else (
                "; the automatic choices were made once from all the samples and not refitted, so "
                "the errors are slightly optimistic"
            )
        )
    return _scored(
        fitted,
        fitted.samples.take(rows),
        result,
        rows + 1 if numbers is None else numbers,
        level,
        how + ".",
    )


def _rows_within(some: Samples, whole: Samples) -> Array:
    """The rows of `whole` that a method kept."""
    return np.flatnonzero(np.isin(whole.coordinates @ [1, 1j], some.coordinates @ [1, 1j]))


def _by_folds(fitted: Fitted, method: Method, parts: Sequence[Array], rows: Array) -> Prediction:
    samples = fitted.samples

    def predict(held: Array) -> Prediction | InputError:
        try:
            with notices.silenced():
                rest = method.fit(
                    samples.take(np.setdiff1d(np.arange(len(samples)), held, assume_unique=True))
                )
                return rest.estimate(Targets.at_samples(samples.take(held)))
        except InputError as refusal:  # such as a fold that leaves too few samples for a trend
            return refusal

    results, positions = [], []
    for done, (held, result) in enumerate(zip(parts, map_in_order(predict, parts), strict=True), 1):
        progress.advance("Cross-validating", done / len(parts))
        if isinstance(result, Prediction):
            results.append(result)
            positions.append(np.searchsorted(rows, held))
    if not results:
        raise InputError(f"No fold could be predicted. {result}")
    return merge_predictions(results, positions, len(rows))


def _against(fitted: Fitted, test: Samples, level: float) -> Any:
    own, theirs = fitted.samples.crs, test.crs
    if own and theirs and not own.same_as(theirs):
        raise InputError(
            f"The test samples are in {theirs}. Read them with `target_crs` set to {own}."
        )
    if len(test.fields) != len(fitted.samples.fields):
        raise InputError(f"The test samples need the fields {', '.join(fitted.samples.fields)}.")
    fitted.require_covariates(list(test.covariates))
    if len(_rows_within(fitted.samples, test)):
        notices.warn(
            "Some test sites are also samples, which makes the errors look smaller than they are."
        )
    result = fitted.estimate_all(Targets.at_samples(test))
    return _scored(
        fitted,
        test,
        result,
        np.ones(len(test), dtype=int),
        level,
        "Validation at separate test sites.",
    )


def _scored(
    fitted: Fitted, tested: Samples, result: Prediction, folds: Array, level: float, how: str
) -> Any:
    by_field, unknown = {}, np.full(len(tested), np.nan)
    for field, prefix, truth in zip(
        fitted.samples.fields, fitted.prefixes, fitted.truth(tested).T, strict=True
    ):
        distribution, measured = result.distributions.get(prefix), ~np.isnan(truth)
        limits = [
            distribution.quantile(0.5 + side * level / 2) if distribution else unknown
            for side in (-1, 1)
        ]
        columns = (
            truth,
            result.layers[prefix + "prediction"],
            result.layers.get(prefix + "variance", unknown),
            *limits,
            folds,
        )
        observed, prediction, variance, lower, upper, fold = (
            column[measured] for column in columns
        )
        label = field if prefix else fitted.field
        by_field[field] = validation = Validation(
            tested.take(measured),
            label,
            observed,
            prediction,
            variance,
            lower,
            upper,
            fold,
            level,
            how,
        )
        if validation.unpredicted:
            notices.warn(
                f"Could not predict {notices.counted(validation.unpredicted, 'site')} of "
                f"'{field}'; the statistics are over the other {validation.count:,}."
            )
    return Validations("field", by_field) if len(by_field) > 1 else validation


def compare(
    samples: Samples, methods: Mapping[str, Method] | Sequence[Method], **options: Any
) -> Validations:
    """Validate several methods on the same folds, and rank them by RMSE, best first.

    They are scored on the sites that all of them could predict. `options` are those of
    `cross_validate`.
    """
    samples = samples.select(samples.field)
    if not isinstance(methods, Mapping):
        kinds = [type(method).__name__ for method in methods]
        methods = {
            kind + f" {i + 1}" * (kinds.count(kind) > 1): methods[i] for i, kind in enumerate(kinds)
        }
    if not methods:
        raise InputError("List at least one method in `methods`.")
    results: dict[str, Validation] = {}
    for name, method in methods.items():
        with notices.prefixed(f"{name}: "):
            results[name] = cross_validate(samples, method, **options)
    places = {name: item.samples.coordinates @ [1, 1j] for name, item in results.items()}
    predicted = [places[name][np.isfinite(item.residual)] for name, item in results.items()]
    common = {
        name: np.all([np.isin(own, other) for other in predicted], axis=0)
        for name, own in places.items()
    }
    if not all(kept.all() for kept in common.values()):
        count = int(next(iter(common.values())).sum())
        notices.note(f"All methods are scored on the {count:,} sites that every one could predict.")
    scored = {name: item.only(common[name]) for name, item in results.items()}
    return Validations("method", dict(sorted(scored.items(), key=lambda item: item[1].rmse)))
