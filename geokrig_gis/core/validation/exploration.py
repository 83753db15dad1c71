"""A first look at the samples: statistics, spacing and advice."""

from __future__ import annotations

import html
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from ..data.description import describe_values, named_values, skewness
from ..data.samples import Samples, altered, by_hole
from ..data.scales.transforms import TransformLike, as_transform
from ..data.suitability import require_suited
from ..data.tabular.table import Table, Tabular
from ..runtime.arrays import Array
from ..runtime.capabilities import Work
from ..space.spacing import nearest_distances, on_one_line
from ..terms.drift import Drift
from ..terms.trends import slope_in_words
from ..variograms.empirical.variable import sample_size_advice

_MOST_FOR_A_TREND = 100_000  # enough to give its share of the variance to a percent


@dataclass(frozen=True, eq=False, repr=False)
class Exploration(Tabular):
    """A first look at one field, from `explore`.

    Attributes
    ----------
    statistics
        Such as the mean and the skewness, by name.
    spacing
        Each site's distance from its nearest.
    advice
        Sentences on what to do next.

    Examples
    --------
    >>> print(gk.explore(gk.read_points("sample_gis/meuse.gpkg", "zinc")).advice[1])
    The values are skewed (1.47)...
    """

    samples: Samples
    label: str
    statistics: dict[str, float]
    spacing: Array
    advice: tuple[str, ...]

    def __repr__(self) -> str:
        return "\n".join([repr(self.to_table()), *self.advice])

    def _repr_html_(self) -> str:
        advice = "".join(f"<li>{html.escape(item)}</li>" for item in self.advice)
        return f"{self.to_table().to_html()}<ul>{advice}</ul>"

    def to_table(self) -> Table:
        """The statistics."""
        return named_values(self.statistics)


def explore(samples: Samples, *, transform: TransformLike | None = None) -> Exploration:
    """Take a first look at the samples.

    Parameters
    ----------
    samples
        Of one field.
    transform
        Look at the transformed values, as in `OrdinaryKriging`.

    Returns
    -------
    Exploration
        Statistics, and advice on the skew, trend, clustering and number of samples.

    Examples
    --------
    >>> zinc = gk.read_points("sample_gis/meuse.gpkg", "zinc")
    >>> print(f"{gk.explore(zinc).statistics['skewness']:.2f}")
    1.47
    """
    require_suited(Work.EXPLORING, samples, transform=transform)
    fitted = as_transform(transform).fit(samples.values, samples.field)
    label = fitted.label(samples.field)
    samples = altered(samples.with_values(fitted.forward(samples.values)), limits=samples.limits)
    statistics, advice = describe_values(samples.values), [sample_size_advice(len(samples))]
    spacing = np.empty(0)
    sites, surface = by_hole(samples)[0], samples.space.surface
    plan = surface.plan(sites.coordinates)
    if samples.holes is not None:
        statistics["holes"] = len(sites)
        advice[0] = "Spacing is that of the holes. " + sample_size_advice(len(sites))
    if len(sites) > 1:
        spacing = surface.distance(nearest_distances(plan))
        names = ("least_spacing", "median_spacing", "greatest_spacing")
        statistics.update(zip(names, np.quantile(spacing, [0, 0.5, 1]).tolist(), strict=True))
    if np.ptp(samples.values) == 0:
        advice.append("All the values are the same, so there is nothing to map.")
    elif len(samples) >= 10:
        advice += [
            _skew_advice(samples.values),
            _trend_advice(samples.take(samples.some_rows(_MOST_FOR_A_TREND))),
            *_layout_advice(surface.chart(plan), spacing),
        ]
    return Exploration(samples, label, statistics, spacing, tuple(advice))


def _skew_advice(values: Array) -> str:
    skew = skewness(values)
    if abs(skew) < 0.75:
        return f"The values are nearly symmetric (skewness {skew:.2f}), so no transform is needed."
    if skew > 0 and values.min() > 0:
        return (
            f"The values are skewed ({skew:.2f}), so a few high ones will dominate the variogram. "
            f"Try `transform` log, which gives a skewness of {skewness(np.log(values)):.2f}."
        )
    remedy = "sqrt or normal_score" if skew > 0 and values.min() == 0 else "normal_score"
    return f"The values are skewed ({skew:.2f}). Try `transform` {remedy}."


def _trend_advice(samples: Samples) -> str:
    drift = Drift.of_trend(samples.space, 1)
    left = drift.residuals(samples, samples.values).var(ddof=3) / samples.values.var(ddof=1)
    slope = slope_in_words(samples.space).capitalize()
    explains = f"{slope} explains {max(1 - left, 0):.0%} of the variance"
    if left > 0.75:
        return f"{explains}, so there is no strong trend."
    return f"{explains}. If the variogram keeps rising, set `trend` to 1."


def _layout_advice(chart: Array, spacing: Array) -> list[str]:
    if on_one_line(chart):
        return ["The samples lie on a line, so a map can say little about the ground beside it."]
    hull = ConvexHull(
        chart - chart.mean(axis=0), qhull_options="QJ" if chart.shape[1] > 2 else None
    )
    area = hull.volume if chart.shape[1] == 2 else hull.area
    # Clark and Evans's ratio: 1 for random sites, less for clustered ones.
    if spacing.mean() < 0.7 * np.sqrt(area / len(chart)) / 2:
        return ["The samples are clustered, so their plain mean may be biased: decluster them."]
    return []
