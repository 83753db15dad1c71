"""The one protocol of every method: fit to samples, then predict at locations."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..data.columns import as_covariate, as_places
from ..data.routing import routed
from ..data.samples import Samples, require_suited
from ..data.scales.bounds import Bounds
from ..data.scales.classes import Classes
from ..data.targets import Targets
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.capabilities import Work, asks_directions
from ..runtime.errors import InputError
from ..runtime.notices import Notice
from ..runtime.parallel import map_in_order
from ..runtime.progress import advance
from ..space.grid import Grid
from .splitting.splitters import LeaveOneOut, Splitter
from .unsuited import warn_if_directions

_NO_POSITION = Notice("No estimate for {places} without a position.", warning=True)


class Distribution(Protocol):
    """The uncertainty of each prediction, in the field's own unit."""

    def quantile(self, probability: float) -> Array:
        """The value that the truth falls below with this probability."""

    def exceedance(self, threshold: float) -> Array:
        """The probability that the truth is above `threshold`."""


@dataclass(frozen=True, eq=False)
class Prediction:
    """A method's answer: named layers with a row per place, and NaN where there is no estimate.

    `events` counts places by what befell them. Its keys are notices with ``{places}`` standing
    for the count, so that tiles can be added up and the user told once.
    """

    layers: Mapping[str, Array]
    events: Counter[Notice] = field(default_factory=Counter)
    distributions: Mapping[str, Distribution] = field(default_factory=dict)  # by layer prefix

    @property
    def distribution(self) -> Distribution | None:
        """The uncertainty of a single field's estimates, if the method has one."""
        return self.distributions.get("")

    @property
    def prediction(self) -> Array:
        """The estimates."""
        return self.layers["prediction"]

    @property
    def variance(self) -> Array | None:
        """The error variances, if the method has them."""
        return self.layers.get("variance")


def once_each(events: Counter[Notice]) -> Counter[Notice]:
    """What befell any of the points of an area, counted as befalling the area."""
    return Counter({event: min(count, 1) for event, count in events.items()})


def announce_events(events: Counter[Notice], noun: str) -> None:
    """Tell the user the totals, calling a place a `noun`."""
    for event, count in events.items():
        if count:
            text = event.text.replace("{places}", notices.counted(int(count), noun))
            notices.announce(replace(event, text=text))


