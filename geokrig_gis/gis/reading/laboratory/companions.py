"""Which of a table's other columns are about one field: its marks, limits and units.

A column is known by its cells. Whose it is follows from its heading, or else from the numbers
that it stands beside, or else from its place.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ...host import PointTable
from ..axes.depths import depth_like
from ..cells.labels import Examples
from ..cells.numbers import is_result, read_bounded
from ..cells.units import unit_in_heading, unit_of
from ..names import bare_name, coordinate_pairs, find_name, listed, match_name, stem_of, words_of
from ..options import ReadOptions
from .columns import LIMIT, QUALIFIER, UNIT, is_headed, names_results, names_rows
from .marks import likeness, marks_of, may_mark
from .units import RowUnits, holds_units

_LABELS_JUDGED = 20
_VAGUE_WORDS = {"value", "val", "va", "measure", "numeric", "code", "lab", "sample", "data"}


@functools.lru_cache(maxsize=65_536)
def _bond(name: str, column: str) -> tuple[bool, int]:
    """Whether a heading has all the words of a column's, and how many it shares."""
    bare, own = bare_name(name), bare_name(column)
    rests = {bare.removeprefix(own), bare.removesuffix(own)} - {bare}
    is_joined = any(kind.fullmatch(rest) for kind in (QUALIFIER, UNIT) for rest in rests)
    words = set(words_of(column)) - _VAGUE_WORDS - set(words_of(unit_in_heading(column)))
    shared = len(words & set(words_of(name))) or int(is_joined)
    return shared > 0 and (is_joined or shared == len(words)), shared


