"""What the third coordinate means."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...runtime import checks
from ...runtime.choices import Z_DIRECTIONS, Z_UNITS
from ...runtime.errors import InputError
from ..crs import Crs


@dataclass(frozen=True)
class Vertical:
    """Users give z their own way. Models and searches take it upward, in the horizontal unit.

    `length` is that of its unit in the horizontal one, and `unit` is empty if it is not known.
    """

    downward: bool = False
    unit: str = ""
    length: float = 1.0
    fields: tuple[str, ...] = field(default=(), compare=False)  # that it was read from
    is_unit_guessed: bool = field(default=False, compare=False)

    @classmethod
    def settle(cls, direction: str | None, unit: str | None, crs: Crs | None) -> Vertical:
        """With no CRS, a `unit` is measured against metres."""
        downward = checks.one_of("z_direction", direction or "up", Z_DIRECTIONS) == "down"
        if unit is None:
            return cls(downward, crs.unit if crs else "")
        unit = checks.one_of("z_unit", unit, Z_UNITS)
        return cls(downward, unit, Z_UNITS[unit] / (crs.metres_per_unit if crs else 1.0))

    def __str__(self) -> str:
        way = "downward" if self.downward else "upward"
        unit = f" in {self.unit}" if self.unit else ""
        return f"{self.name}{unit}, positive {way}"

    @property
    def name(self) -> str:
        """What to call it."""
        return "depth" if self.downward else "elevation"

    @property
    def direction(self) -> str:
        """As `z_direction` has it."""
        return "down" if self.downward else "up"

    @property
    def scale(self) -> float:
        """The height that one unit of z adds."""
        return -self.length if self.downward else self.length

    def require_unit(self) -> None:
        """Refuse a total over a volume, if the unit was guessed."""
        if self.is_unit_guessed:
            raise InputError(
                f"The totals are over volumes, and nothing says what unit the {self.name} is in. "
                "Metres for centimetres would make them 100 times too large. Set `z_unit`."
            )

    def amount(self, *z: float) -> str:
        """Such as ``30 cm`` or ``0 to 30 cm``."""
        return f"{' to '.join(f'{value + 0.0:.10g}' for value in z)} {self.unit}".rstrip()
