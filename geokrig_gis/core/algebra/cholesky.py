"""Cholesky factors that do not fail."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ..runtime import notices
from ..runtime.arrays import Array, diagonal
from ..runtime.errors import ModelError

# Shares of the diagonal added, in turn, until rounding no longer makes the matrix indefinite.
_JITTERS = (0.0, 1e-12, 1e-10, 1e-8, 1e-6)
_NOT_VALID = "The model gives no valid covariance for these samples. Add a small nugget to it."


def inverse_factor(build: Callable[[], Array]) -> Array:
    """The lower triangular W with ``W' W`` the inverse of the matrix that `build` returns.

    The matrix may be most of the memory in use, so it is overwritten, and built again on failure.
    """
    for jitter in _JITTERS:
        matrix = build()
        diagonal(matrix)[...] *= 1 + jitter
        # LAPACK sees the transpose, so its upper triangle is our lower one.
        factor, failed = lapack.dpotrf(matrix.T, lower=False, overwrite_a=True)
        if not failed:
            if jitter:
                notices.warn(
                    f"The kriging system was singular, so {jitter:g} of the sill was added to the "
                    "nugget."
                )
            return lapack.dtrtri(factor, lower=False, overwrite_c=True)[0].T
    raise ModelError(_NOT_VALID)


def triangular_product(lower: Array, sides: Array) -> Array:
    """``lower @ sides`` in strips that skip the zeros: SciPy's own holds the interpreter lock."""
    product = np.empty(sides.shape)
    step = max(64, len(sides) // 16)
    for start in range(0, len(sides), step):
        stop = start + step
        np.matmul(lower[start:stop, :stop], sides[:stop], out=product[start:stop])
    return product


def batched_factors(matrices: Array) -> Array:
    """The lower Cholesky factor of each matrix in a stack."""
    for jitter in _JITTERS:
        try:
            scaled = matrices * (1 + jitter * np.eye(matrices.shape[-1])) if jitter else matrices
            return np.linalg.cholesky(scaled)
        except np.linalg.LinAlgError:
            continue
    raise ModelError(_NOT_VALID)


def forward_substitute(factors: Array, sides: Array) -> Array:
    """Solve ``factors @ x = sides`` for a stack of lower triangular factors; NumPy has no such."""
    size, width = sides.shape[-2:]
    reciprocal = 1 / diagonal(factors)
    if width <= 8:
        solved = np.empty(sides.shape)
        for row in range(size):
            known = factors[:, row : row + 1, :row] @ solved[:, :row]
            solved[:, row] = (sides[:, row] - known[:, 0]) * reciprocal[:, row, None]
        return solved
    scaled = factors * -reciprocal[:, :, None]
    inverse = np.zeros(factors.shape)
    diagonal(inverse)[...] = reciprocal
    for row in range(1, size):
        np.matmul(
            scaled[:, row : row + 1, :row],
            inverse[:, :row, :row],
            out=inverse[:, row : row + 1, :row],
        )
    return inverse @ sides
