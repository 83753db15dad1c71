"""Tables that give a site, and what goes with it, on its first row only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ...host import FIRST_ROWS, PointTable
from ..laboratory.columns import names_rows, names_sites
from ..names import listed

_LEAST_SHARE, _USUAL = 0.4, 0.75  # of the rows that go on, and of the sites that have such rows


def naming_columns(names: Sequence[str]) -> list[str]:
    """The one that would show a row to be of another site."""
    return [*filter(names_sites, names), *filter(names_rows, names)][:1]


def _is_blank(cells: Array) -> Array:
    return np.array([it is None or it == "" or it != it for it in cells.tolist()], dtype=bool)


def filled_down(table: PointTable, keys: Sequence[str]) -> PointTable:
    """With the `keys` of the row above, if most sites go on so. Odd gaps are lost positions."""

    def lacking(rows: slice) -> Array:
        return np.all([_is_blank(table.columns[key][rows]) for key in keys], axis=0)

    if not keys or not lacking(slice(FIRST_ROWS)).any():
        return table
    goes_on = lacking(slice(None))
    is_followed = np.r_[goes_on[1:], False][~goes_on]
    if goes_on[0] or goes_on.mean() < _LEAST_SHARE or is_followed.mean() < _USUAL:
        return table
    first = np.maximum.accumulate(np.arange(len(goes_on)) * ~goes_on)
    for cells in (table.columns[name] for name in naming_columns(list(table.columns))):
        if ((cells != cells[first]) & ~_is_blank(cells)).any():
            return table
    filled = {
        it: cells[first]
        for it, cells in table.columns.items()
        if (_is_blank(cells) == goes_on).all()
    }
    notices.note(
        f"{goes_on.sum():,} rows have no {listed(list(filled))}, and took that of the row above."
    )
    return replace(table, columns={**table.columns, **filled})
