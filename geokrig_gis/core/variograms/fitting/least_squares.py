"""Fitting a model to a sample variogram by weighted least squares.

The sills enter linearly, so for any ranges they come from non-negative least squares. Only the
ranges and shapes are searched for, from many starts, which is why no starting values are needed.
"""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import optimize

from ...data.tabular.table import Table, Tabular
from ...runtime import checks, notices
from ...runtime.arrays import Array
from ...runtime.choices import WEIGHTINGS
from ...runtime.errors import InputError
from ...runtime.progress import checkpoint
from ..empirical.lags import Lags
from ..empirical.sample import SampleVariogram
from ..empirical.time_lags import VariogramInTime
from ..models.model import Model, ModelLike
from ..models.shapes import SHAPES
from ..models.text import WrittenStructure
from .template import ELLIPSE, Template, read_terms

_USUAL_SHAPES = ("spherical", "exponential", "gaussian")
_ALL_SHAPES = (
    *_USUAL_SHAPES,
    "circular",
    "pentaspherical",
    "matern",
    "stable",
    "wave",
    "linear",
    "power",
    "nugget",
)
_MOST_REWEIGHTINGS = 60
_ZONAL_GAIN = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class VariogramFit:
    """The result of `fit_variogram`. Kriging takes it in place of a model.

    Attributes
    ----------
    model, variogram
        What was found, and what it was fitted to.
    error, weighting
        The weighted sum of the squared misfits, and the name of its weights.
    converged, problems
        Whether the fit settled, and any doubts in plain words.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> fit = gk.fit_variogram(gk.sample_variogram(zinc, transform="log"), "spherical")
    >>> fit.converged, fit.problems
    (True, ())
    """

    model: Model
    variogram: SampleVariogram
    error: float
    weighting: str
    converged: bool
    problems: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([f"{self.model}  (weighted error {self.error:.5g})", *self.problems])

    def _repr_html_(self) -> str:
        problems = "".join(f"<li>{html.escape(problem)}</li>" for problem in self.problems)
        return (
            f"<p>Model of {html.escape(self.variogram.label)}: <code>{self.model}</code><br>"
            f"Weighted error {self.error:.5g}</p><ul>{problems}</ul>"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ModelRanking(Tabular):
    """The result of `rank_models`.

    Attributes
    ----------
    fits
        A `VariogramFit` for each model, best first.

    Examples
    --------
    >>> variogram = gk.sample_variogram(gk.read_points("sample_gis/meuse.gpkg", "zinc"))
    >>> list(gk.rank_models(variogram, ["spherical", "gaussian"]).to_frame())
    ['rank', 'model', 'error', 'problems']
    """

    fits: tuple[VariogramFit, ...]

    def to_table(self) -> Table:
        """Rank, model, weighted error and problems."""
        return Table(
            {
                "rank": np.arange(1, len(self.fits) + 1),
                "model": [str(fit.model) for fit in self.fits],
                "error": [fit.error for fit in self.fits],
                "problems": [" ".join(fit.problems) for fit in self.fits],
            }
        )


def class_weights(variogram: SampleVariogram, weighting: str, modelled: Array) -> Array:
    """Each class's weight."""
    pairs = variogram.represented
    if weighting == "pairs_over_model":
        return pairs / np.maximum(modelled, 1e-6 * modelled.max() or 1.0) ** 2
    if weighting == "pairs_over_distance":
        distance, down = variogram.distance, variogram.is_down
        if down.any():  # the two kinds of class count alike, whatever their lengths
            weights = pairs / distance**2
            return np.where(down, weights * (weights[~down].sum() / weights[down].sum()), weights)
        return pairs / distance**2
    return pairs if weighting == "pairs" else np.ones(len(pairs))


class _Problem:
    """The least-squares problem for one set of weights, scaled to size 1."""

    def __init__(self, template: Template, lags: Lags, observed: Array, weights: Array) -> None:
        self._template, self._lags, self._observed = template, lags, observed
        self._roots = np.sqrt(weights / (weights @ observed**2 or 1.0))

    def values(self, parameters: Array) -> list[float]:
        return [
            item.decode(it) for item, it in zip(self._template.unknowns, parameters, strict=True)
        ]

    def sills(self, values: Sequence[float]) -> tuple[Array, Array]:
        """The best sills for these unknowns, and the scaled residuals they leave."""
        design = self._lags.design(self._template.structures(values)) * self._roots[:, None]
        held = self._template.held_sills
        sills = np.array([held.get(index, 0.0) for index in range(design.shape[1])])
        norms = np.linalg.norm(design, axis=0)
        free = [index for index in range(len(sills)) if index not in held and norms[index] > 0]
        target = self._observed * self._roots
        if free:
            shares = optimize.nnls(
                design[:, free] / norms[free], target - design @ sills, maxiter=300
            )[0]
            sills[free] = shares / norms[free]
        return sills, design @ sills - target

    def search(self, starts: Array) -> tuple[Array, bool]:
        """The best encoded unknowns, and whether the search for them settled."""
        unknowns = self._template.unknowns
        if not unknowns:
            return np.empty(0), True

        def residuals(parameters: Array) -> Array:
            checkpoint()
            return self.sills(self.values(parameters))[1]

        bounds = np.array([(item.encode(item.low), item.encode(item.high)) for item in unknowns]).T
        starts = np.clip(starts, bounds[0] + 1e-9, bounds[1] - 1e-9)
        costs = np.round([np.sum(residuals(start) ** 2) for start in starts], 12)
        results = [
            optimize.least_squares(
                residuals, start, bounds=bounds, xtol=1e-12, ftol=1e-13, gtol=1e-13, max_nfev=150
            )
            for start in starts[np.argsort(costs, kind="stable")[: 2 + len(unknowns)]]
        ]
        best = min(results, key=lambda result: round(result.cost, 12))
        return best.x, bool(best.status > 0 or best.optimality < 1e-7)


def fit_terms(
    variogram: SampleVariogram,
    lags: Lags,
    terms: Sequence[WrittenStructure],
    weighting: str,
    fixed: Sequence[str],
    freed: Sequence[str],
) -> VariogramFit:
    """The fit of the terms' means over the `lags`. `freed` is which of `ELLIPSE` to estimate."""
    observed = variogram.semivariance
    down, distance = variogram.is_down, variogram.distance
    heights = distance[down] * variogram.z_axis.length
    if not len(heights) and any(
        term.only == "vertical" or term.arguments.get("dip") for term in terms
    ):
        raise InputError("A dip or a vertical structure needs samples with a depth: give `z`.")
    template = Template(terms, fixed, freed, distance[~down], heights)
    starts = template.starts()
    modelled, converged = np.maximum(observed, 0.1 * observed.mean()), False
    # Weights that depend on the model are refreshed until the fit stops moving.
    for _ in range(_MOST_REWEIGHTINGS):
        problem = _Problem(template, lags, observed, class_weights(variogram, weighting, modelled))
        parameters, settled = problem.search(starts)
        values = problem.values(parameters)
        sills = problem.sills(values)[0]
        previous, modelled = modelled, lags.design(template.structures(values)) @ sills
        if weighting != "pairs_over_model" or np.allclose(modelled, previous, rtol=1e-7, atol=0):
            converged = settled
            break
        starts = parameters[None]
    values = [
        _short(value % 180 if item.name == "azimuth" else value)
        for item, value in zip(template.unknowns, values, strict=True)
    ]
    sills = np.array([template.held_sills.get(i, _short(sill)) for i, sill in enumerate(sills)])
    units = template.structures(values)
    if len(heights):
        units = [replace(unit, vertical_ratio=_short(unit.vertical_ratio)) for unit in units]
    design = lags.design(units)
    model = Model(
        tuple(replace(unit, sill=sill) for unit, sill in zip(units, sills, strict=True)),
        variogram.fitted_for,
    )
    modelled = design @ sills
    error = float(class_weights(variogram, weighting, modelled) @ (observed - modelled) ** 2)
    problems = _problems(template, values, model, modelled, converged)
    return VariogramFit(model, variogram, error, weighting, converged, tuple(problems))


def _short(number: float) -> float:
    return float(f"{number:.6g}")


def _problems(
    template: Template, values: Sequence[float], model: Model, modelled: Array, converged: bool
) -> list[str]:
    free = len(template.unknowns) + len(template.terms) - len(template.held_sills)
    if free == 0:
        return []
    if np.ptp(modelled) <= 0.02 * modelled.max():
        return [
            "The fit found only nugget: the samples show no spatial structure at these distances, "
            "so a map would be flat. Try a transform, shorter classes, or removing outliers."
        ]
    problems = []
    if not converged:
        problems.append("The fit did not converge. Try a simpler model, or hold a number fixed.")
    if free >= len(modelled):
        problems.append(
            f"With {notices.counted(len(modelled), 'class', 'classes')} the model's {free} numbers "
            "are not pinned down. Use more classes or a simpler model."
        )
    for unknown, value in zip(template.unknowns, values, strict=True):
        structure = None if unknown.place is None else model.structures[unknown.place[0]]
        at_top, at_bottom = value > unknown.high * 0.999, value < unknown.low * 1.001
        if unknown.name == "azimuth" or (structure and structure.sill == 0):
            continue
        if unknown.name == "range" and at_top:
            problems.append(
                "The range sits on its upper bound, as the variogram does not level off. There may "
                "be a trend: try `trend`, a longer `cutoff`, or a linear or power model."
            )
        elif at_bottom or (at_top and unknown.name != "ratio"):
            problems.append(
                f"The {unknown.name} sits on its {'upper' if at_top else 'lower'} bound, "
                f"{value:.4g}, so the data does not determine it. Hold it fixed, or try another "
                "shape."
            )
    unused = [item.shape for item in model.continuous if item.sill == 0]
    return problems + [
        f"The {shape} structure came out with no sill and can be left out." for shape in unused
    ]


def _settle(
    variogram: object, weighting: str | None, anisotropy: bool
) -> tuple[SampleVariogram, str]:
    if isinstance(variogram, VariogramInTime):
        raise InputError(
            "A model in time is not fitted to the classes. Krige with no `model` to have one "
            "chosen by likelihood, and edit its text if you wish."
        )
    if not isinstance(variogram, SampleVariogram):
        raise InputError("Fitting needs a sample variogram: get one from sample_variogram.")
    if anisotropy and variogram.space.surface.is_wide:
        raise InputError(
            "These samples cover so much of the globe that no azimuth can be fitted. Write "
            "azimuth=90 and a ratio in the `model`, or krige with none to have them chosen."
        )
    if anisotropy and len(variogram.directions) < 3:
        raise InputError(
            "Estimating anisotropy needs three or more `directions`, such as 0, 45, 90, 135."
        )
    return variogram, checks.one_of("weighting", weighting or "equal", WEIGHTINGS)


def best_fit(
    variogram: Any, model: Any, weighting: Any, fixed: Any, anisotropy: bool, along: float | None
) -> VariogramFit:
    """The arguments are those of `fit_variogram`."""
    variogram, weighting = _settle(variogram, weighting, anisotropy)
    held = [
        word.strip().lower() for word in (fixed.split(",") if isinstance(fixed, str) else fixed)
    ]
    candidates = _USUAL_SHAPES if model is None else [model]
    lags, freed = Lags.for_fitting(variogram, along), ELLIPSE * anisotropy

    def fitted(text: Any) -> VariogramFit:
        terms = read_terms(text, variogram.fitted_for)
        return fit_terms(variogram, lags, terms, weighting, held, freed)

    fit = _ranked(list(map(fitted, candidates)))[0]
    if model is None and variogram.dip is not None:
        # In layered ground the two directions level off at different sills.
        shape = fit.model.continuous[0].shape
        texts = (f"{shape} + {shape}({only})" for only in ("vertical", "horizontal"))
        fits = map(fitted, texts)
        fit = _ranked([fit, *(item for item in fits if item.error < _ZONAL_GAIN * fit.error)])[0]
    if model is None:
        notices.note(f"Of spherical, exponential and Gaussian, the best fit is {fit.model}.")
    for problem in fit.problems:
        notices.warn(problem)
    return fit


def rank_models(
    variogram: SampleVariogram | VariogramInTime,
    models: Sequence[ModelLike] = _ALL_SHAPES,
    *,
    weighting: str | None = "pairs_over_distance",
    anisotropy: bool = False,
) -> ModelRanking:
    """Fit several models to one sample variogram, and rank them by their error.

    Parameters
    ----------
    variogram, weighting, anisotropy
        As for `fit_variogram`.
    models
        By default every shape that is valid over a plane.

    Returns
    -------
    ModelRanking
        The fits, best first.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> variogram = gk.sample_variogram(zinc, transform="log")
    >>> ranking = gk.rank_models(variogram, ["exponential", "spherical"])
    >>> "spherical" in str(ranking.fits[0].model)
    True
    """
    variogram, weighting = _settle(variogram, weighting, anisotropy)
    if models is _ALL_SHAPES and variogram.space.dimensions > 2:
        models = [shape for shape in _ALL_SHAPES if SHAPES[shape].dimensions >= 3]
    lags, freed = Lags.for_fitting(variogram), ELLIPSE * anisotropy
    fits = [fit_terms(variogram, lags, read_terms(it), weighting, (), freed) for it in models]
    return ModelRanking(tuple(_ranked(fits)))


def _ranked(fits: list[VariogramFit]) -> list[VariogramFit]:
    # Rounding must not decide between shapes that fit equally well.
    return sorted(fits, key=lambda fit: float(f"{fit.error:.5g}"))
