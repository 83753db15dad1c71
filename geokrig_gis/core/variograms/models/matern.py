"""The Matérn correlation, made fast."""

from __future__ import annotations

import functools
import math

import numpy as np
from scipy import special

from ...runtime.arrays import Array, capped

# Bessel functions cost some 200 ns a value. Large arrays use polynomial pieces in log(x)
# instead, which agree with them to about 1e-14.
_TABLE_FROM_SIZE = 20_000
_LOG_START, _LOG_STOP, _PIECES, _DEGREE = -24.0, 6.0, 2048, 5
_FARTHEST = 400.0


def _by_bessel(x: Array, smoothness: float) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):
        factor = 2 ** (1 - smoothness) / math.gamma(smoothness)
        result = factor * x**smoothness * special.kv(smoothness, x)
    return np.where(np.isfinite(result) & (result > 0), np.minimum(result, 1.0), x < 1)


@functools.lru_cache(maxsize=32)
def _table(smoothness: float) -> Array:
    nodes = (1 - np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2
    step = (_LOG_STOP - _LOG_START) / _PIECES
    x = np.exp(_LOG_START + step * (np.arange(_PIECES) + nodes[:, None]))
    return np.linalg.solve(np.vander(nodes), _by_bessel(x, smoothness))


def _by_table(x: Array, smoothness: float) -> Array:
    tiny = x < math.exp(_LOG_START + 1)
    position = np.log(np.maximum(x, math.exp(_LOG_START + 1)))
    position -= _LOG_START
    position *= _PIECES / (_LOG_STOP - _LOG_START)
    piece = position.astype(np.intp)
    position -= piece
    leading, *others = _table(smoothness)
    result = leading.take(piece, mode="clip")
    for coefficients in others:
        result *= position
        result += coefficients.take(piece, mode="clip")
    if tiny.any():
        result[tiny] = _by_bessel(x[tiny], smoothness)
    return result


@functools.lru_cache(maxsize=1024)
def matern_range_per_scale(smoothness: float) -> float:
    """The multiple of the scale at which the correlation falls to ``exp(-3)``."""
    from scipy.optimize import brentq

    if smoothness == 0.5:
        return 3.0
    return float(
        brentq(lambda x: _by_bessel(np.array(x), smoothness) - math.exp(-3), 1e-6, 50, xtol=1e-15)
    )


def matern_correlation(u: Array, smoothness: float) -> Array:
    """The correlation at `u` practical ranges. Overwrites `u`."""
    x = u
    x *= matern_range_per_scale(smoothness)
    capped(x, _FARTHEST)
    if smoothness not in (0.5, 1.5, 2.5):
        return (_by_table if x.size >= _TABLE_FROM_SIZE else _by_bessel)(x, smoothness)
    result = np.negative(x)
    np.exp(result, out=result)
    if smoothness > 0.5:
        if smoothness == 2.5:
            x += x * x * (1 / 3)
        x += 1.0
        result *= x
    return result
