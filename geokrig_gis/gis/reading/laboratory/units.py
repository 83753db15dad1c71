"""A column of units, and bringing its rows to one of them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.choices import Z_UNITS
from ....core.runtime.errors import InputError
from ..cells.labels import distinct_labels
from ..names import listed

_GRAMS = {"pg": 1e-12, "ng": 1e-9, "ug": 1e-6, "mcg": 1e-6, "mg": 1e-3, "g": 1.0, "kg": 1e3}
_PER_VOLUME = {"ml": 1e-3, "cm3": 1e-3, "100ml": 0.1, "dl": 0.1, "l": 1.0, "dm3": 1.0, "m3": 1e3}
_PER_MASS = {"g": 1.0, "100g": 100.0, "kg": 1e3, "t": 1e6}
LENGTH_WORDS = {"feet": "ft", "foot": "ft", "inch": "in", "inches": "in"} | {
    prefix + word: short + "m"
    for prefix, short in (("", ""), ("centi", "c"), ("milli", "m"), ("kilo", "k"))
    for word in ("metre", "metres", "meter", "meters")
}
# In water, ppm is only near mg/l, so it is never converted to that.
_KNOWN = {
    **{name: ("mass per mass", size) for name, size in (("%", 1e-2), ("ppm", 1e-6), ("ppb", 1e-9))},
    **{name: ("length", size) for name, size in Z_UNITS.items()},
    **{word: ("length", Z_UNITS[name]) for word, name in LENGTH_WORDS.items()},
    **{
        f"{mass}/{per}": (kind, grams / size)
        for kind, sizes in (("mass per volume", _PER_VOLUME), ("mass per mass", _PER_MASS))
        for mass, grams in _GRAMS.items()
        for per, size in sizes.items()
    },
}


class Unit(NamedTuple):
    """Units of one `kind` convert by their sizes. An unknown one is a kind of its own."""

    kind: str
    size: float
    is_known: bool = True

    @classmethod
    def parse(cls, text: str) -> Unit:
        """Words after it, as in ``mg/l as N``, are part of its kind."""
        plain = unicodedata.normalize("NFKC", text.replace("Â", "")).replace("μ", "u").strip()
        if re.match(r"Mg\b(?!\s*/\s*([lL]|[kK]g))", plain):  # tonnes, as soil scientists write them
            return cls(plain, 1.0, is_known=False)
        plain = re.sub(r"[ .·*](\w+?)\^?[-−]1\b", r"/\1", plain.lower())
        plain = re.sub(r"\s*/\s*| per ", "/", plain).replace("^", "")
        name, *rest = re.sub(r"lit(?:re|er)s?", "l", plain).split() or [""]
        if name not in _KNOWN:
            return cls(" ".join([name, *rest]), 1.0, is_known=False)
        return cls(" ".join([_KNOWN[name][0], *rest]), _KNOWN[name][1])

    def could_be(self, other: Unit) -> bool:
        """Whether a label in the other may be right. Words after a unit change no number."""
        return not (self.is_known and other.is_known) or math.isclose(self.size, other.size)


class UnitColumn:
    """The unit of each row of one field. Rows that have no result have no say."""

    def __init__(self, name: str, field: str, cells: Array, has_result: Array) -> None:
        self._name, self._field = name, field
        self._labels, self._label = distinct_labels(np.where(has_result, cells, np.array(None)))
        self._has_result = has_result

    @property
    def is_plausible(self) -> bool:
        """Whether it holds units of measure, and not, say, units of rock."""
        counts = self._counts(slice(None))
        counts.pop("", 0)
        likely = (it for it in counts if Unit.parse(it).is_known or re.search(r"\w/\w|°", it))
        # A soil's map unit may be called M, but none is called mg/l.
        is_certain = any("/" in label and Unit.parse(label).is_known for label in counts)
        return is_certain or 2 * sum(counts[label] for label in likely) > sum(counts.values())

    def _counts(self, rows: Array | slice) -> dict[str, int]:
        """By label, commonest first."""
        counts = np.bincount(self._label[rows], self._has_result[rows], len(self._labels))
        found: dict[str, int] = {}
        for label, count in zip(self._labels, counts.astype(int).tolist(), strict=True):
            found[label] = found.get(label, 0) + count
        return dict(sorted((it for it in found.items() if it[1]), key=lambda it: (-it[1], it[0])))

    def factors(
        self, rows: Array | slice, peers: Array | slice, wanted: str | None
    ) -> tuple[Array | float, str]:
        """What brings some rows to the `wanted` unit, or else the commonest of their `peers`."""
        counts = self._counts(rows)
        blank, units = counts.pop("", 0), {label: Unit.parse(label) for label in counts}
        if not units:
            return 1.0, ""
        first = next(iter(units))
        if len({unit.kind for unit in units.values()}) > 1:
            raise InputError(
                f"'{self._field}' is in units that cannot be converted to each other: "
                f"{listed(list(units))}, in the column '{self._name}'. Keep one kind with `where`, "
                "or convert them first."
            )
        if blank and len({unit.size for unit in units.values()}) > 1:
            raise InputError(
                f"'{self._name}' is empty in {notices.counted(blank, 'row')}, while the others are "
                f"in {listed(list(units))}. Fill in their unit, or leave them out with `where`."
            )
        if blank:
            notices.warn(
                f"Took {notices.counted(blank, 'row')} with no '{self._name}' to be in {first}, "
                "like the rest.",
                field=self._field,
            )
        target = self._target(first, peers, wanted)
        size = Unit.parse(target).size
        others = [label for label, unit in units.items() if not np.isclose(unit.size / size, 1)]
        self._announce(target, others, sum(counts[label] for label in others))
        sizes = [units.get(label, units[first]).size / size for label in self._labels]
        return np.array(sizes)[self._label[rows]], target

    def _target(self, own: str, peers: Array | slice, wanted: str | None) -> str:
        unit = Unit.parse(own)
        if wanted and Unit.parse(wanted).kind == unit.kind:
            return wanted
        if wanted and unit.is_known and Unit.parse(wanted).is_known:
            raise InputError(
                f"'{self._field}' is in {own}, which cannot be converted to {wanted}. Give a "
                "`unit` of the same kind, or leave it out."
            )
        totals: dict[Unit, int] = {}  # mg/l and mg/L count as one
        alike = {it: count for it, count in self._counts(peers).items() if it}
        for label, count in alike.items():
            totals[Unit.parse(label)] = totals.get(Unit.parse(label), 0) + count
        return max(
            alike, key=lambda it: totals[Unit.parse(it)] * (Unit.parse(it).kind == unit.kind)
        )

    def _announce(self, target: str, others: Sequence[str], count: int) -> None:
        said = f"'{self._field}' is in {target}, by the column '{self._name}'."
        if others:
            said = (
                f"Converted {notices.counted(count, 'row')} of '{self._field}' from "
                f"{listed(others)} to {target}, by the column '{self._name}'."
            )
        notices.announce(notices.Notice(said, field=self._field))


def converted(values: Array, factors: Array | float) -> Array:
    """The values times their factors, so that 500 ug/l is exactly the 0.5 mg/l of another row."""
    exact = np.vectorize(lambda factor: float(f"{factor:.12g}"), otypes=[float])
    distinct, position = np.unique(factors, return_inverse=True)
    up, down = exact(distinct.clip(1))[position], exact(1 / distinct.clip(max=1))[position]
    return values * up / down
