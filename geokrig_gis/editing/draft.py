"""A model under edit, with all that one step of undo restores."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..core.data.routing import routing_of
from ..core.data.samples import Samples
from ..core.data.scales.transforms import as_transform
from ..core.methods.kriging.fitted import FittedKriging
from ..core.methods.kriging.methods import Kriging, OrdinaryKriging, UniversalKriging
from ..core.runtime import checks
from ..core.runtime.errors import ModelError
from ..core.variograms.empirical.classes import DEFAULT_CLASSES
from ..core.variograms.models.model import Model
from ..core.variograms.models.provenance import FittedFor
from ..core.variograms.models.shapes import SHAPES
from ..core.variograms.models.structure import Structure

SHAPE_NAMES = tuple(
    name for name, shape in SHAPES.items() if shape.dimensions > 1 and name != "nugget"
)
DIRECTIONS = ("along and across", "all together", "four directions")
ELLIPSE = ("ellipse", 0)  # the lock on the azimuth and ratio
_DIGITS, _LEAST_RATIO = 4, 0.02


def typed_number(name: str, text: Any) -> float:
    """A number as it was typed, with a decimal point or comma."""
    if re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", str(text)):
        raise ModelError(
            f"The {name} {text} could be read two ways. Leave out the comma, or use a point."
        )
    return checks.finite(name, str(text).replace(",", "."))


def _short(number: float) -> float:
    return float(f"{number:.{_DIGITS}g}")


class Handle(NamedTuple):
    """Where a structure levels off, over the nugget and those of shorter range."""

    number: int
    distance: float
    level: float


@dataclass(frozen=True)
class Draft:
    """The nugget is always structure 0. A lock is a ``sill`` or ``range`` with its structure."""

    model: Model
    transform: str = "none"
    trend: int = 0
    bounds: tuple[float | None, float | None] | None = None
    cutoff: float | None = None
    classes: int = DEFAULT_CLASSES
    directions: str = DIRECTIONS[0]
    locks: frozenset[tuple[str, int]] = frozenset()

    def __post_init__(self) -> None:
        model = self.model.with_nugget(self.model.nugget)
        # The draft says what the model is of, except that effects hold under nothing else.
        vars(self)["model"] = model if self.covariates else replace(model, fitted_for=FittedFor())

    @property
    def method(self) -> Kriging:
        """The kriging that it describes."""
        settings: dict[str, Any] = {"transform": self.transform, "bounds": self.bounds}
        if self.trend or self.covariates:
            return UniversalKriging(
                self.model, trend=self.trend, covariates=self.covariates, **settings
            )
        return OrdinaryKriging(self.model, **settings)

    @property
    def covariates(self) -> tuple[str, ...]:
        """Those that the model has an effect for."""
        return tuple(effect.name for effect in self.model.recipe.effects)

    def has_limits(self, samples: Samples) -> bool:
        """Whether it takes any of these samples as only a limit."""
        return self.transform == "censored" or samples.limits is not None

    def fit(self, samples: Samples) -> FittedKriging:
        """Its kriging of these samples, round any shore that they have."""
        return replace(self.method, **routing_of(samples)).fit(samples)

    @property
    def variable(self) -> tuple[str, int]:
        """The transform and trend, which say what the model is of."""
        return self.transform, self.trend

    @property
    def step_values(self) -> dict[str, Any]:
        """The same, as values for the step `krige`. Only a model's file can carry effects."""
        transform = as_transform(self.transform)
        values = {
            "model": str(self.model),
            "transform": str(transform).partition("(")[0],
            "boxcox_power": getattr(transform, "power", None) if "(" in str(transform) else None,
            "trend": self.trend or None,
            **dict(zip(("minimum", "maximum"), self.bounds or (), strict=False)),
        }
        return {name: value for name, value in values.items() if value is not None}

    @property
    def azimuths(self) -> tuple[float, ...]:
        """Those of the sample variogram; none for all directions together."""
        return (self.model.axes, (), (0, 45, 90, 135))[DIRECTIONS.index(self.directions)]

    @property
    def ellipse(self) -> tuple[float, float]:
        """The azimuth and ratio of the largest structure that has them."""
        turned = [item for item in self.model.continuous if item.ratio < 1]
        largest = max(turned, key=lambda item: item.sill, default=Structure("nugget"))
        return largest.azimuth, largest.ratio

    @property
    def handles(self) -> list[Handle]:
        """One for the nugget, and one for each structure that has a range."""
        handles, structures = [Handle(0, 0.0, self.model.nugget)], self.model.structures
        ranged = sorted(
            (item.range, number) for number, item in enumerate(structures) if item.range
        )
        for distance, number in ranged:
            handles.append(Handle(number, distance, handles[-1].level + structures[number].sill))
        return handles

    def _with(self, structures: list[Structure], **changes: Any) -> Draft:
        return replace(self, model=replace(self.model, structures=tuple(structures)), **changes)

    def _changed(self, number: int, **changes: Any) -> Draft:
        structures = list(self.model.structures)
        structures[number] = replace(structures[number], **changes)
        return self._with(structures)

    def with_number(self, name: str, number: int, text: Any) -> Draft:
        """With a structure's ``sill`` or ``range`` as typed."""
        return self._changed(number, **{name: typed_number(name, text)})

    def dragged(self, number: int, stretch: float, rise: float) -> Draft:
        """With a handle's distance multiplied, and its level raised."""
        structure = self.model.structures[number]
        distance = structure.range and _short(structure.range * max(stretch, 1e-3))
        return self._changed(number, sill=_short(max(structure.sill + rise, 0.0)), range=distance)

    def with_shape(self, number: int, shape: str, reach: float) -> Draft:
        """With another shape, which rises about as far within a distance of `reach`."""
        old = self.model.structures[number]
        power = SHAPES[shape].parameter_default if shape == "power" else 1.0
        level = old.sill if old.range else old.sill * reach ** (old.parameter or 1.0)
        distance = old.range or _short(reach)
        if SHAPES[shape].has_range:
            return self._changed(
                number, shape=shape, sill=_short(level), range=distance, parameter=None
            )
        draft = self._changed(
            number,
            shape=shape,
            sill=_short(level / distance**power),
            range=None,
            parameter=None,
            factors=(),
        )
        return replace(draft, locks=self.locks - {("range", number)})

    def added(self, reach: float, level: float) -> Draft:
        """With one more structure, small beside a variogram that reaches this far and high."""
        ranges = [item.range for item in self.model.continuous if item.range]
        azimuth, ratio = self.ellipse
        new = Structure(
            "spherical", _short(level / 5), _short(min([*ranges, reach]) / 2), azimuth, ratio
        )
        return self._with([*self.model.structures, new])

    def removed(self, number: int) -> Draft:
        """Without one structure."""
        kept = [item for index, item in enumerate(self.model.structures) if index != number]
        locks = ((name, index - (index > number)) for name, index in self.locks if index != number)
        return self._with(kept, locks=frozenset(locks))

    def turned(self, azimuth: Any, ratio: Any) -> Draft:
        """With one ellipse for all the structures but zonal ones."""
        azimuth, ratio = round(typed_number("azimuth", azimuth), 2), typed_number("ratio", ratio)
        if not _LEAST_RATIO <= ratio <= 1:
            raise ModelError(
                f"The ratio is the short range over the long, from {_LEAST_RATIO} to 1."
            )
        changes: dict[str, Any] = {"azimuth": azimuth * (ratio < 1), "ratio": _short(ratio)}
        others = (
            item if item.zonal else replace(item, **changes) for item in self.model.continuous
        )
        return self._with([self.model.structures[0], *others])

    def with_text(self, text: str) -> Draft:
        """With another model. Any effects stay, and so do locks if it has the same shapes."""
        model, old = Model.parse(" ".join(text.split())), self.model
        draft = replace(self, model=replace(model, recipe=old.recipe, fitted_for=old.fitted_for))
        before, after = ([item.shape for item in each.model.structures] for each in (self, draft))
        return draft if before == after else replace(draft, locks=frozenset())

    def with_spread(self, is_local: bool) -> Draft:
        """With local spread, or without."""
        return replace(self, model=replace(self.model, local_spread=is_local))

    def with_lock(self, lock: tuple[str, int], is_held: bool) -> Draft:
        """With a number held for refitting, or set free."""
        return replace(self, locks=self.locks | {lock} if is_held else self.locks - {lock})

    def with_classes(self, cutoff: Any, classes: Any, directions: str) -> Draft:
        """With other lag classes. An empty cutoff is the usual one."""
        reach = (
            checks.positive("cutoff", typed_number("cutoff", cutoff))
            if str(cutoff).strip()
            else None
        )
        return replace(
            self, cutoff=reach, classes=checks.whole("classes", classes), directions=directions
        )
