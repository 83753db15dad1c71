"""The report's section on the variogram model."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ...core.methods.kriging.fitted import FittedKriging
from ...core.methods.kriging.indicator import FittedIndicator
from ...core.methods.method import Fitted
from ...core.methods.multivariate.cokriging import FittedCoKriging
from ...core.responses.directions import FittedDirections
from ...core.runtime.errors import InputError
from ...core.validation.agreement import VariogramCheck, agreement_of, variogram_of
from ...core.variograms.empirical.cross import cross_variogram
from ...core.variograms.fitting.intervals import ModelIntervals
from ..pages import Page
from ..variograms import plot_cross_variograms, plot_variogram
from .dates import add_variogram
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
_LATENT = " Samples that are only a limit were given a plausible latent value."


def intervals_for(fitted: Fitted) -> ModelIntervals | None:
    """Those of one field's model, if it was estimated from enough samples."""
    if isinstance(fitted, FittedKriging) and fitted.model.estimated_from:
        with suppress(InputError):
            return fitted.model_intervals()
    return None


def is_of_model_used(intervals: ModelIntervals, fitted: Fitted) -> bool:
    """Whether the automatic model is the one that made the map, and was not edited."""
    return (
        isinstance(fitted, FittedKriging) and intervals.model.continuous == fitted.model.continuous
    )


def add_model(
    page: Page, fitted: Fitted, intervals: ModelIntervals | None, check: VariogramCheck | None
) -> None:
    """Its table, how sure it is, and its picture. `check` spares simulating the dots again."""
    page.heading("The model")
    page.paragraph(
        "The model says how much two places differ, by the distance between them. The nugget is "
        "the part that even close neighbours do not share. Each other part levels off at its range."
        + _IN_TIME
        * (fitted.samples.calendar is not None)
    )
    if isinstance(fitted, FittedDirections):
        page.table(model_table(fitted.model, fitted.samples))
    parts = [part for part in fitted.parts or [fitted] if isinstance(part, FittedKriging)]
    for part in parts:
        if len(parts) > 1:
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
    try:
        if isinstance(fitted, FittedDirections):
            _add_circular_variogram(page, fitted)
        if isinstance(fitted, FittedCoKriging):
            _add_cross_variograms(page, fitted)
        for part in parts:
            if part.samples.calendar is not None:
                add_variogram(page, part)
                continue
            is_gaussian = not isinstance(fitted, FittedIndicator)
            _add_variogram(page, part, (check or agreement_of(part)) if is_gaussian else None)
    except InputError:
        page.paragraph("There are too few pairs of samples to draw a variogram.")


def _add_variogram(page: Page, kriging: FittedKriging, check: VariogramCheck | None) -> None:
    if check is None:  # a Gaussian field's band would not suit values of 0 and 1
        dots = replace(variogram_of(kriging, kriging.model.axes), sites=None)
        figure, caption = plot_variogram(dots, kriging.model), _CAPTION
    else:
        verdict = check.verdict if check.agrees else "Some dots leave it by more than chance."
        figure, caption = plot_variogram(check), f"{_CAPTION}{_BAND} {verdict}"
    figure.supxlabel("")  # which would be the model's text
    page.figure(figure, caption + _LATENT * kriging.is_censored)


def _add_circular_variogram(page: Page, fitted: FittedDirections) -> None:
    one, other = (variogram_of(part, fitted.model.axes) for part in fitted.components)
    total = one.semivariance + other.semivariance
    both = replace(one, semivariance=total, label=fitted.field, sites=None)
    figure = plot_variogram(both, fitted.model)
    figure.supxlabel("")
    page.figure(figure, f"{_CAPTION} It is of 1 less the cosine of the turn between two places.")


def _add_cross_variograms(page: Page, fitted: FittedCoKriging) -> None:
    axes = fitted.model.direct(0).axes
    variograms = cross_variogram(fitted.samples, transform=fitted.method.transform, directions=axes)
    figure = plot_cross_variograms(variograms, fitted.model)
    page.figure(figure, "Direct and cross variograms, and the model.")
    page.table(fitted.model.to_table())
