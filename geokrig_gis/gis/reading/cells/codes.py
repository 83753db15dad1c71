"""Numbers such as -9999 that stand for no data, though nothing declares them."""

from __future__ import annotations

import numpy as np

from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.notices import Code, Notice, counted

_NINES = [
    whole + part for whole in (999, 9_999, 99_999, 999_999, 9_999_999) for part in (0, 0.9, 0.99)
]
_CODES = np.array(
    [*_NINES, *np.negative([*_NINES, 99, 99.9, 99.99, 999.25, 7_777, 8_888, 32_767, 32_768, 2**31])]
)
_CODES = np.unique(np.r_[_CODES, 32_767, 65_535, _CODES.astype(np.float32)])
HUGE = 9e19  # and so the fill values of NetCDF and Float32


def codes_among(values: Array) -> Array:
    """The usual codes that lie far from the other values, or alone below 0."""
    low, high = (end.reduce(values, initial=0.0) for end in (np.fmin, np.fmax))
    if low > -99 and high < 999:
        return np.empty(0)
    values = values[np.isfinite(values)]
    nearest = _CODES[np.searchsorted(_CODES, values).clip(max=len(_CODES) - 1)]
    is_code = (nearest == values) | (np.abs(values) >= HUGE)
    codes, counts = np.unique(values[is_code], return_counts=True)
    if is_code.all():
        return codes[codes <= -999]
    low, high = values[~is_code].min(), values[~is_code].max()
    spans = np.where((codes > 0) & (counts == 1), 2.5, 1)  # one high value may be a hot spot
    is_far = np.abs(codes - (low + high) / 2) > np.maximum(spans * (high - low), np.abs(codes) / 5)
    return codes[is_far | ((codes < 0) & (low >= 0))]


def announce_codes(name: str, codes: Array, where: str) -> None:
    """Say that they were left out."""
    text = (
        f"'{name}' has {' and '.join(f'{code:.7g}' for code in codes)} in {where}, "
        "far from its other values. That was taken as a code for no data."
    )
    notices.announce(Notice(text, code=Code.ROWS_LOST, field=name))


def without_codes(name: str, values: Array, judged: Array | bool = True) -> Array:
    """The values with NaN for any such code among those that are `judged`."""
    if not len(codes := codes_among(np.where(judged, values, np.nan))):
        return values
    is_code = np.isin(values, codes) & judged
    announce_codes(name, codes, counted(int(is_code.sum()), "row"))
    return np.where(is_code, np.nan, values)
