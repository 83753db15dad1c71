"""How far off a map is as a rule: the first figure of its report.

Validation predicts readings at points, while a map may be of block means, or of the ground without
the readings' own errors. So its errors are scaled by the ratio of the two kriging variances.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from ..data.targets import Targets
from ..methods.gaussian import FittedGaussian
from ..methods.kriging.fitted import FittedKriging
from ..runtime.arrays import Array
from ..runtime.blas import single_threaded_blas
from .scores import Validation

_QUARTILE = 0.6745  # the median size of a standard normal error
_UNEVEN = 2.2  # the RMSE over what the median error would make it
_PROBES, _WORTH_SAYING = 24, 0.1  # the second is the share of the map beyond the samples


@dataclass(frozen=True)
class TypicalError:
    """Sizes of the errors among the samples, in the field's unit.

    Attributes
    ----------
    median, upper : half the errors are under the first, and a tenth over the second.
    factor : for a field of logs, the median ratio between the map and the truth.
    beyond : how many times larger the standard errors are outside the samples' outline, or NaN.
    explained : the share of the samples' variance that the predictions account for.
    """

    field: str
    rms: float
    median: float
    upper: float
    factor: float | None
    beyond: float
    explained: float

    @property
    def is_uneven(self) -> bool:
        """Whether a few large errors make the root mean square no guide to the rest."""
        return self.rms > _UNEVEN * self.median / _QUARTILE


def typical_error(
    fitted: FittedGaussian, prefix: str, validation: Validation, among: Targets, beyond: Array
) -> TypicalError:
    """From the validation of one field, some of the map's places `among` the samples and others."""
    scale, ratio = 1.0, math.nan
    if len(among):
        variance = cache(lambda targets: _mean_variance(fitted, prefix, targets))
        has_errors = getattr(fitted.method, "measurement_error", None) is not None
        # A test shares its batch's offset with its neighbours, so sees none of that doubt.
        unseen = fitted.batch_variance
        if (has_errors or fitted.support(among) is not None) and variance(among) > 0:
            readings = replace(among, thickness=0.0, observed=True)
            scale = math.sqrt(max(variance(among) - unseen, 0) / variance(readings))
        if unseen:
            scale = math.sqrt(scale**2 + unseen / _tested_variance(fitted.krigings[0], validation))
        if len(beyond) > _WORTH_SAYING * (len(beyond) + len(among)) and variance(among) > 0:
            ratio = math.sqrt(variance(replace(among, coordinates=beyond)) / variance(among))
    truth, prediction = validation.likely_pairs
    known = np.isfinite(truth - prediction)
    sizes, factor = scale * np.abs(truth - prediction)[known], None
    described = fitted.describe()
    if described.get("transform") == "log" and described.get("back_transform") != "no":
        logs = np.log(truth[known] / prediction[known])
        factor = math.exp(scale * np.median(np.abs(logs)))
    median, upper = np.quantile(sizes, [0.5, 0.9]).tolist()
    rms, explained = math.sqrt(np.mean(sizes**2)), explained_share(validation)
    return TypicalError(validation.field, rms, median, upper, factor, ratio, explained)


def explained_share(validation: Validation) -> float:
    """The share of the tested values' variance that the predictions account for."""
    truth, prediction = validation.likely_pairs
    if not (known := np.isfinite(truth - prediction)).any():
        return math.nan
    truth_alone = validation.response.beside(truth, validation.response.mean(truth))
    return 1 - np.mean((truth - prediction)[known] ** 2) / (np.nanvar(truth_alone) or math.nan)


def _tested_variance(fitted: FittedKriging, validation: Validation) -> float:
    """The mean square of its errors on the kriged scale."""
    forward = fitted.transform.forward if fitted.method.back_transform else np.asarray
    squares = np.subtract(*map(forward, validation.likely_pairs)) ** 2
    return float(squares[np.isfinite(squares)].mean()) or math.inf


def _mean_variance(fitted: FittedGaussian, prefix: str, targets: Targets) -> float:
    """On the kriged scale. The covariates there are not known, so those of samples stand in."""
    places, samples = targets.coordinates[:_PROBES], fitted.samples
    rows = samples.some_rows(len(places))
    rows = np.resize(rows[samples.take(rows).canonical_order()], len(places))
    if samples.batch is not None:  # a reading there would be of the batch that is there
        plan = samples.space.surface.plan
        rows = cKDTree(plan(samples.coordinates)).query(plan(places))[1]
    targets = replace(targets, coordinates=places, covariates=samples.take(rows).covariates)
    with single_threaded_blas():  # whose threads would queue between so many small systems
        variances = fitted.scores(targets, fitted.support(targets)).normals[prefix].variance
    return float(np.nanmean(variances)) if np.isfinite(variances).any() else math.nan
