"""The one seeded order from which every subset of large data is taken."""

import numpy as np

from .arrays import Array

SEED = 0


def shuffled(count: int) -> Array:
    """A fixed random order. Any start of it is a fair sample of the points, and so of the pairs."""
    return np.random.RandomState(SEED).permutation(count)  # NumPy never changes this stream
