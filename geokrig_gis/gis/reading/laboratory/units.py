"""The unit of each row of a column, and bringing the rows to one of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ....core.runtime.notices import Code, Notice, counted
from ...host import PointTable
from ..cells.labels import distinct_labels
from ..cells.units import Unit, is_unit, unit_in_heading, unit_of
from ..names import listed
from .columns import UNIT, is_headed


def holds_units(name: str, labels: Collection[str]) -> bool:
    """Whether these are units of measure, and not, say, units of rock.

    A soil's map unit may be called M, but none is called mg/l.
    """
    if any("/" in label and unit_of(label).is_known for label in labels):
        return True
    is_named = is_headed(UNIT, name)
    likely = [it for it in labels if unit_of(it).is_known or (is_named and is_unit(it.lower()))]
    return 2 * len(likely) > len(labels) and (is_named or not all(map(str.isupper, likely)))


def column_unit(table: PointTable, name: str) -> str:
    """That which a row of units or the heading gives a whole column."""
    return table.units.get(name) or unit_in_heading(name)


class RowUnits(NamedTuple):
    """Which of the `labels` each row has. An empty one is not known. `source` is for messages."""

    labels: list[str]
    rows: Array
    source: str

    @classmethod
    def of(
        cls, table: PointTable, name: str, columns: Sequence[RowUnits], written: Array | None = None
    ) -> RowUnits:
        """What is `written` in a cell outranks a column of units, and that the heading."""
        units = cls([column_unit(table, name)], np.zeros(len(table.ids), dtype=int), "its heading")
        for column in columns:
            units = column.or_else(units)
        if written is not None:
            units = cls(*distinct_labels(written), "its cells").or_else(units)
        return units

    @classmethod
    def in_column(cls, table: PointTable, name: str) -> RowUnits:
        """Those that a column of units holds."""
        return cls(*distinct_labels(table.columns[name]), f"the column '{name}'")

    def or_else(self, other: RowUnits, allowed: Array | bool = True) -> RowUnits:
        """With the other's for any of the `allowed` rows that has none."""
        is_blank = np.array([not label for label in self.labels])[self.rows] & allowed
        rows = np.where(is_blank, other.rows + len(self.labels), self.rows)
        return RowUnits([*self.labels, *other.labels], rows, self.source)

    def explain(self, values: Array) -> int:
        """1 if some numbers come much nearer each other once they are converted by these."""
        sizes = np.array([unit_of(it).size if it else np.nan for it in self.labels])[self.rows]
        if not (known := np.isfinite(sizes * values) & (values != 0)).any():
            return 0
        logs = np.log(np.abs(values[known]))
        return int(np.var(logs + np.log(sizes[known])) < np.var(logs) / 2)

    def converted(self, values: Array, wanted: RowUnits) -> Array:
        """Numbers in these units, each in its row's `wanted` one; NaN if there is no way."""
        count = len(wanted.labels)
        pairs, pair = np.unique(self.rows * count + wanted.rows, return_inverse=True)
        labels = ((self.labels[it // count], wanted.labels[it % count]) for it in pairs.tolist())
        factors = [unit_of(a).factor_to(unit_of(b)) if a and b else 1.0 for a, b in labels]
        return _scaled(values, factors, pair)

    def _counts(self, rows: Array) -> dict[str, int]:
        """By label, commonest first."""
        counts = Counter[str]()
        for label, count in zip(self.labels, np.bincount(self.rows[rows]).tolist(), strict=False):
            counts[label] += count
        return dict(sorted((+counts).items(), key=lambda it: (-it[1], it[0])))

    def unified(
        self,
        field: str,
        values: Array,
        rows: Array | slice,
        peers: Array | slice,
        wanted: str | None,
    ) -> tuple[Array, str]:
        """Some rows in the `wanted` unit or the commonest of their `peers`, and that unit."""
        if not any(self.labels):
            return values[rows], ""
        numbers = np.arange(len(values))
        counts, of_peers = (
            self._counts(numbers[it][np.isfinite(values[it])]) for it in (rows, peers)
        )
        blank, units = counts.pop("", 0), {label: unit_of(label) for label in counts}
        if not units:
            return values[rows], ""
        first = next(iter(units))
        if len({(unit.kind, unit.basis) for unit in units.values()}) > 1:
            raise InputError(
                f"'{field}' is in units that cannot be converted to each other: "
                f"{listed(list(units))}, by {self.source}. Keep one kind with `where`, or convert "
                "them first."
            )
        if blank and len({unit.size for unit in units.values()}) > 1:
            raise InputError(
                f"'{field}' has no unit in {counted(blank, 'row')}, while the others are in "
                f"{listed(list(units))}. Fill in their unit, or leave them out with `where`."
            )
        target = wanted or _commonest(of_peers, units[first])
        factors = {label: unit.factor_to(unit_of(target)) for label, unit in units.items()}
        if factors[first] is None:
            raise InputError(
                f"'{field}' is in {first}, by {self.source}, which cannot be converted to "
                f"{wanted}. Give a `unit` of the same kind, or leave it out. If the file is wrong, "
                "set `unit_field` to none."
            )
        said = f"'{field}' is in {target}, by {self.source}."
        if others := [label for label, it in factors.items() if not np.isclose(it or 0, 1)]:
            count = counted(sum(counts[label] for label in others), "row")
            change = f"from {listed(others)} to {target}"
            said = f"Converted {count} of '{field}' {change}, by {self.source}."
        if blank:
            said += f" The {counted(blank, 'row')} with no unit were taken to be like the rest."
        notices.announce(Notice(said, code=Code.CONVERTED if others else Code.OTHER, field=field))
        each = [factors.get(label, factors[first]) for label in self.labels]
        return _scaled(values[rows], each, self.rows[rows]), target


def _commonest(counts: dict[str, int], like: Unit) -> str:
    """Among those of one kind. Two spellings, such as mg/l and mg/L, count as one."""
    alike = {label: unit_of(label) for label in counts if label and unit_of(label).factor_to(like)}
    return max(alike, key=lambda it: sum(counts[key] for key in alike if alike[key] == alike[it]))


def _scaled(values: Array, factors: Sequence[float | None], which: Array) -> Array:
    """Each times one of the factors, so that 500 ug/l is exactly the 0.5 mg/l of another row."""
    sizes = np.array(factors, dtype=float)
    up, down = (
        np.array([float(f"{it:.12g}") for it in each.clip(1)]) for each in (sizes, 1 / sizes)
    )
    return values * up[which] / down[which]
