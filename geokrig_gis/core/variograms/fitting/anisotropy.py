"""Whether, and how, spatial continuity depends on direction."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...data.repeats import find_repeats
from ...data.samples import Samples
from ...data.scales.transforms import TransformLike
from ...runtime import notices
from ...runtime.blas import single_threaded_blas
from ...runtime.capabilities import Work
from ...runtime.errors import InputError
from ...space.spacing import on_one_line
from ..empirical.variable import Variable
from ..models.model import Model
from .selection import anisotropic_fit, isotropic_fits
from .survey import FEWEST_FOR_ANISOTROPY, SurveyInSpace

_SIGNIFICANCE = 0.05
_LARGEST_RATIO_THAT_MATTERS = 0.9


@dataclass(frozen=True, repr=False)
class Anisotropy:
    """The best ellipse, and the likelihood-ratio test of it against a circle.

    Attributes
    ----------
    azimuth, ratio
        The direction of the longest range, and the shortest range over that.
    p_value
        The chance of evidence this strong from a field that is alike in all directions.
    supported, verdict
        Whether to use the ellipse, and the same in words.
    model, isotropic_model
        The best model with the ellipse, and without.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> print(f"{gk.estimate_anisotropy(zinc, transform='log').p_value:.2f}")
    0.05
    """

    azimuth: float
    ratio: float
    p_value: float
    supported: bool
    model: Model
    isotropic_model: Model
    verdict: str

    def __repr__(self) -> str:
        return f"{self.verdict}\n{self.model}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.verdict)}<br><code>{self.model}</code></p>"


def estimate_anisotropy(
    samples: Samples,
    *,
    transform: TransformLike | None = None,
    trend: int | None = None,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
) -> Anisotropy:
    """Find the direction in which values stay alike farthest, and test whether it is real.

    Parameters
    ----------
    samples, transform, trend, covariates, categorical
        As for `sample_variogram`.

    Returns
    -------
    Anisotropy
        The azimuth and ratio, by restricted maximum likelihood, and the test.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> found = gk.estimate_anisotropy(zinc, transform="log")
    >>> print(f"{found.azimuth:.0f} degrees, ratio {found.ratio:.1f}")
    29 degrees, ratio 0.5
    """
    variable = Variable.prepare(
        Work.ANISOTROPY,
        samples,
        transform,
        trend=trend,
        covariates=covariates,
        categorical=categorical,
    )
    scores = variable.scores
    if repeats := find_repeats(scores):
        notices.note(f"{repeats}. Each such place was taken as one sample.")
        scores = repeats.stations
    count = len(scores)
    if count < FEWEST_FOR_ANISOTROPY or on_one_line(variable.coordinates):
        raise InputError(
            f"Anisotropy needs at least {FEWEST_FOR_ANISOTROPY} sites spread over an area, and "
            f"these {count} are too few or lie on a line. Use an isotropic model."
        )
    if variable.values.std() <= 1e-13 * abs(variable.scores.values).max():
        raise InputError("The values do not vary, so they have no anisotropy. Check the field.")
    with single_threaded_blas():
        circle = isotropic_fits(SurveyInSpace.prepare(scores, variable.drift).lags)[0]
        ellipse = anisotropic_fit(circle)
    # With two more parameters the gain in deviance is chi-squared on two degrees of freedom.
    p_value = math.exp(-max(circle.deviance - ellipse.deviance, 0) / 2)
    azimuth, ratio = ellipse.stretches[0].azimuth, ellipse.stretches[0].ratio
    supported = p_value < _SIGNIFICANCE and ratio < _LARGEST_RATIO_THAT_MATTERS
    found = f"azimuth {azimuth:.0f}, ratio {ratio:.2f}, p = {p_value:.2g}"
    verdict = (
        f"The evidence supports anisotropy ({found}): values stay alike {1 / ratio:.1f} times as "
        "far along that azimuth as across it."
        if supported
        else f"The evidence does not call for anisotropy ({found}): use an isotropic model."
    )
    if count <= 250:
        verdict += f" With only {count} sites, treat this as a hint."
    models = (
        replace(fit.model().rounded(4), fitted_for=variable.provenance) for fit in (ellipse, circle)
    )
    return Anisotropy(azimuth, ratio, p_value, supported, next(models), next(models), verdict)
