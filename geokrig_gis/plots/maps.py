"""Maps for a page: rasters with a legend, scale bar and north arrow, and post plots."""

from __future__ import annotations

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import (
    BoundaryNorm,
    Colormap,
    FuncNorm,
    LinearSegmentedColormap,
    ListedColormap,
    Normalize,
)
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke
from matplotlib.ticker import NullLocator

from ..core.data.samples import Samples, by_hole
from ..core.runtime.arrays import Array
from ..core.runtime.errors import InputError
from ..gis.writing.colour_scale import ColourScale, colour_sample
from ..gis.writing.preview import Preview
from ..gis.writing.styles import VEIL, Style
from ..gis.writing.wording import Wording
from .figures import DATA, axes_or_new, figure_of, literal, panels, with_unit
from .views import View, view_of

_MOST_SITES_ON_A_MAP, _MOST_POSTS, _MOST_SLICES = 2_000, 20_000, 9


def ramp_of(scale: ColourScale) -> Colormap:
    """The colours of a scale."""
    if scale.classes is not None:
        return ListedColormap(scale.colours / 255)
    if scale.is_filled:
        return ListedColormap(scale.fills / 255)
    return LinearSegmentedColormap.from_list(scale.style, scale.colours / 255)


def norm_of(scale: ColourScale) -> Normalize:
    """Where each value lies along them."""
    if scale.classes is not None:
        return BoundaryNorm(_class_edges(scale), len(scale.stops))
    stops, places = scale.stops, np.linspace(0, 1, len(scale.stops))

    def placed(values: Array) -> Array:
        return np.ma.array(np.interp(values, stops, places), mask=np.ma.getmask(values))

    return FuncNorm((placed, lambda shares: np.interp(shares, places, stops)), stops[0], stops[-1])


def _class_edges(scale: ColourScale) -> Array:
    return np.r_[scale.stops, scale.stops[-1] + 1] - 0.5


def add_legend(axes: Axes, drawn: object, label: str, scale: ColourScale) -> None:
    """The colour bar, beside the axes."""
    # An inset follows the map's own height, whatever its aspect leaves of the panel.
    bar = figure_of(axes).colorbar(drawn, cax=axes.inset_axes((1.03, 0.1, 0.04, 0.8)))  # type: ignore[arg-type]
    _label_bar(bar, label, scale)


def _label_bar(bar: Any, label: str, scale: ColourScale) -> None:
    if scale.classes is None:
        bar.set_label(literal(label), fontsize="small")
        bar.set_ticks(scale.stops, labels=scale.labels)
    else:
        edges = _class_edges(scale)
        names = [literal(name if len(name) < 26 else f"{name[:24]}…") for name in scale.labels]
        bar.set_ticks((edges[1:] + edges[:-1]) / 2, labels=names)
        bar.ax.invert_yaxis()
        bar.ax.tick_params(length=0)
    bar.ax.yaxis.set_minor_locator(NullLocator())
    bar.ax.tick_params(labelsize=min(8, 200 / len(scale.stops)))


def _squared_up(axes: Axes, bounds: tuple[float, float, float, float], below: float) -> None:
    """Set the view, widening a very thin area, and leaving a share free `below` it."""
    left, bottom, right, top = bounds
    longer = max(right - left, top - bottom) or 1.0
    across, up = (
        max(0.5 * longer - side, 0) / 2 + 0.03 * longer for side in (right - left, top - bottom)
    )
    axes.set(xlim=(left - across, right + across), ylim=(bottom - up - below * longer, top + up))


def _is_bound(samples: Samples) -> Array:
    if samples.limits is None:
        return np.zeros(len(samples), dtype=bool)
    return np.asarray(samples.limits.sides.any(axis=1))


def _draw_bounds(axes: Axes, samples: Samples, places: Array, colour: str) -> list[Any]:
    """Open triangles that point the way from the limit to the truth. Returns their keys."""
    keys: list[Any] = []
    for side, marker, label in ((-1, "v", "Below a limit"), (1, "^", "Above a limit")):
        if samples.limits is not None and (own := (samples.limits.sides == side).any(axis=1)).any():
            keys += axes.plot(
                *places[own].T,
                marker,
                markersize=4.5,
                markerfacecolor="none",
                markeredgecolor=colour,
                markeredgewidth=0.6,
                # A light rim keeps it in sight on the dark colours of clean ground.
                path_effects=[withStroke(linewidth=1.7, foreground="white")],
                label=label,
            )
    return keys


