"""The report of a map of classes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...core.data.tabular.table import Table
from ...core.methods.kriging.classes import FittedClasses
from ...core.runtime import notices
from ...core.runtime.notices import Notice
from ...core.space.grid import Grid
from ...core.validation.classes import ClassValidation
from ...core.validation.diagnostics import Diagnosis
from ...gis.writing.colour_scale import ColourScale
from ...gis.writing.preview import Preview
from ...gis.writing.sections import Section
from ...gis.writing.wording import Wording
from ..classes.validation import plot_class_validation
from ..maps import draw_map
from ..pages import Page
from ..sections import draw_section
from .narrative import add_warnings, in_words, opening
from .references import references_in
from .tables import facts_of

_METHODS = (
    "Each class was coded 1 where it was found and 0 elsewhere, and those indicators were kriged "
    "(Journel, 1983) with one variogram model. The results were clipped to 0 and 1, scaled to add "
    "up to one, and corrected by the power and floor above. The map shows the likeliest class."
)


def class_report(
    fitted: FittedClasses,
    grid: Grid | None,
    preview: Preview | None,
    told: Sequence[Notice],
    command: str,
    diagnosis: Diagnosis,
    wording: Wording,
    section: Section | None,
) -> str:
    """One HTML page, as `report_page` makes for numbers."""
    page = Page(wording.heading(f"Map of {fitted.field}"))
    if preview is not None and not np.isfinite(preview.layers["prediction"]).any():
        preview = None

    def add_map(layer: str, scale: ColourScale | None, caption: str) -> None:
        if preview is not None:
            name, untitled = f"{fitted.field} {layer}", replace(wording, title="")
            values = preview.layers[layer]
            page.figure(draw_map(preview, values, name, untitled, scale, fitted.samples), caption)

    with notices.silenced():
        add_map("prediction", ColourScale.of_classes(fitted.classes), "The likeliest class.")
        page.lead(opening(fitted, grid, preview, told, diagnosis, wording))
        add_warnings(page, told)
        page.heading("The classes")
        page.table(_class_table(fitted, preview))
        if preview is not None:
            page.paragraph(
                "A map of the likeliest class gives too much ground to the common ones. For an "
                "area, take the mean of a class's probability, or predict over a polygon."
            )
        add_map("doubt", None, "The doubt: the chance that the class on the map is wrong.")
        if section is not None:
            figure = draw_section(section, replace(wording, title=""))
            page.figure(figure, "The ground below the line, as seen from the side.")
    page.heading("How the map was made")
    page.facts(facts_of(fitted, grid) | {"model": fitted.model})
    page.items(in_words(notice.text) for notice in told if not notice.warning)
    page.heading("Validation")
    if diagnosis.classes is None:
        page.paragraph("There are too few samples to validate the map.")
    else:
        _add_validation(page, diagnosis.classes)
    page.heading("Methods")
    page.paragraph(_METHODS)
    page.heading("References")
    page.items(references_in(_METHODS))
    page.heading("To reproduce this map")
    page.code(command)
    return page.html()


def _class_table(fitted: FittedClasses, preview: Preview | None) -> Table:
    classes, samples = fitted.classes, fitted.samples
    columns = {"class": classes.names, "code": classes.codes}
    table = Table(columns | {"samples": classes.counts(samples.values).tolist()})
    if preview is None:
        return table
    codes = preview.layers["prediction"]
    shares = (
        preview.mean_of(np.where(np.isnan(codes), np.nan, codes == it), samples)
        for it in classes.codes
    )
    return Table({**table.columns, "share of the map": [f"{share:.1%}" for share in shares]})


def _add_validation(page: Page, validation: ClassValidation) -> None:
    page.paragraph(validation.description)
    page.table(validation.to_table())
    page.paragraph(
        "The accuracy is the share of samples whose class was predicted rightly. The Brier score "
        "judges the chances too: 0 is perfect, and lower is better. In the next table, a row is "
        "what was observed and a column what was predicted."
    )
    page.table(validation.confusion)
    page.figure(
        plot_class_validation(validation),
        "The same table, shaded by each row's shares, and how often the chances came true. If they "
        "were exactly right, nine dots in ten would lie on the grey bars.",
    )
