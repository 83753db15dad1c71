"""The report's sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .._version import VERSION
from ..core.methods.method import Fitted
from ..core.space.grid import Grid
from ..core.validation.scores import Validation

_TRANSFORMED = {
    "log": "natural logarithms",
    "sqrt": "square roots",
    "normal_score": "normal scores",
}


def in_words(message: str) -> str:
    """A notice for a reader who has no options in front of them."""
    message = re.sub(r"; (set `\w+` for another[ a-z]*|`\w+` sets this)\.", ".", message)
    return re.sub(r"`([a-z_]+)`", lambda match: f"“{match[1].replace('_', ' ')}”", message)


def _explained(validation: Validation) -> float:
    return 1 - validation.rmse**2 / (validation.observed.var() or math.nan)


def validation_verdict(validation: Validation) -> str:
    """How good the map is, in a sentence or two."""
    verdict = (
        f"Predicting each site from the others, the typical error (RMSE) in {validation.field} is "
        f"{validation.rmse:.3g}"
    )
    if _explained(validation) > 0:
        verdict += f", and the predictions account for {_explained(validation):.0%} of its variance"
    if math.isnan(validation.coverage):
        return verdict + "."
    return (
        f"{verdict}. The {validation.level:.0%} prediction intervals hold "
        f"{validation.coverage:.0%} of the measured values."
    )


def validation_doubts(validation: Validation) -> list[str]:
    """What the validation gives reason to worry about."""
    doubts, field, level = [], validation.field, validation.level
    if _explained(validation) < 0.1:
        doubts.append(
            f"The map predicts {field} hardly better than its average would. Do not rely on its "
            "detail."
        )
    chance = 2 * math.sqrt(level * (1 - level) / validation.count)
    if abs(validation.coverage - level) > max(chance, 0.05):
        size = "small" if validation.coverage < level else "large"
        doubts.append(
            f"The standard errors of {field} are too {size}: its {level:.0%} intervals hold "
            f"{validation.coverage:.0%} of the values."
        )
    if validation.unpredicted:
        doubts.append(
            f"Validation could not predict {field} at {validation.unpredicted:,} of the sites."
        )
    return doubts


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
        "block": "Predictions are means over blocks ({}).",
    }
    sentences += [text.format(described[key]) for key, text in optional.items() if key in described]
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
        f"Leave-one-out cross-validation of {item.field} at {item.count:,} sites gave a mean "
        f"error of {item.mean_error:.3g}, a root mean squared error of {item.rmse:.3g} and a mean "
        f"squared standardised error of {item.msse:.2f}."
        for item in validations
    ]
    return " ".join(sentences)
