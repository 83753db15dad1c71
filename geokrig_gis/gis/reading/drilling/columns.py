"""Which column of a drilling table is which."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....core.runtime import checks, notices
from ....core.runtime.arrays import Array
from ....core.runtime.choices import Z_UNITS
from ....core.runtime.errors import InputError
from ...host import PointTable
from ..axes.depths import is_unit_of, length_unit, read_lengths, written_unit
from ..cells.labels import distinct_labels
from ..laboratory.sites import site_key
from ..names import UsualName, bare_name, find_name, listed, match_name
from ..options import ReadOptions

# The usual names of each, the likeliest first.
_NAMES = {
    "hole": (
        r"((bore|drill)?hole|bh|d?dh|well|boring)(id|no|name|number)?",
        r"(site|loca?)?id|name",
    ),
    "elevation": (r"(collar)?(elev(ation)?|rl|z)(collar)?", r"alt(itude)?|height|(ground)?level"),
    "from": (r"(depth|samp(le)?|m)?from(depth)?", r"(depth)?(top|start)(depth)?"),
    "to": (r"(depth|samp(le)?|m)?to(depth)?", r"(depth)?(bottom|base|end)(depth)?"),
    "depth": (r"at|md|(survey|measured)?depth", r"dist(ance)?|station"),
    "azimuth": (r"az(i|im|m|imuth)?", r"brg|bearing"),
    "dip": (r"dip", r"inc(l|lination)?|plunge"),
}
_LENGTHS = ("elevation", "from", "to", "depth")
_ENDING = r"(m|ft|feet|metres|meters|cm|deg|degrees)?"


class Columns:
    """The columns of one table, by what they are for. `given` names any that are unusual."""

    def __init__(self, table: str, given: Mapping[str, Any], options: ReadOptions) -> None:
        self._table, self._options = table, options
        self._given = {
            checks.one_of("columns", role, _NAMES): str(it) for role, it in given.items()
        }
        self.names: dict[str, str] = {}
        self.lacking = set(self._given.values())  # the given names that it does not have

    def choose(
        self, names: Sequence[str], needed: Sequence[str], others: Sequence[str] = ()
    ) -> list[str]:
        """Find those that are `needed`, and any of the `others`."""
        for role in (*needed, *others):
            own = self._given.get(role)
            usual = (
                name
                for pattern in _NAMES[role]
                for name in names
                if re.fullmatch(f"({pattern}){_ENDING}", bare_name(name))
            )
            # A name that is given may be that of only one of the tables.
            found = (own and find_name(own, names)) or next(usual, None)
            if own and role != "hole" and (role in needed or role == "elevation"):
                found = match_name(own, names)
            if found is not None:
                self.names[role] = found
            elif role in needed:
                raise InputError(
                    f"The {self._table} have no column for '{role}' among: {listed(names)}. Name "
                    f"it in `columns`, as in {role}=NAME."
                )
        lengths = [self.names[role] for role in _LENGTHS if role in self.names]
        self.lacking = {name for name in self.lacking if not find_name(name, names)}
        return [*self.names.values(), *(name for name in names if is_unit_of(name, lengths))]

    def heading(self, role: str) -> UsualName:
        """What the table's header row is known by."""
        name = UsualName(self._given.get(role, role))
        name.pattern = f"({'|'.join(_NAMES[role])}){_ENDING}"
        return name

    def announce(self) -> None:
        """Say which were taken."""
        taken = ", ".join(f"'{name}' as {role}" for role, name in self.names.items())
        notices.note(f"In the {self._table}, took {taken}; `columns` sets this.")

    def numbers(self, table: PointTable, role: str) -> Array:
        """One column, or NaN if the table has none for this."""
        if (name := self.names.get(role)) is None:
            return np.full(len(table.ids), np.nan)
        return read_lengths(table, name, self._options)

    def metres(self, table: PointTable, given: str | None, *roles: str) -> float | None:
        """The size of some columns' unit, if that is given or the table states it."""
        names = [self.names[role] for role in roles if role in self.names]
        unit = given or (
            length_unit(table, names, written_unit(table.columns[names[0]])) if names else None
        )
        return None if unit is None else Z_UNITS[unit]

    def holes(self, table: PointTable) -> tuple[Array, Array]:
        """Each row's hole as it is written, and without case or spaces."""
        labels, label = distinct_labels(table.columns[self.names["hole"]])
        return np.array(labels, dtype=object)[label], np.array(list(map(site_key, labels)))[label]


def require_given(*tables: Columns) -> None:
    """Refuse a name in `columns` that none of the tables has."""
    if lacking := sorted(set.intersection(*(table.lacking for table in tables))):
        raise InputError(f"No table has a column '{lacking[0]}', as `columns` says. Correct it.")


def named(holes: Array) -> str:
    """Such as ``2 holes (DH1, DH7)``."""
    names = [name or "no name" for name in dict.fromkeys(holes.tolist())]
    return f"{notices.counted(len(names), 'hole')} ({listed(names)})"
