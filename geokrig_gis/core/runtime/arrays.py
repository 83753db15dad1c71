"""The array type used in annotations, and two operations that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def diagonal(matrices: Array) -> Array:
    """A writable view of the leading diagonal of each matrix."""
    return np.einsum("...ii->...i", matrices[..., : matrices.shape[-2]])


def capped(values: Array, most: float) -> Array:
    """The values, lowered in place to `most`. Looking first is five times as fast as lowering."""
    return values if values.max(initial=most) <= most else np.minimum(values, most, out=values)