class Companions:
    """`columns` are those to read, judged from the first rows. The whole of each then decides.

    Its `own` can serve nothing else.
    """

    def __init__(
        self, field: str, names: Sequence[str], examples: Examples, options: ReadOptions
    ) -> None:
        self._field, self._names, self._options = field, list(names), options
        places = {name for pair in coordinate_pairs(names) for name in pair[:2]}
        others = {
            name: examples.get(name, ())[:_LABELS_JUDGED]
            for name in names
            if name and name != field and name not in places and not names_rows(name)
        }
        marks = [name for name, labels in others.items() if may_mark(name, labels, field)]
        numeric = {name for name, it in others.items() if 2 * sum(map(is_result, it)) > len(it)}
        # A column that starts blank may turn out to be of any kind.
        units = [
            it
            for it, labels in others.items()
            if it not in numeric and (not labels or holds_units(it, labels))
        ]
        numeric.difference_update(marks)
        limits = [
            name
            for name, labels in others.items()
            if (name in numeric or not labels) and is_headed(LIMIT, name, field)
            if not is_headed(UNIT, name)
        ]
        self._numbers = [it for it in names if it == field or (it in numeric and it not in limits)]
        self._depths = set(depth_like(self._numbers)) - {field}
        self._limits = self._chosen(options.limit_field, limits, self._is_nearest)
        self._marks = self._chosen(options.qualifier, marks, lambda it: field in self._owners(it))
        self._all_limits, self._units = limits, units
        self._of_units: dict[str, RowUnits] | None = None
        self._unit = self._chosen(options.unit_field, [], bool)
        # The other numbers are read only if the first rows leave it open whose a column is.
        disputed = [
            it for it in self._marks if any(not label.isdigit() for label in others.get(it, ()))
        ]
        disputed += [it for it in units if len(set(map(unit_of, others[it]))) > 1]
        rivals = [rival for name in disputed for rival in self._owners(name)]
        self.own = [
            *self._limits,
            *self._unit,
            *(it for it in self._marks if is_headed(QUALIFIER, it)),
        ]
        self.columns = [*self._marks, *self._limits, *self._unit, *units, *rivals]

    def _chosen(
        self, given: str | None, found: list[str], keep: Callable[[str], bool]
    ) -> list[str]:
        if given is None:
            return list(filter(keep, found))
        is_off = given.lower() == "none" and not find_name(given, self._names)
        return [] if is_off else [match_name(given, self._names)]

    def _owners(
        self, name: str, among: Sequence[str] = (), *, of_length: bool = False
    ) -> list[str]:
        """The columns that its heading names, or else that of the results, or else all."""
        bonds = {column: _bond(name, column) for column in (*self._numbers, *among)}
        if (best := max(bonds.values()))[1]:
            return [column for column, bond in bonds.items() if bond == best]
        results = [it for it in self._numbers if of_length or it not in self._depths]
        return list(filter(names_results, results)) or results

    def _beside(self, name: str) -> list[str]:
        """The nearest numbers before and after it. Either may be empty."""
        position, numbers = self._names.index(name), set(self._numbers)
        ways = self._names[:position][::-1], self._names[position + 1 :]
        return [next((it for it in way if it in numbers), "") for way in ways]

    def _is_nearest(self, name: str) -> bool:
        """Whether the field is a column's only owner, or the one that it follows."""
        owners = self._owners(name)
        return self._field == next(it for it in (*self._beside(name), *owners) if it in owners)

    def _likeliest(
        self, owners: list[str], table: PointTable, evidence: Callable[[Array], int]
    ) -> list[str]:
        """Those of the owners whose numbers bear a column out best."""
        scores = dict.fromkeys(owners, 0)
        for owner in (it for it in owners if it in table.columns and len(owners) > 1):
            try:
                with notices.silenced():
                    found = read_bounded(
                        owner, table.columns[owner], table.ids, self._options, table.decimal
                    )
            except InputError:
                continue
            scores[owner] = evidence(found.numbers)
        return [owner for owner, score in scores.items() if score == max(scores.values())]

    def marks(self, table: PointTable, values: Array) -> Iterator[tuple[str, Array]]:
        """Each column of the field's marks, as `marks_of` reads it."""
        is_given = self._options.qualifier is not None
        for name in self._marks:
            try:
                marks = marks_of(name, table.columns[name], self._field, values, is_given=is_given)
            except InputError:
                if is_given or self._is_nearest(name):
                    raise
                continue
            if is_given or (marks.any() and self._has_marks(name, table, marks)):
                yield name, marks

    def _has_marks(self, name: str, table: PointTable, marks: Array) -> bool:
        field, owners = self._field, self._owners(name)
        before, after = self._beside(name)
        if len(alike := [it for it in self._names if stem_of(it) == stem_of(name)]) > 1:
            # Each number has its own. They stand before it only if the last has a number after it.
            is_leading = self._beside(alike[-1])[1] and not self._beside(alike[0])[0]
            return field == (after if is_leading else before)
        if not np.nan_to_num(marks).any():  # it rejects whole rows
            return True
        owners = self._likeliest(owners, table, lambda it: likeness(it, np.abs(marks) > 0))
        owners = [it for it in (before, after) if it in owners] or owners
        if field in owners and len(owners) > 1:
            raise InputError(
                f"'{name}' marks non-detects, but they may be those of {listed(owners)}. If they "
                f"are of '{field}', name it as `qualifier`. Otherwise set that to none."
            )
        if field not in owners:
            notices.note(f"Took '{name}' to qualify {listed(owners)}, and not '{field}'.")
        return field in owners

    def limits(self, table: PointTable) -> Iterator[tuple[str, Array, RowUnits]]:
        """Each column of the field's limits, with its numbers and their own units."""
        for name in self._limits:
            try:
                found = read_bounded(
                    name, table.columns[name], table.ids, self._options, table.decimal
                )
            except InputError:
                if self._options.limit_field:
                    raise
                continue
            among = [*self._all_limits, name]
            own = [
                units
                for it, units in self._unit_columns(table).items()
                if name in self._owners(it, among)
            ]
            yield name, found.numbers, RowUnits.of(table, name, own[:1], found.units)

    def _unit_columns(self, table: PointTable) -> dict[str, RowUnits]:
        """Those that, taken whole, are of units."""
        if self._of_units is None:
            found = {name: RowUnits.in_column(table, name) for name in self._units}
            self._of_units = {
                name: it for name, it in found.items() if holds_units(name, set(it.labels) - {""})
            }
        return self._of_units

    def units(self, table: PointTable, written: Array | None) -> RowUnits:
        """The field's: as `written` in its cells, or else by a column or its heading."""
        field, found = self._field, {name: RowUnits.in_column(table, name) for name in self._unit}
        for name, units in (
            self._unit_columns(table).items() if self._options.unit_field is None else ()
        ):
            kinds = {unit_of(label).kind for label in units.labels if label}
            owners = self._owners(name, self._all_limits, of_length=kinds == {"length"})
            is_named = _bond(name, field)[1] > 0
            owners = self._likeliest(owners, table, units.explain)
            nearest = [it for it in self._beside(name) if it in owners][:1] or owners
            is_asked = len(self._units) == 1 and unit_of(self._options.unit or "").kind in kinds
            is_nearest = field in (owners if is_named or is_asked else nearest)
            if is_nearest and (is_named or is_headed(UNIT, name) or kinds != {"length"}):
                found[name] = units
        best = [
            found[name] for name in sorted(found, key=lambda it: _bond(it, field), reverse=True)
        ]
        is_off = self._options.unit_field is not None and not found
        return RowUnits.of(table, "" if is_off else field, best[:1], written)
