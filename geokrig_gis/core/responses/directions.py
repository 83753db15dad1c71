"""Kriging on the circle, for wind, aspect and strike.

Each angle is a unit vector, and both of its components are kriged with the same weights. The model
is the sum of their variograms: the mean of one minus the cosine of the turn between two places.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

import numpy as np
from scipy import special

from ..data.samples import Samples, altered
from ..data.scales.bounds import Bounds
from ..data.scales.circle import angle_of, unit_vectors
from ..data.targets import Targets
from ..methods.kriging.fitted import FittedKriging
from ..methods.kriging.settings import KrigingSettings
from ..methods.method import Fitted
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.choices import CIRCLES
from ..runtime.errors import InputError
from ..runtime.notices import Code
from ..space.coincident import rows_at
from ..splitting.splitters import LeaveOneOut, Splitter, rows_to_test
from ..variograms.models.model import Model, as_model, as_used
from ..variograms.models.provenance import FittedFor
from .distributions import as_prediction
from .prediction import Prediction

_DEVIATIONS = np.linspace(0.02, 4, 200)  # in radians; the last is as good as no knowledge
_TURNS = np.linspace(-np.pi, np.pi, 4_001)
_MOST_TESTED = 2_000
# These would be of one component, which the user never sees.
_NOT_OF_ANGLES = (
    *(Code.MODEL_CHOICE, Code.OUTLIERS_KEPT, Code.MASS_ON_LIMIT, Code.LITTLE_EXPLAINED),
    *(Code.PREFERENTIAL_SAMPLING, Code.BATCHES_DISAGREE),
)


@cache
def _wrapped_chances() -> Array:
    """``(deviations, turns)``: the distribution of a normal error wound round the circle."""
    laps = 2 * np.pi * np.arange(-4, 5)[:, None, None]
    chances = special.ndtr((_TURNS + laps) / _DEVIATIONS[:, None]).sum(axis=0)
    return chances - chances[:, :1]


@cache
def _wrapped_size(probability: float | None) -> Array:
    """For each deviation, a quantile of that turn or else its root mean square, relative."""
    chances = _wrapped_chances()
    if probability is None:
        return np.sqrt(np.diff(chances) @ (_TURNS[1:] + _TURNS[:-1]) ** 2 / 4) / _DEVIATIONS
    return np.array([np.interp(probability, each, _TURNS) for each in chances]) / _DEVIATIONS


@dataclass(frozen=True, eq=False)
class WrappedNormal:
    """Angles in degrees, whose errors have this `deviation` in radians before they are wound up."""

    mean: Array
    deviation: Array
    period: float

    def _turn(self, probability: float | None) -> Array:
        deviation = self.deviation.clip(max=_DEVIATIONS[-1])
        size = np.interp(deviation, _DEVIATIONS, _wrapped_size(probability))
        return size * deviation * self.period / (2 * np.pi)

    def moments(self) -> tuple[Array, Array]:
        """The mean direction, and the mean square of the turn from it to the truth."""
        return self.mean, self._turn(None) ** 2

    def quantile(self, probability: float) -> Array:
        """Counted clockwise from the side opposite the mean."""
        return (self.mean + self._turn(probability)) % self.period

    def exceedance(self, threshold: float) -> Array:
        """No direction is above another."""
        return np.full(len(self.mean), np.nan)


class FittedDirections(Fitted):
    """Kriging of angles that is ready to predict. `model` is the circular variogram in use."""

    method: KrigingSettings
    period: float
    layers = ("prediction", "variance")
    has_distribution = True

    def __init__(
        self,
        method: KrigingSettings,
        samples: Samples,
        components: list[FittedKriging],
        main_axis: complex,
    ) -> None:
        self.method, self.samples, self.model = method, samples, as_model(method.model)
        self.components, self._main_axis = components, main_axis
        self.period, self.covariates = CIRCLES[str(method.transform)], components[0].covariates

    def __repr__(self) -> str:
        return f"<{'; '.join(self.describe().values())}>"

    @property
    def field(self) -> str:
        return f"{self.samples.field} (0-{self.period:g})"

    def describe(self) -> dict[str, str]:
        return self.components[0].describe() | {"transform": str(self.method.transform)}

    def check_mappable(self) -> None:
        self.components[0].check_mappable()

    def truth(self, samples: Samples) -> Array:
        return _merged_on_the_circle(samples, self.period).matrix % self.period

    def estimate(self, targets: Targets) -> Prediction:
        if targets.thickness:
            raise _no_mean()
        return self._joined(*(each.estimate(targets) for each in self.components))

    def estimate_area(
        self, points: Array, areas: Array, covariates: Mapping[str, Array]
    ) -> Prediction:
        raise _no_mean()

    def held_out(self, splitter: Splitter) -> Prediction | None:
        along, across = (each.held_out(splitter) for each in self.components)
        return along and across and self._joined(along, across)

    def _joined(self, along: Prediction, across: Prediction) -> Prediction:
        vectors = (along.prediction + 1j * across.prediction) * self._main_axis
        # Where the neighbours disagree the kriged vector is short, and its direction is less sure.
        doubt = along.layers["variance"] / (np.abs(vectors) ** 2).clip(1e-12)
        angles = WrappedNormal(
            angle_of(vectors, self.period), np.sqrt(np.log1p(doubt)), self.period
        )
        return as_prediction({"": angles}, along.events)


def _no_mean() -> InputError:
    return InputError(
        "Directions have no mean or total over an area or an interval here. Map points, with `at` "
        "or `levels`."
    )


def fit_directions(
    method: KrigingSettings,
    samples: Samples,
    fit: Callable[[KrigingSettings, Samples], FittedKriging],
) -> FittedDirections:
    """`fit` kriges one component."""
    name = str(method.transform).strip().lower()
    _require_plain(method)
    if np.abs(samples.values).max() > 360:
        raise InputError(
            f"'{samples.field}' has {samples.values[np.abs(samples.values).argmax()]:g}, which is "
            "no angle in degrees. List any code for calm or flat in `missing`."
        )
    _warn_of_odd_angles(samples)
    samples = _merged_on_the_circle(samples, CIRCLES[name])
    vectors = unit_vectors(samples.values, CIRCLES[name])
    # The model is chosen for the component that varies most.
    main_axis = complex(np.exp(0.5j * np.angle(np.mean((vectors - vectors.mean()) ** 2))))
    parts = [samples.with_values(part(vectors / main_axis)) for part in (np.real, np.imag)]

    def kriged(model: Model | None, part: Samples) -> FittedKriging:
        model = model and replace(model, fitted_for=FittedFor())
        return fit(replace(method, model=model, transform=None, local_spread=False), part)

    with notices.silenced() as given:
        lengths = FittedFor.lengths(samples.crs)
        first = kriged(
            None if method.model is None else as_model(method.model).in_lengths_of(lengths),
            parts[0],
        )
    for notice in given:
        if notice.code not in _NOT_OF_ANGLES:
            notices.announce(notice)
    model, provenance = first.model, FittedFor.of(samples, name, first.drift)
    with notices.silenced():
        components = [first, kriged(model, parts[1])]
        if method.model is None:
            model = replace(model * _both_over_first(components), fitted_for=provenance).rounded(4)
            components = [kriged(model, part) for part in parts]
    if method.model is None:
        notices.note(
            f"Chose the model {model} by restricted maximum likelihood.", Code.MODEL_CHOICE
        )
    else:
        model = as_used(method.model, provenance)
    settled = replace(first.method, model=model, transform=name)
    used = samples.take(rows_at(samples.coordinates, first.samples.coordinates))
    return FittedDirections(settled, used, components, main_axis)


def _merged_on_the_circle(samples: Samples, period: float) -> Samples:
    """The samples, where rows that were averaged as plain numbers have their mean direction."""
    rows = samples.merged
    if rows is None or rows.rule not in ("mean", "median") or len(samples) == 0:
        return samples
    site, angles = rows.among(len(samples)), rows.values[samples.field]
    kept, sums = (site >= 0) & np.isfinite(angles), np.zeros(len(samples), dtype=complex)
    np.add.at(sums, site[kept], unit_vectors(angles[kept], period))
    return altered(
        samples, matrix=np.where(sums != 0, angle_of(sums, period), samples.values)[:, None]
    )


def _require_plain(method: KrigingSettings) -> None:
    asked = {
        "`mean`": method.mean_is_known,
        "`minimum` or `maximum`": not Bounds().replaced(method.bounds).is_open,
        "`outliers`": method.outliers not in (None, "keep"),
        "`local_spread`": method.local_spread,
        "`keep_transformed`": not method.back_transform,
        "`effects`": getattr(method, "effects", None),
    }
    for name in (name for name, is_asked in asked.items() if is_asked):
        raise InputError(f"Directions cannot be kriged with {name}. Leave that out.")


def _warn_of_odd_angles(samples: Samples) -> None:
    values = samples.values
    if values.min() == -1 and (values < 0).sum() == (values == -1).sum() and values.max() > 180:
        notices.warn(
            f"'{samples.field}' is -1 in {notices.counted(int((values < 0).sum()), 'row')}, which "
            "was taken as 359°. If it means flat or calm, list it in `missing`."
        )
    if np.abs(values).max() <= 2 * np.pi + 0.01 and np.ptp(values) > np.pi:
        notices.warn(f"'{samples.field}' was taken as degrees, but looks like radians. Convert it.")


def _both_over_first(components: list[FittedKriging]) -> float:
    """The squared errors of the two components, over those of the one that the model is of."""
    samples = components[0].samples
    if len(samples) < 3:
        return 1.0
    tests = LeaveOneOut.of(samples, rows_to_test(samples, _MOST_TESTED))
    first, second = (
        np.nansum(
            (cast(Prediction, it.held_out(tests)).prediction - it.samples.values[tests.rows]) ** 2
        )
        for it in components
    )
    return float(1 + second / first) if first > 0 else 1.0
