"""How well classes were predicted: the confusion table, and scores beside two simple guesses."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ..data.routing import routing_of
from ..data.samples import Samples
from ..data.scales.classes import Classes
from ..data.tabular.layer import Layer, joined_columns
from ..data.tabular.table import Table, Tabular
from ..methods.deterministic.nearest import NearestNeighbour
from ..methods.method import Fitted
from ..responses.prediction import Prediction
from ..runtime import notices
from ..runtime.arrays import Array
from ..runtime.errors import InputError
from ..runtime.notices import Code
from ..splitting.splitters import Splitter
from ..variograms.fitting.choice import LITTLE_EXPLAINED

_BANDS = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1])


@dataclass(frozen=True, eq=False, repr=False)
class ClassValidation(Tabular):
    """Samples of classes, and what was predicted for each without it.

    The Brier score adds up the squared errors of a sample's chances. It is 0 for a sure and right
    answer, and 2 for a sure and wrong one. The table has it beside those of two simple guesses.

    Attributes
    ----------
    samples
        Those that could be predicted. A class that only they have is not among the `classes`.
    probabilities
        An array of ``(samples, classes)``.
    nearest
        Likewise, with 1 for the class of the nearest sample that was not held out.
    shares
        Likewise, the shares of the classes among those.

    Examples
    --------
    >>> rocks = gk.read_points("sample_gis/jura.gpkg", "Rock", classes=True)
    >>> check = gk.cross_validate(rocks, gk.ClassKriging())
    >>> check.brier < check.nearest_brier < check.shares_brier
    True
    """

    samples: Samples
    classes: Classes
    probabilities: Array
    nearest: Array
    shares: Array
    description: str

    @classmethod
    def of(
        cls,
        tested: Samples,
        classes: Classes,
        kriged: Prediction,
        nearest: Prediction,
        shares: Array,
        description: str,
    ) -> ClassValidation:
        """Of the tests that could be predicted."""
        known = np.isfinite(kriged.prediction)
        if not known.any():
            raise InputError(f"No site of '{tested.field}' could be predicted. Widen the search.")
        if lacking := int((~known).sum()):
            notices.warn(
                f"Could not predict {notices.counted(lacking, 'site')} of '{tested.field}'; the "
                f"scores are over the other {known.sum():,}."
            )
        chances = kriged.layers["probability"][known]
        of_nearest = 1.0 * np.equal.outer(nearest.prediction[known], classes.codes)
        return cls(tested.take(known), classes, chances, of_nearest, shares[known], description)

    @property
    def field(self) -> str:
        """What was predicted."""
        return self.samples.field

    @property
    def count(self) -> int:
        """How many samples were tested."""
        return len(self.samples)

    @property
    def observed(self) -> Array:
        """The name of each sample's class."""
        return cast(Classes, self.samples.classes).names_of(self.samples.values)

    @property
    def prediction(self) -> Array:
        """The name of the likeliest."""
        return self.classes.names_of(self.classes.likeliest(self.probabilities))

    @property
    def _happened(self) -> Array:
        codes = self.classes.recoded(self.samples.values, cast(Classes, self.samples.classes))
        return np.equal.outer(codes, self.classes.codes)

    def _scores(self, chances: Array) -> tuple[float, float]:
        happened = self._happened
        squares = ((chances - happened) ** 2).sum(axis=1) + ~happened.any(axis=1)
        right = happened[np.arange(self.count), chances.argmax(axis=1)]
        return float(squares.mean()), float(right.mean())

    @property
    def brier(self) -> float:
        """The Brier score."""
        return self._scores(self.probabilities)[0]

    @property
    def accuracy(self) -> float:
        """The share of the samples whose likeliest class was right."""
        return self._scores(self.probabilities)[1]

    @property
    def nearest_brier(self) -> float:
        """The Brier score of taking the nearest sample's class."""
        return self._scores(self.nearest)[0]

    @property
    def shares_brier(self) -> float:
        """That of giving each class its share everywhere."""
        return self._scores(self.shares)[0]

    @property
    def shares_accuracy(self) -> float:
        """The accuracy of taking the commonest class everywhere."""
        return self._scores(self.shares)[1]

    def to_table(self) -> Table:
        guesses = {
            "class kriging": self.probabilities,
            "nearest sample": self.nearest,
            "shares of the classes": self.shares,
        }
        briers, accuracies = zip(*map(self._scores, guesses.values()), strict=True)
        return Table({"method": list(guesses), "brier": briers, "accuracy": accuracies})

    @property
    def confusion(self) -> Table:
        """A row for each class that was observed, and a column for each that was predicted."""
        own = cast(Classes, self.samples.classes)
        counts = np.zeros((len(own), len(self.classes)), dtype=int)
        np.add.at(counts, (own.positions(self.samples.values), self.probabilities.argmax(1)), 1)
        columns = dict(zip(self.classes.names, counts.T, strict=True))
        return Table(joined_columns({"observed": own.names}, columns))

    @property
    def reliability(self) -> Table:
        """The chances in bands, with their mean and how often they came true."""
        band = np.digitize(self.probabilities.ravel(), _BANDS[1:-1])
        counts = np.bincount(band)
        stated, true = (
            np.bincount(band, it.ravel()) for it in (self.probabilities, self._happened)
        )
        used = counts > 0
        chance, came_true = (sums[used] / counts[used] for sums in (stated, true))
        return Table({"chance": chance, "came_true": came_true, "count": counts[used]})

    def to_layer(self) -> Layer:
        """The samples, with what was predicted at each."""
        columns: dict[str, Any] = {
            "id": self.samples.ids,
            "observed": self.observed,
            "prediction": self.prediction,
            "doubt": 1 - self.probabilities.max(axis=1),
            "chance": (self.probabilities * self._happened).sum(axis=1),
        }
        return Layer("Point", self.samples.coordinates, columns, self.samples.crs)


def nearest_of(fitted: Fitted) -> Fitted:
    """The method that gives the code of the nearest of the same samples."""
    samples = fitted.samples
    with notices.silenced():
        return NearestNeighbour(**routing_of(samples)).fit(samples.with_values(samples.values))


def shares_without(splitter: Splitter, classes: Classes) -> Array:
    """For each test, the shares of the classes outside its own group."""
    samples, groups = splitter.samples, np.unique(splitter.groups, return_inverse=True)[1]
    tested, row = np.unique(groups[splitter.rows], return_inverse=True)
    inside, own = np.isin(groups, tested), np.zeros((len(tested), len(classes)))
    cells = np.searchsorted(tested, groups[inside]), classes.positions(samples.values[inside])
    np.add.at(own, cells, 1)
    rest = classes.counts(samples.values) - own
    return (rest / rest.sum(axis=1, keepdims=True))[row]


def diagnose_classes(validation: ClassValidation) -> None:
    """Warn of a map that is no better than none."""
    if validation.brier > (1 - LITTLE_EXPLAINED) * validation.shares_brier:
        notices.warn(
            f"The map predicts {validation.field} hardly any better than the shares of its classes "
            "would, so do not rely on its detail. Samples closer together may help.",
            Code.LITTLE_EXPLAINED,
        )
