"""The units of quantities: from areas and volumes to tonnes, and from grades to mass."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ...core.data.samples import Samples
from ...core.quantities.summary import Scales
from ...core.runtime import checks, notices
from ...core.runtime.errors import InputError
from ...core.runtime.notices import Code
from ..reading.cells.units import unit_of

# In a tonne. An ounce is the troy one.
_MASSES = {"g": 1e6, "kg": 1e3, "t": 1.0, "oz": 1e6 / 31.1034768, "lb": 1e3 / 0.45359237}
_DENSEST = 23.0  # t/m³, which is osmium


@dataclass(frozen=True)
class Measures:
    """The factors of the columns, and the `units` of each. An unknown unit is empty."""

    scales: Scales
    units: dict[str, str]

    @classmethod
    def settle(
        cls,
        samples: Samples,
        unit: str,
        thickness: Any = None,
        density: Any = None,
        factor: Any = None,
        total_unit: str | None = None,
        porosity: Any = None,
    ) -> Measures:
        """For values in `unit`. Without a CRS, tonnes take lengths to be metres."""
        length, is_deep = (
            samples.unit or ("" if density is porosity is None else "m"),
            bool(samples.vertical),
        )
        sizes = {"volume" if is_deep else "area": 1.0}
        if thickness is not None:
            if is_deep:
                raise InputError("Samples with a depth take `intervals`, and not a `thickness`.")
            sizes["volume"] = checks.positive("thickness", thickness)
        units = {name: length and length + ("²" if name == "area" else "³") for name in sizes}
        if density is not None:
            sizes["tonnes"], units["tonnes"] = _tonnes(samples, sizes.get("volume"), density), "t"
        last = list(sizes)[-1]
        if porosity is None:
            scale, named = _total(unit, units[last], last, factor, total_unit)
        elif last != "volume" or factor is not None:
            raise InputError(
                "A `porosity` gives the mass in the water of a volume. Give the aquifer's "
                "`thickness` or `z`, and leave out `density` and `factor`."
            )
        else:
            scale, named = _dissolved(samples, unit, porosity, total_unit)
        return cls(Scales(sizes, sizes[last] * scale), units | {"mean": unit, "total": named})

    @property
    def size(self) -> str:
        """The column that says how much: area, volume or tonnes."""
        return list(self.scales.sizes)[-1]


def _tonnes(samples: Samples, volume: float | None, density: Any) -> float:
    density = checks.positive("density", density)
    if density > _DENSEST:
        raise InputError(
            f"`density` is in t/m³, the same as g/cm³, and nothing is as dense as {density:g}. For "
            f"kg/m³, give {density / 1000:g}."
        )
    if volume is None:
        raise InputError("A `density` needs a volume. Give the layer's `thickness`, or give `z`.")
    return volume * density * _cubic_metres(samples)


def _cubic_metres(samples: Samples) -> float:
    """In a unit of volume."""
    notices.stop_at(
        Code.NO_CRS,
        samples.notices,
        "A mass needs their unit. For a site's own grid, set `local_grid` if it is in metres, or "
        "else head the columns like x_ft and y_ft.",
    )
    if samples.crs is None:
        notices.note("There is no CRS, so x and y are in metres.")
    return (samples.crs.metres_per_unit if samples.crs else 1.0) ** 3


def _dissolved(samples: Samples, unit: str, porosity: Any, wanted: str | None) -> tuple[float, str]:
    """What turns volume times concentration into a mass, and the unit of that."""
    if not 0 < (porosity := checks.finite("porosity", porosity)) <= 1:
        raise InputError(f"`porosity` is a share such as 0.25, and not {porosity:g}.")
    if not (parsed := unit_of(unit)).kind == "mass per volume":
        raise InputError("A `porosity` needs the `unit` of a concentration in water, such as mg/l.")
    mass = checks.one_of("total_unit", wanted or "kg", _MASSES)
    return porosity * _cubic_metres(samples) * parsed.size * 1e-3 * _MASSES[
        mass
    ], mass  # g/l is 0.001 t/m³


def _total(unit: str, per: str, size: str, factor: Any, wanted: str | None) -> tuple[float, str]:
    """What turns size times value into the total, and the unit of that."""
    if factor is not None:
        return checks.positive("factor", factor), wanted or ""
    parsed = unit_of(unit)
    if size == "tonnes" and parsed.kind == "mass per mass":
        mass = checks.one_of(
            "total_unit", wanted or ("t" if parsed.size >= 1e-3 else "kg"), _MASSES
        )
        return parsed.size * _MASSES[mass], mass
    if size == "tonnes" and parsed.is_known:
        raise InputError(
            f"Values in {unit} are not a share of the ground's mass, so a `density` gives no "
            "total. Leave it out, or for water give a `porosity` in its place."
        )
    if wanted:
        raise InputError(
            f"For a total in {wanted}, give a `density` and a `unit` such as mg/kg, or else the "
            "`factor` that converts to it."
        )
    return 1.0, f"{unit} × {per}" if unit and per else ""