class Fitted(ABC):
    """A method that has seen its samples. Estimating never changes it, so threads may share it.

    Attributes
    ----------
    method : the method with every automatic choice filled in; fitting it again chooses nothing.
    samples : the samples it uses.
    layers : the names of the layers it predicts.
    covariates : the names of the covariates it needs at each place.
    bands : for a layer with several values at a place, the name of that axis and its labels.
    parts : the fitted methods that it combines, such as one for each factor.
    bounds : what its results are held within.
    notices : what was decided while fitting.
    was_automatic : whether a setting was estimated from the values.
    classes : if it predicts the codes of classes, their names.
    period : if it predicts angles, the degrees after which they repeat.
    """

    method: Method
    samples: Samples
    layers: tuple[str, ...] = ("prediction",)
    covariates: tuple[str, ...] = ()
    bands: Mapping[str, tuple[str, Sequence[Any]]] = {}
    parts: Sequence[Any] = ()
    bounds = Bounds()
    notices: tuple[Notice, ...] = ()
    has_distribution = False
    was_automatic = False
    classes: Classes | None = None
    period: float | None = None

    @abstractmethod
    def estimate(self, targets: Targets) -> Prediction:
        """Predict one tile of places on this thread, counting events instead of announcing them."""

    @abstractmethod
    def describe(self) -> dict[str, str]:
        """What a reader needs to repeat the result: ``method``, then ``model``, ``search``..."""

    @property
    def field(self) -> str:
        """What the predictions are of."""
        return ", ".join(self.samples.fields)

    def estimate_area(
        self, points: Array, areas: Array, covariates: Mapping[str, Array]
    ) -> Prediction:
        """The mean over `points` that each stand for an area. Only kriging gives its variance."""
        reached, events = self.samples.space.area_reach(points, has_mean=self.has_distribution)
        rows = reached if reached.any() else ~reached
        result = self.estimate(Targets(points, covariates).take(rows))
        means = {
            name: np.average(self.bounds.clip(values), axis=0, weights=areas[rows])[None]
            for name, values in result.layers.items()
            if name.endswith("prediction")
        }
        return Prediction(means, once_each(result.events + events))

    def leave_one_out(self, rows: Array) -> Prediction | None:
        """These sites, each predicted without itself or its hole; None if that takes refitting."""
        return None

    def held_out(self, splitter: Splitter) -> Prediction | None:
        """The same for the rows of any splitter."""
        return self.leave_one_out(splitter.rows) if splitter.is_singly else None

    def _each_left_out(self, rows: Array) -> Prediction:
        """`leave_one_out` for a method whose search can leave a site out."""
        groups = LeaveOneOut.of(self.samples, rows).groups[rows]
        return self.estimate_all(Targets.at_samples(self.samples.take(rows), groups))

    def truth(self, samples: Samples) -> Array:
        """``(sites, fields)``: these samples' values on the scale of the predictions."""
        return samples.matrix

    def truth_sides(self, samples: Samples) -> Array:
        """Likewise -1 where the truth is only known to be below that, 1 where above, and else 0."""
        return np.zeros(samples.matrix.shape) if samples.limits is None else samples.limits.sides

    @property
    def prefixes(self) -> list[str]:
        """What the layers of each field begin with: nothing for one field, else like ``Co_``."""
        return [
            name.removesuffix("prediction") for name in self.layers if name.endswith("prediction")
        ]

    def for_grid(self, grid: Grid, moved: Callable[[Array], Array] = np.asarray) -> Fitted:
        """The fitted method to map this grid with. Only simulation depends on the grid.

        `moved` takes its cells into the samples' CRS.
        """
        return self

    def prepare(self, covariates: Mapping[str, Array], areas: Array | None = None) -> None:
        """Fit whatever else is needed at places with these covariates, or over their `areas`.

        It comes before `estimate` and `estimate_area`, on the thread that hands out that work.
        """
        return

    def check_mappable(self) -> None:  # noqa: B027 - most methods can map anywhere
        """Raise if the method cannot predict over a plane."""

    def predict(
        self,
        locations: ArrayLike,
        covariates: Mapping[str, ArrayLike] | None = None,
        *,
        threads: int | None = None,
        time: Any = None,
    ) -> Prediction:
        """Predict at ``(n, 2)`` locations in the samples' CRS, or ``(n, 3)`` with their z.

        For samples in time, `time` is one date for all the locations, or one for each.
        """
        given = {name: as_covariate(values) for name, values in (covariates or {}).items()}
        targets = Targets(as_places(locations, self.samples.space, time), given)
        self.require_covariates(list(given))
        if any(len(values) != len(targets) for values in given.values()):
            raise InputError("Give each covariate one value per location.")
        result = self.estimate_all(targets, threads)
        announce_events(result.events, "location")
        return result

    def require_covariates(self, available: Sequence[str]) -> None:
        """Raise unless every covariate that the method needs is among `available`."""
        for name in self.covariates:
            if name not in available:
                raise InputError(
                    f"The drift needs '{name}' at every place to predict. Give its raster in "
                    "`covariates`, or a field of that name in the target layer."
                )

    def estimate_all(self, targets: Targets, threads: int | None = None) -> Prediction:
        """Predict any number of scattered places on threads. A place with no position gets NaN."""
        placed = np.flatnonzero(np.isfinite(targets.coordinates).all(axis=1))
        self.prepare(targets.covariates)
        pieces = [placed[rows] for rows in self.samples.space.pieces(targets.coordinates[placed])]
        results = []
        for result in map_in_order(self.estimate, map(targets.take, pieces), threads):
            results.append(result)
            advance("Predicting", len(results) / len(pieces))
        merged = merge_predictions(results, pieces, len(targets))
        merged.events[_NO_POSITION] += len(targets) - len(placed)
        return merged


