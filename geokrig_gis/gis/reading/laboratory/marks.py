"""A column that marks results as limits or as bad, known by its cells whatever its heading."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ..cells.labels import distinct_labels
from ..cells.numbers import is_result
from ..cells.qualifiers import side_of_mark
from ..names import bare_name, listed
from .columns import QUALIFIER, is_headed, names_flags

LIKE_LIMITS, LOWER = 2, 1  # how strongly some rows' numbers look like those of non-detects
_YES, _NO = {"y", "yes", "true", "t", "1"}, {"n", "no", "false", "f", "0"}
# Probably bad, bad and missing in the flags of WOCE, Argo, QARTOD and SeaDataNet.
_DIGITS, _GOOD_DIGITS, _BAD_DIGITS = set("0123456789"), set("012"), set("349")
_SAYS_BELOW = re.compile(r"cens|cen$|no[nt]?detect|undetect|nd$|^nd|below|less|bdl|lo[dq]")
_VERDICT = re.compile(r"(?:is)?(?P<no>not)?(?:(?P<bad>reject(?:ed)?|invalid|bad)|valid|usable)")
_BEYOND_CHANCE = 2.5  # standard errors


def may_mark(name: str, labels: Collection[str], field: str) -> bool:
    """Whether a column that starts with these labels is worth reading as marks."""
    words = {label.lower() for label in labels}
    sides = list(map(side_of_mark, words))
    if words <= _YES | _NO or (words <= _DIGITS and names_flags(name, field)):
        return True
    is_likely = any(sides) or None not in sides or is_headed(QUALIFIER, name, field)
    return is_likely and not any(map(is_result, words))  # such as neodymium, Nd


def likeness(values: Array, is_marked: Array) -> int:
    """Limits are blank or take a few numbers of their own. Failing that, they are low."""
    own, rest = values[is_marked], np.sort(values[~is_marked & np.isfinite(values)])
    if not len(own) or not len(rest):
        return 0
    limits = np.unique(own := own[np.isfinite(own)])
    if not len(own) or (2 * len(limits) <= len(own) and np.isin(rest, limits).mean() < 0.25):
        return LIKE_LIMITS
    # Mann and Whitney's share of the pairs in which the marked number is the greater.
    share = sum(np.searchsorted(rest, own, end).mean() for end in ("left", "right")) / 2 / len(rest)
    error = np.sqrt((len(own) + len(rest) + 1) / (12 * len(own) * len(rest)))
    return LOWER * bool(0.5 - share > _BEYOND_CHANCE * error or (share == 0 and len(rest) > 7))


def marks_of(name: str, cells: Array, field: str, values: Array, *, is_given: bool) -> Array:
    """For each row, -1 if it is below a limit, 1 if above, NaN if it is bad, and else 0."""
    labels, label = distinct_labels(cells)
    words = [text.lower() for text in labels]
    filled, none = set(words) - {""}, np.zeros(len(label))
    if filled <= _YES | _NO:
        yes, no = (np.array([word in each for word in words])[label] for each in (_YES, _NO))
        if verdict := _VERDICT.fullmatch(bare_name(name).removeprefix(bare_name(field))):
            return np.where(
                yes if bool(verdict["bad"]) != bool(verdict["no"]) else no, np.nan, none
            )
        return -1.0 * _non_detects(name, field, values, yes, no, is_given) if filled else none
    if filled <= _DIGITS:
        counts = np.bincount(label) * np.array(list(map(bool, words)))
        # A bare quality may be that of a satellite fix, whose best is 4.
        is_quality = names_flags(name, field) and bare_name(name) not in ("quality", "qual")
        is_quality &= words[counts.argmax()] in _GOOD_DIGITS
        is_bad = np.array([word in _BAD_DIGITS for word in words])[label]
        return np.where(is_bad & (is_given or is_quality), np.nan, none)
    is_named = is_given or is_headed(QUALIFIER, name, field)
    sides = list(map(side_of_mark, words))
    if is_given or (names_flags(name, field) and not filled & {"moderate", "poor"}):
        sides = [
            np.nan if word in ("bad", "fail", "failed") else it
            for word, it in zip(words, sides, strict=True)
        ]
    if not is_given and any(map(is_result, filled)):
        return none
    is_bound = np.array([side in (-1, 1) for side in sides])[label]
    if not (is_named or filled & {"<", ">"} or any(len(it) > 3 for it in filled)):
        # Letters such as U and ND may be a land use or a state, but those leave no row blank.
        is_like = {"", "="} & set(words) or likeness(values, is_bound) == LIKE_LIMITS
        if None in sides or not is_like:
            return none
    if not (is_named or is_bound.any()):  # where a lone R may be a repeat, or the right bank
        sides = [side if len(word) > 2 else 0 for word, side in zip(words, sides, strict=True)]
    marks = np.array([side or 0 for side in sides], dtype=float)[label]
    return marks.clip(max=0) if marks.all() and (marks < 0).any() else marks  # below, or above it


def _non_detects(
    name: str, field: str, values: Array, yes: Array, no: Array, is_given: bool
) -> Array:
    """Whether yes or no marks them. The results say, and the name must agree."""
    heading = bare_name(name).replace(bare_name(field), "") or bare_name(name)
    named = yes if _SAYS_BELOW.search(heading) else no if "detect" in heading else None
    if not is_given and not re.search(r"cens|^cen$|detect|^(?:is)?(?:nd|bdl|below)", heading):
        # Any other name needs the plainest of signs: one answer has the lowest number alone.
        for rows in (yes, no):
            own, rest = np.unique(values[rows]), np.unique(values[~rows & np.isfinite(values)])
            if rows.sum() > 2 and len(own) == 1 and len(rest) > 7 and 0 < own[0] < rest[0]:
                return rows
        return np.zeros(len(values), dtype=bool)
    for_yes, for_no = likeness(values, yes), likeness(values, no)
    shown = None if for_yes == for_no else yes if for_yes > for_no else no
    if named is not None and (shown is named or shown is None):
        return named
    if named is None and shown is not None:
        return shown
    doubt = (
        "Neither its name nor the results show"
        if named is None
        else "Its name and the results disagree on"
    )
    raise InputError(
        f"'{name}' holds yes and no. {doubt} which of them marks a non-detect of "
        f"{listed([field])}. Write < for those instead, or set `qualifier` to none."
    )
