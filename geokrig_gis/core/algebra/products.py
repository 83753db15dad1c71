"""Matrix products that stay fast where NumPy was built without a BLAS, as in some QGIS installers.

SciPy cannot be built without one.
"""

from __future__ import annotations

import functools
import timeit

import numpy as np

from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from .lapack import multiply

_WORTH_A_CALL = 20_000  # multiplications


@functools.cache
def numpy_is_slow() -> bool:
    """It is timed, as NumPy's account of its own build can name a BLAS that it does not use."""
    matrix, out = np.ones((96, 96)), np.empty((96, 96))
    with single_threaded_blas():
        own, scipys = (
            min(timeit.repeat(functools.partial(call, matrix, matrix.copy(), out), number=1))
            for call in (np.matmul, multiply)
        )
    return own > 3 * scipys


def product(left: Array, right: Array) -> Array:
    """``left @ right``, for matrices or stacks of them."""
    if not numpy_is_slow() or min(left.ndim, right.ndim) < 2:
        return left @ right
    (rows, inner), columns = left.shape[-2:], right.shape[-1]
    if rows * inner * columns < _WORTH_A_CALL:
        return left @ right
    stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
    left, right = (
        np.broadcast_to(each.astype(float, copy=False), stack + each.shape[-2:])
        for each in (left, right)
    )
    out = np.empty((*stack, rows, columns))
    for index in np.ndindex(stack):
        multiply(left[index], right[index], out[index])
    return out
