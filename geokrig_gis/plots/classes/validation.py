"""The validation of a map of classes."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ...core.validation.classes import ClassValidation
from ..figures import DATA, GUIDE, figure_of, literal, panels

_MOST_NUMBERED, _MOST_NAMED, _LONGEST_NAME = 12, 30, 16


def plot_class_validation(validation: ClassValidation, ax: Any = None) -> Figure:
    """The confusion table, and how often the chances came true. `ax` is two axes."""
    table, chances = panels(ax, 2, 2, 3.8, 7.5)
    observed, *columns = validation.confusion.columns.values()
    counts = np.column_stack(columns)
    shares = counts / counts.sum(axis=1, keepdims=True).clip(1)
    table.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.argwhere(counts) if len(counts) <= _MOST_NUMBERED else ():
        colour = "white" if shares[row, column] > 0.55 else "black"
        table.text(column, row, counts[row, column], color=colour, ha="center", va="center", size=8)
    for axis, names in ((table.xaxis, validation.classes.names), (table.yaxis, observed)):
        shown = [literal(name[:_LONGEST_NAME]) for name in names] * (len(names) <= _MOST_NAMED)
        axis.set_ticks(range(len(shown)), shown, fontsize=7.5)
    table.tick_params(axis="x", labelrotation=90)
    table.set(xlabel="Predicted", ylabel="Observed")
    bands = validation.reliability
    chances.plot((0, 1), (0, 1), color=GUIDE, linewidth=0.8)
    stated, errors = bands["chance"], 1.645 * np.sqrt(bands["chance"] * (1 - bands["chance"]))
    errors /= np.sqrt(bands["count"])
    chances.vlines(stated, stated - errors, stated + errors, GUIDE, linewidth=4, alpha=0.25)
    chances.plot(stated, bands["came_true"], "o", color=DATA, clip_on=False)
    chances.set(xlim=(0, 1), ylim=(0, 1), aspect=1, xlabel="Chance given", ylabel="Came true")
    for axis in (chances.xaxis, chances.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return figure_of(table)
