"""A field's results, with the marks, limits and units that other columns give them."""

from __future__ import annotations

import numpy as np

from ....core.data.scales.limits import span_of
from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.runtime.notices import Code, Notice, counted
from ...host import PointTable
from ..cells.codes import without_codes
from ..cells.numbers import read_bounded, with_substitutes
from ..options import ReadOptions
from .companions import Companions


class Results:
    """One field of a table. A result that has a side is a limit, and not a value."""

    def __init__(
        self, field: str, cells: Array, table: PointTable, beside: Companions, options: ReadOptions
    ) -> None:
        self._field, self._options = field, options
        self.values, self.sides, written = read_bounded(
            field, cells, table.ids, options, table.decimal
        )
        marks = dict(beside.marks(table, self.values))
        for name, own in marks.items():
            self._qualify(name, own)
        if not options.plain_numbers:
            self.values = without_codes(field, self.values, self.sides <= 0)
        self._units = beside.units(table, written)
        if options.limit_field or self.sides.any():
            self._take_limits(table, beside, is_marked=bool(options.qualifier or self.sides.any()))
        self.values[np.isinf(self.values)] = np.nan
        self._read_negatives()
        if self.sides.any():
            given = self.values, self.sides
            self.values, self.sides = with_substitutes(field, cells, table.ids, options, *given)

    def _qualify(self, name: str, marks: Array) -> None:
        self._note(f"Took '{name}' as the qualifiers of '{self._field}'; `qualifier` sets this.")
        self.sides = np.where(self.sides == 0, marks, self.sides)
        if (rejected := np.isnan(marks)).any():
            self._note(
                f"'{name}' marks {counted(int(rejected.sum()), 'result')} as bad or rejected, so "
                "those count as empty.",
                Code.ROWS_LOST,
            )
            self.values[rejected], self.sides[rejected] = np.inf, 0  # which no limit fills in

    def _take_limits(self, table: PointTable, beside: Companions, *, is_marked: bool) -> None:
        """Of several, such as those of detection and of reporting, the highest is the safe one."""
        is_given, each = self._options.limit_field is not None, {}
        for name, numbers, units in beside.limits(table):
            is_needed = np.isfinite(numbers) & ~(self.values > 0)
            self._units = self._units.or_else(units, is_needed)
            each[name] = units.converted(numbers, self._units)
            if (lost := is_needed & np.isnan(each[name]) & ((self.sides != 0) | is_given)).any():
                row = int(lost.argmax())
                raise InputError(
                    f"In row {table.ids[row]}, '{name}' is in {units.labels[units.rows[row]]}, "
                    f"which cannot be converted to the unit of '{self._field}'. Correct it, or "
                    "name another `limit_field`."
                )
        if not each:
            return
        limits, told = np.fmax.reduce(list(each.values())), " and ".join(map(repr, each))
        if is_given and not is_marked:
            self.sides[(limits > 0) & ~(self.values > limits)] = -1
            self._note(f"Took results that are empty, or no more than {told}, as non-detects.")
        # A number beside a mark is its limit, unless it is a 0 or a half that stands for one.
        is_stated = self.values >= limits if is_given else self.values > 0
        is_open = ((self.sides < 0) & ~is_stated) | ((self.sides > 0) & np.isnan(self.values))
        if (taken := is_open & (limits > 0)).any():
            self.values[taken] = limits[taken]
            self._note(
                f"Took the limits of {counted(int(taken.sum()), 'result')} from {told}; "
                "`limit_field` sets this."
            )

    def _read_negatives(self) -> None:
        negative = (self.values < 0) & (self.sides == 0)
        if self._options.negative_limits:
            self.values[negative], self.sides[negative] = -self.values[negative], -1
        elif 2 <= (count := int(negative.sum())) < 0.95 * np.isfinite(self.values).sum():
            # Limits take few values, and nothing is measured below the lowest.
            limits = np.unique(-self.values[negative])
            if self._options.plain_numbers or (np.abs(self.values) < limits[0]).any():
                return
            if (
                len(limits) <= max(1, count / 3)
                and (self.values > limits[-1]).any()
                and len(np.unique(self.values)) > 2 * len(limits) + 2
            ):
                raise InputError(
                    f"'{self._field}' has {count:,} negative values ({span_of(-limits)}) and none "
                    "near 0, as when -0.5 stands for <0.5. If they are non-detects, set "
                    "`negative_limits`. If they mean no data, list them in `missing`. If they "
                    "were measured, set `plain_numbers`."
                )

    def _note(self, text: str, code: Code = Code.OTHER) -> None:
        notices.announce(Notice(text, code=code, field=self._field))

    def of_rows(self, rows: Array | slice, peers: Array | slice) -> tuple[Array, Array, str]:
        """Some rows' values and sides, in one unit that suits their `peers` too, and that unit."""
        values, unit = self._units.unified(
            self._field, self.values, rows, peers, self._options.unit
        )
        sides = self.sides[rows]
        for sign, side in ((-1, "below a detection limit"), (1, "above a limit")):
            if (own := sides == sign).any():
                self._note(
                    f"'{self._field}' is {side} ({span_of(values[own])}) in "
                    f"{counted(int(own.sum()), 'row')}. Kriging takes each as a bound; "
                    "`below_limit` sets this."
                )
        return values, sides, unit
