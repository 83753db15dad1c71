"""What the user calls a map and its unit, as each layer carries them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ...core.runtime.errors import LimitError
from ...core.runtime.limits import MAX_TITLE
from .styles import IS_A_RISE


@dataclass(frozen=True)
class Wording:
    """The methods take a layer's own name, such as ``zinc variance``."""

    title: str = ""
    unit: str = ""
    group: str = ""

    def __post_init__(self) -> None:
        for name in ("title", "unit"):
            vars(self)[name] = text = " ".join(str(getattr(self, name) or "").split())
            if len(text) > MAX_TITLE:
                raise LimitError(
                    f"`{name}` is over the limit of {MAX_TITLE} characters. Shorten it."
                )

    @classmethod
    def from_tags(cls, tags: Mapping[Any, Any]) -> Wording:
        """The title and unit among a map's metadata or a step's values."""
        return cls(tags.get("title", ""), tags.get("unit", ""))

    @property
    def tags(self) -> dict[str, str]:
        """For a map's metadata."""
        return {name: text for name in ("title", "unit") if (text := getattr(self, name))}

    def unit_of(self, name: str) -> str:
        """A variance has the square of the unit, and a probability has none."""
        if not self.unit or name.endswith(("exceedance", IS_A_RISE)) or name.startswith("P("):
            return ""
        if name.endswith("variance"):
            return f"{self.unit}²" if re.fullmatch(r"[^\W\d]+", self.unit) else f"({self.unit})²"
        return self.unit

    def legend(self, name: str) -> str:
        """The label of its colours."""
        unit = self.unit_of(name)
        return (
            f"{name}, {unit}"
            if unit and not re.search(rf"[(\[]{re.escape(unit)}[)\]]", name)
            else name
        )

    def heading(self, name: str) -> str:
        """The words above its picture."""
        return ", ".join(filter(None, [self.title or name, self.group]))

    def amount(self, value: float) -> str:
        """An error of the field, with its unit."""
        return f"{figures(value)} {self.unit}".strip()


def figures(value: float, spread: float = math.inf) -> str:
    """A number as a report gives it everywhere: to three figures, or whole.

    It gets more where it is large beside the `spread` of its kind, as heights on a plain are.
    """
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    size = math.floor(math.log10(abs(value)))
    extra = size - math.floor(math.log10(spread)) if 0 < spread < abs(value) else 0
    digits = max(3 + extra, min(size + 1, 6))
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def figures_apart(*values: float) -> list[str]:
    """An estimate and its interval, rounded to a hundredth of their spread or a little more."""
    spread = max(values) - min(values)
    step = math.floor(math.log10(spread)) - 1 if spread else math.inf
    sizes = (math.floor(math.log10(abs(value) or 1.0)) for value in values)
    digits = [3 if math.isinf(step) else min(max(size - step + 1, 2), 6) for size in sizes]
    return [f"{float(f'{it:.{n}g}'):,.12g}" for it, n in zip(values, digits, strict=True)]


def model_figures(estimated_from: int | None) -> Callable[[float], str]:
    """How a model's numbers are given. Estimates are never good to more than two figures."""
    return (lambda value: figures(float(f"{value:.2g}"))) if estimated_from else figures


def short_count(count: int) -> str:
    """A count of pairs in a few characters."""
    if count < 10_000:
        return str(count)
    return f"{count / 1e3:.0f}k" if count < 999_500 else f"{count / 1e6:.1f}M"
