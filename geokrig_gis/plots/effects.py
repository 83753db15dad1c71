"""The effects of the covariates that an automatic model kept."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.data.columns import class_names
from ..core.methods.kriging.fitted import FittedKriging, require_kriging
from ..core.runtime.errors import InputError
from .figures import DATA, MODEL, Panels, figure_of, literal, panels

_MOST_DOTS, _MOST_LABELS = 3_000, 20


def plot_effects(fitted: FittedKriging, *, ax: Panels | None = None) -> Figure:
    """Draw the effect of each covariate that was kept, among the samples.

    Parameters
    ----------
    fitted
        A fitted `AutoKriging`. Its samples are drawn with the other effects taken out.
    ax
        An axes for each effect.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, or that of `ax`.

    Examples
    --------
    >>> river = {"river": "sample_gis/meuse_dist.tif"}
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc", covariates=river)
    >>> figure = gk.plot_effects(gk.AutoKriging(covariates=["river"]).fit(zinc))
    """
    if not (effects := require_kriging(fitted, "A plot of effects").drift.effects):
        raise InputError(
            "There are no effects to plot: fit AutoKriging with `covariates` that help."
        )
    scores, columns = fitted.kriged_scores(), min(len(effects), 2)
    residuals = fitted.drift.residuals(scores, scores.values)
    rows = scores.some_rows(_MOST_DOTS)
    axes = panels(
        ax, len(effects), columns, 2.9 * -(-len(effects) // columns), 3.5 + 1.75 * columns
    )
    for effect, panel in zip(effects, axes, strict=True):
        values = scores.covariates[effect.name][rows]
        known = effect.is_known(values)
        values, response = values[known], effect.response(values[known])
        if effect.classes:
            levels, along = (
                np.array(effect.classes, dtype=object),
                np.arange(len(effect.classes), dtype=float),
            )
            positions = np.searchsorted(effect.classes, class_names(values)) + np.linspace(
                -0.2, 0.2, len(values)
            )
            step = -(-len(levels) // _MOST_LABELS)
            panel.set_xticks(along[::step], [literal(name[:16]) for name in levels[::step]])
            panel.tick_params(axis="x", labelrotation=60 * (len(levels) > 5))
            line: dict[str, Any] = {
                "linestyle": "",
                "marker": "_",
                "markersize": 24,
                "markeredgewidth": 2,
            }
        else:
            positions, line = values, {"linewidth": 2}
            levels = along = np.linspace(effect.knots[0], effect.knots[-1], 200)
        partial = response - response.mean() + residuals[rows][known]
        panel.plot(positions, partial, "o", color=DATA, markersize=3, alpha=0.4, markeredgewidth=0)
        panel.plot(along, effect.response(levels) - response.mean(), color=MODEL, **line)
        panel.set_xlabel(literal(effect.name))
        panel.set_ylabel(literal(f"Effect on {scores.field}"))
        panel.set_title(f"Gain {effect.gain:.1%}", fontsize="medium")
    return figure_of(axes[0])
