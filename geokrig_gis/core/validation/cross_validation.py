"""Cross-validation and comparison, written once against the method protocol."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.samples import Samples, altered, by_hole, hole_count
from ..data.targets import Targets
from ..methods.classes.kriging import ClassKriging
from ..methods.distributions import held
from ..methods.method import Fitted, Method, Prediction, merge_predictions
from ..methods.splitting.folds import in_folds, in_groups
from ..methods.splitting.in_time import gaps, next_dates
from ..methods.splitting.splitters import (
    BufferedLeaveOneOut,
    LeaveOneOut,
    Splitter,
    rows_to_test,
)
from ..runtime import checks, notices, progress
from ..runtime.arrays import Array
from ..runtime.choices import QUESTIONS
from ..runtime.errors import InputError
from ..runtime.notices import Code
from ..runtime.parallel import map_in_order
from ..runtime.seeding import SEED
from ..solving.buffers import Buffers
from ..space.coincident import place_keys, rows_at
from .bounds import plausible_truths
from .classes import ClassValidation, nearest_of, shares_without
from .like_map import buffers_for, warn_if_flattering
from .scores import Validation, Validations

_EVEN = ", which is like the map as the samples cover it evenly"
_MOST_HOLES_IN_BUFFERS = 100
_REACHED = 0.6  # of the map's mean variance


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
    like_map: Any = False,
    groups: str | None = None,
    question: str | None = None,
) -> Any:
    """Predict samples without themselves; by default each from all the others.

    Returns a `Validation`, or for several fields a mapping of them. Blocks are validated as points.
    Classes give a `ClassValidation`, with a confusion table and the Brier score.
    Samples with a depth are always left out with the rest of their hole, and by default
    those in time with the rest of their site.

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
    like_map : estimate the error over a map instead of at the samples, which differ on lines,
        clusters and repeats. True is for the default map, the box round the samples; or give a
        Grid, or the ``(n, 2)`` coordinates of places spread over the map.
    groups : hold out together the samples that share a value of this covariate or batch, such as
        a day or a track.
    question : for samples in time, "site" for a new site, "gap" for a gap at a known one, "next"
        for the next date, or "all" for a mapping of the three.
    """
    if not isinstance(method, Method | Fitted):
        raise InputError("Give a method to validate, such as OrdinaryKriging().")
    if not 0 < checks.finite("level", level) < 1:
        raise InputError(f"`level` is a probability such as 0.9, not {level:g}.")
    is_like_map = like_map is not None and like_map is not False
    _check_choice(test, folds, blocks, is_like_map)
    if groups is not None and (test is not None or folds is not None or blocks or is_like_map):
        raise InputError(
            "`groups` says what to hold out: leave out `folds`, `blocks`, `test` and `like_map`."
        )
    others = test is not None or folds is not None or blocks or groups is not None
    questions = _questions(samples, question, has_others=bool(others))
    if samples.calendar is not None and groups is not None and _are_sites(samples, groups):
        groups = None
    is_like_map = is_like_map and samples.calendar is None  # where a new site is the test of a map
    max_sites = None if max_sites is None else checks.whole("max_sites", max_sites)
    fitted = method if isinstance(method, Fitted) else method.fit(samples)
    if (fitted.bands and fitted.classes is None) or not fitted.prefixes:
        raise InputError(
            "Only one prediction per place can be validated: use kriging, or a single threshold."
        )
    if test is not None:
        return _against(fitted, test, level)
    splitter = in_folds(samples, folds, blocks, seed) if folds is not None or blocks else None
    splitter = splitter if groups is None else in_groups(samples, groups)
    if hole_count(fitted.samples) < 2:
        raise InputError(
            f"Cross-validation needs at least 2 {'holes' if samples.vertical else 'sites'}."
        )
    again = isinstance(method, Method) and (splitter is not None if refit is None else refit)
    each = method if again and isinstance(method, Method) else fitted.method
    if isinstance(each, ClassKriging):  # every fold has the classes of the whole
        each = replace(each, merge_below=None)
    trial = _Trial(fitted, each, again and fitted.was_automatic, level, max_sites)
    if question is not None:
        found = {it: trial.scored(trial.for_question(it)) for it in questions}
        return Validations("question", found) if question == "all" else found[questions[0]]
    if is_like_map:
        return trial.like_map(like_map)
    if not blocks and np.ndim(folds) == 0 and groups is None:
        warn_if_flattering(by_hole(fitted.samples)[0])
    if splitter is None:
        return trial.scored(trial.one_at_a_time())
    used = rows_at(samples.coordinates, fitted.samples.coordinates)  # the method may drop some
    return trial.scored(
        Splitter(fitted.samples, np.arange(len(used)), splitter.groups[used], splitter.description)
    )


def _questions(samples: Samples, question: Any, *, has_others: bool) -> list[str]:
    """Those that are asked. Of all three, those that these samples can answer."""
    if question is None:
        return []
    if getattr(samples, "calendar", None) is None:
        raise InputError("`question` needs samples that were read with a `time`.")
    if has_others:
        raise InputError(
            "`question` says what to hold out: leave out `folds`, `blocks`, `groups` and `test`."
        )
    if (question := checks.one_of("question", question, (*QUESTIONS, "all"))) != "all":
        return [question]
    return [it for it in QUESTIONS if it != "gap" or hole_count(samples) < len(samples)]


def _are_sites(samples: Samples, groups: str) -> bool:
    """Whether a field names the sites, which are quick to leave out."""
    numbers = in_groups(samples, groups, math.inf).groups
    return (
        len(np.unique(numbers + 1j * by_hole(samples)[1]))
        == hole_count(samples)
        == numbers.max() + 1
    )


def _check_choice(test: Any, folds: Any, blocks: Any, like_map: bool) -> None:
    if test is not None and (folds is not None or blocks):
        raise InputError("With a `test` layer there are no `folds` or `blocks`: leave them out.")
    if like_map and (test is not None or folds is not None or blocks):
        raise InputError(
            "`like_map` chooses what to hold out itself: leave out `folds`, `blocks` and `test`."
        )


@dataclass(frozen=True)
class _Trial:
    """A fitted method to test, and the `method` to fit again where that is needed or wanted."""

    fitted: Fitted
    method: Method
    chooses_again: bool
    level: float
    max_sites: int | None

    def one_at_a_time(self, remark: str = "") -> Splitter:
        samples = self.fitted.samples
        splitter = LeaveOneOut.of(samples, rows_to_test(samples, self.max_sites or len(samples)))
        if len(splitter.rows) < len(samples):
            noun = "readings" if samples.calendar else "sites"
            remark += f" at a random {len(splitter.rows):,} {noun} (seed {SEED})"
        return replace(splitter, description=splitter.description + remark)

    def for_question(self, question: str) -> Splitter:
        if question == "site":
            return self.one_at_a_time()
        samples = self.fitted.samples
        return (gaps if question == "gap" else next_dates)(samples, self.max_sites or len(samples))

    def like_map(self, like_map: Any) -> Any:
        """Fields that were measured at the same sites are tested together."""
        samples, found = self.fitted.samples, {}
        for field, empty in zip(samples.fields, np.isnan(samples.matrix).T, strict=True):
            if field in found:
                continue
            most = self.max_sites if samples.holes is None else _MOST_HOLES_IN_BUFFERS
            buffers = buffers_for(by_hole(samples.select(field))[0], self.fitted, like_map, most)
            result = self.scored(self._buffered(buffers) if buffers else self.one_at_a_time(_EVEN))
            if not isinstance(result, Validations):
                return result
            alike = (empty == np.isnan(samples.matrix).T).all(axis=1)
            found.update({name: result[name] for name in np.array(samples.fields)[alike].tolist()})
        return Validations("field", {field: found[field] for field in samples.fields})

    def _buffered(self, buffers: Buffers) -> Splitter:
        if buffers.reached < _REACHED:
            notices.warn(
                "Much of the map is farther from the samples than any test can be, so its error is "
                "larger than validation shows. Set `clip` or a `mask`."
            )
        return BufferedLeaveOneOut.of(self.fitted.samples, buffers, self.max_sites)

    def _refitted(self, splitter: Splitter) -> Prediction:
        samples, rows, folds = self.fitted.samples, splitter.rows, splitter.folds()

        def predict(fold: tuple[Array, Array]) -> Prediction | InputError:
            kept = np.ones(len(samples), dtype=bool)
            kept[fold[1]] = False
            try:
                with notices.silenced():
                    rest = self.method.fit(samples.take(kept))
                    rest.prepare((targets := Targets.at_samples(samples.take(fold[0]))).covariates)
                    return rest.estimate(targets)
            except InputError as refusal:  # such as a fold that leaves too few samples for a trend
                return refusal

        results, positions = [], []
        for done, result in enumerate(map_in_order(predict, folds)):
            progress.advance("Cross-validating", (done + 1) / len(folds))
            if isinstance(result, Prediction):
                results.append(result)
                positions.append(np.searchsorted(rows, folds[done][0]))
        if not results:
            raise InputError(f"No fold could be predicted. {result}")
        return merge_predictions(results, positions, len(rows))

    def predicted(self, splitter: Splitter) -> Prediction:
        with notices.silenced():
            result = None if self.chooses_again else self.fitted.held_out(splitter)
        return result or self._refitted(splitter)

    def scored(self, splitter: Splitter) -> Any:
        result, how = self.predicted(splitter), splitter.description
        if self.chooses_again:
            how += "; the automatic choices were made again in each fold"
        elif self.fitted.was_automatic:
            how += (
                "; the automatic choices were made once from all the samples and not refitted, so "
                "the errors are slightly optimistic"
            )
        tested, folds = self.fitted.samples.take(splitter.rows), splitter.groups[splitter.rows] + 1
        if (classes := self.fitted.classes) is not None:
            nearest = nearest_of(self.fitted)
            guess = _Trial(nearest, nearest.method, False, self.level, None).predicted(splitter)
            shares = shares_without(splitter, classes)
            return ClassValidation.of(tested, classes, result, guess, shares, how + ".")
        return _scored(self.fitted, tested, result, folds, self.level, how + ".", splitter.radii)


def _against(fitted: Fitted, test: Samples, level: float) -> Any:
    own, theirs = fitted.samples.crs, test.crs
    if own and theirs and not own.same_as(theirs):
        raise InputError(
            f"The test samples are in {theirs}. Read them with `target_crs` set to {own}."
        )
    if test.vertical != fitted.samples.vertical:
        raise InputError(
            "Read the test samples with the same `z`, direction and unit as the others."
        )
    if test.calendar != fitted.samples.calendar:
        raise InputError("Read the test samples with a `time` that is written as the others' is.")
    units = zip(fitted.samples.field_units.values(), test.field_units.values(), strict=False)
    for unit, other in (pair for pair in units if pair[0].lower() != pair[1].lower()):
        raise InputError(f"The test samples are in {other}. Read them with `unit` set to {unit}.")
    if (test.classes is None) != (fitted.classes is None):
        raise InputError("Read the test samples with the same `classes` as the others.")
    if len(test.fields) != len(fitted.samples.fields):
        raise InputError(f"The test samples need the fields {', '.join(fitted.samples.fields)}.")
    fitted.require_covariates(list(test.covariates))
    if len(rows_at(test.coordinates, fitted.samples.coordinates)):
        notices.warn(
            "Some test sites are also samples, which makes the errors look smaller than they are."
        )
    result = fitted.estimate_all(Targets.at_samples(test))
    how = "Validation at separate test sites."
    if (classes := fitted.classes) is not None:
        guess = nearest_of(fitted).estimate_all(Targets.at_samples(test))
        shares = np.tile(
            classes.counts(fitted.samples.values) / len(fitted.samples), (len(test), 1)
        )
        return ClassValidation.of(test, classes, result, guess, shares, how)
    return _scored(fitted, test, result, np.ones(len(test), dtype=int), level, how)


def _scored(
    fitted: Fitted,
    tested: Samples,
    result: Prediction,
    folds: Array,
    level: float,
    how: str,
    radii: Array | None = None,
) -> Any:
    result = held(result, fitted.bounds)
    by_field, unknown = {}, np.full(len(tested), np.nan)
    read = (
        tested
        if tested.limits is None
        else altered(tested, matrix=tested.limits.applied(tested.matrix))
    )
    for field, prefix, truth, sides in zip(
        fitted.samples.fields,
        fitted.prefixes,
        fitted.truth(read).T,
        fitted.truth_sides(read).T,
        strict=True,
    ):
        distribution, measured = result.distributions.get(prefix), ~np.isnan(truth)
        limits = [
            distribution.quantile(0.5 + side * level / 2) if distribution else unknown
            for side in (-1, 1)
        ]
        layers = (
            result.layers[prefix + "prediction"],
            result.layers.get(prefix + "variance", unknown),
        )
        columns: list[Any] = [column[measured] for column in (truth, *layers, *limits, folds)]
        remark, bounds = "", list[Any]([None, None])
        if sides.any():
            remark = (
                f" At the {notices.counted(int(np.abs(sides).sum()), 'site')} with only a limit, "
                "the error is the least that it can be: none, if the prediction is on the right "
                "side."
            )
            plausible = (
                distribution and plausible_truths(distribution, truth, sides, tested)[measured]
            )
            bounds = [sides[measured], plausible]
        columns += [level, how + remark, None if radii is None else radii[measured]]
        columns += [*bounds, fitted.period]
        label = field if prefix else fitted.field
        by_field[field] = validation = Validation(tested.take(measured), label, *columns)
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

    They are scored on the sites that all of them could predict; with `like_map`, each has buffers
    of its own round the same sites. `options` are those of `cross_validate`.
    """
    samples = samples.select(samples.field)
    if samples.classes is not None:
        raise InputError("Classes have no RMSE to rank by. Use cross_validate for each method.")
    if not isinstance(methods, Mapping):
        kinds = [type(method).__name__ for method in methods]
        methods = {
            kind + (f" {i + 1}" if kinds.count(kind) > 1 else ""): methods[i]
            for i, kind in enumerate(kinds)
        }
    if not methods:
        raise InputError("List at least one method in `methods`.")
    results: dict[str, Validation] = {}
    with notices.collect():
        for name, method in methods.items():
            with notices.prefixed(f"{name}: ", unless=Code.FLATTERING_VALIDATION):
                results[name] = cross_validate(samples, method, **options)
    tested = [item.samples.coordinates for item in results.values()]
    keys = np.split(place_keys(np.vstack(tested)), np.cumsum(list(map(len, tested)))[:-1])
    places = dict(zip(results, keys, strict=True))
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