def draw_posts(
    axes: Axes, samples: Samples, values: Array, label: str, style: Style = "prediction"
) -> None:
    """The sites, coloured by their values. With depth, the values against it."""
    signed = style == "difference"
    rows = samples.some_rows(_MOST_POSTS)
    rows = rows[np.isfinite(values[rows])]
    rows = rows[np.argsort(np.abs(values[rows]) if signed else values[rows])]
    if samples.calendar is not None and len(rows):  # each site once, with its mean
        samples = by_hole(samples.take(rows).with_values(values[rows], "mean"))[0]
        rows, values, label = (
            np.argsort(np.abs(samples.values)),
            samples.values,
            f"{label}, mean at each site",
        )
    if (vertical := samples.vertical) is not None:
        z, size = samples.coordinates[rows, 2], np.clip(3_000 / max(len(rows), 1), 1.5, 12)
        axes.scatter(
            values[rows], z, size, DATA, alpha=0.5, linewidths=0, rasterized=len(z) > 2_000
        )
        axes.set(xlabel=literal(label), ylabel=with_unit(vertical.name.capitalize(), vertical.unit))
        axes.yaxis.set_inverted(vertical.downward)
        return
    view = view_of(samples.bounds, samples.crs)
    places = view.on_page(samples.coordinates)
    if not signed and (keys := _draw_bounds(axes, samples.take(rows), places[rows], "0.25")):
        rows = rows[~_is_bound(samples)[rows]]
        axes.legend(
            handles=keys,
            fontsize=7,
            frameon=False,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            ncol=2,
        )
    scale = ColourScale.of(style, values[rows])
    x, y = places[rows].T
    dots = axes.scatter(
        x,
        y,
        np.clip(3_000 / max(len(rows), 1), 1.5, 22),
        values[rows],
        cmap=ramp_of(scale),
        norm=norm_of(scale),
        edgecolors="0.3",
        linewidths=0.25 * (len(rows) < 1_000),
        rasterized=len(rows) > 2_000,
    )
    _squared_up(axes, view.bounds, 0.0)
    view.frame(axes)
    add_legend(axes, dots, label, scale)


def draw_map(
    preview: Preview,
    values: Array,
    name: str,
    wording: Wording,
    scale: ColourScale | None = None,
    samples: Samples | None = None,
    ax: Any = None,
) -> Figure:
    """One layer of a preview. The arrow points to the grid's north."""
    grid = preview.grid
    if not np.isfinite(values).any():
        raise InputError(
            f"The map of {name} has no cell with a value, so there is nothing to draw."
        )
    scale = scale or ColourScale.of_layer(name, colour_sample(values), None)
    view = view_of(grid.bounds, grid.crs, is_true=preview.is_true_to_scale)
    if grid.levels:
        return _draw_slices(preview, view, values, name, wording, scale, samples, ax)
    left, bottom, right, top = view.bounds
    shape = float(np.clip((top - bottom) / (right - left), 0.5, 1.3))
    axes = axes_or_new(ax, 6.5, 1.3 + 4.6 * shape)
    image, keys = _draw_cells(axes, preview, view, values, scale, samples)
    if keys:
        axes.legend(
            handles=keys,
            loc="lower left",
            bbox_to_anchor=(0.5, 0),
            fontsize=7.5,
            frameon=False,
            handlelength=1.2,
            handletextpad=0.4,
            borderaxespad=0.2,
            labelspacing=0.25,
        )
    _squared_up(axes, view.bounds, 0.045 * max(len(keys), 2))
    view.frame(axes, is_named=True)
    add_legend(axes, image, wording.legend(name), scale)
    if view.is_true_to_scale:
        _scale_bar(axes, view.unit)
    if view.is_north_up:
        _north_arrow(axes)
    axes.set_title(literal(textwrap.fill(wording.heading(name), 55)))
    return figure_of(axes)


def _north_arrow(axes: Axes) -> None:
    arrow = {"width": 1.5, "headwidth": 7, "headlength": 8, "color": "black"}
    axes.annotate(
        "N",
        (0.94, 31),
        (0, -24),
        ("axes fraction", "axes points"),
        "offset points",
        arrow,
        ha="center",
        va="center",
        fontsize=8,
    )


