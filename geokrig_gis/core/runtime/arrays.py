"""The array type used in annotations, and a view that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def diagonal(matrices: Array) -> Array:
    """A writable view of the leading diagonal of each matrix."""
    return np.einsum("...ii->...i", matrices[..., : matrices.shape[-2]])
