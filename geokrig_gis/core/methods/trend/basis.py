"""Regression columns that are well conditioned, and the way back to the user's own terms."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ...algebra.polynomial import Powers, polynomial_columns, polynomial_powers
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...terms.covariates import Line, Strata
from ...terms.drift import Drift


def term_name(powers: Powers) -> str:
    """A term as text: ``intercept``, ``x``, ``x^2*y``."""
    factors = (
        axis + (f"^{power}" if power > 1 else "")
        for axis, power in zip("xy", powers, strict=True)
        if power
    )
    return "*".join(factors) or "intercept"


def _read_term(text: str, known: Sequence[Powers]) -> Powers:
    compact = re.sub(r"[\s*:^]", "", str(text).lower().replace("²", "2").replace("³", "3"))
    match = re.fullmatch(r"(?:(x)(\d?))?(?:(y)(\d?))?", compact)
    powers = match and (int(match[2] or bool(match[1])), int(match[4] or bool(match[3])))
    if not powers or powers not in known[1:]:
        names = ", ".join(map(term_name, known[1:])) or "none"
        raise InputError(
            f"`drop` cannot take '{text}'. The terms that can be dropped are: {names}."
        )
    return powers


class Basis:
    """Columns in centred, scaled coordinates that span the same surfaces as the user's terms.

    `to_user` turns their coefficients into those of the terms in `names`.
    """

    def __init__(self, coordinates: Array, drift: Drift, drop: Sequence[str] = ()) -> None:
        self._powers = polynomial_powers(drift.trend.order)
        dropped = {_read_term(term, self._powers) for term in drop}
        kept = [powers for powers in self._powers if powers not in dropped]
        # A power of two, and a centre that is a short multiple of it, keep the fractions small.
        self._scale = 2.0 ** math.ceil(math.log2(np.ptp(coordinates, axis=0).max() / 2 or 1))
        self._centre = np.round(coordinates.mean(axis=0) / self._scale * 64) * self._scale / 64
        self._mix, polynomial_to_user = self._reduce(kept)
        self.names = list(map(term_name, kept))
        lines = [term for term in drift.terms if isinstance(term, Line)]
        strata = [term for term in drift.terms if isinstance(term, Strata)]
        self.names += [line.name for line in lines]
        self.names += [f"{term.name}={level}" for term in strata for level in term.classes[1:]]
        self.to_user = np.eye(len(self.names))
        self.to_user[: len(kept), : len(kept)] = polynomial_to_user
        for index, line in enumerate(lines, len(kept)):
            self.to_user[[0, index], index] = -line.centre / line.scale, 1 / line.scale

    def _reduce(self, kept: list[Powers]) -> tuple[Array, Array]:
        """Expand each kept term in the scaled ones, then eliminate to columns of size 1.

        Far from the origin the expansions cancel in all but their last digits, so this is done in
        exact fractions. Just dropping the scaled term would be another model: x^2 without x
        depends on where x is zero.
        """
        scale, centre = Fraction(self._scale), [Fraction(value) for value in self._centre]

        def share(raw: Powers, scaled: Powers) -> Fraction:
            factors = (
                math.comb(high, low) * scale**low * origin ** max(high - low, 0)
                for high, low, origin in zip(raw, scaled, centre, strict=True)
            )
            return math.prod(factors, start=Fraction(1))

        size = len(self._powers)
        columns = [
            [share(raw, scaled) for scaled in self._powers]
            + [Fraction(raw == other) for other in kept]
            for raw in kept
        ]
        for index in range(len(columns)):
            row = max(range(size), key=lambda row: abs(columns[index][row]))
            pivot = columns[index] = [value / columns[index][row] for value in columns[index]]
            for other, column in enumerate(columns):
                if other != index and column[row]:
                    columns[other] = [
                        a - column[row] * b for a, b in zip(column, pivot, strict=True)
                    ]
        matrix = np.array(columns, dtype=float).T
        return matrix[:size], matrix[size:]

    def columns(self, coordinates: Array, covariates: Array | None) -> Array:
        """The design matrix at some places, given the drift's covariate columns there."""
        scaled = (coordinates - self._centre) / self._scale
        polynomial = polynomial_columns(scaled, self._powers) @ self._mix
        return polynomial if covariates is None else np.hstack([polynomial, covariates])
