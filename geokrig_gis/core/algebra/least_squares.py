"""Generalised least squares, for a kriging system's drift and for a regression alike."""

from __future__ import annotations

import numpy as np

from ..runtime.arrays import Array
from ..runtime.progress import checkpoint


class LeastSquaresFit:
    """The fit of drift columns F to values z, both whitened: G = F' K^-1 F and F' K^-1 z.

    Powers of x and y are nearly dependent, and G would square that. So they are of the columns
    ``F @ basis``, which are orthogonal.
    """

    def __init__(self, values: Array, drift: Array, precisions: Array | None = None) -> None:
        count = len(values)
        if precisions is not None:  # a prior is one more observation, of a coefficient being zero
            drift = np.vstack([drift, np.diag(np.sqrt(precisions))])
        self.floor = 1e-18 * (drift**2).sum(axis=0)[:, None]
        self.drift, self.basis = _orthogonalised(drift, self.floor[:, 0])
        self.gram, self.drift = self.drift.T @ self.drift, self.drift[:count]
        self.values = self.drift.T @ values
        norms = np.diag(self.gram)
        # The diagonal of G's inverse, with 0 for a column that repeats earlier ones.
        self.inverse = np.divide(1, norms, out=np.zeros(len(norms)), where=norms > self.floor[:, 0])

    @property
    def root(self) -> Array:
        """``root @ root.T`` is the covariance of the coefficients of F."""
        return self.basis * np.sqrt(self.inverse)

    @property
    def coefficients(self) -> Array:
        """Those of F, with a column for each column of the values."""
        return self.basis @ (self.values * self.inverse[:, None])


def _orthogonalised(columns: Array, floor: Array) -> tuple[Array, Array]:
    """Orthogonal columns with the same spans, and the unit triangular matrix that makes them."""
    columns, basis = columns.copy(), np.eye(columns.shape[1])
    inverse_norms = np.zeros(len(basis))
    for index in range(len(basis)):
        checkpoint()
        for _ in range(2):  # the second pass removes the first one's rounding
            shares = columns[:, index] @ columns[:, :index] * inverse_norms[:index]
            columns[:, index] -= columns[:, :index] @ shares
            basis[:, index] -= basis[:, :index] @ shares
        norm = columns[:, index] @ columns[:, index]
        inverse_norms[index] = 1 / norm if norm > floor[index] else 0.0
    return columns, basis


def filled(columns: Array) -> Array:
    """The columns with each gap replaced by the mean of the rest."""
    gaps = np.isnan(columns)
    if not gaps.any():
        return columns
    return np.where(gaps, np.nansum(columns, axis=0) / (~gaps).sum(axis=0).clip(1), columns)


def orthonormal(columns: Array) -> Array:
    """Orthonormal columns with the same span."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > 1e-9 * sizes[0]]
