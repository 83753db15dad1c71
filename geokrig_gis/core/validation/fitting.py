"""Fitting a model to a sample variogram, and checking that it follows the dots."""

from __future__ import annotations

from collections.abc import Sequence

from ..variograms.empirical.sample import SampleVariogram
from ..variograms.empirical.time_lags import VariogramInTime
from ..variograms.fitting.least_squares import VariogramFit, best_fit
from ..variograms.models.model import ModelLike
from .agreement import check_variogram


def fit_variogram(
    variogram: SampleVariogram | VariogramInTime,
    model: ModelLike | None = None,
    *,
    weighting: str | None = "pairs_over_distance",
    fixed: str | Sequence[str] = (),
    anisotropy: bool = False,
    along: float | None = None,
) -> VariogramFit:
    """Fit one model to the dots of a sample variogram, by weighted least squares.

    Parameters
    ----------
    variogram
        As from `sample_variogram`, with all its directions. One in time is refused.
    model
        Shapes such as ``"spherical + exponential"`` (a nugget is added), or a whole model to start
        from. An azimuth, dip, ratio, smoothness or exponent that is written is held. Left out, the
        best of spherical, exponential and Gaussian. With depth, each vertical range is fitted
        unless a vertical_ratio is written.
    weighting : {"pairs_over_distance", "pairs", "pairs_over_model", "equal"}
        How much each class counts: N/h², N, N/γ², or all alike.
    fixed : list of {"nugget", "sill", "range", "sill2", "range1", ..., "all"}
        Numbers to hold as written. "all" scores a model set by eye.
    anisotropy
        Estimate the azimuth and ratio too.
    along
        Compare every class with the model along this azimuth, not over its own angles. gstat's
        fit.variogram does so with 0, and this is for reproducing its anisotropic fits.

    Returns
    -------
    VariogramFit
        The model, and any problems in fitting it.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> variogram = gk.sample_variogram(zinc, transform="log", cutoff=1600)
    >>> model = gk.fit_variogram(variogram, "spherical").model
    >>> print(f"nugget {model.nugget:.2f}, sill {model.sill:.2f}, range {model.range:.0f}")
    nugget 0.05, sill 0.64, range 902
    """
    fit = best_fit(variogram, model, weighting, fixed, anisotropy, along)
    if fit.variogram.sites is not None:  # a cross-variogram has none, and so no band
        check_variogram(fit)
    return fit
