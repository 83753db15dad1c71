"""Unconditional fields in any space, drawn point by point given the nearest earlier points.

The order runs from coarse to fine, so the first points carry the long lags (Vecchia, 1988;
Guinness, 2018). All realizations share the order, and so the weights.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import cKDTree

from ...runtime.arrays import Array, diagonal
from ...runtime.parallel import map_in_order
from ...runtime.progress import checkpoint
from ...runtime.seeding import SEED, shuffled
from ...solving.covariance import Covariance
from ...space.distances import diagonal_of
from ...space.space import Space
from ...variograms.models.model import Model, valid_in
from ...variograms.models.structure import Structure
from .draws import Draws, Stream

# The first points of a chain shape its long lags, and get more neighbours.
_NEIGHBOURS, _EARLY_NEIGHBOURS, _EARLY_SHARE = 20, 40, 0.1
_GROWTH = 1.3  # of the points from one search tree to the next
_AT_ONCE, _FINEST = 192, 20
# A very smooth structure would magnify small errors, unless a trace of the nugget goes with it.
_LEAST_TRACE, _MOST_TRACE = 1e-10, 1e-4
_MARGIN, _PROBES = 0.1, 200


class SequentialField:
    """Realizations at the `sites` and `anchors`, which are placed points, and then at others.

    Each call of `at` is drawn given those alone, so calls are independent and threads can share
    them out. Anchors must therefore wall off the points of one call from those of the next.
    """

    def __init__(
        self,
        model: Model,
        space: Space,
        sites: Array,
        anchors: Array,
        tolerance: float,
        draws: Draws,
    ) -> None:
        self._space, self._draws, self._tolerance = space, draws, tolerance
        # Neighbours that suit one anisotropy do not suit another, so each has a chain of its own.
        alike: dict[object, list[Structure]] = {}
        for item in valid_in(model, space).continuous:
            if item.sill:
                alike.setdefault(tuple(part.anisotropy for part in item.parts), []).append(item)
        points, self._chains, nugget = np.vstack([sites, anchors]), [], model.nugget
        for number, structures in enumerate(alike.values()):
            own = Model(tuple(structures))
            size = float(own.semivariance(diagonal_of(points)))
            trace = min(nugget, _MOST_TRACE * size)
            self._chains.append(_Chain(own, space, points, trace, draws, number))
            nugget -= trace
        self._deviation = math.sqrt(nugget)
        self._site_noise = self._deviation * draws.normal(len(sites), Stream.SITES)
        self._sites = cKDTree(space.located(sites), balanced_tree=False)
        self.at_sites = sum((it.at_anchors(len(sites)) for it in self._chains), self._site_noise)

    def at(self, points: Array, piece: int = 0, blocks: int = 0) -> Array:
        """``(points, realizations)``. Each `piece` has other random numbers.

        If the points are those of so many `blocks` in turn, the nugget averages out over each.
        """
        noise = np.zeros((len(points), len(self._draws)))
        if self._deviation:
            self._draws.fill(noise, Stream.NUGGET, piece + 1)
            noise *= self._deviation
        if blocks and (count := len(points) // blocks) > 1:
            each = noise.reshape(blocks, count, -1)
            each -= each.mean(axis=1, keepdims=True)
            each *= math.sqrt(count / (count - 1))
        gaps, site = self._sites.query(
            self._space.located(points), distance_upper_bound=2 * self._tolerance
        )
        same = gaps <= self._tolerance
        noise[same] = self._site_noise[site[same]]
        for chain in self._chains:
            noise += chain.at(points, piece)
        return noise


class _Chain:
    """Structures of one anisotropy, and their values at the distinct anchors."""

    def __init__(
        self, model: Model, space: Space, anchors: Array, trace: float, draws: Draws, number: int
    ) -> None:
        self._covariance = Covariance.of_model(model, space=space)
        self._draws, self._number = draws, number
        parts = {part.anisotropy: part for part in model.structures[0].parts}.values()
        self._metric = np.hstack([part.metric(space) / _reach(part, anchors) for part in parts])
        self._origin, self._radius = anchors.min(axis=0), diagonal_of(anchors) or 1.0
        self._span = diagonal_of(anchors @ self._metric) or 1.0
        level = float(self._covariance.point_variance(self._radius)[0])
        self._trace = max(trace, _LEAST_TRACE * level)
        new, self._rows = self._distinct(anchors[:0], anchors)
        self._anchors = anchors[new]
        self._values = np.empty((len(new), len(draws)))
        self._fill(self._anchors, self._values, 0, (Stream.ANCHORS, number))
        self._tree = cKDTree(self._measured(self._anchors), balanced_tree=False)

    def at_anchors(self, count: int) -> Array:
        """The values at the first so many."""
        return self._values[self._rows[:count]]

    def at(self, points: Array, piece: int) -> Array:
        """The values at other points, given those at the anchors round them."""
        near = self._near(self._measured(points))
        new, rows = self._distinct(self._anchors[near], points)
        values = np.empty((len(near) + len(new), len(self._draws)))
        values[: len(near)] = self._values[near]
        chain = np.vstack([self._anchors[near], points[new]])
        self._fill(chain, values, len(near), (Stream.PIECE, self._number, piece))
        return values[rows]

    def _measured(self, points: Array) -> Array:
        return (points - self._origin) @ self._metric

    def _near(self, measured: Array) -> Array:
        low, high = measured.min(axis=0), measured.max(axis=0)
        margin = _MARGIN * (high - low).max() + 1e-6 * self._span
        anchors = self._tree.data
        is_near = ((anchors >= low - margin) & (anchors <= high + margin)).all(axis=1)
        probes = measured[:: 1 + len(measured) // _PROBES]
        is_near[self._tree.query(probes, min(_EARLY_NEIGHBOURS, len(anchors)))[1]] = True
        return np.flatnonzero(is_near)

    def _distinct(self, known: Array, points: Array) -> tuple[Array, Array]:
        """The points that are new to the structures, in order, and each point's row in the chain.

        A zonal structure sees a whole line or layer as one point.
        """
        measured = self._measured(np.vstack([known, points])) / self._span
        _, first, group = np.unique(_keys(measured / 1e-9), return_index=True, return_inverse=True)
        new = np.sort(first[first >= len(known)])
        new = new[shuffled(len(new))]
        ranks = _coarseness(np.vstack([measured[: len(known)], measured[new]]))[len(known) :]
        new, rows = new[np.argsort(-ranks, kind="stable")], np.arange(len(measured))
        rows[new] = len(known) + np.arange(len(new))
        return new - len(known), rows[first[group[len(known) :]]]

    def _fill(self, points: Array, values: Array, known: int, stream: tuple[int, ...]) -> None:
        """Draw the values from row `known` on."""
        if known == len(points):
            return
        self._draws.fill(values[known:], *stream)
        # Cells are often equally near, and rounding must not choose between them.
        measured = self._measured(points)
        measured += 1e-7 * self._span * np.random.default_rng(SEED).random(measured.shape)
        links = map_in_order(
            lambda part: self._links(points, measured, known, *part), _parts(measured, known)
        )
        for rows, neighbours, weights, deviations in links:
            count, width = weights.shape
            is_inner = (neighbours >= rows.start) & (neighbours < rows.stop)
            earlier = sparse.csr_matrix(
                ((weights * ~is_inner).ravel(), neighbours.ravel(), width * np.arange(count + 1)),
                (count, len(points)),
            )
            drawn = earlier @ values + deviations[:, None] * values[rows]
            inner = np.zeros((count, count))
            inner[np.nonzero(is_inner)[0], neighbours[is_inner] - rows.start] = -weights[is_inner]
            values[rows] = linalg.solve_triangular(
                inner, drawn, lower=True, unit_diagonal=True, check_finite=False
            )

    def _links(
        self, points: Array, measured: Array, known: int, rows: slice, tree: cKDTree
    ) -> tuple[slice, Array, Array, Array]:
        """Each row's earlier neighbours, their simple kriging weights, and what those leave."""
        checkpoint()
        is_early = rows.start - known < _EARLY_SHARE * (len(points) - known)
        wanted = _EARLY_NEIGHBOURS if is_early else _NEIGHBOURS
        asked = min(math.ceil(wanted * tree.n / max(rows.start, 1)) + 2, tree.n)
        found = tree.query(measured[rows], list(range(1, asked + 1)))[1]
        is_later = found >= np.arange(rows.start, rows.stop)[:, None]
        order = np.argsort(is_later, axis=1, kind="stable")[:, :wanted]
        neighbours, unused = (np.take_along_axis(it, order, axis=1) for it in (found, is_later))
        lags = np.zeros((len(order), order.shape[1] + 1, points.shape[1]))
        lags[:, :-1] = points[neighbours] - points[rows, None]
        # The point itself is often found too, and would be a close pair with the last row.
        lags[:, :-1][unused] += self._radius * (1 + np.nonzero(unused)[1][:, None]) / 64
        matrices = self._covariance.between(lags, lags, self._radius, leading=True)
        level = matrices[0, -1, -1] + self._trace
        row, column = np.nonzero(unused)
        matrices[row, column, :] = matrices[row, :, column] = 0.0
        diagonal(matrices)[...] = level
        weights = np.linalg.solve(matrices[:, :-1, :-1], matrices[:, :-1, -1:])[..., 0]
        left = level - np.einsum("pn,pn->p", weights, matrices[:, -1, :-1])
        return rows, neighbours, weights, np.sqrt(left.clip(0))


