"""The product-sum kernel: C(h, u) = sum of s_k rho_k(h) tau_k(u) (De Cesare and others, 2001)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..variograms.fitting.kernel import Chain, Kernel
from ..variograms.fitting.likelihood import Likelihood
from ..variograms.fitting.nested import Stretch
from ..variograms.models.model import Model
from ..variograms.models.structure import Structure
from .blocks import Blocks

SITE = Structure("nugget", only="site")
_NUDGE = 1e-5
# Few sites or dates cannot fix a dozen numbers, so each is held loosely to where it started.
_LOOSE = {"sill": 3.0, "range": 1.2, "days": 1.5, "turn": 0.6}
_FARTHEST = 4.5  # of those deviations
_WORTH_KEEPING = 2.0  # in deviance

Key = tuple[str, str]  # a component's name and "sill", "range" or "days"; or an axis and "turn"


class Component(NamedTuple):
    """One structure, by the shapes of its factors. "metric" joins space and time in one."""

    in_space: str | None
    in_time: str | None


@dataclass(frozen=True, eq=False)
class ProductSum(Kernel):
    """Its parameters are logs of each component's sill, range and days, and any `Stretch`.

    `centres` has where each started, in their order. `owed` is the price of its changes of shape.
    """

    blocks: Blocks
    components: Mapping[str, Component]
    centres: Mapping[Key, float]
    owed: float = 0.0

    settled = 0.004  # a dozen parameters have long, flat valleys

    @property
    def likelihood(self) -> Likelihood:
        return self.blocks.likelihood

    @property
    def complexity(self) -> float:
        return _WORTH_KEEPING * len(self.components) + self.owed

    @property
    def _normal(self) -> Array:
        return np.array([(it, _LOOSE[kind]) for (_, kind), it in self.centres.items()]).T

    @property
    def bounds(self) -> Array:
        return self._normal.T @ [[1, 1], [-_FARTHEST, _FARTHEST]]

    @property
    def prior(self) -> tuple[Array, Array]:
        centres, widths = self._normal
        return np.diag(1 / widths), centres / widths

    @property
    def vector(self) -> Array:
        return self.parameters

    @cached_property
    def _named(self) -> dict[Key, float]:
        return dict(zip(self.centres, self.parameters.tolist(), strict=True))

    @cached_property
    def _sills(self) -> dict[str, float]:
        scale = self.likelihood.scale**2
        return {name: math.exp(self._named[name, "sill"]) * scale for name in self.components}

    def share(self, name: str) -> float:
        """That of one component in the whole sill."""
        return self._sills[name] / sum(self._sills.values())

    def moved(self, vector: Array) -> ProductSum:
        logs = vector[[kind == "sill" for _, kind in self.centres]]
        sill = float(np.exp(logs).sum()) * self.likelihood.scale**2
        return replace(self, parameters=vector.copy(), sill=sill)

    def without(self, name: str) -> ProductSum:
        """Less one component."""
        return replace(
            self,
            components={key: it for key, it in self.components.items() if key != name},
            centres={key: it for key, it in self.centres.items() if key[0] != name},
            parameters=self.parameters[[key[0] != name for key in self.centres]],
        )

    def turning(self, axes: Sequence[str]) -> ProductSum:
        """With these parts of an anisotropy, which all the components share."""
        centres = {**self.centres, **{(axis, "turn"): 0.0 for axis in axes}}
        return replace(self, centres=centres, parameters=np.r_[self.parameters, [0.01] * len(axes)])

    def _factors(self, name: str) -> list[Structure]:
        """A component's factor in space, or in both, and then that in time."""
        (in_space, in_time), named = self.components[name], self._named
        reach, days = (math.exp(named.get((name, kind), 0.0)) for kind in ("range", "days"))
        factors = [SITE] * (in_space == "site")
        if in_space not in (None, "site"):
            turn = Stretch(*(named.get((axis, "turn"), 0.0) for axis in ("north", "diagonal")))
            major = reach / math.sqrt(turn.ratio)
            factors = [Structure(str(in_space), 1.0, major, turn.azimuth, turn.ratio)]
        if in_time == "metric":
            return [replace(factors[0], time_range=days)]
        return factors + ([Structure(in_time, 1.0, days, only="time")] if in_time else [])

    def model(self) -> Model:
        structures = []
        for name, sill in self._sills.items():
            first, *rest = self._factors(name) or [Structure("nugget")]
            structures.append(replace(first, sill=sill, factors=tuple(rest)))
        return Model(tuple(structures))

    def correlations(self) -> tuple[Array, Chain]:
        total, terms = np.zeros(self.likelihood.pairs.shape[1]), {}
        for name in self.components:
            if tables := list(map(self.blocks.table, self._factors(name))):
                term = np.full(len(total), self.share(name))
                for table, of_pair in tables:
                    term *= table if of_pair is None else table.take(of_pair)
                total += term
                terms[name] = term, tables

        def chain(gradient: Array) -> Array:
            """A sill moves its own term, and every share by the total. A shape is nudged."""
            found, by_pair = dict.fromkeys(self.centres, 0.0), gradient[:-1]
            by_total = gradient[-1] - by_pair @ total
            for name in self.components:
                found[name, "sill"] = self.share(name) * by_total
            for name, (term, tables) in terms.items():
                found[name, "sill"] += (weighted := by_pair * term).sum()
                for index, (table, of_pair) in enumerate(tables):
                    if not (moved := self._nudged(name, index)):
                        continue
                    sums = (
                        weighted if of_pair is None else np.bincount(of_pair, weighted, len(table))
                    )
                    sums = sums / table.clip(1e-12)
                    for key, factor in moved.items():
                        found[key] += sums @ (self.blocks.table(factor)[0] - table) / _NUDGE
            return np.array(list(found.values()))

        return total, chain

    def _nudged(self, name: str, index: int) -> dict[Key, Structure]:
        """One factor of a component after a small step in each parameter that moves it."""
        factor, found = self._factors(name)[index], {}
        for key, step in zip(self.centres, _NUDGE * np.eye(len(self.centres)), strict=True):
            if key[1] == "turn" or (key[0] == name and key[1] != "sill"):
                found[key] = replace(self, parameters=self.parameters + step)._factors(name)[index]  # noqa: SLF001
        return {key: moved for key, moved in found.items() if moved != factor}
