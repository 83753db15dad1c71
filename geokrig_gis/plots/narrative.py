"""The report's sentences."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .._version import VERSION
from ..core.data.samples import hole_count
from ..core.methods.method import Fitted
from ..core.methods.splitting.splitters import one_out
from ..core.runtime import notices
from ..core.space.grid import Grid
from ..core.validation.scores import Validation
from ..core.validation.typical_error import TypicalError
from ..gis.writing.preview import Preview
from ..gis.writing.wording import Wording, figures

_TRANSFORMED = {
    "log": "natural logarithms",
    "sqrt": "square roots",
    "normal_score": "normal scores",
    "censored": "normal scores of a latent field, censored where the samples lie on a limit",
}
_WORSE_BEYOND = 1.25  # times the standard error among the samples
_BUFFERS_OUT = "Buffered leave-one-out cross-validation"


def in_words(message: str) -> str:
    """A notice for a reader who has no options in front of them."""
    message = re.sub(r"Chose the model .*? by restricted", "Chose the model by restricted", message)
    message = re.sub(r"; (set `\w+` for another[ a-z]*|[`\w ]+` sets? this)\.", ".", message)
    return re.sub(r"`([a-z_]+)`", lambda match: f"“{match[1].replace('_', ' ')}”", message)


def what_was_mapped(fitted: Fitted, grid: Grid | None, wording: Wording) -> str:
    """The first of a report's three opening sentences."""
    samples = fitted.samples
    fields = " and ".join(samples.fields)
    if threshold := fitted.describe().get("threshold"):
        subject = f"the chance that {fields} is above {threshold.replace(', ', ' or ')}"
    else:
        subject = (fields if len(samples.fields) > 1 else fitted.field) + (
            f" in {wording.unit}" if wording.unit else ""
        )
    cells = (
        ""
        if grid is None
        else f" in cells of {grid.cell_width:g} {grid.crs.unit if grid.crs else ''}".rstrip()
    )
    cells += f" on {grid.levels.summary}," if grid and grid.levels else ""
    holes = (
        f" in {notices.counted(hole_count(samples), 'hole')}" if samples.holes is not None else ""
    )
    return (
        f"{'These results give' if grid is None else 'This map shows'} {subject}, predicted{cells} "
        f"from the samples at {notices.counted(len(samples), 'site')}{holes}."
    )


def how_far_off(errors: Sequence[TypicalError], wording: Wording, *, of_map: bool) -> str:
    """The second."""
    if not errors:
        return "There are too few samples to say how far off it is."
    noun, first = "cell" if of_map else "point", errors[0]
    is_worse_beyond = first.beyond >= _WORSE_BEYOND
    where = " among the samples" if is_worse_beyond else ""
    if len(errors) > 1:
        sizes = (
            wording.amount(it.median if it.is_uneven else it.rms) + f" in {it.field}"
            for it in errors
        )
        sentence = f"A typical {noun} is off by about {', '.join(sizes)}{where}"
    elif first.is_uneven:
        factor = (
            f", or a factor of {first.factor:.2g}" if first.factor and first.factor > 1.1 else ""
        )
        sentence = (
            f"Half the {noun}s{where} are off by less than {wording.amount(first.median)}{factor}, "
            f"and one in ten by more than {wording.amount(first.upper)}"
        )
    else:
        sentence = f"A typical {noun} is off by about {wording.amount(first.rms)}{where}"
        if first.explained > 0:
            share = f"{first.explained:.0%} of the variance in the samples"
            sentence += f", and the predictions account for {share}"
    if is_worse_beyond:
        sentence += f". Beyond the samples the map is about {first.beyond:.1f} times as uncertain"
    return sentence + "."


