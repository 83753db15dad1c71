"""A coordinate reference system as plain data."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from ..runtime.errors import InputError

_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "US ft": 1200 / 3937}


@dataclass(frozen=True, repr=False)
class Crs:
    """What the engine needs to know of a CRS. pyproj and rasterio accept one as their own.

    `identifier` is like ``EPSG:28992`` or empty, and `unit` a short label such as ``m`` or ``ft``.
    One that was chosen for its true scale `stands_for` the user's own, on whose map a metre is
    `map_scale` metres of ground.
    """

    wkt: str
    name: str = ""
    identifier: str = ""
    is_geographic: bool = False
    unit: str = "m"
    metres_per_unit: float = 1.0
    stands_for: Crs | None = field(default=None, compare=False)
    map_scale: float = field(default=1.0, compare=False)

    @property
    def is_placeholder(self) -> bool:
        """Whether it stands for no CRS, which a GeoPackage has no other way to say."""
        return self.name.lower().startswith("undefined")

    @property
    def length_unit(self) -> str:
        """That of distances. Among places in degrees they are in metres."""
        return "m" if self.is_geographic else self.unit

    def to_wkt(self) -> str:
        """The full definition."""
        return self.wkt

    def to_epsg(self) -> int | None:
        """The EPSG code, if there is one."""
        authority, _, code = self.identifier.partition(":")
        return int(code) if authority == "EPSG" else None

    def same_as(self, other: Crs) -> bool:
        """Whether coordinates are known to need no transformation between the two."""
        return self.wkt == other.wkt or "" != self.identifier == other.identifier

    def __str__(self) -> str:
        return self.identifier or self.name or self.wkt

    def __repr__(self) -> str:
        return f"<Crs {self}>"


WGS84_TEXT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],AUTHORITY["EPSG","4326"]]'
)
DEGREES = Crs(WGS84_TEXT, "WGS 84", "EPSG:4326", is_geographic=True, unit="degree")


def unit_label(metres: float) -> str:
    """The short name of a length unit. Hosts spell units differently, so it goes by size."""
    return next(
        (name for name, size in _METRES.items() if abs(metres / size - 1) < 1e-7), f"{metres:.6g} m"
    )


def metres_in(label: str) -> float | None:
    """The reverse; None for a unit that is not known."""
    if found := re.fullmatch(r"(0\.0*[1-9]\d*|[1-9]\d*\.?\d*) m", label):
        return float(found[1])
    return _METRES.get(label)


def unknown_crs(definition: object) -> InputError:
    """The refusal of a CRS that the host does not know."""
    return InputError(
        f"{str(definition)[:60]!r} is not a known CRS. Give a code such as EPSG:28992."
    )


def not_a_map_crs(name: str) -> InputError:
    """The refusal of a geocentric or vertical CRS."""
    return InputError(f"{name} is not a map CRS. Choose a projected or geographic one.")


def without_way(source: Crs, target: Crs) -> InputError:
    """The refusal of two CRSs that no transformation joins."""
    return InputError(f"There is no way from {source} to {target}. Use one CRS for all.")
