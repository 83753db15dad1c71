"""Fitting a coregionalization that is always valid (after Goulard and Voltz, 1992).

Each structure's matrix in turn is moved to its least-squares best and projected back onto the
positive semi-definite matrices. Ranges that were not given are searched for around that.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.choices import CROSS_WEIGHTINGS
from ...runtime.errors import InputError
from ...runtime.progress import advance
from ..empirical.cross import CrossVariograms
from ..empirical.lags import Lags
from ..models.coregionalization import Coregionalization
from ..models.model import ModelLike
from ..models.shapes import SHAPES
from ..models.structure import Structure
from ..models.text import WrittenStructure, format_shape, parse_terms
from .least_squares import class_weights

_USUAL = ("spherical + spherical", "exponential + spherical")
_MOST_FREE_RANGES = 3
# Matrices on the very edge of validity make co-kriging ill-conditioned.
_LEAST_EIGENVALUE = 1e-5


class _Problem:
    """The fit, for fields scaled to variance 1 so that none outweighs the rest."""

    def __init__(self, variograms: CrossVariograms, weighting: str) -> None:
        self.size = len(variograms.fields)
        self.deviations = np.sqrt([variograms.by_position[i, i].variance for i in range(self.size)])
        for (one, other), variogram in variograms.by_position.items():
            if len(variogram) == 0:
                names = " and ".join(dict.fromkeys(variograms.fields[i] for i in (one, other)))
                raise InputError(
                    f"No two sites within the cutoff both have {names}, so their variogram cannot "
                    "be fitted. Set a longer `cutoff`, leave a field out, or give the `model`."
                )
        parts = variograms.by_position.values()
        self._pairs = np.array(list(variograms.by_position))
        self._starts = np.cumsum([0, *map(len, parts)])[:-1]
        self._lags = Lags(np.concatenate([Lags.of_sectors(part).vectors for part in parts]))
        self._weights = np.concatenate(
            [class_weights(part, weighting, part.semivariance) for part in parts]
        )
        self._weights /= self._weights.sum()
        scales = self.deviations[self._pairs].prod(axis=1)
        self._observed = np.concatenate(
            [part.semivariance / scale for part, scale in zip(parts, scales, strict=True)]
        )
        distances = np.concatenate([part.distance for part in parts])
        self.shortest, self.longest = distances.min(), distances.max()

    def _by_pair(self, terms: Array) -> Array:
        """Weighted sums over each variogram's classes, as symmetric matrices on the last axes."""
        sums = np.add.reduceat(terms * self._weights, self._starts, axis=-1)
        matrices = np.zeros((*sums.shape[:-1], self.size, self.size))
        matrices[..., self._pairs[:, 0], self._pairs[:, 1]] = sums
        matrices[..., self._pairs[:, 1], self._pairs[:, 0]] = sums
        return matrices

    def solve(self, candidates: Sequence[Sequence[Structure]], rounds: int) -> tuple[Array, Array]:
        """The matrices and the error of each candidate list of structures, all at once."""
        designs = np.array([self._lags.design(structures).T for structures in candidates])
        gram = self._by_pair(designs[:, :, None] * designs[:, None, :])
        target = self._by_pair(designs * self._observed)
        # Where weights differ between variograms, the largest curvature gives a safe step.
        curvature = np.maximum(
            np.einsum("cssij->csij", gram).max(axis=(2, 3), keepdims=True), 1e-300
        )
        sills: Array = np.zeros(target.shape)
        for done in range(rounds):
            advance("Fitting the coregionalization", done / rounds)
            before = sills.copy()
            for index in range(sills.shape[1]):
                gradient = target[:, index] - (gram[:, index] * sills).sum(axis=1)
                sills[:, index] = _nearest_valid(
                    sills[:, index] + gradient / curvature[:, index], 0.0
                )
            if np.abs(sills - before).max() <= 1e-10 * np.abs(sills).max():
                break
        errors = np.einsum("csij,cstij,ctij->c", sills, gram, sills) - 2 * (sills * target).sum(
            axis=(1, 2, 3)
        )
        return sills, errors


