"""Kernels: a model's form with its parameters, and the one way to find the likeliest."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Generic, TypeVar

from scipy import optimize

from ...runtime.arrays import Array
from ..models.model import Model
from .likelihood import Likelihood

Kind = TypeVar("Kind", bound="Kernel")
Chain = Callable[[Array], Array]


@dataclass(frozen=True, eq=False, kw_only=True)
class Kernel(ABC):
    """Its `score` is the `deviance` plus |A x - c|^2, for its prior and its `vector` x.

    The `sill` is in the values' own unit. It is None until it has been scored, unless it is one of
    the parameters.
    """

    parameters: Array
    sill: float | None = None
    score: float = math.inf
    deviance: float = math.inf

    settled: ClassVar[float] = 0.02  # a step that gains less deviance than this is the last

    @property
    @abstractmethod
    def likelihood(self) -> Likelihood:
        """What judges it."""

    @property
    @abstractmethod
    def bounds(self) -> Array:
        """The least and the most for each part of its vector."""

    @property
    @abstractmethod
    def prior(self) -> tuple[Array, Array]:
        """A and c."""

    @property
    @abstractmethod
    def complexity(self) -> float:
        """What its form owes, in deviance."""

    @property
    @abstractmethod
    def vector(self) -> Array:
        """All that is fitted."""

    @abstractmethod
    def moved(self: Kind, vector: Array) -> Kind:
        """The same form at another vector. It has a sill only if that gives one."""

    @abstractmethod
    def correlations(self) -> tuple[Array, Chain]:
        """Those of the likelihood's pairs, and what takes its gradient to that by the vector."""

    @abstractmethod
    def model(self) -> Model:
        """In the survey's own units."""

    @property
    def cost(self) -> float:
        """What kernels of different forms are ranked by."""
        return self.score + self.complexity

    def scorer(self: Kind) -> Callable[[Array], tuple[Kind, Callable[[], Array]]]:
        """From a vector to the kernel there with its score, and what gives that one's gradient."""
        (matrix, centres), likelihood = self.prior, self.likelihood

        def at(vector: Array) -> tuple[Kind, Callable[[], Array]]:
            kernel, misfit = self.moved(vector), matrix @ vector - centres
            correlations, chain = kernel.correlations()
            found = likelihood.deviance(correlations, kernel.sill)
            score = found.value + found.penalty + float(misfit @ misfit)
            sill = kernel.sill or found.sill
            scored = replace(kernel, score=score, deviance=found.value, sill=sill)
            return scored, lambda: chain(found.gradient()) + 2 * misfit @ matrix

        return at

    def fitted(self: Kind, starts: Sequence[Array] = (), steps: int = 40) -> Kind:
        """The likeliest, from the best of some parameters or else from its own."""
        at, kernels = self.scorer(), [replace(self, parameters=it, sill=None) for it in starts]
        vectors = [kernel.vector for kernel in kernels or [self]]
        start, *unused = min(((it, at(it)) for it in vectors), key=lambda each: each[1][0].score)
        fits = [unused[0][0]]
        # Per point the curvature is near 1, which is what the optimiser's first step assumes.
        weight = 4 / self.likelihood.count

        def objective(vector: Array) -> tuple[float, Array]:
            fit, gradient = unused.pop() if unused else at(vector)  # it asks for the start first
            fits.append(fit)
            return fit.score * weight, gradient() * weight

        settled = self.settled * weight / max(abs(fits[0].score * weight), 1)
        options = {"ftol": settled, "gtol": 0.1 * weight, "maxfun": steps}
        if steps:
            optimize.minimize(objective, start, jac=True, bounds=self.bounds, options=options)
        return min(fits, key=lambda fit: fit.score)


class KernelSearch(Generic[Kind]):
    """A greedy search over forms. Each move offers a kernel that differs a little from the best."""

    def __init__(self, *fits: Kind) -> None:
        self._fits, self.best = list(fits), min(fits, key=lambda fit: fit.cost)

    def offer(self, *fits: Kind) -> bool:
        """Whether one of these is the new best."""
        before, self.best = self.best, min(self.best, *fits, key=lambda fit: fit.cost)
        self._fits += fits
        return self.best is not before

    @property
    def ranked(self) -> list[Kind]:
        """All that were tried, best first."""
        return sorted(self._fits, key=lambda fit: fit.cost)
