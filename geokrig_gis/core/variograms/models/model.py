"""The variogram model: a sum of structures."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...files.sources import files_of
from ...runtime.arrays import Array
from ...runtime.errors import ModelError
from ...runtime.limits import MAX_STRUCTURES
from ...space.calendar import Calendar
from ...space.space import Space
from ...space.time.spaces import InTime
from .files import WITH_RECIPE, load_document, new_document, save_document
from .provenance import FittedFor
from .recipe import Recipe
from .structure import NUMBERS, Structure
from .text import format_ending, format_structure, parse_terms, split_ending


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A variogram model: a curve of how much values differ, by distance.

    Get one from `Model.parse`, `Model.load` or a fit. Its text is exact, so
    ``Model.parse(str(model)) == model``, recipe aside. Models add, multiply (as covariances) and
    scale by a number.

    Parameters
    ----------
    structures
        The terms of its sum.
    fitted_for
        The transform, trend, bounds, length unit and kind of distance that it was fitted under.
        Kriging takes those from here. Its file keeps them, and its text does not.
    local_spread
        Whether kriging scales its variances to follow rough and calm ground. In text it is "with
        local spread".
    recipe
        The effects of covariates and the rule for outliers that `AutoKriging` chose with it. Its
        file keeps these, and its text does not.
    estimated_from
        The number of its samples, if kriging is to allow for the model's own error. In text it is
        such as "from 40 samples".
    source_files
        The file that it was read from, which no result of it may replace.

    Examples
    --------
    >>> model = gk.Model.parse("0.05 nugget + 0.59 spherical(900)")
    >>> model.nugget, model.sill, float(model.semivariance(900))
    (0.05, 0.64, 0.64)
    """

    structures: tuple[Structure, ...]
    fitted_for: FittedFor = field(default=FittedFor())
    local_spread: bool = False
    recipe: Recipe = field(default=Recipe())
    estimated_from: int | None = None
    source_files: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        if isinstance(self.structures, str):
            raise ModelError("To make a model from text, use Model.parse(text).")
        vars(self)["structures"] = tuple(self.structures)
        if not 1 <= len(self.structures) <= MAX_STRUCTURES:
            raise ModelError(
                f"A model has 1 to {MAX_STRUCTURES} structures, not {len(self.structures)}."
            )

    @classmethod
    def parse(cls, text: str) -> Model:
        """Read text such as ``0.05 nugget + 0.59 spherical(900, azimuth=30, ratio=0.5)``."""
        structures = tuple(term.structure() for term in parse_terms(text))
        _, count, local_spread = split_ending(text)
        return cls(structures, local_spread=local_spread, estimated_from=count)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        """Read a model file."""
        model = cls.from_document(load_document(path, "variogram", WITH_RECIPE), str(path))
        return replace(model, source_files=files_of(path))

    @classmethod
    def from_document(cls, document: Mapping[str, Any], source: str = "The document") -> Model:
        """The model whose `document` this is."""
        if not isinstance(document.get("model"), str):
            raise ModelError(f'{source} has no "model" text. Fit the model again.')
        has_recipe = document.get("kind") == WITH_RECIPE or "recipe" in document
        recipe = Recipe.from_content(document.get("recipe")) if has_recipe else Recipe()
        fitted_for = FittedFor.from_document(document, source)
        return replace(cls.parse(document["model"]), fitted_for=fitted_for, recipe=recipe)

    def document(self) -> dict[str, Any]:
        """The content of its model file."""
        return new_document(WITH_RECIPE if self.recipe else "variogram", **self._content())

    def _content(self) -> dict[str, Any]:
        recipe = {"recipe": asdict(self.recipe)} if self.recipe else {}
        return {"model": str(self), **self.fitted_for.content(), **recipe}

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON model file, which also records what the model was fitted for."""
        save_document(self.document(), path)

    def __str__(self) -> str:
        ending = format_ending(self.estimated_from, self.local_spread)
        return " + ".join(map(format_structure, self.structures)) + ending

    def __repr__(self) -> str:
        if self.recipe or "terms" in (self.fitted_for.drift or ()):
            return f"Model.from_document({self._content()!r})"
        return f"Model.parse({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and _meaning(self) == _meaning(other)

    def __hash__(self) -> int:
        return hash(_meaning(self))

    def __add__(self, other: Model | str) -> Model:
        other = as_model(other)
        return _combined(self, other, self.structures + other.structures)

    def __mul__(self, other: Model | str | float) -> Model:
        if not isinstance(other, Model | str):
            factor = float(other)
            return self._each(lambda structure: replace(structure, sill=structure.sill * factor))
        other = as_model(other)
        if not (self.is_bounded and other.is_bounded):
            raise ModelError("Only models with a sill can be multiplied; add unbounded ones.")
        one, other = _apart(self, other)
        products = [
            replace(
                first,
                sill=first.sill * second.sill,
                factors=(*first.factors, replace(second, sill=1.0, factors=()), *second.factors),
            )
            for first in one.continuous
            for second in other.continuous
        ]
        nugget = one.nugget * other.sill + other.nugget * (one.sill - one.nugget)
        return _combined(
            self, other, [Structure("nugget", nugget), *products] if nugget else products
        )

    __rmul__ = __mul__

    @property
    def nugget(self) -> float:
        """The jump at the origin."""
        return math.fsum(item.sill for item in self.structures if item.is_nugget)

    @property
    def continuous(self) -> tuple[Structure, ...]:
        """The structures other than the nugget."""
        return tuple(item for item in self.structures if not item.is_nugget)

    @property
    def is_bounded(self) -> bool:
        """Whether the model has a sill, and so a covariance."""
        return all(item.family.has_sill for item in self.structures)

    @property
    def is_isotropic(self) -> bool:
        """Whether the model is the same at every azimuth."""
        return all(item.is_isotropic for item in self.structures)

    @property
    def has_depth(self) -> bool:
        """Whether the model says anything of the vertical."""
        return any(item.has_depth for item in self.structures)

    @property
    def has_time(self) -> bool:
        """Whether the model says anything of time."""
        return any(item.has_time for item in self.structures)

    @property
    def categorical(self) -> tuple[str, ...]:
        """The covariates that it was fitted with whose numbers are class codes."""
        of_effects = (effect.name for effect in self.recipe.effects if effect.classes)
        return (*(self.fitted_for.drift or {}).get("categorical", ()), *of_effects)

    @property
    def sill(self) -> float:
        """The total sill, nugget included; infinite for an unbounded model."""
        return math.fsum(item.sill for item in self.structures) if self.is_bounded else math.inf

    @property
    def range(self) -> float:
        """The longest practical range: 0 for a pure nugget, infinite for an unbounded model."""
        if not self.is_bounded:
            return math.inf
        return max(
            min((part.range or 0.0 for part in item.parts if part.only != "time"), default=0.0)
            for item in self.structures
        )

    @property
    def major_azimuth(self) -> float:
        """The direction of greatest continuity of the largest anisotropic structure, else 0."""
        turned = [item for item in self.structures if item.ratio < 1 or item.zonal or item.dip]
        if not turned:
            return 0.0
        largest = max(turned, key=lambda item: (not item.zonal, item.sill))
        return (largest.azimuth + 90 * largest.zonal) % 180

    @property
    def axes(self) -> tuple[float, ...]:
        """The azimuths along and across the anisotropy, in whole degrees; none without any."""
        along = round(self.major_azimuth)
        return () if self.is_isotropic else (along % 180, (along + 90) % 180)

    def semivariance(
        self,
        h: ArrayLike,
        azimuth: ArrayLike | None = None,
        dip: float = 0.0,
        *,
        days: ArrayLike | None = None,
    ) -> Array:
        """The semivariance at distances `h` in a direction, by default along the major axis.

        A `dip` of 90 is the vertical. `days` is the lag in time, which is otherwise none.
        """
        angle = np.radians(self.major_azimuth if azimuth is None else np.asarray(azimuth))
        h = np.asarray(h, dtype=float)
        level, rise = h * math.sin(math.radians(90 - dip)), h * math.sin(math.radians(dip))
        axes = [level * np.sin(angle), level * np.cos(angle), *([rise] if dip else [])]
        if days is None:
            return self.lag_semivariance(np.stack(np.broadcast_arrays(*axes), axis=-1))
        lags, space = np.stack(np.broadcast_arrays(*axes[:2], days), axis=-1), InTime(Calendar())
        flat = lags.reshape(-1, 3)
        total: Array = self.nugget * np.asarray(flat.any(axis=1))
        for structure in self.continuous:
            total += structure.sill * structure.unit_semivariance(flat, space)
        return total.reshape(lags.shape[:-1])[()]

    def lag_semivariance(self, lags: ArrayLike) -> Array:
        """The semivariance for lag vectors, with dx, dy and perhaps a rise on the last axis."""
        lags = np.asarray(lags, dtype=float)
        flat = lags.reshape(-1, lags.shape[-1])
        flat = np.pad(flat, ((0, 0), (0, max(2 - flat.shape[1], 0))))  # a transect has dx alone
        total = np.zeros(len(flat))
        for structure in self.structures:
            total += structure.sill * structure.unit_semivariance(flat)
        return total.reshape(lags.shape[:-1])[()]

    def covariance(self, h: ArrayLike, azimuth: ArrayLike | None = None) -> Array:
        """The sill minus the semivariance."""
        if not self.is_bounded:
            raise ModelError(f"The model {self} has no sill, so it has no covariance.")
        return self.sill - self.semivariance(h, azimuth)

    def correlation(self, h: ArrayLike, azimuth: ArrayLike | None = None) -> Array:
        """The covariance over the sill."""
        return self.covariance(h, azimuth) / self.sill

    def rounded(self, digits: int = 6) -> Model:
        """The model with its numbers kept to `digits` significant figures."""

        def shorten(structure: Structure) -> Structure:
            numbers: dict[str, Any] = {
                name: float(f"{value:.{digits}g}")
                for name in NUMBERS
                if (value := getattr(structure, name)) is not None
            }
            if "parameter" in numbers:
                numbers["parameter"] = min(
                    numbers["parameter"], structure.family.parameter_bounds[1]
                )
            return replace(structure, **numbers, factors=tuple(map(shorten, structure.factors)))

        return self._each(shorten)

    def in_lengths_of(self, use: FittedFor) -> Model:
        """The same curve over the distances of a use, if it is known to have another unit."""
        factor, fitted_for = self.fitted_for.in_lengths_of(use)
        if factor == 1:
            return self
        stretched = self._each(lambda structure: structure.stretched(factor)).rounded(10)
        return replace(stretched, fitted_for=fitted_for)

    def with_nugget(self, nugget: float) -> Model:
        """The same structures over another nugget."""
        return replace(self, structures=(Structure("nugget", nugget), *self.continuous))

    def _each(self, change: Callable[[Structure], Structure]) -> Model:
        return replace(self, structures=tuple(map(change, self.structures)))


def _apart(one: Model, other: Model) -> tuple[Model, Model]:
    """For a product of a model in space and one in time, each with a nugget of its own kind."""
    timed = [
        bool(it.continuous)
        and all(part.only == "time" for item in it.continuous for part in item.parts)
        for it in (one, other)
    ]
    if timed[0] == timed[1] or (other if timed[0] else one).has_time:
        return one, other
    first, second = (
        replace(
            model,
            structures=tuple(
                replace(it, only="time" if is_timed else "site") if it.is_nugget else it
                for it in model.structures
            ),
        )
        for model, is_timed in zip((one, other), timed, strict=True)
    )
    return first, second


def _meaning(model: Model) -> tuple[Any, ...]:
    """All that its text and recipe say. Effects mean nothing apart from their transform."""
    under = model.fitted_for if model.recipe.effects else None
    return model.structures, model.local_spread, model.estimated_from, model.recipe, under


def _combined(one: Model, other: Model, structures: Sequence[Structure]) -> Model:
    """A sum or product keeps what either model asks of kriging."""
    if one.recipe and other.recipe and _meaning(one)[-2:] != _meaning(other)[-2:]:
        raise ModelError("The two models have different recipes. Give one of them as plain text.")
    asking = [it for it in (one, other) if it.recipe or it.fitted_for.transform]
    if len({(it.fitted_for.transform, it.fitted_for.unit) for it in asking}) > 1:
        raise ModelError(
            "The two models were fitted with different transforms or length units. Give one of "
            "them as plain text."
        )
    kept = max(asking or [one], key=lambda it: bool(it.recipe))
    spread = one.local_spread or other.local_spread
    count = min(filter(None, (one.estimated_from, other.estimated_from)), default=None)
    return replace(kept, structures=tuple(structures), local_spread=spread, estimated_from=count)


def as_used(model: Any, used_for: FittedFor) -> Model:
    """A model that was given, for a use that it must hold under. It then records that use."""
    (model := as_model(model)).fitted_for.require(used_for)
    return replace(model.in_lengths_of(used_for), fitted_for=used_for)


def valid_in(model: Model, space: Space) -> Model:
    """The model as it is used there: round barriers, some shapes have substitutes."""
    return replace(model, structures=tuple(it.valid_in(space.embedding) for it in model.structures))


class HasModel(Protocol):
    """A fit, or a fitted kriging."""

    @property
    def model(self) -> Model: ...


ModelLike: TypeAlias = "Model | str | os.PathLike[str] | HasModel"


def as_model(model: Any) -> Model:
    """A model from a `Model`, its text, the path of its file, or a fit that holds one."""
    model = getattr(model, "model", model)
    if isinstance(model, Model):
        return model
    if names_a_file(model):
        return Model.load(model)
    if isinstance(model, str):
        return Model.parse(model)
    raise ModelError(
        f"A model is text such as '0.05 nugget + 0.59 spherical(900)', a Model or a model file, "
        f"not {type(model).__name__}."
    )


def names_a_file(model: Any) -> bool:
    """Whether a `model` option is a path rather than model text."""
    if isinstance(model, str):
        return model.lower().endswith(".json") or os.path.isfile(model)  # noqa: PTH113 - never raises
    return isinstance(model, os.PathLike)