def where_not_to_trust(preview: Preview | None, prefix: str, beyond: str, wording: Wording) -> str:
    """The third. `beyond` is the share of the map that is extrapolation, as the log gave it."""
    if preview is None:
        return "Trust least the predictions that are far from any sample."
    layers = preview.with_errors(prefix)
    errors = layers.get(prefix + "standard_error")
    worst = "far from any sample"
    if errors is not None and np.isfinite(errors).any():
        worst = "where the map of standard errors is brightest"
        level = np.nanquantile(errors, 0.95)
        cells = np.argwhere(errors >= level)[:, -2:]
        places = cells / np.maximum(np.subtract(errors.shape[-2:], 1), 1) - 0.5
        sides = zip(places.T, (("north", "south"), ("west", "east")), strict=True)
        words = [
            names[int(axis.mean() > 0)] for axis, names in sides if abs(np.sign(axis).mean()) > 0.7
        ]
        if words:
            worst += f" (mostly in the {'-'.join(words)})"
        of_field = f" in {prefix.rstrip('_')}" if prefix else ""
        worst += f", as they reach {wording.amount(float(np.nanmax(errors)))}{of_field}"
    if not beyond:
        return f"Trust it least {worst}."
    faded = "faded " if preview.extrapolated(next(iter(layers.values()))).any() else ""
    return (
        f"Do not rely on the {faded}{beyond} of the map that lies beyond the samples, and take "
        f"care {worst}."
    )


def methods_paragraph(fitted: Fitted, grid: Grid | None, validations: Sequence[Validation]) -> str:
    """Text for the methods section of a document."""
    described, samples = fitted.describe(), fitted.samples
    unit = f" {samples.unit}".rstrip()
    place = "" if grid is None else f" to a grid of {grid.cell_width:g}{unit} cells"
    place += f" in {samples.crs.name}" if samples.crs else ""
    sentences = [
        f"Values of {', '.join(samples.fields)} at {len(samples):,} sites were "
        f"interpolated{place} by {described['method']}, with geokrig-gis {VERSION}."
    ]
    if fitted.period:
        sentences.append(
            "The angles were kriged as the two components of a unit vector, with one model, and "
            "the error of each prediction was taken to be wrapped normal."
        )
    elif transform := described.get("transform"):
        scale = _TRANSFORMED.get(
            transform,
            transform.replace("boxcox", "Box-Cox scores of power ").replace("(", "").rstrip(")"),
        )
        back = (
            "and the results are on that scale"
            if described.get("back_transform") == "no"
            else "and predictions and variances were back-transformed with a correction for bias"
        )
        sentences.append(f"The values were kriged as {scale}, {back}.")
    optional = {
        "z": "The third coordinate was {}.",
        "distances": "Distances were measured {}, by an embedding of the shortest paths.",
        "threshold": "The values were coded as 1 above the threshold ({}) and 0 otherwise.",
        "drift": "The mean was allowed to vary with: {}.",
        "mean": "The mean was taken to be {}.",
        "measurement_error": "The variance of measurement error was {}.",
        "batch": "Each value of {} was given a random offset, estimated together with the field.",
        "edge_value": "The value along the edge of the area was taken to be {}.",
        "outliers": "The rule for samples far out of line with their neighbours was to {} them.",
        "block": "Predictions are means over blocks ({}).",
    }
    sentences += [text.format(described[key]) for key, text in optional.items() if key in described]
    if getattr(fitted, "is_censored", False) and samples.limits is not None:
        sentences.append(
            f"The {int(np.abs(samples.limits.sides).sum()):,} results that were only below or "
            "above a limit were taken as bounds, by expectation propagation. In validation, the "
            "error at a bound is the least that it can be."
        )
    if grid is not None and grid.levels.intervals:
        sentences.append("Predictions are means over intervals of that coordinate.")
    if not fitted.bounds.is_open:
        sentences.append(f"Results were held at {fitted.bounds.in_words}.")
    fitting = (
        "weighted least squares"
        if "co-kriging" in described["method"]
        else "restricted maximum likelihood"
    )
    how = f", fitted by {fitting}," if fitted.was_automatic else ""
    lengths = f" in {samples.unit}" if samples.unit and samples.vertical is None else ""
    sentences += [
        f"The variogram model{how} is tabulated above, with practical ranges{lengths}.",
        f"Each prediction used {described['search'].replace('nearest', 'the nearest')}.",
    ]
    sentences += [
        f"{one_out(item.samples) if item.radius is None else _BUFFERS_OUT} of {item.field} at "
        f"{item.count:,} sites gave a mean error of {figures(item.mean_error)}, a root mean "
        f"squared error of {figures(item.rmse)} and a mean squared standardised error of "
        f"{figures(item.msse)}."
        for item in validations
    ]
    if any(item.radius is not None for item in validations):
        sentences.append(
            "The buffers were sized to give the tests the kriging variances of the map."
        )
    return " ".join(sentences)
