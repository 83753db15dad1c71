"""What every solver of the kriging system does."""

from __future__ import annotations

from abc import ABC, abstractmethod

from ..data.targets import Targets
from ..runtime.arrays import Array
from ..runtime.parallel import map_in_order
from ..runtime.progress import advance
from ..space.patches import compact_pieces
from .joint import Joint
from .pooling.pools import Pools
from .searching.neighbours import Neighbourhood
from .system import Solution, System


class Solver(ABC):
    """A system that is ready to krige. It is not changed by use, so threads may share it.

    `covariates` are the drift's covariate columns at the targets.

    Attributes
    ----------
    neighbourhood : what picks the observations for each place; None if every place uses all.
    is_global : whether one factorisation holds all the observations, each on its own.
    is_pooled : whether distant observations are taken in groups.
    """

    system: System
    neighbourhood: Neighbourhood | None = None
    is_global = is_pooled = False

    @property
    def whole_system(self) -> System:
        """The system with all its drift, which a solver of residuals holds apart."""
        return self.system

    def pools(self) -> Pools:
        """Those of the whole system."""
        return Pools(self.whole_system)

    @abstractmethod
    def solve(self, targets: Targets, covariates: Array | None, support: Array | None) -> Solution:
        """Krige the targets, or the blocks made of `support` offsets around them."""

    @abstractmethod
    def solve_together(
        self, points: Array, covariates: Array | None, enough: int | None = None
    ) -> Joint:
        """Krige the points of an area from one system, leaving the nugget out of their errors.

        `enough` is a number of pools that is known to serve, for a solver that pools.
        """

    def solve_left_out(self, observations: Array) -> Solution:
        """Krige some observations of a single variable, each without itself or its hole.

        The variance is that of the observation, so it includes any measurement error.
        """
        pieces = compact_pieces(self.system.space.located(self.system.coordinates[observations]))
        found = map_in_order(lambda piece: self._left_out(observations[piece]), pieces)
        solution = Solution.blank(self.system, len(observations))
        for done, (piece, part) in enumerate(zip(pieces, found, strict=True), 1):
            solution.put(piece, part)
            advance("Leaving samples out", done / len(pieces))
        return solution

    @abstractmethod
    def _left_out(self, observations: Array) -> Solution:
        """The same for observations that lie together, on this thread."""

    @abstractmethod
    def weights(
        self, target: Targets, covariates: Array | None, support: Array | None
    ) -> tuple[Array, Array]:
        """The observations that one target uses, and the weight of each."""
