"""A table with a column for each date, or for each site, turned into a row for each reading."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....core.runtime import notices
from ....core.runtime.errors import InputError
from ....core.space.dates.spelling import split_heading
from ...host import PointTable
from ..cells.numbers import is_empty
from ..names import bare_name, find_name, listed
from .sites import site_key

DATE_OF_HEADING, _SITE_OF_HEADING = "date (heading)", "site (heading)"


class Wide(NamedTuple):
    """The columns that hold readings, with what each heading says, and the name to give that."""

    headings: Mapping[str, str]
    key: str
    field: str

    @classmethod
    def suspected(
        cls, names: Sequence[str], field: str, time: Sequence[str], sites: Collection[str]
    ) -> Wide | None:
        """`field` and `time` either name what the table lacks, or are one of its many columns.

        `sites` are the keys of those in a table of sites.
        """
        own, when = find_name(field, names), find_name(time[0], names)
        by_prefix: dict[str, dict[str, str]] = {}
        for name in names:
            if parts := split_heading(name):
                by_prefix.setdefault(bare_name(parts[0]), {})[name] = parts[1]
        dated = {prefix: found for prefix, found in by_prefix.items() if len(found) > 1}
        dated = {prefix: found for prefix, found in dated.items() if {own, when} <= {None, *found}}
        if len(dated) > 1 and bare_name(field) not in dated:
            raise InputError(
                f"The table has a column for each date of {listed(list(dated))}. Choose one of "
                "those as the `field`."
            )
        if dated:
            return cls(
                dated.get(bare_name(field)) or next(iter(dated.values())),
                DATE_OF_HEADING,
                own or field,
            )
        of_sites = {name: name for name in names if site_key(name) in sites and name != when}
        if when and len(of_sites) > 1 and own in (None, *of_sites):
            return cls(of_sites, _SITE_OF_HEADING, own or field)
        return None

    def long(
        self, names: Sequence[str], examples: Mapping[str, Any]
    ) -> tuple[list[str], dict[str, Any]]:
        """The names and examples that the table will have."""
        first = next(iter(self.headings))
        kept = [name for name in names if name not in self.headings]
        own = {self.key: self.headings[first], self.field: examples.get(first)}
        return [*kept, *own], {name: examples.get(name) for name in kept} | own

    def melted(self, table: PointTable) -> PointTable:
        """It has no row for an empty cell."""
        cells = np.column_stack(
            [np.asarray(table.columns[name], dtype=object) for name in self.headings]
        )
        rows, columns = np.nonzero(~np.vectorize(is_empty, otypes=[bool])(cells))
        kind = "date" if self.key == DATE_OF_HEADING else "site"
        notices.note(
            f"The table has a column for each {kind} ({listed(list(self.headings)[:2])} and so "
            f"on): its {len(self.headings):,} columns gave {notices.counted(len(rows), 'reading')}."
        )
        kept = {name: it for name, it in table.columns.items() if name not in self.headings}
        long = replace(table, columns=kept).take(rows)
        added = {
            self.key: np.array(list(self.headings.values()), dtype=object)[columns],
            self.field: cells[rows, columns],
        }
        label = "value" if self.field in self.headings else self.field
        if self.field in self.headings and (parts := split_heading(self.field)) and kind == "date":
            label = parts[0].strip("_-. ") if len(bare_name(parts[0])) > 1 else label
        names = self.long(table.field_names, {})[0]
        return replace(
            long, columns={**long.columns, **added}, field_names=names, titles={self.field: label}
        )
