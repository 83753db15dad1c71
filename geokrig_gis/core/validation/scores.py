"""Predictions beside the truth, and the statistics of their errors."""

from __future__ import annotations

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..data.samples import Samples
from ..data.tabular.layer import Layer
from ..data.tabular.table import Table, Tabular
from ..responses.response import AMOUNTS, Response
from ..runtime.arrays import Array

STATISTICS = (
    "count",
    "unpredicted",
    "mean_error",
    "mae",
    "rmse",
    "correlation",
    "msse",
    "coverage",
)


def correlation(one: Array, other: Array) -> float:
    """Pearson's correlation; NaN if either does not vary."""
    varied = len(one) > 1 and np.ptp(one) > 0 and np.ptp(other) > 0
    return float(np.corrcoef(one, other)[0, 1]) if varied else np.nan


def _mean(values: Array) -> float:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else np.nan


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Tabular):
    """What `cross_validate` predicted at each site without it, and the scores.

    Attributes
    ----------
    observed, prediction, variance
        Those of each tested site, in the field's unit. A method with no measure of error has NaN
        for the variance.
    lower, upper, level
        The ends of each prediction interval, and its probability.
    fold, description
        The group that each site was held out with, and how that was done.
    radius
        If buffers were left out, the size of each site's.
    side
        -1 where the truth is below what was observed, and 1 where it is above.
    plausible
        A value on that side, by which to judge such a site's interval.
    period
        For angles, the degrees after which they repeat.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> method = gk.OrdinaryKriging("0.05 nugget + 0.59 spherical(900)", transform="log")
    >>> print(f"{gk.cross_validate(zinc, method).coverage:.0%} are in their 90% intervals")
    92% are in their 90% intervals
    """

    samples: Samples
    field: str
    observed: Array
    prediction: Array
    variance: Array
    lower: Array
    upper: Array
    fold: Array
    level: float
    description: str
    radius: Array | None = None
    side: Array | None = None
    plausible: Array | None = None
    response: Response = AMOUNTS

    @property
    def period(self) -> float | None:
        return self.response.period

    def __repr__(self) -> str:
        return f"{self.description}\n{self.summary()!r}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.description)}</p>{self.summary().to_html()}"

    @property
    def residual(self) -> Array:
        """Observed minus predicted, as in gstat. At a bound, the least that this can be."""
        gaps = self.response.beside(self.observed, self.prediction) - self.prediction
        return gaps if self.side is None else np.where(self.side * gaps < 0, 0.0, gaps)

    @property
    def likely_pairs(self) -> tuple[Array, Array]:
        """The likely truths and the predictions, as plain numbers. NaN where one is not known."""
        is_bound = False if self.side is None else self.side != 0
        truth = (
            np.where(is_bound, np.nan, self.observed) if self.plausible is None else self.plausible
        )
        prediction = self.response.beside(self.prediction, self.response.mean(self.observed))
        return self.response.beside(truth, prediction), prediction

    @property
    def z_score(self) -> Array:
        """The residual over its standard error."""
        return np.subtract(*self.likely_pairs) / np.sqrt(
            np.where(self.variance > 0, self.variance, np.nan)
        )

    @property
    def count(self) -> int:
        """The sites that were predicted; every statistic is over these."""
        return int(np.isfinite(self.residual).sum())

    @property
    def unpredicted(self) -> int:
        """The sites that could not be."""
        return len(self.observed) - self.count

    @property
    def mean_error(self) -> float:
        """The mean residual: above 0, the method predicts too low."""
        return _mean(self.residual if self.plausible is None else np.subtract(*self.likely_pairs))

    @property
    def mae(self) -> float:
        """The mean absolute error."""
        return _mean(np.abs(self.residual))

    @property
    def rmse(self) -> float:
        """The root mean squared error."""
        return _mean(self.residual**2) ** 0.5

    @property
    def correlation(self) -> float:
        """Between observed and predicted."""
        truth, prediction = self.likely_pairs
        known = np.isfinite(truth - prediction)
        return correlation(truth[known], prediction[known])

    @property
    def msse(self) -> float:
        """The mean squared standardised error: near 1 when the variances are honest."""
        return _mean(self.z_score**2)

    @property
    def coverage(self) -> float:
        """The share of sites within their interval: near `level` when it is honest."""
        truth = self.observed if self.plausible is None else self.plausible
        inside = self.response.holds(self.lower, truth, self.upper)
        return _mean(np.where(np.isnan(self.lower), np.nan, inside))

    def only(self, kept: Array) -> Validation:
        """The same, as if only the `kept` sites had been predicted."""
        names = ("prediction", "variance", "lower", "upper")
        changes: dict[str, Any] = {
            name: np.where(kept, getattr(self, name), np.nan) for name in names
        }
        return replace(self, **changes)

    def summary(self) -> Table:
        """The statistics, in one row."""
        return statistics_table("field", {self.field: self})

    def to_table(self) -> Table:
        """A row for each site."""
        return self.to_layer().to_table()

    def to_layer(self) -> Layer:
        """The sites with their predictions and residuals."""
        names = ("observed", "prediction", "variance", "residual", "z_score", "fold")
        columns = {"id": self.samples.ids, **{name: getattr(self, name) for name in names}}
        if self.side is not None:
            columns["qualifier"] = np.array(["<", "", ">"], dtype=object)[self.side.astype(int) + 1]
        if self.radius is not None:
            columns["radius"] = self.radius
        places, calendar = self.samples.coordinates, self.samples.calendar
        if calendar is not None:
            places, columns["time"] = places[:, :2], calendar.labels(places[:, 2])
        return Layer("Point", places, columns, self.samples.crs)


def statistics_table(heading: str, validations: Mapping[str, Validation]) -> Table:
    """A row of statistics for each validation."""
    columns = {name: [getattr(item, name) for item in validations.values()] for name in STATISTICS}
    return Table({heading: list(validations), **columns})


class Validations(Mapping[str, Validation], Tabular):
    """A mapping to a `Validation` for each field, method or question.

    A statistic such as ``.rmse`` gives a dictionary with one for each.

    Examples
    --------
    >>> metals = gk.read_points("sample_gis/jura.gpkg", ["Co", "Ni"])
    >>> list(gk.cross_validate(metals, gk.CoKriging()).rmse)
    ['Co', 'Ni']
    """

    def __init__(self, heading: str, by_name: Mapping[str, Validation]) -> None:
        self._heading, self._by_name = heading, dict(by_name)

    def __getitem__(self, name: str) -> Validation:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def __getattr__(self, name: str) -> dict[str, float]:
        if name not in STATISTICS:
            raise AttributeError(name)
        return {key: getattr(item, name) for key, item in self.items()}

    def to_table(self) -> Table:
        """A row of statistics for each."""
        return statistics_table(self._heading, self)
