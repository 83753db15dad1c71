"""The rate of each zone, and the product that they need."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime import checks
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from .request import rising

HECTARE, _ACRE = 10_000.0, 4_046.8564224
_SQUARE_METRES = {"ha": HECTARE, "hectare": HECTARE, "ac": _ACRE, "acre": _ACRE, "m2": 1, "m²": 1}


@dataclass(frozen=True)
class Rates:
    """The arguments of `zones` that make a prescription."""

    rates: Any
    rate_breaks: Any = ()
    rate_unit: str = "kg/ha"
    flat_rate: float | None = None

    def __post_init__(self) -> None:
        settled = vars(self)
        settled["rates"] = tuple(checks.finite("rates", it) for it in np.ravel(self.rates))
        settled["rate_breaks"] = rising("rate_breaks", self.rate_breaks)
        if self.flat_rate is not None:
            settled["flat_rate"] = checks.positive("flat_rate", self.flat_rate)
        if min(self.rates) < 0:
            raise InputError(f"`rates` cannot be negative, as {min(self.rates):g} is.")
        if self.rate_breaks and len(self.rates) != len(self.rate_breaks) + 1:
            raise InputError(
                f"With {len(self.rate_breaks)} `rate_breaks`, give {len(self.rate_breaks) + 1} "
                "`rates`: one below the first break, and one from each break up."
            )
        _amount_and_area(self.rate_unit)

    @classmethod
    def asked(cls, rates: Any, rate_breaks: Any, rate_unit: str, flat_rate: Any) -> Rates | None:
        """None if no rates were given."""
        if np.size(() if rates is None else rates):
            return cls(rates, rate_breaks, rate_unit, flat_rate)
        if np.size(() if rate_breaks is None else rate_breaks) or flat_rate is not None:
            raise InputError("`rate_breaks` and `flat_rate` go with `rates`. Give those too.")
        return None

    @property
    def zone_count(self) -> int | None:
        """How many zones they are for, unless they go by breaks."""
        return None if self.rate_breaks else len(self.rates)

    def by_means(self, means: Array) -> Array:
        """Those of zones with these means."""
        return np.take(self.rates, np.digitize(means, self.rate_breaks))

    def in_order(self, count: int) -> Array:
        """Those of so many zones."""
        if len(self.rates) != count:
            raise InputError(
                f"There are {count} zones, but {len(self.rates)} `rates`. Give one for each from "
                "low to high, or give `rate_breaks`."
            )
        return np.array(self.rates)

    def products(self, rates: Array, square_metres: Array) -> Array:
        """What each area needs."""
        return rates * square_metres / _amount_and_area(self.rate_unit)[1]

    def sentence(self, rates: Array, square_metres: Array) -> str:
        """The total, beside that of a flat rate."""
        flat, unit = self.flat_rate or float(rates.max()), _amount_and_area(self.rate_unit)[0]
        total, plain = (self.products(it, square_metres).sum() for it in (rates, 0 * rates + flat))
        which = "" if self.flat_rate else ", the highest of the zones',"
        change = total / plain - 1 if plain else 0.0
        hectares, way = _amount(square_metres.sum() / HECTARE), "more" if change > 0 else "less"
        return (
            f"The prescription needs {_amount(total)} {unit} on {hectares} ha. A flat rate of "
            f"{flat:g} {self.rate_unit}{which} would need {_amount(plain)} {unit}, so this is "
            f"{abs(change):.0%} {way}."
        )


def _amount_and_area(unit: str) -> tuple[str, float]:
    """The unit of the product, and the square metres that a rate is for."""
    found = re.fullmatch(r"(.{1,20}?)\s*(?:/| per )\s*(\w+)", str(unit).strip())
    if not found or found[2].lower() not in _SQUARE_METRES:
        raise InputError("`rate_unit` is an amount for an area, such as kg/ha, l/ha or lb/ac.")
    return found[1], _SQUARE_METRES[found[2].lower()]


def _amount(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
