"""A sum of structures in space and time, fitted by likelihood."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...runtime.arrays import Array
from ..models.model import Model
from ..models.structure import Structure
from .likelihood import BlockLikelihood

SITE = Structure("nugget", only="site")
_NUDGE = 1e-5
# Few sites or dates cannot fix a dozen numbers, so each is held loosely to where it started.
_LOOSE = {"sill": 3.0, "range": 1.2, "days": 1.5, "turn": 0.6}
_FARTHEST = 4.5  # of those deviations


class Component(NamedTuple):
    """One structure, by the shapes of its factors. "metric" joins space and time in one."""

    in_space: str | None
    in_time: str | None


@dataclass(frozen=True, eq=False)
class Candidate:
    """The `codes` are logs of each component's sill, range and days, and two numbers for a turn.

    Each is keyed by its component's name and its kind. `centres` are where they started.
    """

    components: Mapping[str, Component]
    codes: Mapping[tuple[str, str], float]
    centres: Mapping[tuple[str, str], float]
    deviance: float = math.inf

    def without(self, name: str) -> Candidate:
        """Less one component."""
        components = {key: item for key, item in self.components.items() if key != name}
        codes = {key: code for key, code in self.codes.items() if key[0] != name}
        return Candidate(components, codes, self.centres)

    def share(self, name: str) -> float:
        """That of one component in the whole sill."""
        sills = {key[0]: math.exp(code) for key, code in self.codes.items() if key[1] == "sill"}
        return sills[name] / sum(sills.values())

    def factors(self, name: str) -> tuple[Structure | None, Structure | None]:
        """A component's factor in space, or in both, and that in time."""
        in_space, in_time = self.components[name]
        reach, days = (math.exp(self.codes.get((name, kind), 0.0)) for kind in ("range", "days"))
        along, across = (self.codes.get((axis, "turn"), 0.0) for axis in ("north", "diagonal"))
        turn = math.hypot(along, across)
        first = SITE if in_space == "site" else None
        if in_space not in (None, "site"):
            azimuth = math.degrees(math.atan2(across, along)) / 2
            first = Structure(
                str(in_space), 1.0, reach * math.exp(turn / 2), azimuth, math.exp(-turn)
            )
        if first is not None and in_time == "metric":
            return replace(first, time_range=days), None
        return first, None if in_time is None else Structure(in_time, 1.0, days, only="time")

    def model(self, scale: float) -> Model:
        """For values that were divided by `scale`."""
        structures = []
        for name in self.components:
            first, *rest = list(filter(None, self.factors(name))) or [Structure("nugget")]
            sill = math.exp(self.codes[name, "sill"]) * scale**2
            structures.append(replace(first, sill=sill, factors=tuple(rest)))
        return Model(tuple(structures))


class _Evaluation:
    """A candidate's covariances at the pairs of a likelihood."""

    def __init__(self, candidate: Candidate, likelihood: BlockLikelihood) -> None:
        self._candidate, self._likelihood = candidate, likelihood
        self.variance = sum(
            math.exp(candidate.codes[name, "sill"]) for name in candidate.components
        )
        self.covariances = np.zeros(len(likelihood.in_time.of_pair))
        self._terms = {}
        for name in candidate.components:
            tables = list(self._tables(candidate, name))
            if tables:
                term = np.full(len(self.covariances), math.exp(candidate.codes[name, "sill"]))
                for table, of_pair in tables:
                    term *= table if of_pair is None else table.take(of_pair)
                self.covariances += term
                self._terms[name] = term, tables

    def _tables(
        self, candidate: Candidate, name: str, only: int | None = None
    ) -> Iterator[tuple[Array, Array | None]]:
        """Each factor's correlations at the distinct lags, and which of those each pair has."""
        likelihood = self._likelihood
        for index, factor in enumerate(filter(None, candidate.factors(name))):
            if only not in (None, index):
                continue
            vectors, of_pair = likelihood.in_time if factor.only == "time" else likelihood.in_space
            if factor.time_range:
                vectors = vectors[of_pair] + likelihood.in_time.vectors[likelihood.in_time.of_pair]
            correlations = 1 - factor.unit_semivariance(vectors, likelihood.space)
            yield correlations, None if factor.time_range else of_pair

    def slopes(self, by_pair: Array, by_variance: float) -> dict[tuple[str, str], float]:
        """Those of the deviance by each code. A shape's own slope is found by a nudge."""
        candidate, found = self._candidate, dict.fromkeys(self._candidate.codes, 0.0)
        for name in candidate.components:
            found[name, "sill"] = by_variance * math.exp(candidate.codes[name, "sill"])
        for name, (term, tables) in self._terms.items():
            weighted = by_pair * term
            found[name, "sill"] += weighted.sum()
            for index, (factor, (table, of_pair)) in enumerate(
                zip(filter(None, candidate.factors(name)), tables, strict=True)
            ):
                if factor == SITE:
                    continue
                sums = weighted if of_pair is None else np.bincount(of_pair, weighted, len(table))
                sums = sums / table.clip(1e-12)
                for key in _moving(candidate, name, factor):
                    nudged = replace(
                        candidate, codes={**candidate.codes, key: candidate.codes[key] + _NUDGE}
                    )
                    found[key] += (
                        sums @ (next(self._tables(nudged, name, index))[0] - table) / _NUDGE
                    )
        return found


def _moving(candidate: Candidate, name: str, factor: Structure) -> list[tuple[str, str]]:
    """The codes that a factor depends on."""
    in_space = (
        []
        if factor.only
        else [(name, "range"), *(key for key in candidate.codes if key[1] == "turn")]
    )
    return in_space + [(name, "days")] * bool(factor.only or factor.time_range)


def settle_bounds(candidate: Candidate, likelihood: BlockLikelihood, rounds: int) -> None:
    """Make the likelihood's stand-ins those of this candidate."""
    found = _Evaluation(candidate, likelihood)
    likelihood.settle(found.covariances, found.variance, rounds)


def fitted(start: Candidate, likelihood: BlockLikelihood, most_steps: int) -> Candidate:
    """The likeliest numbers near those of `start`. With no steps, it only gets its deviance."""
    keys = list(start.codes)
    centres = np.array([start.centres[key] for key in keys])
    loose = np.array([_LOOSE[kind] for _, kind in keys])

    def at(codes: Array) -> Candidate:
        return replace(start, codes=dict(zip(keys, codes.tolist(), strict=True)))

    def deviance(codes: Array) -> tuple[float, Array]:
        found = _Evaluation(at(codes), likelihood)
        value, *slopes = likelihood.deviance(found.covariances, found.variance)
        pulls = (codes - centres) / loose
        own = np.array(list(found.slopes(*slopes).values()))  # type: ignore[arg-type]
        return value + pulls @ pulls, own + 2 * pulls / loose

    codes = np.array(list(start.codes.values()))
    if not most_steps:
        return replace(start, deviance=deviance(codes)[0])
    limits = np.column_stack([centres - _FARTHEST * loose, centres + _FARTHEST * loose])
    options = {"maxiter": most_steps, "ftol": 2e-6, "gtol": 0.05}
    best = optimize.minimize(deviance, codes, jac=True, bounds=limits, options=options)
    return replace(at(best.x), deviance=float(best.fun))
