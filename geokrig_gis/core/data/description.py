"""Summary statistics of a column of values."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from .table import Table


def skewness(values: Array) -> float:
    """The third standardised moment; 0 for constant values."""
    centred = values - values.mean()
    return float(np.mean((centred / centred.std()) ** 3)) if np.ptp(values) > 0 else 0.0


def describe_values(values: Array) -> dict[str, float]:
    """The usual summary statistics."""
    lowest, lower, median, upper, highest = np.quantile(values, [0, 0.25, 0.5, 0.75, 1]).tolist()
    return {
        "count": len(values),
        "minimum": lowest,
        "lower_quartile": lower,
        "median": median,
        "mean": float(values.mean()),
        "upper_quartile": upper,
        "maximum": highest,
        "standard_deviation": float(values.std(ddof=1)) if len(values) > 1 else np.nan,
        "skewness": skewness(values),
    }


def named_values(values: Mapping[str, Any]) -> Table:
    """A two-column table of statistics."""
    return Table(
        {"statistic": [name.replace("_", " ") for name in values], "value": list(values.values())}
    )
