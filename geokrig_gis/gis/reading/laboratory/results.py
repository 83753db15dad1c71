"""A field's results, with the qualifiers, limits and units that other columns give them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core.data.scales.limits import span_of
from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.runtime.notices import Code, Notice, counted
from ...host import PointTable
from ..cells.labels import distinct_labels
from ..cells.numbers import is_result, read_bounded, warn_of_sentinels, with_substitutes
from ..cells.qualifiers import REJECTED, side_of_qualifier
from ..names import bare_name, find_name, listed, match_name
from ..options import ReadOptions
from .columns import LIMIT, QUALIFIER, UNIT, companions_of
from .units import UnitColumn, converted

_YES, _NO = ("y", "yes", "true", "t", "1"), ("n", "no", "false", "f", "0")


class Companions(NamedTuple):
    """The columns that go with one field. `doubtful` ones may hold another field's qualifiers."""

    qualifiers: Sequence[str] = ()
    limits: Sequence[str] = ()
    units: Sequence[str] = ()
    doubtful: Sequence[str] = ()

    @classmethod
    def of(
        cls, field: str, names: Sequence[str], examples: Mapping[str, Any], options: ReadOptions
    ) -> Companions:
        """Those that the options name, or else that are named as such."""

        def found(given: str | None, kind: re.Pattern[str]) -> tuple[list[str], list[str]]:
            if given is None:
                return companions_of(field, kind, names, examples)
            is_off = given.lower() == "none" and not find_name(given, names)
            return [] if is_off else [match_name(given, names)], []

        qualifiers, doubtful = found(options.qualifier, QUALIFIER)
        limits, units = found(options.limit_field, LIMIT)[0], found(options.unit_field, UNIT)[0]
        return cls(qualifiers, limits, units[:1], doubtful)


