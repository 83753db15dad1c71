"""The marks by which a laboratory says that a number is only a limit. Text is in lower case."""

from __future__ import annotations

import math
import re

_BELOW = (
    r"n\.?d\.?|n/d|b\.?d\.?l\.?|b[lq]d|bql|blq|brl|lt|u|not? ?detect(?:ed)?|non-? ?detect(?:ed)?|"
    r"below (?:the )?(?:detection|reporting|quantification)(?: limit)?|less than|"
    r"<=?\s*(?:lod|loq|lor|m?dl|m?rl|pql|ld|lq|bg|ng)|<=?"
)
_ABOVE = r">=?|gt|greater than"
_REMARK = r"[jbd*][-+]?"  # estimated, also in the blank, diluted: each still a value
_WORD = rf"(?:{_BELOW}|{_ABOVE}|{_REMARK}|=)"
_GAP = r"[\s,;:@()\[\]]*"
_NUMBER = r"[-+.,]?[0-9](?:[-+0-9.,e'’ ]*[0-9.])?"
_RESULT = re.compile(rf"((?:{_WORD}{_GAP}){{0,3}})({_NUMBER})?{_GAP}((?:{_WORD}{_GAP}){{0,3}})")
_LONGEST = 60
_NON_DETECT = re.compile(r"<|\b(?:n\.?d|bdl|lod|loq|m?dl|u)\b|detect|nachw|\d\s*u")
_UNDER_A_LIMIT = re.compile(
    rf"{_BELOW}|[jb*]{{0,2}}u[jbdh*+-]{{0,2}}|\W*(?:not?[ n-]*|un)detect.*|detected not quantified|"
    r"(?:present )?(?:below|less than|under) .*(?:detect|quanti|reporting|lo[dq]|mdl).*"
)
_OVER_THE_RANGE = re.compile(
    rf"{_ABOVE}|(?:present )?(?:above|greater than|over) .*(?:quanti|operating|calibrat|range).*"
)
_REJECTED = re.compile(r"u?r|reject(?:ed)?|invalid|unusable|do not use")
_MEASURED = re.compile(
    r"[jbdehp*+-]{0,3}|=|detect(?:ed)?|estimated|final|accepted|approved|valid(?:ated)?|"
    r"provisional|preliminary|ok|good"
)


def split_result(text: str) -> tuple[int, str] | None:
    """The side and the number of text such as ``nd<0.5``, ``0.5 u`` or ``0.3 j``, if it is such.

    The side is -1 below a limit, 1 above one, and else 0. A bare ``nd`` has no number.
    """
    if text[:1].isdigit() and text[-1].isdigit():
        return 0, text
    if text == "trace":
        return -1, ""
    if len(text) > _LONGEST or not (found := _RESULT.fullmatch(text)):
        return None
    before, number, after = found.groups("")
    marks = f"{before} {after}"
    is_below, is_above = bool(re.search(_BELOW, marks)), bool(re.search(_ABOVE, marks))
    is_coded = re.search(r"[a-z*]", before) and not (is_below or is_above)  # such as the class B2
    if (is_below and is_above) or is_coded or not (number or is_below):
        return None
    return is_above - is_below, number


def side_of_mark(text: str) -> float | None:
    """That which a cell in a column of qualifiers gives its result: NaN if it rejects that.

    It is None for text that is no mark.
    """
    if _REJECTED.fullmatch(text):
        return math.nan
    if _OVER_THE_RANGE.fullmatch(text):
        return 1
    codes = re.split(r"[\s,;/]+", text)  # as in U, H
    are_codes = len(codes) < 4 and all(len(code) < 4 and code.isalpha() for code in codes)
    if any(map(_UNDER_A_LIMIT.fullmatch, [text, *codes] if are_codes else [text])):
        return -1
    return 0 if _MEASURED.fullmatch(text) else None


def hints_at_a_limit(text: str) -> bool:
    """Whether text that could not be read seems to speak of a non-detect."""
    return bool(_NON_DETECT.search(text))