@dataclass(frozen=True, eq=False, kw_only=True)
class GoesRoundBarriers:
    """The arguments of a method that can go round barriers. `OrdinaryKriging` describes them.

    A subclass sets ``eq=False`` to be compared here, as a GeoDataFrame has no plain == or hash.
    """

    within: Any = field(default=None, compare=False)
    barriers: Any = field(default=None, compare=False)

    def __eq__(self, other: Any) -> bool:
        if type(other) is not type(self) or _compared(self) != _compared(other):
            return False
        return _same_layers([self.within, self.barriers], [other.within, other.barriers])

    def __hash__(self) -> int:
        return hash(_compared(self))


def _compared(method: GoesRoundBarriers) -> tuple[Any, ...]:
    return tuple(getattr(method, item.name) for item in fields(method) if item.compare)


def _same_layers(one: Any, other: Any) -> bool:
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) == len(other) and all(map(_same_layers, one, other))
    if isinstance(one, str | os.PathLike) and isinstance(other, str | os.PathLike):
        return os.fspath(one) == os.fspath(other)
    is_alike = type(one) is type(other) and getattr(one, "crs", 0) == getattr(other, "crs", 0)
    return one is other or bool(is_alike and hasattr(one, "equals") and one.equals(other))


class Method(ABC):
    """A way to interpolate, and its settings: a small frozen dataclass that holds no data."""

    work: ClassVar[Work]  # its row in the table of what each method takes

    @property
    def is_automatic(self) -> bool:
        """Whether fitting estimates a setting from the values, as it does a model left out."""
        models = getattr(self, "model", ())
        return any(
            model is None for model in (models if isinstance(models, list | tuple) else [models])
        )

    def limited_to(self, available: Collection[str]) -> Method:
        """The method, less any candidate covariates that are unknown where it is to predict."""
        return self

    def fit(self, samples: Samples) -> Fitted:
        """Make every choice that depends on the data, and prepare to predict."""
        with notices.collect() as given:
            require_suited(self.work, samples, **vars(self))
            if not asks_directions(getattr(self, "transform", None)) and samples.classes is None:
                warn_if_directions(samples)
            routing = (getattr(self, name, None) for name in ("within", "barriers"))
            fitted = self._fit(routed(samples, *routing))
        fitted.notices, fitted.was_automatic = tuple(given), self.is_automatic
        return fitted

    @abstractmethod
    def _fit(self, samples: Samples) -> Fitted: ...


def estimate_where(
    usable: Array, targets: Targets, estimate: Callable[[Targets], Prediction]
) -> Prediction:
    """The estimates at the usable targets, and NaN at the others."""
    if usable.all():
        return estimate(targets)
    return merge_predictions(
        [estimate(targets.take(usable))], [np.flatnonzero(usable)], len(usable)
    )


def _scatter(parts: Sequence[Array], rows: Sequence[Array], count: int) -> Array:
    whole = np.full((count, *parts[0].shape[1:]), np.nan)
    for part, where in zip(parts, rows, strict=True):
        whole[where] = part
    return whole


@dataclass(frozen=True, eq=False)
class _MergedDistribution:
    parts: Sequence[Distribution]
    rows: Sequence[Array]
    count: int

    def quantile(self, probability: float) -> Array:
        return _scatter([part.quantile(probability) for part in self.parts], self.rows, self.count)

    def exceedance(self, threshold: float) -> Array:
        return _scatter([part.exceedance(threshold) for part in self.parts], self.rows, self.count)


def merge_predictions(parts: Sequence[Prediction], rows: Sequence[Array], count: int) -> Prediction:
    """One prediction of `count` places from parts that each cover the given rows."""
    layers = {
        name: _scatter([part.layers[name] for part in parts], rows, count)
        for name in parts[0].layers
    }
    distributions = {
        prefix: _MergedDistribution([part.distributions[prefix] for part in parts], rows, count)
        for prefix in parts[0].distributions
    }
    return Prediction(layers, sum((part.events for part in parts), Counter()), distributions)
