"""The settings of kriging that travel with a model, so that its file repeats its map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...runtime import checks
from ...runtime.choices import OUTLIER_RULES
from ...runtime.errors import InputError, ModelError
from ...runtime.limits import MAX_CANDIDATES
from ...terms.covariates import Effect


@dataclass(frozen=True)
class Recipe:
    """Covariates' effects, and the rule for outliers."""

    effects: tuple[Effect, ...] = ()
    outliers: str = "keep"

    def __bool__(self) -> bool:
        return bool(self.effects) or self.outliers != "keep"

    @classmethod
    def from_content(cls, content: Any) -> Recipe:
        """Its part of a model file, checked."""
        try:
            checks.whole("effects", len(content["effects"]), 0, MAX_CANDIDATES)
            return cls(
                tuple(map(_effect, content["effects"])),
                checks.one_of("outliers", content["outliers"], OUTLIER_RULES),
            )
        except (InputError, KeyError, TypeError, ValueError) as error:
            raise ModelError(
                f'The "recipe" of the model is damaged ({error}). Run auto again to make a new one.'
            ) from None


def _effect(content: Any) -> Effect:
    knots, coefficients = (
        tuple(checks.finite(name, number) for number in content[name])
        for name in ("knots", "coefficients")
    )
    straight, curved, gain = (
        checks.finite(name, content[name]) for name in ("straight", "curved", "gain")
    )
    classes = tuple(map(str, content["classes"]))
    effect = Effect(str(content["name"]), knots, classes, straight, curved, coefficients, gain)
    has_scale = (len(knots) > 1 and (np.diff(knots) > 0).all()) or (classes and not curved)
    if (
        not has_scale
        or min(straight, curved) < 0
        or not 0 < sum(effect.widths) == len(coefficients)
    ):
        raise ValueError(f"the effect of {effect.name} is inconsistent")
    return effect