class Results:
    """One field of a table. A result that has a side is a limit, and not a value."""

    def __init__(
        self, field: str, cells: Array, table: PointTable, beside: Companions, options: ReadOptions
    ) -> None:
        self._field, self._table, self._options = field, table, options
        self.values, self.sides = read_bounded(field, cells, table.ids, options, table.decimal)
        is_qualified = [self._qualify(name) for name in beside.qualifiers]
        for name in beside.doubtful:
            if (self._marks(name) < 0).any():
                notices.warn(
                    f"'{name}' marks non-detects, but they may be of another field, so it was not "
                    f"used. If they are of '{field}', name it as `qualifier`.",
                    field=field,
                )
        if beside.limits:
            self._take_limits(beside.limits, is_marked=any(is_qualified) or bool(self.sides.any()))
        self._read_negatives()
        if self.sides.any():
            given = self.values, self.sides
            self.values, self.sides = with_substitutes(field, cells, table.ids, options, *given)
        warn_of_sentinels(field, self.values[self.sides == 0])
        self._units = None
        for name in beside.units:
            units = UnitColumn(name, field, table.columns[name], np.isfinite(self.values))
            self._units = units if options.unit_field or units.is_plausible else None

    def _marks(self, name: str) -> Array:
        """Each row's side by a column of qualifiers, or NaN if it is rejected."""
        labels, label = distinct_labels(self._table.columns[name])
        words, heading = [text.lower() for text in labels], bare_name(name)
        if any(words) and all(word in ("", *_YES, *_NO) for word in words):
            if re.search(r"cen|nondetect|nd$|^nd|below|less", heading):
                return -np.isin(words, _YES).astype(float)[label]
            if "detect" in heading:
                return -np.isin(words, _NO).astype(float)[label]
            if self._options.qualifier:
                raise InputError(
                    f"'{name}' holds {listed(sorted(filter(None, labels)))}, which could mean "
                    "detected or not. Rename it to detected or to censored, whichever yes means."
                )
        if not self._options.qualifier and any(map(is_result, labels)):  # such as neodymium, Nd
            return np.zeros(len(label))
        sides = [np.nan if word in REJECTED else side_of_qualifier(word) for word in words]
        return np.array(sides, dtype=float)[label]

    def _qualify(self, name: str) -> bool:
        """Apply a column of qualifiers, unless it was only guessed and marks no limit."""
        marks = self._marks(name)
        if not (self._options.qualifier or np.nan_to_num(marks).any()):
            return False
        self._note(f"Took '{name}' as the qualifiers of '{self._field}'; `qualifier` sets this.")
        self.sides = np.where(self.sides == 0, marks, self.sides)
        if (rejected := np.isnan(marks)).any():
            notices.warn(
                f"'{name}' marks {counted(int(rejected.sum()), 'result')} as rejected, so those "
                "count as empty.",
                Code.ROWS_LOST,
                field=self._field,
            )
            self.values[rejected], self.sides[rejected] = np.nan, 0
        return True

    def _take_limits(self, names: Sequence[str], *, is_marked: bool) -> None:
        """Of several, such as those of detection and of reporting, the highest is the safe one."""
        table, options = self._table, self._options
        if not (options.limit_field or (self.sides < 0).any()):
            return
        columns = [table.columns[name] for name in names]
        try:
            each = [
                read_bounded(name, cells, table.ids, options, table.decimal)[0]
                for name, cells in zip(names, columns, strict=True)
            ]
        except InputError:
            if options.limit_field:
                raise
            return
        limits, told = np.fmax.reduce(each), " and ".join(f"'{name}'" for name in names)
        if options.limit_field and not is_marked:
            self.sides[(limits > 0) & ~(self.values > limits)] = -1
            self._note(f"Took results that are empty, or no more than {told}, as non-detects.")
        # A number beside a mark is its limit, unless it is a 0 or a half that stands for one.
        is_stated = self.values > 0 if options.limit_field is None else self.values >= limits
        if (taken := (self.sides < 0) & (limits > 0) & ~is_stated).any():
            self.values[taken] = limits[taken]
            self._note(
                f"Took the limits of {counted(int(taken.sum()), 'non-detect')} from {told}; "
                "`limit_field` sets this."
            )

    def _read_negatives(self) -> None:
        negative = (self.values < 0) & (self.sides == 0)
        if self._options.negative_limits:
            self.values[negative], self.sides[negative] = -self.values[negative], -1
        elif 2 <= (count := int(negative.sum())) < 0.95 * np.isfinite(self.values).sum():
            # Limits take few values, and nothing is measured below the lowest.
            lowest = -self.values[negative].max()
            if (np.abs(self.values) < lowest).any():
                return
            limits = np.unique(-self.values[negative])
            if len(limits) <= max(1, count / 3) and len(np.unique(self.values)) > 2 * len(limits):
                notices.warn(
                    f"'{self._field}' has {count:,} negative values ({span_of(-limits)}) and none "
                    "near 0, as when -0.5 stands for <0.5. They were used as measurements; if "
                    "they are non-detects, set `negative_limits`.",
                    field=self._field,
                )

    def _note(self, text: str) -> None:
        notices.announce(Notice(text, field=self._field))

    def of_rows(self, rows: Array | slice, peers: Array | slice) -> tuple[Array, Array, str]:
        """Some rows' values and sides, in one unit that suits their `peers` too, and that unit."""
        values, sides, unit = self.values[rows], self.sides[rows], ""
        if self._units is not None:
            factors, unit = self._units.factors(rows, peers, self._options.unit)
            values = converted(values, factors)
        for sign, side in ((-1, "below a detection limit"), (1, "above a limit")):
            if (own := sides == sign).any():
                self._note(
                    f"'{self._field}' is {side} ({span_of(values[own])}) in "
                    f"{counted(int(own.sum()), 'row')}. Kriging takes each as a bound; "
                    "`below_limit` sets this."
                )
        return values, sides, unit
