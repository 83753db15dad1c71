"""The report's sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .._version import VERSION
from ..core.methods.method import Fitted
from ..core.space.grid import Grid
from ..core.validation.doubts import explained_share
from ..core.validation.scores import Validation

_TRANSFORMED = {
    "log": "natural logarithms",
    "sqrt": "square roots",
    "normal_score": "normal scores",
    "censored": "normal scores of a latent field, censored where the samples lie on a limit",
}
_ONE_OUT = "Leave-one-out cross-validation"
_DISCS_OUT = "Leave-disc-out cross-validation"


def in_words(message: str) -> str:
    """A notice for a reader who has no options in front of them."""
    message = re.sub(r"; (set `\w+` for another[ a-z]*|`\w+` sets this)\.", ".", message)
    return re.sub(r"`([a-z_]+)`", lambda match: f"“{match[1].replace('_', ' ')}”", message)


def validation_verdict(validation: Validation, *, of_map: bool) -> str:
    """How good the map is, in a sentence or two."""
    where = "Over the mapped area" if of_map else "Predicting each site from the others"
    verdict = (
        f"{where}, the typical error (RMSE) in {validation.field} is about {validation.rmse:.3g}"
    )
    if (share := explained_share(validation)) > 0:
        verdict += f", and the predictions account for {share:.0%} of its variance"
    if math.isnan(validation.coverage):
        return verdict + "."
    return (
        f"{verdict}. In cross-validation the {validation.level:.0%} prediction intervals hold "
        f"{validation.coverage:.0%} of the measured values."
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
    if transform := described.get("transform"):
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
        "threshold": "The values were coded as 1 above the threshold ({}) and 0 otherwise.",
        "drift": "The mean was allowed to vary with: {}.",
        "mean": "The mean was taken to be {}.",
        "measurement_error": "The variance of measurement error was {}.",
        "outliers": "The rule for samples far out of line with their neighbours was to {} them.",
        "block": "Predictions are means over blocks ({}).",
    }
    sentences += [text.format(described[key]) for key, text in optional.items() if key in described]
    if not fitted.bounds.is_open:
        sentences.append(f"Results were held at {fitted.bounds.in_words}.")
    fitting = (
        "weighted least squares"
        if "co-kriging" in described["method"]
        else "restricted maximum likelihood"
    )
    how = f", fitted by {fitting}," if fitted.was_automatic else ""
    lengths = f" in {samples.unit}" if samples.unit else ""
    sentences += [
        f"The variogram model{how} was {described['model']}, where coefficients are partial sills "
        f"and ranges are practical ranges{lengths}.",
        f"Each prediction used {described['search'].replace('nearest', 'the nearest')}.",
    ]
    sentences += [
        f"{_ONE_OUT if item.radius is None else _DISCS_OUT} of {item.field} at {item.count:,} "
        f"sites gave a mean error of {item.mean_error:.3g}, a root mean squared error of "
        f"{item.rmse:.3g} and a mean squared standardised error of {item.msse:.2f}."
        for item in validations
    ]
    if any(item.radius is not None for item in validations):
        sentences.append("The discs were sized to give the tests the kriging variances of the map.")
    return " ".join(sentences)
