"""The report of a kriging run."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.methods.kriging.classes import FittedClasses
from ...core.methods.kriging.fitted import FittedKriging
from ...core.methods.method import Fitted
from ...core.methods.time.stacked import for_times
from ...core.runtime import notices, progress
from ...core.runtime.notices import Code, Notice
from ...core.space.grid import Grid
from ...core.splitting.splitters import one_out
from ...core.validation.diagnostics import Diagnosis, validations_of, without_barriers
from ...core.validation.exploration import explore
from ...core.validation.scores import Validation
from ...gis.writing.colour_scale import ColourScale
from ...gis.writing.preview import Preview
from ...gis.writing.rasters import layer_title
from ...gis.writing.sections import Section
from ...gis.writing.styles import style_of
from ...gis.writing.wording import Wording, figures
from ..diagnostics import plot_validation
from ..effects import plot_effects
from ..exploration import plot_exploration
from ..figures import axes_or_new, figure_of
from ..maps import draw_map, draw_posts
from ..pages import Page
from ..sections import draw_section
from .classes import class_report
from .dates import add_series
from .methods import methods_paragraph
from .model_section import add_model, intervals_for
from .narrative import add_warnings, in_words, opening
from .references import references_in
from .tables import data_table, facts_of, scores_table

Scales = Callable[[str], ColourScale | None]


class Subject(NamedTuple):
    """What a report is about, if that is not the map: its opening, its section and its method."""

    title: str
    lead: list[str]
    add: Callable[[Page], None]
    methods: str


def report_page(
    fitted: Fitted,
    grid: Grid | None,
    preview: Preview | None,
    given: Iterable[Notice],
    command: str,
    diagnosis: Diagnosis,
    wording: Wording,
    scales: Scales = lambda name: None,
    section: Section | None = None,
    subject: Subject | None = None,
) -> str:
    """One HTML page. `given` is all that the user was told, and `preview` the map, if any.

    The `diagnosis` is over the map if there is a `grid`.
    """
    validations = diagnosis.validations
    samples, given = fitted.samples, list(dict.fromkeys(given))
    progress.advance("Writing the report", 0.0)
    if isinstance(fitted, FittedClasses):
        return class_report(fitted, grid, preview, given, command, diagnosis, wording, section)
    with notices.silenced(), progress.hidden():
        mapped = fitted if grid is None else for_times(fitted, grid.levels)
        page = Page(wording.heading(subject.title if subject else f"Map of {mapped.field}"))
        beyond = [item for item in given if item.code == Code.EXTRAPOLATION]
        if preview is not None:
            _add_map(page, mapped, preview, fitted.prefixes[0], wording, scales, is_error=False)
        sentences = opening(mapped, grid, preview, given, diagnosis, wording)
        if not (diagnosis.errors or (samples.calendar and validations)):
            sentences.insert(1, "There are too few samples to say how far off it is.")
        page.lead(subject.lead if subject else sentences)
        add_warnings(page, given)
        if subject is not None:
            subject.add(page)
        if preview is not None:
            page.heading("How sure the map is" if len(fitted.prefixes) == 1 else "Further maps")
            for prefix, is_error in list(itertools.product(fitted.prefixes, (False, True)))[1:]:
                _add_map(page, mapped, preview, prefix, wording, scales, is_error=is_error)
            if "rise" in preview.layers:
                name = layer_title(mapped.field, "rise")
                figure = draw_map(
                    preview, preview.layers["rise"], name, replace(wording, title=""), None, samples
                )
                page.figure(figure, "Near 1 it surely rose, and near 0 it surely did not.")
        if section is not None:
            page.heading("Section")
            figure = draw_section(section, replace(wording, title=""), scales)
            page.figure(figure, "The ground below the line, as seen from the side.")
        _add_data(page, fitted, wording)
        of_covariates = [item for item in given if item.code == Code.COVARIATE_CHOICE]
        _add_effects(page, fitted, of_covariates)
        _add_batches(page, fitted)
        add_model(page, fitted, intervals := intervals_for(fitted), diagnosis.check)
        page.heading("How the kriging was done" if subject else "How the map was made")
        page.facts(facts_of(fitted, grid))
        page.items(
            in_words(item.text)
            for item in given
            if not item.warning
            and item not in (*samples.notices, *([] if subject else beyond), *of_covariates)
            and not (intervals and item.text in intervals.remarks)
        )
        _add_validations(page, fitted, validations)
    page.heading("Methods")
    methods = methods_paragraph(fitted, grid, diagnosis, intervals)
    page.paragraph(methods := f"{methods} {subject.methods}" if subject else methods)
    page.heading("References")
    page.items(references_in(methods))
    page.heading("To reproduce this" if subject else "To reproduce this map")
    page.code(command)
    if (model := fitted.describe()["model"]) not in command:
        page.paragraph("The model as text:")
        page.code(model)
    return page.html()


def _add_map(
    page: Page,
    fitted: Fitted,
    preview: Preview,
    prefix: str,
    wording: Wording,
    scales: Scales,
    *,
    is_error: bool,
) -> None:
    for layer, values in list(preview.with_errors(prefix).items())[is_error : 1 + is_error]:
        if not np.isfinite(values).any():
            page.paragraph("No cell has an estimate.")
            return
        name = layer_title(fitted.parts[0].field if fitted.bands else fitted.field, layer)
        found = [np.nanmin(values), preview.mean_of(values, fitted.samples), np.nanmax(values)]
        low, mean, high = (figures(number, found[2] - found[0]) for number in found)
        caption = (
            "The standard error: the typical size of the difference between the map and the truth."
            if is_error
            else "The mean direction, in degrees. The colours end where they begin."
            if fitted.period
            else f"The prediction runs from {low} to {high}, with a mean of {mean}."
        )
        # The page has the title already.
        untitled = replace(wording, title="")
        page.figure(
            draw_map(preview, values, name, untitled, scales(name), fitted.samples), caption
        )


def _add_data(page: Page, fitted: Fitted, wording: Wording) -> None:
    samples = fitted.samples
    page.heading("Data")
    if not fitted.period:  # whose mean and quartiles would mislead
        page.table(data_table(samples))
    if samples.limits is not None:
        where = "this table" + " and the histogram" * (samples.calendar is None)
        page.paragraph(f"In {where}, a non-detect counts as half its limit.")
    page.items(in_words(notice.text) for notice in samples.notices)
    if not any(notice.code == Code.ROWS_LOST for notice in (*samples.notices, *fitted.notices)):
        page.paragraph("No row was dropped or merged.")
    if fitted.period:
        axes = axes_or_new(None, 6.0, 4.5)
        draw_posts(
            axes, samples, samples.values % fitted.period, fitted.field, style_of(fitted.field)
        )
        page.figure(figure_of(axes), "The directions, and where they were measured.")
        return
    if samples.calendar is not None and isinstance(fitted, FittedKriging):
        add_series(page, fitted, wording)
        return
    for field in samples.fields:
        page.figure(
            plot_exploration(explore(samples.select(field))),
            f"The values of {field}, and where they were measured.",
        )


def _add_effects(page: Page, fitted: Fitted, told: list[Notice]) -> None:
    has_effects = isinstance(fitted, FittedKriging) and bool(fitted.drift.effects)
    if told or has_effects:
        page.heading("Covariates")
        page.items(in_words(notice.text) for notice in told)
    if isinstance(fitted, FittedKriging) and has_effects:
        page.figure(
            plot_effects(fitted),
            "The effect of each covariate that was kept (line), and the samples with the other "
            "effects taken out (dots). Its gain is how much it lowers "
            + (
                "the differences between sites"
                if fitted.samples.calendar
                else "the cross-validation error, beside the others"
            )
            + ". Beyond the range shown, an effect is held.",
        )


def _add_batches(page: Page, fitted: Fitted) -> None:
    if isinstance(fitted, FittedKriging) and "batch" in fitted.describe():
        page.heading("Batches")
        scale = fitted.transform.label(fitted.samples.field)
        page.paragraph(
            f"How much each batch reads above the map, in {scale}. The offsets were taken out of "
            "the map, and their doubt is in its standard error."
        )
        page.table(fitted.batch_offsets())


def _add_validations(page: Page, fitted: Fitted, validations: list[Validation]) -> None:
    page.heading("Validation")
    if not validations:
        page.paragraph("There are too few samples to validate the map.")
        return
    for validation in validations if fitted.samples.calendar else validations[:1]:
        page.paragraph(validation.description)
    if (plain := without_barriers(fitted, validations)) is None:
        page.table(scores_table(validations))
    else:
        named = [
            replace(item, field=f"{item.field}, {how} barriers")
            for pair in zip(validations, plain, strict=True)
            for item, how in zip(pair, ("with", "without"), strict=True)
        ]
        page.table(scores_table(named))
        page.paragraph(
            "Both were tested at the same sites, "
            + ("each with its own model." if fitted.was_automatic else "with the same model.")
        )
    page.paragraph(
        "Errors are observed minus predicted. MAE is their mean absolute size and RMSE their root "
        "mean square. If the standard errors are honest, the mean squared standardised error "
        "(MSSE) is near 1, and the coverage of the 90% intervals is near 90%."
    )
    if any(item.radius is not None for item in validations):
        singly = ", ".join(figures(item.rmse) for item in validations_of(fitted, False))
        page.paragraph(
            f"{one_out(fitted.samples)} would claim {singly}. That is the error right beside "
            "the samples, and not that of the map."
        )
    for validation in validations:
        page.figure(
            plot_validation(validation),
            f"The tested values of {validation.field}, and their predictions.",
        )
