"""What is asked of a field's zones."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..runtime import checks, notices
from ..runtime.errors import InputError
from ..runtime.limits import MAX_ZONES

_LEAST_PATCH, _LEAST_WIDTH = 0.01, 0.05  # of the field's area, and of the root of that


def rising(name: str, values: Any) -> tuple[float, ...]:
    """Numbers that were given in order, as something else may be paired with them."""
    numbers = [checks.finite(name, value) for value in np.ravel(() if values is None else values)]
    if (np.diff(numbers) <= 0).any() or len(numbers) >= MAX_ZONES:
        raise InputError(f"`{name}` takes up to {MAX_ZONES - 1} numbers, each above the last.")
    return tuple(numbers)


@dataclass(frozen=True)
class Request:
    """The arguments of `zones`, which describes them. Zones that have rates are `to_drive`."""

    count: int | None = None
    breaks: Any = ()
    min_area: float | None = None
    min_width: float | None = None
    seed: int = 0
    to_drive: bool = False

    def __post_init__(self) -> None:
        settled = vars(self)
        settled["breaks"] = rising("breaks", self.breaks)
        settled["seed"] = checks.whole("seed", self.seed, 0, 2**32 - 1)
        if self.count is not None:
            if self.breaks:
                raise InputError("`breaks` already set the number of zones. Leave out `count`.")
            settled["count"] = checks.whole("count", self.count, 2, MAX_ZONES)
        for name in ("min_area", "min_width"):
            if settled[name] is not None:
                settled[name] = settled[name] and checks.positive(name, settled[name])

    def sizes_in(self, area: float, unit: str) -> tuple[float, float]:
        """The least area and width in a field of this area. A cut may be of a hot spot, and has
        none unless it is asked for or is to be driven."""
        if self.min_area and self.min_area > area / 2:
            raise InputError(
                f"`min_area` is over half the field, which has {area:,.6g} {squared(unit)}. "
                "Lower it."
            )
        if self.breaks and not self.to_drive:
            return self.min_area or 0.0, self.min_width or 0.0
        least = _round(_LEAST_PATCH * area) if self.min_area is None else self.min_area
        width = _round(min(_LEAST_WIDTH * math.sqrt(area), math.sqrt(least) / 2))
        if self.min_area is None or self.min_width is None:
            width = width if self.min_width is None else self.min_width
            notices.note(
                f"No patch is under {least:,.10g} {squared(unit)}, or narrower than "
                f"{f'{width:,.10g} {unit}'.strip()}; `min_area` and `min_width` set this."
            )
            return least, width
        return least, self.min_width

    def for_rates(self, count: int | None) -> Request:
        """With a zone for each of so many rates, if the number is still open."""
        if count == 1:
            raise InputError("One rate needs no zones. Give two `rates` or more.")
        return replace(self, count=self.count or (None if self.breaks else count), to_drive=True)


def squared(unit: str) -> str:
    """The unit of area, for one of length or none."""
    return f"{unit}²" if unit else "square units"


def _round(number: float) -> float:
    return float(f"{number:.2g}")