def _draw_cells(
    axes: Axes,
    preview: Preview,
    view: View,
    values: Array,
    scale: ColourScale,
    samples: Samples | None,
) -> tuple[Any, list[Any]]:
    """One plane with its veil and sites. Returns its image, and the keys for a legend."""
    cells, placed = view.image(values, preview.grid)
    image, keys = axes.imshow(cells, ramp_of(scale), norm=norm_of(scale), **placed), list[Any]()
    # A map of the error shows its own doubt.
    if scale.style != "variance" and (beyond := preview.extrapolated(values)).any():
        veil = view.image(beyond, preview.grid)[0]
        axes.imshow(veil, ListedColormap([(1, 1, 1, 0), (1, 1, 1, VEIL)]), vmin=0, vmax=1, **placed)
        faded = ramp_of(scale)(0.3)
        keys.append(Patch(color=faded, alpha=1 - VEIL, linewidth=0, label="Extrapolated (faded)"))
    if samples is not None:
        if lines := [preview.in_its_crs(it, samples.crs) for it in samples.space.outlines()]:
            lines = list(map(view.on_page, lines))
            drawn = LineCollection(lines, colors="black", linewidths=0.9, label="Barrier")
            keys.append(axes.add_collection(drawn, autolim=False))
        sites, is_hole = by_hole(samples)[0], samples.holes is not None
        if len(sites) <= _MOST_SITES_ON_A_MAP:
            places = view.sites_on_page(preview.in_its_crs(sites.coordinates, sites.crs))
            keys += axes.plot(
                *places[~_is_bound(sites)].T,
                "o",
                markersize=1.8 if is_hole else 2.6,
                color="black",
                markerfacecolor="white",
                markeredgewidth=0.3 if is_hole else 0.5,
                label="Hole" if samples.vertical else "Sample site",
            )
            keys += _draw_bounds(axes, sites, places, "black")
    return image, keys


def _draw_slices(
    preview: Preview,
    view: View,
    values: Array,
    name: str,
    wording: Wording,
    scale: ColourScale,
    samples: Samples | None,
    ax: Any,
) -> Figure:
    """Up to nine evenly chosen levels or dates, from the top down or the first on."""
    levels = preview.grid.levels
    chosen = np.unique(np.linspace(0, len(levels) - 1, _MOST_SLICES).round().astype(int))
    chosen = chosen[np.argsort(np.take(levels, chosen) * levels.onward)]
    left, bottom, right, top = view.bounds
    columns = 1 if len(chosen) == 1 else 2 if len(chosen) in (2, 4) else 3
    shape, rows = np.clip((top - bottom) / (right - left), 0.5, 1.3), -(-len(chosen) // columns)
    axes = panels(ax, len(chosen), columns, 1.0 + rows * (0.25 + 5.6 * shape / columns), 7.0)
    for panel, index in zip(axes, chosen, strict=True):
        image, keys = _draw_cells(panel, preview, view, values[index], scale, samples)
        _squared_up(panel, view.bounds, 0.13 * view.is_true_to_scale)
        panel.set_title(levels.labels[index].capitalize(), fontsize="small", pad=2)
        view.unframed(panel)
    if view.is_true_to_scale:
        _scale_bar(axes[(rows - 1) * columns], view.unit)
    figure = figure_of(axes[0])
    bar = figure.colorbar(image, ax=axes, shrink=min(1.6 / rows, 0.9), aspect=25)
    _label_bar(bar, wording.legend(name), scale)
    if ax is None:
        figure.suptitle(literal(textwrap.fill(wording.heading(name), 65)))
        said = (
            [f"{len(chosen)} of {len(levels):,} {levels.noun}s"]
            if len(chosen) < len(levels)
            else []
        )
        said += [
            *["North is up"] * view.is_north_up,
            *(
                key.get_label()
                .replace("Hole", "Dots are holes")
                .replace("Sample site", "Dots are sites")
                for key in keys
            ),
        ]
        said = [text.replace("Extrapolated (faded)", "Extrapolation is faded") for text in said]
        figure.supxlabel(". ".join(said) + ".", fontsize="small")
    return figure


def _scale_bar(axes: Axes, unit: str) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    most, longer = 0.38 * (right - left), max(right - left, top - bottom)
    power = 10 ** math.floor(math.log10(most))
    length = next(step * power for step in (5, 2, 1) if step * power <= most)
    x, y, thickness = left + 0.05 * (right - left), bottom + 0.025 * longer, 0.011 * longer
    for index in range(4):
        corner, colour = (x + index * length / 4, y), "white" if index % 2 else "black"
        axes.add_patch(
            Rectangle(
                corner, length / 4, thickness, facecolor=colour, edgecolor="black", linewidth=0.6
            )
        )
    end = f"{length / 1000:g} km" if unit == "m" and length >= 1000 else f"{length:g} {unit}"
    for position, text in ((x, "0"), (x + length, end)):
        axes.text(position, y + 1.4 * thickness, text.strip(), ha="center", va="bottom", fontsize=8)
