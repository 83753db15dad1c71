"""A table with a column for each date, month or site, turned into a row for each reading."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.runtime.notices import Code, Notice, counted
from ....core.space.time.spelling import month_named, split_heading
from ...host import PointTable
from ..cells.labels import Examples, label_of
from ..cells.numbers import is_empty, is_result
from ..cells.units import unit_of
from ..names import bare_name, find_name, listed, stem_of, words_of
from .columns import names_years
from .sites import site_key
from .units import column_unit

DATE_OF_HEADING, _SITE_OF_HEADING = "date (heading)", "site (heading)"
_FEWEST_MONTHS = 3


def _of_dates(names: Sequence[str]) -> dict[str, dict[str, str]]:
    """The headings that end in a date, by what comes before it, and each one's date."""
    found: dict[str, dict[str, str]] = {}
    for name in names:
        if parts := split_heading(re.sub(r"(?:\s*(?:[(\[].*|[*†]+))+$", "", name)):
            found.setdefault(bare_name(parts[0]), {})[name] = parts[1]
    return found


def _of_months(names: Sequence[str]) -> dict[str, dict[str, str]]:
    """The same for months, which must follow each other, as many a word starts like one."""
    found: dict[str, dict[str, str]] = {}
    for name in names:
        *before, last = words_of(name) or [""]
        if month := month_named(last):
            own = found.setdefault("".join(before), {})
            if not own or month == int([*own.values()][-1]) % 12 + 1:
                own[name] = str(month)
            elif len(own) < _FEWEST_MONTHS:
                found["".join(before)] = {name: str(month)}
    return {prefix: own for prefix, own in found.items() if len(own) >= _FEWEST_MONTHS}


def _of_sites(names: Sequence[str], sites: Collection[str]) -> dict[str, dict[str, str]]:
    """The same for the names of sites, which other words may come before or after."""
    found: dict[str, dict[str, str]] = {}
    for name in names if sites else ():
        text = re.sub(r"\s*[(\[].*", "", name)
        cuts = [(text[:at], text[at:]) for at in range(len(text))]
        splits = [("", name), *cuts, *(it[::-1] for it in cuts[::-1] if not it[1][0].isalnum())]
        if split := next((it for it in splits if site_key(it[1]) in sites), None):
            found.setdefault(bare_name(split[0]), {})[name] = split[1]
    return found


def _is_of_flags(name: str, examples: Examples) -> bool:
    """Whether a column has words alone, and is named after another."""
    starts = (name[: found.start()] for found in re.finditer(r"[\W_]", name))
    is_named = any(start in examples for start in starts if start)
    return is_named and not any(map(is_result, examples[name]))


