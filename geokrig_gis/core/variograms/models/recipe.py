"""The settings of kriging that travel with a model, so that its file repeats its map."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ...data.covariates import DriftTerm
from ...data.scales.bounds import Bounds
from ...runtime import checks
from ...runtime.choices import OUTLIER_RULES
from ...runtime.errors import InputError, ModelError
from ...runtime.limits import MAX_CANDIDATES, MAX_HARMONICS, MAX_TREND_ORDER


@dataclass(frozen=True, eq=False)
class Recipe:
    """Covariates' effects, and the rule for outliers.

    Effects hold only with the trends, cycle and `bounds` that they were chosen under.
    """

    effects: tuple[DriftTerm, ...] = ()
    outliers: str = "keep"
    trend: int = 0
    bounds: tuple[float | None, float | None] | None = None
    time_trend: int = field(default=0, repr=False)
    yearly_cycle: int = field(default=0, repr=False)
    latitude_trend: int = field(default=0, repr=False)

    def __bool__(self) -> bool:
        return bool(self.effects) or self.outliers != "keep"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and _applied(self) == _applied(other)

    def __hash__(self) -> int:
        return hash(_applied(self))

    def content(self) -> dict[str, Any]:
        """Its part of a model file."""
        later = ("time_trend", "yearly_cycle", "latitude_trend")  # which format 1 does not have
        return {key: it for key, it in asdict(self).items() if it or key not in later}

    @classmethod
    def from_content(cls, content: Any) -> Recipe:
        """The reverse, checked."""
        try:
            bounds, effects = content["bounds"], content["effects"]
            Bounds().replaced(bounds)
            checks.whole("effects", len(effects), 0, MAX_CANDIDATES)
            return cls(
                tuple(map(_effect, effects)),
                checks.one_of("outliers", content["outliers"], OUTLIER_RULES),
                checks.whole("trend", content["trend"], 0, MAX_TREND_ORDER),
                bounds and (bounds[0], bounds[1]),
                checks.whole("time_trend", content.get("time_trend", 0), 0, MAX_TREND_ORDER),
                checks.whole("yearly_cycle", content.get("yearly_cycle", 0), 0, MAX_HARMONICS),
                checks.whole(
                    "latitude_trend", content.get("latitude_trend", 0), 0, MAX_TREND_ORDER
                ),
            )
        except (InputError, KeyError, TypeError, ValueError) as error:
            raise ModelError(
                f'The "recipe" of the model is damaged ({error}). Run auto again to make a new one.'
            ) from None


def _applied(recipe: Recipe) -> tuple[Any, ...]:
    """The parts that change a map."""
    drift = recipe.trend, recipe.time_trend, recipe.yearly_cycle, recipe.latitude_trend
    with_effects = (*drift, Bounds().replaced(recipe.bounds)) if recipe.effects else ()
    return recipe.effects, recipe.outliers, *with_effects


def _effect(content: Any) -> DriftTerm:
    knots, coefficients = (
        tuple(checks.finite(name, number) for number in content[name])
        for name in ("knots", "coefficients")
    )
    straight, curved, gain = (
        checks.finite(name, content[name]) for name in ("straight", "curved", "gain")
    )
    classes = tuple(map(str, content["classes"]))
    effect = DriftTerm(str(content["name"]), knots, classes, straight, curved, coefficients, gain)
    has_scale = (len(knots) > 1 and (np.diff(knots) > 0).all()) or (classes and not curved)
    if (
        not has_scale
        or min(straight, curved) < 0
        or not 0 < sum(effect.widths) == len(coefficients)
    ):
        raise ValueError(f"the effect of {effect.name} is inconsistent")
    return effect
