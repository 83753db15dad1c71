"""The picture of management zones, and of why there are so many."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter

from ...core.space.polygons import Polygons, signed_area
from ...gis.writing.colour_scale import zone_colours
from ..figures import DATA, GUIDE, MODEL, figure_of, literal, new_figure, panels
from ..views import View


def draw_zones(
    zones: Polygons,
    counts: Sequence[Mapping[str, Any]],
    suggested: int | None,
    rate_unit: str,
    ax: Any = None,
) -> Figure:
    """The zones, and beside them any trials of other `counts`. `ax` is that many axes."""
    left, bottom, right, top = zones.bounds
    if ax is None:
        height = 1.6 + 4.4 * float(np.clip((top - bottom) / (right - left), 0.4, 1.2))
        widths = {"width_ratios": [2, 1][: 1 + bool(counts)]}
        figure = new_figure(8.5 if counts else 6.0, height)
        ax = figure.subplots(1, 1 + bool(counts), gridspec_kw=widths)
    field, *curve = panels(ax, 1 + bool(counts))
    for index, colour in enumerate(zone_colours(len(zones)) / 255):
        rings = [
            it[:: int(np.sign(signed_area(it))) * sign or 1]
            for it, sign in zones.feature(index).rings()
        ]
        path = Path.make_compound_path(
            *(Path(np.vstack([it, it[:1]]), closed=True) for it in rings)
        )
        label = f"Zone {zones.columns['zone'][index]}"
        if "rate" in zones.columns:
            label += f": {zones.columns['rate'][index]:g} {rate_unit}"
        field.add_patch(PathPatch(path, facecolor=colour, linewidth=0.5, label=literal(label)))
    field.autoscale_view()
    View(zones.bounds, zones.crs).frame(field, is_named=True)
    field.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncol=min(len(zones), 3),
        frameon=False,
        fontsize=8,
    )
    for axes in curve:
        _draw_counts(axes, counts, suggested)
    return figure_of(field)


def _draw_counts(axes: Axes, counts: Sequence[Mapping[str, Any]], suggested: int | None) -> None:
    zones, explained, left = (
        np.array([row[it] for row in counts]) for it in ("zones", "explained", "left")
    )
    axes.plot(np.r_[1, zones], np.r_[0, explained], "o-", color=DATA, markersize=4)
    if (lost := left < zones).any():
        axes.plot(
            zones[lost], explained[lost], "o", color="white", mec=GUIDE, label="Some are too small"
        )
    chosen = zones == suggested
    axes.plot(zones[chosen], explained[chosen], "o", color=MODEL, markersize=8, label="Suggested")
    axes.set(ylim=(0, 1), xlabel="Zones", ylabel="Variance explained", box_aspect=1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="lower right", frameon=False, fontsize=8)
