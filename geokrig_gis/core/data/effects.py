"""How the mean responds to one covariate: a line, a smooth curve, or a level for each class."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..runtime.arrays import Array
from ..runtime.errors import InputError, LimitError
from ..runtime.limits import MAX_STRATA
from .samples import has_value

_KNOTS = 9
_WAVES = np.arange(1, 9)
_WAVE_SIZES = _WAVES**-1.5  # each further bend is expected to be smaller


def class_names(values: Array) -> Array:
    """Classes as text, so that 2, 2.0 and "2" from different files are one class."""
    distinct, position = np.unique(
        values.astype(str) if values.dtype.kind == "O" else values, return_inverse=True
    )
    names = [str(item).removesuffix(".0") for item in distinct.tolist()]
    return np.array(names, dtype=str)[position]


def classes_of(name: str, values: Array) -> Array:
    """The distinct classes of a covariate, if they are few enough."""
    classes = np.unique(class_names(values))
    if len(classes) > MAX_STRATA:
        raise LimitError(
            f"'{name}' has {len(classes):,} classes, over the limit of {MAX_STRATA}. Merge "
            "classes, or give it as a number in `covariates`."
        )
    return classes


def require_numbers(name: str, values: Array) -> None:
    """Refuse text where a covariate was a number at the samples."""
    if values.dtype.kind != "f":
        raise InputError(f"'{name}' is a number at the samples but text at the targets.")


@dataclass(frozen=True)
class Effect:
    """A sum of columns whose coefficients have standard normal priors.

    Attributes
    ----------
    knots : quantiles of a numeric covariate. Beyond the first and last, the effect is held.
    classes : or else its classes.
    straight, curved : the prior size of the line (or of the classes' levels), and of the curve.
    coefficients : those that were fitted, for plots and for choosing a variogram.
    gain : the share by which it lowered the error in cross-validation.
    """

    name: str
    knots: tuple[float, ...] = ()
    classes: tuple[str, ...] = ()
    straight: float = 1.0
    curved: float = 0.0
    coefficients: tuple[float, ...] = ()
    gain: float = 0.0

    @classmethod
    def candidate(cls, name: str, values: Array, is_class: bool) -> Effect | None:
        """With every column that the values allow; None if they do not vary."""
        values = values[has_value(values)]
        if is_class or values.dtype.kind == "O":
            classes = tuple(classes_of(name, values).tolist())
            return cls(name, classes=classes) if len(classes) > 1 else None
        if len(values) == 0 or np.ptp(values) <= 1e-12 * np.abs(values).max():
            return None
        knots = np.quantile(values, np.linspace(0, 1, _KNOTS))
        inner = np.unique(knots[1:-1])
        inner = inner[np.diff(np.r_[knots[0], inner]) > 1e-9 * np.ptp(values)]
        knots = np.r_[knots[0], inner[inner < knots[-1] - 1e-9 * np.ptp(values)], knots[-1]]
        return cls(name, tuple(knots.tolist()), curved=float(len(np.unique(values)) > 2))

    @property
    def widths(self) -> tuple[int, int]:
        """How many columns the straight part and the curve have."""
        return (len(self.classes) or 1) * (self.straight > 0), len(_WAVES) * (self.curved > 0)

    @property
    def shape(self) -> str:
        """One word for it."""
        return "classes" if self.classes else "curved" if self.curved else "straight"

    def is_known(self, values: Array) -> Array:
        """Which of the values it has an answer for."""
        return np.isin(class_names(values), self.classes) if self.classes else has_value(values)

    def columns(self, values: Array) -> Array:
        """A row for each value, which is NaN for a gap or an unknown class."""
        if self.classes:
            matches = class_names(values)[:, None] == np.array(self.classes)
            return np.where(matches.any(axis=1)[:, None], self.straight * matches, np.nan)
        require_numbers(self.name, values)
        knots = np.array(self.knots)
        scaled = (knots - knots[0]) / np.ptp(knots)
        along = np.where(np.isfinite(values), (values - knots[0]) / np.ptp(knots), np.nan).clip(
            0, 1
        )
        blocks = [self.straight * (along[:, None] - np.median(scaled))] if self.straight > 0 else []
        if self.curved:
            # Halfway to ranks, so that a skewed covariate can bend where its samples are.
            position = (along + PchipInterpolator(scaled, np.linspace(0, 1, len(knots)))(along)) / 2
            blocks.append(np.cos(np.pi * position[:, None] * _WAVES) * (self.curved * _WAVE_SIZES))
        return np.hstack(blocks)

    def response(self, values: Array) -> Array:
        """The fitted effect, on the kriged scale."""
        return self.columns(values) @ np.array(self.coefficients)

    def forgone(self, values: Array) -> Array:
        """How far the effect would change beyond its range, if it went on at its mean rate."""
        if self.classes:
            return np.zeros(len(values))
        knots = np.array(self.knots)
        beyond = np.nan_to_num(np.maximum(knots[0] - values, values - knots[-1]).clip(0))
        return beyond * (np.ptp(self.response(knots)) / np.ptp(knots))

    def rounded(self) -> Effect:
        """The same, with numbers short enough to read in a model file."""
        straight, curved, gain, *coefficients = (
            float(f"{number:.6g}")
            for number in (self.straight, self.curved, self.gain, *self.coefficients)
        )
        return replace(
            self, straight=straight, curved=curved, gain=gain, coefficients=tuple(coefficients)
        )
