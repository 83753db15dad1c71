"""Units of measure, as people write them in cells and headings."""

from __future__ import annotations

import functools
import re
import unicodedata
from typing import NamedTuple

from ....core.runtime.choices import Z_UNITS

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "mc": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}
_GRAMS = {f"{prefix}g": size for prefix, size in _PREFIXES.items()} | {"t": 1e6}
_AMOUNTS = {"mass": _GRAMS} | {
    base: {prefix + base: size for prefix, size in (_PREFIXES | {"c": 1e-2}).items()}
    for base in ("mol", "eq", "bq")
}
_PER = {
    "volume": {"ml": 1e-3, "cm3": 1e-3, "100ml": 0.1, "dl": 0.1, "l": 1.0, "dm3": 1.0, "m3": 1e3},
    "mass": {"g": 1.0, "100g": 100.0, "kg": 1e3, "t": 1e6},
    "area": {"m2": 1.0, "ha": 1e4},
}
_LENGTH_WORDS = {"feet": "ft", "foot": "ft", "inch": "in", "inches": "in"} | {
    prefix + word: short + "m"
    for prefix, short in (("", ""), ("centi", "c"), ("milli", "m"), ("kilo", "k"))
    for word in ("metre", "metres", "meter", "meters")
}
_OTHER_NAMES = _LENGTH_WORDS | {
    **dict.fromkeys(("pct", "percent", "wt%", "wt.%"), "%"),
    **dict.fromkeys(("mbgl", "masl", "maod"), "m"),
    **{name: f"°{scale}" for scale in "cf" for name in (f"deg{scale}", f"deg_{scale}")},
    **{"gpt": "g/t", "celsius": "°c", "degree_celsius": "°c", "degrees_celsius": "°c"},
}
# In water, ppm is only near mg/l, so it is never converted to that.
_KNOWN = {
    **{name: ("mass per mass", size) for name, size in (("%", 1e-2), ("ppm", 1e-6), ("ppb", 1e-9))},
    **{name: ("length", size) for name, size in Z_UNITS.items()},
    **{name: (name, 1.0) for name in ("°c", "°f", "dbar")},
    **{
        name: ("conductivity", size)
        for name, size in {"us/cm": 0.1, "ms/m": 1.0, "ms/cm": 100.0, "ds/m": 100.0}.items()
    },
    **{
        f"{name}/{per}": (f"{amount} per {kind}", size / each)
        for amount, sizes in _AMOUNTS.items()
        for name, size in sizes.items()
        for kind, pers in _PER.items()
        for per, each in pers.items()
    },
    "oz/t": ("mass per mass", 31.1034768 / 907_184.74),  # troy ounces in a short ton
}
_RUN_TOGETHER = {
    name.replace("/", ""): name
    for name in ("mg/l", "ug/l", "ng/l", "mg/kg", "ug/kg", "g/kg", "kg/ha", "t/ha", "us/cm")
}
_AFTER_A_NUMBER = re.compile(r"(.*?[\d)])\s*([^\W\d_].*|[%°].*)")


class Unit(NamedTuple):
    """Units of one `kind` convert by their sizes. An unknown one is a kind of its own.

    `basis` is any words after it, as in ``mg/l as N``.
    """

    kind: str
    size: float = 1.0
    basis: str = ""
    is_known: bool = True

    def factor_to(self, other: Unit) -> float | None:
        """What turns a number in this unit into one in the other, if anything does."""
        is_alike = self.kind == other.kind and len({self.basis, other.basis} - {""}) < 2
        return self.size / other.size if is_alike else None


@functools.lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit:
    """From any spelling, such as ``µg/L`` or ``mg kg-1``."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("μ", "u").strip()
    plain = re.sub(r"^Mg\b(?![\s/]*([lL]|[kK]g))", "t", plain)  # as soil scientists write tonnes
    plain = re.sub(r"[ .·*](\w+?)\^?[-−]1\b", r"/\1", plain.lower())
    plain = re.sub(r"\s*/\s*| per ", "/", plain).replace("^", "").replace("deg ", "deg")
    name, *rest = re.sub(r"lit(?:re|er)s?", "l", plain).split() or [""]
    if (name := _OTHER_NAMES.get(name, name)) in _KNOWN:
        return Unit(*_KNOWN[name], " ".join(rest))
    return Unit(" ".join([name, *rest]), is_known=False)


def is_unit(text: str) -> bool:
    """Whether it is a known one, or is shaped like a ratio of two."""
    is_ratio = re.fullmatch(r"(?:[^\W\d]{2,6}/\w{1,6}|m/s)(?: .{1,12})?", text)
    return unit_of(text).is_known or bool(is_ratio and text.islower())


def split_unit(text: str) -> tuple[str, str]:
    """A cell such as ``<0.5 mg/l`` as its number and its unit. Any other has no unit."""
    found = _AFTER_A_NUMBER.fullmatch(text.strip()) if len(text) < 60 else None
    unit = unit_of(found[2]) if found else None
    # After a length come the inches of 5 ft 3 in, or a remark.
    is_plain = unit and unit.is_known and not (unit.basis and "per" not in unit.kind)
    return (found[1], found[2]) if found and is_plain else (text, "")


def unit_in_heading(name: str) -> str:
    """That of ``zinc (mg/kg)``, ``Au_ppb`` or ``no3_mg_l``, if it has one."""
    if bracketed := re.findall(r"[(\[]([^(\[]+)[)\]]", name):
        return next((text.strip() for text in bracketed if is_unit(text.strip())), "")
    words = [word for word in re.split(r"[\s_,.]+|(?=%)", name) if word not in ("", "per")]
    if len(words) > 2 and unit_of(ratio := "/".join(words[-2:])).is_known:
        return ratio
    if len(words) < 2:
        return ""
    last = _RUN_TOGETHER.get(words[-1].lower(), words[-1])
    if unit_of(last).kind != "length":
        return _OTHER_NAMES.get(last.lower(), last) if unit_of(last).is_known else ""
    # A length may instead be where it was measured, as in carbon_30_cm, or divide, as in kg_m.
    is_own = not words[-2][-1].isdigit() and (len(words) == 2 or len(words[-2]) > 2)
    return (
        last if is_own and last.islower() and last != "in" and "per" not in name.split("_") else ""
    )
