"""Sites that keep their distance: how many fit, and how wide the gaps between them are."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.progress import checkpoint
from ..space.coincident import gathered
from ..space.distances import lengths
from ..space.grid import lattice
from .area import Area

_TRIES, _MOST_NODES = 16, 1_000_000
_ROOM = 1 + 1e-7  # so that rounding brings no two nodes too near


def gaps_to(taken: Array, places: Array) -> Array:
    """The distance from each place to the nearest of some sites; infinite if there are none."""
    return cKDTree(taken).query(places)[0] if len(taken) else np.full(len(places), np.inf)


def farthest_first(places: Array, gaps: Array, count: int) -> tuple[Array, float]:
    """The rows of places that each fill the widest gap left, and the radius of the next gap."""
    gaps, rows = gaps.copy(), []
    for _ in range(count):
        checkpoint()
        rows.append(int(gaps.argmax()))
        np.minimum(gaps, lengths(places - places[rows[-1]]), out=gaps)
    return np.array(rows), float(gaps.max())


def kept_apart(places: Array, spacing: float) -> Array:
    """The rows of places at least `spacing` apart. A sweep keeps more than a random order would."""
    if len(places) == 0:
        return np.empty(0, dtype=np.intp)
    order = np.lexsort(places.T)
    return order[np.unique(gathered(places[order], spacing / _ROOM), return_index=True)[1]]


def packed(area: Area, spacing: float, taken: Array) -> Array:
    """As many sites as can be found that are `spacing` from each other and from those `taken`."""
    low, high = np.reshape(area.bounds, (2, 2))
    step = _ROOM * spacing * np.array([1, math.sqrt(3) / 2])
    free, best = area.sketch[gaps_to(taken, area.sketch) >= spacing], np.empty((0, 2))
    if ((high - low) / step + 2).prod() <= _MOST_NODES:
        for shift in area.random(1).rand(_TRIES, 2) * (np.arange(_TRIES) > 0)[:, None] + 1e-6:
            checkpoint()
            cells = lattice(*(np.arange(-1.0, count) for count in (high - low) / step + 1))
            cells[:, 0] += cells[:, 1] % 2 / 2
            nodes = low + (cells + shift) * step
            nodes = nodes[area.contains(nodes)]
            best = max(best, nodes[gaps_to(taken, nodes) >= spacing], key=len)
    rest = free[gaps_to(best, free) >= spacing]
    filled = np.vstack([best, rest[kept_apart(rest, spacing)]])
    return max(filled, free[kept_apart(free, spacing)], key=len)


def too_many(count: int, spacing: float, room: Callable[[float], int]) -> InputError:
    """The refusal of more sites than there is `room` for, with a count and a spacing that fit."""
    fitting = found = room(spacing)
    remedies, smaller = [f"`count` to {fitting:,}"] if fitting > 0 else [], spacing
    for _ in range(20):
        smaller = float(f"{smaller * np.clip(math.sqrt(found / count), 0.5, 0.94):.2g}")
        if (found := room(smaller)) >= count:
            remedies.append(f"`min_spacing` to {smaller:g}")
            break
    return InputError(
        f"At a spacing of {spacing:g}, room was found for {fitting:,} of the {count:,} sites. "
        f"Lower {' or '.join(remedies) or '`min_spacing`'}."
    )
