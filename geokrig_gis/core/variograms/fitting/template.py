"""A model to be fitted: which of its numbers are free, their bounds, and where to start."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import ModelError
from ..models.model import as_model, names_a_file
from ..models.provenance import FittedFor
from ..models.shapes import SHAPES
from ..models.structure import Structure
from ..models.text import WrittenStructure, parse_terms

_PARAMETER_BOUNDS = {"matern": (0.2, 10.0), "stable": (0.2, 2.0), "power": (0.05, 1.95)}
_LONGEST_RANGE = 10.0  # times the longest lag
_SMALLEST_RATIO = 0.05
_VERTICAL_RANGE = "vertical range"
_MOST_FREE_STRUCTURES = 5
ELLIPSE = ("azimuth", "ratio")


@dataclass(frozen=True)
class Unknown:
    """A number that enters the model non-linearly. It is searched for as `encode` of itself."""

    name: str
    place: tuple[int, int] | None  # its term and factor, or None if all terms share it
    low: float
    high: float
    starts: tuple[float, ...]
    unit: float = 1.0

    def encode(self, value: float) -> float:
        """To a scale on which it is of size 1, in any length unit."""
        return math.radians(value) if self.name == "azimuth" else math.log(value / self.unit)

    def decode(self, code: float) -> float:
        """Back from that scale."""
        return math.degrees(code) if self.name == "azimuth" else math.exp(code) * self.unit


def read_terms(model: Any, use: FittedFor | None = None) -> list[WrittenStructure]:
    """The terms of a starting model. One given by bare shapes gets a nugget too."""
    is_text = isinstance(model, str) and not names_a_file(model)
    terms = parse_terms(
        model if is_text else str(as_model(model).in_lengths_of(use or FittedFor()))
    )
    parts = (part for term in terms for part in (term, *term.factors))
    if any(part.only in ("time", "site") or "time_range" in part.arguments for part in parts):
        raise ModelError("A model in time is fitted by kriging: give `time`, and no `model`.")
    if all(term.sill is None and term.shape != "nugget" for term in terms):
        return [WrittenStructure("nugget"), *terms]
    return terms


class Template:
    """The terms, and the unknowns among their numbers, for level `distances` and any `heights`.

    Sills and ranges are free unless named in `fixed`. A smoothness, exponent, azimuth or ratio
    that is written down is held, but an azimuth or ratio in `freed` is one unknown for all terms.
    """

    def __init__(
        self,
        terms: Sequence[WrittenStructure],
        fixed: Sequence[str],
        freed: Sequence[str],
        distances: Array,
        heights: Array,
    ) -> None:
        if len(terms) > _MOST_FREE_STRUCTURES and "all" not in fixed:
            raise ModelError(
                f"A sample variogram cannot tell more than {_MOST_FREE_STRUCTURES} structures "
                "apart. Fit fewer."
            )
        self.terms, self._distances, self._heights = list(terms), distances, heights
        self._words, self._fixed = fixed, self._read_fixed(fixed)
        self.held_sills = {
            index: self._given(term.sill, "sill", index)
            for index, term in enumerate(terms)
            if ("sill", index) in self._fixed
        }
        self.unknowns = [
            unknown
            for index, term in enumerate(terms)
            for factor, part in enumerate((term, *term.factors))
            for unknown in self._unknowns_of(part, (index, factor))
        ]
        shared = (
            Unknown("azimuth", None, -360.0, 540.0, (0.0, 45.0, 90.0, 135.0)),
            Unknown("ratio", None, _SMALLEST_RATIO, 1.0, (0.5,)),
        )
        self.unknowns += [unknown for unknown in shared if unknown.name in freed]

    def _read_fixed(self, fixed: Sequence[str]) -> set[tuple[str, int]]:
        nuggets = [index for index, term in enumerate(self.terms) if term.shape == "nugget"]
        others = [index for index in range(len(self.terms)) if index not in nuggets]
        held: set[tuple[str, int]] = set()
        for word in fixed:
            match = re.fullmatch(r"(sill|range)_?([1-9])?", word)
            if word in ("nugget", "all"):
                held |= {("sill", index) for index in nuggets}
            if word == "all":
                held |= set(itertools.product(("sill", "range", "parameter"), others))
            elif match and int(match[2] or 1) <= len(others):
                held |= {
                    (match[1], i) for i in ([others[int(match[2]) - 1]] if match[2] else others)
                }
            elif word not in (
                "nugget",
                "smoothness",
                "exponent",
                "azimuth",
                "ratio",
                "dip",
                "vertical_ratio",
            ):
                raise ModelError(
                    f"`fixed` cannot hold '{word}'. It takes nugget, sill, range, all, or a "
                    "structure's own by its number in the model, such as range2."
                )
        return held

    def _given(self, value: float | None, name: str, index: int) -> float:
        if value is None:
            raise ModelError(
                f"The {name} of {self.terms[index].shape} is to be held, but `model` gives none. "
                "Write it out, as in 0.05 nugget + 0.59 spherical(900)."
            )
        return value

    def _unknowns_of(self, part: WrittenStructure, place: tuple[int, int]) -> Iterator[Unknown]:
        family, given = SHAPES[part.shape], part.arguments
        lags = self._heights if part.only == "vertical" else self._distances
        if family.has_range:
            written = part.structure().range if {"range", "scale"} & set(given) else None
            if ("range", place[0]) in self._fixed:
                self._given(written, "range", place[0])
            else:
                low = lags.min() / 2
                high = lags.max() * _LONGEST_RANGE / given.get("ratio", 1.0)
                steps = max(3, 24 // len(self.terms) ** 2 * 2)
                starts = np.geomspace(2 * low, high / 5, steps).tolist()
                starts += [min(max(written, low), high)] if written else []
                yield Unknown("range", place, low, high, tuple(starts), lags.max())
        is_open = part.shape != "nugget" and not {"vertical_ratio", "zonal"} & set(given)
        if len(self._heights) and is_open and not part.only and "all" not in self._words:
            low, high = self._heights.min() / 2, self._heights.max() * _LONGEST_RANGE
            starts = np.geomspace(3 * low, high / 5, 4).tolist()
            yield Unknown(_VERTICAL_RANGE, place, low, high, tuple(starts), self._heights.max())
        held = family.parameter in given or ("parameter", place[0]) in self._fixed
        if family.parameter and not held:
            yield Unknown(family.parameter, place, *_PARAMETER_BOUNDS[part.shape], (0.6, 1.5))

    def starts(self) -> Array:
        """Encoded points from which to search; a seeded few hundred if there are more."""
        axes = [[unknown.encode(start) for start in unknown.starts] for unknown in self.unknowns]
        if math.prod(map(len, axes)) <= 400:
            return np.array(list(itertools.product(*axes)))
        seeded = np.random.RandomState(0)
        return np.column_stack([seeded.choice(axis, 400) for axis in axes])

    def structures(self, values: Sequence[float]) -> list[Structure]:
        """The unit-sill structures for these values of the unknowns."""
        structures = []
        for index, term in enumerate(self.terms):
            parts = []
            for factor, part in enumerate((term, *term.factors)):
                arguments = dict(part.arguments)
                turns = part.shape != "nugget" and not {"zonal", "vertical"} & set(arguments)
                for unknown, value in zip(self.unknowns, values, strict=True):
                    if unknown.place == (index, factor) or (unknown.place is None and turns):
                        arguments[unknown.name] = value
                        if unknown.name == "range":
                            arguments.pop("scale", None)
                if height := arguments.pop(_VERTICAL_RANGE, None):
                    reach = WrittenStructure(part.shape, None, arguments).structure().range
                    arguments["vertical_ratio"] = height / (reach or self._distances.max())
                parts.append(WrittenStructure(part.shape, None, arguments))
            structures.append(replace(parts[0], factors=tuple(parts[1:])).structure())
        return structures
