"""Values that lie on a limit, as rain does on zero, and so only bound the field behind them."""

from __future__ import annotations

import numpy as np

from ...runtime.arrays import Array
from ...runtime.errors import InputError

_FEWEST_ON_LIMIT, FEWEST_OFF_LIMITS, _LEAST_MASS = 5, 8, 0.05


def sides_at_limits(values: Array, field: str, known: Array | None = None) -> Array:
    """-1 for the least value and 1 for the greatest, if more tie there than anywhere between.

    Values with a `known` side keep it, and the rest are judged among themselves.
    """
    if known is not None:
        sides = known.copy()
        if mass := mass_on_limit(measured := values[known == 0]):
            sides[known == 0] = (measured == mass[0]) * (1 if mass[0] == measured.max() else -1)
        return sides
    distinct, counts = np.unique(values, return_counts=True)
    is_low, is_high = counts[[0, -1]] > max(1, counts[1:-1].max(initial=0))
    below, above = is_low & (values == distinct[0]), is_high & (values == distinct[-1])
    if (~below & ~above).sum() < FEWEST_OFF_LIMITS:
        raise InputError(
            f"The censored transform needs at least {FEWEST_OFF_LIMITS} values of '{field}' "
            "that are not on a limit. For presence alone, use indicator kriging."
        )
    return above.astype(float) - below


def mass_on_limit(values: Array) -> tuple[float, float] | None:
    """The least or greatest value and its share, if so many lie on it that it must be a limit."""
    ends = [(float(end), int((values == end).sum())) for end in (values.min(), values.max())]
    limit, count = max(ends, key=lambda end: end[1])
    if count < max(_FEWEST_ON_LIMIT, _LEAST_MASS * len(values)):
        return None
    others = values[(values > ends[0][0]) & (values < ends[1][0])]
    # Rounded readings tie everywhere, and not only at an end.
    if len(others) < FEWEST_OFF_LIMITS or count <= np.unique(others, return_counts=True)[1].max():
        return None
    return limit, count / len(values)
