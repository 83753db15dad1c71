"""The times of a table's rows."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.space.calendar import SECONDS_IN_A_DAY, Calendar
from ....core.space.time.columns import TimeColumn, read_times, read_times_like
from ...host import PointTable
from ..cells.labels import DAY, distinct_labels
from ..names import bare_name, find_name


def _cells(columns: Mapping[str, Array]) -> Array:
    """One column, or the parts of a date and of a time of day as one text."""
    if len(columns) == 1:
        return next(iter(columns.values()))
    parts = [
        _Part(name, *distinct_labels(np.asarray(it, dtype=object))) for name, it in columns.items()
    ]
    first, *rest = parts
    texts, is_dated = first.each(lambda label: re.sub(r"[T ]00:00:00$", "", label)), ~first.is_gap
    if all(re.fullmatch(r"[12]\d{3}|", label) for label in first.labels):
        pieces = _after_a_year(rest)
        for part, piece in zip(rest, pieces, strict=False):
            texts, is_dated = texts + piece, is_dated & ~part.is_gap
        rest = rest[len(pieces) :]
    if len(rest) > 1:  # hours, minutes and perhaps seconds
        clock = rest[0].each(" {}".format) + sum(
            (it.each(":{:0>2}".format) for it in rest[1:]), start=np.array("", object)
        )
        texts = np.where(rest[0].is_gap, texts, texts + clock)
    elif rest:
        texts = texts + rest[0].each(_clock_reader(rest[0]))
    return np.where(is_dated, texts, "")


class _Part(NamedTuple):
    """A column's distinct labels, and which each row has."""

    name: str
    labels: list[str]
    rows: Array

    def each(self, write: Callable[[str], str]) -> Array:
        return np.array([label and write(label) for label in self.labels], dtype=object)[self.rows]

    @property
    def is_gap(self) -> Array:
        return np.array([not label for label in self.labels])[self.rows]


def _after_a_year(parts: Sequence[_Part]) -> list[Array]:
    """A day of the year, a quarter, or a month and any day."""
    heading, is_numbered = (
        bare_name(parts[0].name),
        all(it.isdecimal() for it in parts[0].labels if it),
    )
    if is_numbered and re.search("doy|day|jul|tag", heading):
        return [parts[0].each("-{:0>3}".format)]
    if heading.startswith("q"):
        return [parts[0].each(lambda label: f" q{label[-1]}")]
    if is_numbered and not heading.startswith("m"):
        raise InputError(
            f"After a year, `time` takes the month or the day of the year, and '{parts[0].name}' "
            "is named as neither. Rename it to month or to doy."
        )
    return [part.each("-{}".format) for part in parts[:2]]


def _clock_reader(part: _Part) -> Callable[[str], str]:
    """For 14:30, 1430, 14, or a spreadsheet's share of a day."""
    width = max((len(label) for label in part.labels if label.isdecimal()), default=0)
    is_share = all(re.fullmatch(r"0(?:\.\d+)?|", label) for label in part.labels)

    def read(label: str) -> str:
        if found := re.search(r"\d{1,2}:\d\d.*", label[DAY * (label[4:5] == "-") :]):
            return f" {found[0]}"
        if is_share:
            seconds = min(round(float(label) * SECONDS_IN_A_DAY), SECONDS_IN_A_DAY - 1)
            return f" {timedelta(seconds=seconds)}"
        if not label.isdecimal() or width > 6:
            raise InputError(
                f"In `time`, '{part.name}' must be the time of day, as in 14:30, and not "
                f"'{label[:40]}'."
            )
        return " " + ":".join(re.findall("..", label.zfill(width + width % 2).ljust(4, "0")))

    return read


def time_column(columns: Mapping[str, Array], date_order: str | None) -> TimeColumn:
    """From one field, or from the parts of a date and a time."""
    days, calendar = read_times(_cells(columns), next(iter(columns)), date_order)
    return TimeColumn(days, replace(calendar, fields=tuple(columns)))


def target_times(table: PointTable, calendar: Calendar) -> Array | None:
    """From the fields that the samples' times were read from, or else from one called date."""
    for wanted in (calendar.fields, ("time",), ("date",)):
        found = [find_name(name, list(table.columns)) or "" for name in wanted]
        if all(found):
            return read_times_like(
                _cells({it: table.columns[it] for it in found}), found[0], calendar
            )
    return None