def _reach(part: Structure, points: Array) -> float:
    """What counts as far. A nugget of sites or dates has no range, and anything is far for it."""
    if part.shape != "nugget":
        return part.range or 1.0
    return 1e-4 * (diagonal_of(points[:, -1:] if part.only == "time" else points[:, :2]) or 1.0)


def _keys(points: Array) -> Array:
    """One number for each cell of side 1."""
    factors = np.random.default_rng(SEED).integers(2**62, size=points.shape[1])
    return np.floor(points + 0.382).astype(np.int64) @ factors


def _coarseness(points: Array) -> Array:
    """In how many of some ever finer lattices each point is the first of its cell."""
    ranks = np.zeros(len(points), dtype=int)
    for level in range(_FINEST):
        first = np.unique(_keys(points * 2**level), return_index=True)[1]
        ranks[first] += 1
        if 2 * len(first) > len(points):
            break
    return ranks


def _parts(measured: Array, start: int) -> Iterator[tuple[slice, cKDTree]]:
    """Runs of rows, each with a tree of the points up to a little beyond it."""
    while start < len(measured):
        stop = min(max(math.ceil(_GROWTH * start), _NEIGHBOURS), len(measured))
        tree = cKDTree(measured[:stop], balanced_tree=False)
        for first in range(start, stop, _AT_ONCE):
            yield slice(first, min(first + _AT_ONCE, stop)), tree
        start = stop
