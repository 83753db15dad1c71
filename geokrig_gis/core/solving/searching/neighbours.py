"""Finding the samples that a search selects for each place.

Adjacent places have nearly the same neighbours, so the k-d tree is asked once per patch of places
for a list of candidates, and each place picks from that list. A patch is split until its list
provably holds every neighbour of every member, so the result is that of a search per place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...data.targets import Targets
from ...runtime.arrays import Array
from ...runtime.errors import InputError
from ...runtime.limits import MAX_NEIGHBOURS
from ...runtime.notices import Notice
from ...runtime.progress import checkpoint
from ...space.distances import squared_distances, squared_lengths
from ...space.patches import Curve
from ...space.space import Space
from .search import Search, too_many_neighbours
from .selection import TIE, nearest_mask, sector_mask

TOO_FEW_NEIGHBOURS = Notice(
    "No estimate for {places} with too few samples in reach. Widen `radius` or lower `min_points` "
    "to fill them.",
    warning=True,
)

# An empty sector would otherwise be searched to the far side of the survey.
SECTOR_POOL = 2_048
_MOST_MEMBERS = 256
_DISTANCES_AT_ONCE = 600_000


@dataclass(frozen=True, eq=False)
class Patches:
    """Patches of places, with their neighbours."""

    members: Array  # (patches, members): rows of the targets
    candidates: Array  # (patches, candidates): rows of the observations
    chosen: Array  # (patches, members, candidates): whether a member uses a candidate
    counts: Array  # (patches, members, variables)
    squared: Array  # like `chosen`: squared distances as the search measures them


class Neighbourhood:
    """A search over observations, which are sorted by variable; each variable is searched alone.

    Observations that have the same number in `sites` are left out together. Of equally near
    observations, the earlier is taken. `patch_size` is a patch's ideal radius as a share of the
    neighbourhood's: the more work members can share, the larger.
    """

    def __init__(
        self,
        coordinates: Array,
        space: Space,
        search: Search,
        sites: Array,
        starts: Sequence[int] = (0,),
        patch_size: float = 0.22,
    ) -> None:
        if search.sectors > 1 and space.surface.is_wide:
            raise InputError(
                "These samples cover so much of the globe that `sectors` have no one direction. "
                "Leave them out."
            )
        self.search, self._sites, self._space = search, sites, space
        self._radius = search.radius and float(space.surface.lag(search.radius))
        self._patch_size = patch_size * (1.0 if space.dimensions == 2 else 0.8)
        turned = search.ratio != 1 or search.sectors > 1 or search.has_depth
        self._metric = search.metric(space) if turned or not space.is_straight else None
        self._origin = coordinates[0]
        self._points = self._measured(coordinates)
        self._starts = list(starts)
        self._trees = [
            cKDTree(part, leafsize=24, balanced_tree=False)
            for part in np.split(self._points, self._starts[1:])
        ]

    @cached_property
    def _most_left_out(self) -> int:
        return int(max(np.bincount(part).max() for part in np.split(self._sites, self._starts[1:])))

    def _measured(self, coordinates: Array) -> Array:
        centred = coordinates - self._origin
        return centred if self._metric is None else centred @ self._metric

    def of_place(self, location: Array) -> Array:
        """The observations that one place uses."""
        patch = next(self.find(Targets(location.reshape(1, -1))))
        return np.sort(patch.candidates[0, patch.chosen[0, 0]])

    def find(self, targets: Targets) -> Iterator[Patches]:
        """The neighbours of every target, some patches at a time."""
        if len(targets) == 0:
            return
        places = self._measured(targets.coordinates)
        typical_count, typical_reach = self._probe(places)
        is_planar, step = self._space.dimensions == 2, self._space.lattice_step(targets.cell_size)
        side = math.sqrt(2) * self._patch_size * typical_reach
        curve = Curve(targets.coordinates[:, :2] if is_planar else places, step)
        cells = np.prod(side / curve.cell_sides) * (self.search.ratio if is_planar else 1.0)
        level = round(math.log2(max(cells, 1.0)))
        if step:
            level = min(level, int(math.log2(_MOST_MEMBERS)))
        pending, alone = curve.order, [np.empty(0, dtype=np.intp)]
        left_out = 0 if targets.leave_out is None else self._most_left_out
        growth = (1 + (2.4 if is_planar else 3.8) * self._patch_size) ** len(curve.cell_sides)
        listed = math.ceil((typical_count + max(left_out - 1, 0)) * growth) + 8
        while level > 0 and self.search.sectors == 1 and len(pending):
            refused = [np.empty(0, dtype=np.intp)]
            for members in curve.patches(pending, level, _MOST_MEMBERS):
                if members.shape[1] == 1:
                    alone.append(members[:, 0])
                else:
                    yield from self._try(members, places, listed, targets.leave_out, refused)
            pending, level = curve.in_order(np.concatenate(refused)), level - 1
        pending = np.concatenate([*alone, pending])
        listed = 2 * typical_count if self.search.sectors > 1 else typical_count + 2
        while len(pending):
            refused = [np.empty(0, dtype=np.intp)]
            yield from self._try(pending[:, None], places, listed, targets.leave_out, refused)
            pending, listed = np.concatenate(refused), 2 * listed
            if len(pending) and listed > 8 * MAX_NEIGHBOURS:
                raise too_many_neighbours()

    def _probe(self, places: Array) -> tuple[int, float]:
        """How many neighbours places have, and how far off the last is."""
        probes = places[np.linspace(0, len(places) - 1, min(len(places), 37)).astype(int)]
        tree = max(self._trees, key=lambda tree: tree.n)
        count, radius = min(self.search.most or tree.n, tree.n), self._radius or math.inf
        reach = radius
        if self.search.most:
            reach = min(radius, np.quantile(tree.query(probes, [count])[0], 0.6))
        if reach == radius < math.inf:
            count = min(count, tree.query_ball_point(probes, radius, return_length=True).max())
        if count > MAX_NEIGHBOURS:
            raise too_many_neighbours()
        return max(int(count), 1), float(reach) if reach < math.inf else 0.0

    def _try(
        self,
        members: Array,
        places: Array,
        listed: int,
        leave_out: Array | None,
        refused: list[Array],
    ) -> Iterator[Patches]:
        """Serve the patches for which `listed` candidates are enough; put the rest in `refused`."""
        if self.search.sectors > 1:
            listed = min(listed, SECTOR_POOL)
        step = max(1, _DISTANCES_AT_ONCE // (members.shape[1] * listed * len(self._trees)))
        for start in range(0, len(members), step):
            checkpoint()
            batch = members[start : start + step]
            offsets = places.take(batch, axis=0)
            centres = (offsets[:, 0] + offsets[:, -1]) / 2
            offsets -= centres[:, None]
            spread = np.sqrt(squared_lengths(offsets).max(axis=1))
            lists = [
                self._candidates(tree, centres, spread, listed, leave_out is not None)
                for tree in self._trees
            ]
            complete = np.all([enough for _, _, enough in lists], axis=0)
            if self.search.sectors == 1:
                refused.append(batch[~complete].ravel())
                if not complete.any():
                    continue
                batch, offsets, centres = batch[complete], offsets[complete], centres[complete]
                rows = [
                    found[complete, : max(needed[complete].max(), 1)] for found, needed, _ in lists
                ]
            else:
                rows = [found for found, _, _ in lists]
            rows = [found + first for found, first in zip(rows, self._starts, strict=True)]
            left_out = None if leave_out is None else leave_out[batch]
            patches, full = self._choose(batch, offsets, centres, rows, left_out)
            if self.search.sectors > 1:
                complete = np.all([done | lists[i][2] for i, done in enumerate(full)], axis=0)
                refused.append(batch[~complete].ravel())
                patches = Patches(*(array[complete] for array in vars(patches).values()))
            if len(patches.members):
                yield patches

    def _candidates(
        self, tree: cKDTree, centres: Array, spread: Array, listed: int, leaves_out: bool
    ) -> tuple[Array, Array, Array]:
        """The nearest to each centre, how many of them matter, and whether that is all that do."""
        listed = min(listed, tree.n)
        distances, rows = (found.reshape(-1, listed) for found in tree.query(centres, listed))
        reach = (self._radius or math.inf) + spread
        last = (self.search.most or tree.n) + (self._most_left_out if leaves_out else 0)
        if last <= listed and self.search.sectors == 1:
            # By the triangle inequality no member's neighbour is farther from the centre.
            reach = np.minimum(reach, distances[:, last - 1] + 2 * spread)
        needed = (distances <= (reach * (1 + 4 * TIE))[:, None]).sum(axis=1)
        exhausted = listed == tree.n or (self.search.sectors > 1 and listed == SECTOR_POOL)
        return rows, needed, (needed < listed) | exhausted

    def _choose(
        self,
        members: Array,
        offsets: Array,
        centres: Array,
        rows: list[Array],
        left_out: Array | None,
    ) -> tuple[Patches, list[Array]]:
        """Each member's pick of each variable's candidates, and whether its sectors are full."""
        search, parts, full = self.search, [], []
        for candidates in rows:
            points = self._points.take(candidates, axis=0) - centres[:, None]
            squared = squared_distances(offsets, points)[0]
            allowed = None
            if self._radius is not None:
                allowed = squared <= self._radius**2 * (1 + TIE)
            if left_out is not None:
                others = self._sites[candidates][:, None, :] != left_out[:, :, None]
                allowed = others if allowed is None else allowed & others
            if search.sectors > 1:
                allowed, done = sector_mask(points, squared, candidates, allowed, search)
                full.append(done)
            chosen, counts = nearest_mask(squared, candidates, allowed, search.most)
            if counts.max() > MAX_NEIGHBOURS:
                raise too_many_neighbours()
            parts.append((candidates, chosen, counts[..., None], squared))
        joined = (
            np.concatenate(part, -1) if len(part) > 1 else part[0]
            for part in zip(*parts, strict=True)
        )
        return Patches(members, *joined), full