class Wide(NamedTuple):
    """The columns that hold readings, with what each heading says, and the name to give that.

    `beside` has their flags and the like: for each kind, the column that goes with each heading.
    """

    headings: Mapping[str, str]
    key: str
    field: str
    beside: Mapping[str, Mapping[str, str]]
    year: str | None = None  # the column of the years, if the headings are months

    @classmethod
    def suspected(
        cls,
        names: Sequence[str],
        examples: Examples,
        field: str,
        time: Sequence[str],
        sites: Collection[str],
    ) -> Wide | None:
        """`field` and `time` either name what the table lacks, or are one of its many columns.

        `sites` are the keys of those in a table of sites.
        """
        own, when = find_name(field, names), find_name(time[0], names)
        numeric = [it for it in names if not _is_of_flags(it, examples)]
        year = next(filter(names_years, names), None)
        for key, groups, allowed, years in (
            (DATE_OF_HEADING, _of_dates(numeric), {None}, None),
            (DATE_OF_HEADING, _of_months(numeric) if year else {}, {None, year}, year),
            (
                _SITE_OF_HEADING,
                _of_sites([it for it in numeric if it != when], sites) if when else {},
                {None, when},
                None,
            ),
        ):
            groups = {
                it: found
                for it, found in groups.items()
                if len(found) > 1 and {own, when} <= {*allowed, *found}
            }
            if len(groups) > 1 and bare_name(field) not in groups:
                raise InputError(
                    f"The table has a column for each {key.split()[0]} of {listed(list(groups))}. "
                    "Choose one of those as the `field`."
                )
            if groups:
                headings = groups.get(bare_name(field)) or next(iter(groups.values()))
                return cls(
                    headings, key, own or field, _beside(names, headings, own or field), years
                )
        return None

    @property
    def _own(self) -> dict[str, Mapping[str, str]]:
        """For each column that it makes, the one that each heading gives to it."""
        return {self.field: {name: name for name in self.headings}, **self.beside}

    @property
    def columns(self) -> list[str]:
        """Those that it takes the place of."""
        return [
            *(it for each in self._own.values() for it in each.values()),
            *filter(None, [self.year]),
        ]

    def long(self, names: Sequence[str], examples: Examples) -> tuple[list[str], Examples]:
        """The names and examples that the table will have."""
        made = {self.key: list(self.headings.values())} | {
            name: list(
                dict.fromkeys(it for column in each.values() for it in examples.get(column, ()))
            )
            for name, each in self._own.items()
        }
        replaced = set(self.columns)
        kept = {name: examples.get(name, ()) for name in names if name not in replaced}
        return [*kept, *made], kept | made

    def name_the_rest(self, examples: Examples, used: Collection[str]) -> None:
        """Say which columns of numbers were not read. One headed like the readings is a loss."""
        shapes, used = (
            {re.sub(r"[\d\W]+", "", name) for name in self.headings},
            {*used, *self.columns},
        )
        rest = [
            it for it, labels in examples.items() if it not in used and any(map(is_result, labels))
        ]
        if rest:
            is_like = any(
                re.sub(r"[\d\W]+", "", name).startswith(tuple(shapes - {""})) or name[:1].isdigit()
                for name in rest
            )
            what = "of the `sites`" if self.key == _SITE_OF_HEADING else "of its dates"
            count, names = counted(len(rest), "column"), listed(rest, len(rest))
            text = f"Left out {count} whose heading is none {what}: {names}."
            notices.announce(Notice(text, is_like, Code.ROWS_LOST if is_like else Code.OTHER))

    def melted(self, table: PointTable) -> PointTable:
        """It has no row for a cell that is empty and has no flag."""
        none = np.full(len(table.ids), "", dtype=object)
        cells: dict[str, Array] = {
            name: np.column_stack(
                [
                    np.asarray(table.columns.get(each.get(it, ""), none), dtype=object)
                    for it in self.headings
                ]
            )
            for name, each in self._own.items()
        }
        units = sorted({column_unit(table, name) for name in self.headings} - {""})
        rows, columns = np.nonzero(
            ~np.vectorize(is_empty, otypes=[bool])(list(cells.values())).all(axis=0)
        )
        kind = "month" if self.year else self.key.split()[0]
        notices.note(
            f"The table has a column for each {kind} ({listed(list(self.headings)[:2])} and so "
            f"on): its {len(self.headings):,} columns gave {counted(len(rows), 'reading')}."
        )
        added: dict[str, Any] = {name: each[rows, columns] for name, each in cells.items()}
        added[self.key] = np.array(list(self.headings.values()), dtype=object)[columns]
        if self.year:
            # A row that runs on past December, as a water year does, may be named for either.
            if (np.diff(list(map(int, self.headings.values()))) < 0).any():
                raise InputError(
                    f"The months run on past December, so '{self.year}' is not the year of "
                    "them all. Start them in January."
                )
            years = np.array([f"{label_of(it)}-" for it in table.columns[self.year]], dtype=object)
            added[self.key] = years[rows] + added[self.key]
        if len(set(map(unit_of, units))) > 1:
            raise InputError(f"The columns of readings are in {listed(units)}. Use one unit.")
        label = "value" if self.field in self.headings else self.field
        if self.field in self.headings and (parts := split_heading(self.field)) and kind == "date":
            label = parts[0].strip("_-. ") if len(bare_name(parts[0])) > 1 else label
        replaced = set(self.columns)
        long = replace(
            table, columns={it: each for it, each in table.columns.items() if it not in replaced}
        ).take(rows)
        return replace(
            long,
            columns={**long.columns, **added},
            field_names=self.long(table.field_names, {})[0],
            titles={self.field: label},
            units={**table.units, self.field: [*units, ""][0]},
        )


def _beside(
    names: Sequence[str], headings: Collection[str], field: str
) -> dict[str, dict[str, str]]:
    """The columns that are named after one of the readings, or that follow each under one name."""
    found: dict[str, dict[str, str]] = {}
    others = [name for name in names if name not in headings]
    stems = [stem_of(name) for name in others]
    for name, stem in zip(others, stems, strict=True):
        position = names.index(name)
        near = [it for it in names[max(position - 3, 0) : position + 2] if it in headings]
        parts = (re.split(rf"(?<![^\W_]){re.escape(it)}(?![^\W_])", name) for it in near)
        owner, kind = next(
            ((it, "".join(rest)) for it, rest in zip(near, parts, strict=True) if len(rest) > 1),
            ("", ""),
        )
        if not owner and stems.count(stem) > 1 and position and names[position - 1] in headings:
            owner, kind = names[position - 1], stem
        if owner:
            found.setdefault(f"{field} {' '.join(words_of(kind.strip('_ ()[]')))}", {})[owner] = (
                name
            )
    return found