def _nearest_valid(matrices: Array, least: float) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, least)[..., None, :]) @ vectors.swapaxes(-1, -2)


def _best_ranges(problem: _Problem, terms: list[WrittenStructure]) -> tuple[float, list[Structure]]:
    """The error and structures of the best ranges: a coarse grid, then ever finer ones."""
    free = [
        index
        for index, term in enumerate(terms)
        if SHAPES[term.shape].has_range and not {"range", "scale"} & set(term.arguments)
    ]
    if len(free) > _MOST_FREE_RANGES:
        raise InputError(
            f"Up to {_MOST_FREE_RANGES} ranges can be fitted. Write the others into `model`."
        )

    def structures(logs: Sequence[float]) -> list[Structure]:
        ranges = {
            index: {"range": float(f"{np.exp(log) * problem.longest:.4g}")}
            for index, log in zip(free, logs, strict=True)
        }
        return [
            replace(term, sill=None, arguments=term.arguments | ranges.get(index, {})).structure()
            for index, term in enumerate(terms)
        ]

    low, high = np.log(1.5 * problem.shortest / problem.longest), np.log(3.0)
    step = (high - low) / 8
    trials = np.array(list(itertools.combinations(np.linspace(low, high, 9), len(free))))
    for _ in range(4):
        errors = problem.solve([structures(logs) for logs in trials], 150)[1]
        best, step = trials[np.argmin(errors)], step / 2
        trials = np.clip(
            best + step * np.array(list(itertools.product((0, -1, 1), repeat=len(free)))), low, high
        )
    return float(errors.min()), structures(best)


def fit_coregionalization(
    variograms: CrossVariograms,
    model: ModelLike | Sequence[str] | None = None,
    *,
    weighting: str = "pairs_over_distance",
) -> Coregionalization:
    """Fit all the variograms of several fields with the same structures, for co-kriging.

    Parameters
    ----------
    variograms
        As from `cross_variogram`.
    model
        Shapes such as ``"spherical(800) + spherical"``. A range that is written is held, and one
        left out is fitted. A nugget is always included. By default, two structures with fitted
        ranges.
    weighting : {"pairs_over_distance", "pairs", "equal"}
        How much each class counts, as for `fit_variogram`.

    Returns
    -------
    Coregionalization
        A model that is valid for kriging.

    Examples
    --------
    >>> metals = gk.read_points("sample_gis/jura.gpkg", ["Co", "Ni"])
    >>> model = gk.fit_coregionalization(gk.cross_variogram(metals), "spherical(1200)")
    >>> print(f"{model.direct(0).sill:.0f}")
    14
    """
    if not isinstance(variograms, CrossVariograms):
        raise InputError("Fitting needs the fields' variograms: get them from cross_variogram.")
    weighting = checks.one_of("weighting", weighting, CROSS_WEIGHTINGS)
    problem = _Problem(variograms, weighting)
    texts = (
        _USUAL
        if model is None
        else [" + ".join(model) if isinstance(model, list | tuple) else str(model)]
    )
    options = [
        [
            WrittenStructure("nugget"),
            *(term for term in parse_terms(text) if term.shape != "nugget"),
        ]
        for text in texts
    ]
    structures = min((_best_ranges(problem, terms) for terms in options), key=lambda fit: fit[0])[1]
    sills = problem.solve([structures], 3_000)[0][0]
    fitted = []
    for structure, matrix in zip(structures, sills, strict=True):
        floor = _LEAST_EIGENVALUE * np.abs(matrix).max()
        if structure.shape == "nugget":
            floor = max(floor, _LEAST_EIGENVALUE)
        if floor > 0:
            scaled = _nearest_valid(matrix, floor) * np.outer(
                problem.deviations, problem.deviations
            )
            fitted.append(
                (
                    structure,
                    [[float(f"{sill:.7g}") for sill in row] for row in (scaled + scaled.T) / 2],
                )
            )
    if model is None:
        shapes = " + ".join(format_shape(structure) for structure, _ in fitted)
        notices.note(f"Fitted a coregionalization of {shapes}.")
    return Coregionalization(fitted, variograms.fields, variograms.fitted_for)
