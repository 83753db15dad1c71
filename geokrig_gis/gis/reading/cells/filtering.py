"""Keeping the rows that pass a filter. As in SQL, an empty cell passes no comparison."""

from __future__ import annotations

import fnmatch
import functools
import operator
import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.runtime.progress import checkpoint
from ...host import PointTable
from ..names import listed, match_name
from ..options import ReadOptions
from .filter_text import Joined, Test, Token, parse_filter, tests_in
from .labels import DAY, as_dates, distinct_labels, is_iso_date, text_key
from .numbers import looks_numeric, read_numbers

_COMPARE = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WILDCARDS = {"%": "*", "_": "?", "*": "[*]", "?": "[?]", "[": "[[]"}
_FAILS, _UNKNOWN, _PASSES = 0, 1, 2


class _Column:
    def __init__(self, name: str, table: PointTable, options: ReadOptions) -> None:
        self.name, self._table, self._options = name, table, options
        self.is_numeric = looks_numeric(table.columns[name])

    @functools.cached_property
    def numbers(self) -> Array:
        table = self._table
        with notices.silenced():
            return read_numbers(
                self.name, table.columns[self.name], table.ids, self._options, table.decimal
            )

    @functools.cached_property
    def labels(self) -> tuple[Array, Array, Array]:
        """The distinct cells as written and as dates, and which each row has."""
        written, rows = distinct_labels(self._table.columns[self.name])
        return (
            np.array(written, dtype=object),
            np.array(as_dates(written, self._options.date_order), dtype=object),
            rows,
        )

    @functools.cached_property
    def _keys(self) -> Array:
        return np.array(list(map(text_key, self.labels[0])), dtype=object)

    @functools.cached_property
    def is_known(self) -> Array:
        return (
            ~np.isnan(self.numbers) if self.is_numeric else (self.labels[0] != "")[self.labels[2]]
        )

    def compared(self, sign: str, value: Token) -> Array:
        if self.is_numeric and _NUMBER.fullmatch(value.text):
            return _COMPARE[sign](self.numbers, float(value.text))
        _, dates, rows = self.labels
        wanted = as_dates([value.text.strip()], self._options.date_order)[0]
        if is_iso_date(wanted) and len(wanted) == DAY:  # a date stands for its whole day
            dates = np.array(
                [item[:DAY] if is_iso_date(item) else item for item in dates], dtype=object
            )
        if sign in ("=", "!="):
            is_same = (self._keys == text_key(value.text)) | (dates == wanted)
            return (is_same == (sign == "="))[rows]
        if odd := next((item for item in (wanted, *dates) if item and not is_iso_date(item)), None):
            raise InputError(
                f"`where` cannot order '{self.name}' against {value.text[:40]!r}, as they are not "
                f"both numbers or both clear dates (see {odd[:40]!r}). Write dates like "
                "2025-04-01, or use = or in."
            )
        return _COMPARE[sign](dates, wanted)[rows]

    def is_like(self, pattern: str) -> Array:
        pattern = "".join(_WILDCARDS.get(letter, letter) for letter in pattern.lower())
        matches = re.compile(fnmatch.translate(pattern)).match
        written, dates, rows = self.labels
        pairs = zip(written, dates, strict=True)
        return np.array([bool(matches(one.lower()) or matches(other)) for one, other in pairs])[
            rows
        ]


class Filter:
    """One `where`, for one table."""

    def __init__(self, text: str) -> None:
        self._text, self._tree = text, parse_filter(text)
        self._names: dict[str, str] = {}
        self._columns: dict[str, _Column] = {}

    def fields_among(self, names: Sequence[str]) -> list[str]:
        """The fields that it reads. A word after the sign is a value, unless it names a field."""
        for test in tests_in(self._tree):
            self._names[test.field] = self._names.get(test.field) or match_name(test.field, names)
            for item in test.operands:
                if item.kind != "text" and item.text in names and not _NUMBER.fullmatch(item.text):
                    self._names[item.text] = item.text
        return list(self._names.values())

    def applied(self, table: PointTable, options: ReadOptions) -> PointTable:
        """The rows that pass."""
        if options.below_limit == "error":
            options = replace(options, below_limit="half")
        self._columns = {key: _Column(name, table, options) for key, name in self._names.items()}
        kept, shown = self._verdicts(self._tree) == _PASSES, " ".join(self._text.split())[:200]
        if not kept.any():
            tests = list(tests_in(self._tree))
            unmet = (test for test in tests if not (self._verdicts(test) == _PASSES).any())
            first = self._columns[next(unmet, tests[0]).field]
            some = list(dict.fromkeys(first.labels[1][:50]))
            raise InputError(
                f"No row has {shown}. Check `where`; '{first.name}' has such values as "
                f"{listed(some[:8])}."
            )
        firsts = np.ones(len(kept), dtype=bool) if table.joined is None else ~table.joined
        notices.note(f"Kept the {(kept & firsts).sum():,} of {firsts.sum():,} rows where {shown}.")
        return table.take(kept)

    def _verdicts(self, tree: Test | Joined) -> Array:
        checkpoint()
        if isinstance(tree, Joined):
            if tree.operator == "not":
                return _PASSES - self._verdicts(tree.parts[0])
            join = np.minimum if tree.operator == "and" else np.maximum
            return functools.reduce(join, map(self._verdicts, tree.parts))
        column = self._columns[tree.field]
        known = column.is_known
        if tree.operator == "null":
            return np.where(known, _FAILS, _PASSES)
        value = tree.operands[0]
        if tree.operator == "like":
            passed = column.is_like(value.text)
        elif tree.operator == "in":
            passed = functools.reduce(
                operator.or_, (column.compared("=", item) for item in tree.operands)
            )
        elif (
            value.kind != "text"
            and value.text in self._columns
            and not _NUMBER.fullmatch(value.text)
        ):
            other = self._columns[value.text]
            passed, known = (
                _COMPARE[tree.operator](column.numbers, other.numbers),
                known & other.is_known,
            )
        else:
            passed = column.compared(tree.operator, value)
        return np.where(known, _PASSES * passed, _UNKNOWN)
