"""Checks of option values, with the same wording everywhere."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from typing import Any

from .errors import InputError


def finite(name: str, value: Any) -> float:
    """The option as a float, or an error if it is not an ordinary number."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"`{name}` must be a number, not {value!r}.")
    return number


def positive(name: str, value: Any) -> float:
    """The option as a float above zero."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"`{name}` must be above 0, not {number:g}.")
    return number


def whole(name: str, value: Any, minimum: int = 1, maximum: int | None = None) -> int:
    """The option as an integer within bounds."""
    number = finite(name, value)
    if number != int(number) or number < minimum or (maximum is not None and number > maximum):
        span = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum:,}"
        raise InputError(f"`{name}` must be a whole number {span}, not {number:g}.")
    return int(number)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question naming the nearest known word, with a leading space; empty if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f" Did you mean '{by_lower_case[nearest[0]]}'?" if nearest else ""


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    """The choice that the option names, whatever its letter case or use of hyphens."""
    choices = list(choices)
    for choice in choices:
        if str(value).strip().lower().replace("-", "_") == choice.lower().replace("-", "_"):
            return choice
    raise InputError(
        f"`{name}` cannot be {value!r}: choose from {', '.join(choices)}."
        + suggestion(str(value), choices)
    )
