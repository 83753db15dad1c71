"""The report's section on the variogram model."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import cast

from matplotlib.figure import Figure

from ...core.methods.kriging.fitted import require_kriging
from ...core.methods.method import Fitted
from ...core.methods.multivariate.cokriging import FittedCoKriging
from ...core.runtime.errors import InputError
from ...core.validation.agreement import VariogramCheck, agreement_of, variogram_of
from ...core.variograms.empirical.cross import cross_variogram
from ...core.variograms.fitting.intervals import ModelIntervals
from ..dates import draw_variogram, variogram_of_kriging
from ..pages import Page
from ..variograms import plot_cross_variograms, plot_variogram
from .tables import model_table

_CAPTION = (
    "The sample variogram (dots, with their numbers of pairs) and the model (line), averaged over "
    "the same directions and distances."
)
_BAND = " If the model is true, 95% of the dots fall in the band, and neighbours stray together."
_IN_TIME = (
    " A part with no range in time lasts for ever, and one with no range in space is the same "
    "everywhere. A site's own part is shared with no other site."
)
_CAPTION_IN_TIME = (
    "The sample variogram (dots) and the model (lines). On the left, readings differ more as they "
    "are farther apart; on the right, as more time lies between them."
)
_LATENT = " Samples that give no exact value, as a limit does not, were given a plausible one."


def intervals_for(fitted: Fitted) -> ModelIntervals | None:
    """Those of one field's model, if it was estimated from enough samples."""
    with suppress(InputError):
        if (kriging := require_kriging(fitted, "This")).model.estimated_from:
            return kriging.model_intervals()
    return None


def is_of_model_used(intervals: ModelIntervals, fitted: Fitted) -> bool:
    """Whether the automatic model is the one that made the map, and was not edited."""
    return bool(intervals.model.continuous == fitted.krigings[0].model.continuous)


def add_model(page: Page, fitted: Fitted, intervals: ModelIntervals | None) -> None:
    """Its table, and how sure it is."""
    page.heading("The model")
    page.paragraph(
        "The model says how much two places differ, by the distance between them. The nugget is "
        "the part that even close neighbours do not share. Each other part levels off at its range."
        + _IN_TIME
        * (fitted.samples.calendar is not None)
    )
    for part in fitted.krigings:
        if len(fitted.krigings) > 1:
            page.paragraph(f"For {part.field}:")
        page.table(model_table(part.model, part.samples))
    if intervals is not None:
        page.paragraph(
            "Other models would suit the samples too. These are the numbers to quote:"
            if is_of_model_used(intervals, fitted)
            else "That model was given. For comparison, the samples alone support these numbers:"
        )
        page.table(intervals.to_table())
        page.items(intervals.remarks)


def add_variograms(page: Page, fitted: Fitted, check: VariogramCheck | None) -> None:
    """Those of its models. `check` spares simulating the dots again."""
    if not fitted.krigings:
        _add_cross_variograms(page, cast(FittedCoKriging, fitted))
    for kriging in fitted.krigings:
        latent, model = _LATENT * kriging.is_inexact, kriging.model
        if kriging.samples.calendar is not None:
            figure = draw_variogram(variogram_of_kriging(kriging), model)
            add_variogram(page, figure, latent, _CAPTION_IN_TIME)
        elif fitted.has_distribution:
            own = check or agreement_of(kriging)
            verdict = own.verdict if own.agrees else "Some dots leave it by more than chance."
            add_variogram(page, plot_variogram(own), f"{_BAND} {verdict}{latent}")
        else:  # a Gaussian field's band would not suit values of 0 and 1
            dots = replace(variogram_of(kriging, model.axes), sites=None)
            add_variogram(page, plot_variogram(dots, model), latent)


def add_variogram(page: Page, figure: Figure, remark: str, caption: str = _CAPTION) -> None:
    """One picture, without the model's text below it."""
    figure.supxlabel("")
    page.figure(figure, caption + remark)


def _add_cross_variograms(page: Page, fitted: FittedCoKriging) -> None:
    axes = fitted.model.direct(0).axes
    variograms = cross_variogram(fitted.samples, transform=fitted.method.transform, directions=axes)
    figure = plot_cross_variograms(variograms, fitted.model)
    page.figure(figure, "Direct and cross variograms, and the model.")
    page.table(fitted.model.to_table())
