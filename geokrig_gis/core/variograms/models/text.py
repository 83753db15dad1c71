"""Model text: parsed, never evaluated.

model  = term {"+" term}
term   = [number ["*"]] shape {"*" shape}
shape  = name ["(" [argument {"," argument}] ")"]
argument = [name "="] number | "vertical" | "horizontal" | "time" | "site"
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from itertools import combinations

from ...runtime import checks
from ...runtime.errors import ModelError
from ...runtime.limits import MAX_MODEL_TEXT
from .shapes import SHAPES
from .structure import Structure

_NUMBER = re.compile(r"\s*(-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)")
_NAME = re.compile(r"\s*([A-Za-zé][A-Za-z_é]*(?:[- ]linear|[- ]effect)?)", re.IGNORECASE)
_ALIASES = {"matérn": "matern", "hole": "wave", "hole_effect": "wave", "nugget_effect": "nugget"}
_WORDS = ("vertical", "horizontal", "time", "site")
_EXAMPLE = "0.05 nugget + 0.59 spherical(900)"


@dataclass(frozen=True)
class WrittenStructure:
    """A term as written. Fitting accepts one that leaves its numbers out.

    `arguments` may hold range or scale, azimuth, ratio, zonal, dip, vertical_ratio, time_range,
    smoothness or exponent, and one of the words vertical, horizontal, time and site.
    """

    shape: str
    sill: float | None = None
    arguments: dict[str, float] = field(default_factory=dict)
    factors: tuple[WrittenStructure, ...] = ()

    @property
    def only(self) -> str:
        """See `Structure`."""
        return next((word for word in _WORDS if word in self.arguments), "")

    def structure(self) -> Structure:
        """The complete structure. A partial sill that was left out is 1."""
        family, given = SHAPES[self.shape], self.arguments
        structure = Structure(
            self.shape,
            1.0 if self.sill is None else self.sill,
            given.get("range", given.get("scale")),
            given.get("zonal", given.get("azimuth", 0.0)),
            given.get("ratio", 1.0),
            given.get(family.parameter or ""),
            "zonal" in given,
            tuple(factor.structure() for factor in self.factors),
            given.get("dip", 0.0),
            given.get("vertical_ratio", 1.0),
            self.only,
            given.get("time_range"),
        )
        if "scale" not in given:
            return structure
        factor = family.range_per_scale(structure.parameter or 0.0)
        days = structure.time_range and structure.time_range * factor
        return replace(structure, range=given["scale"] * factor, time_range=days)


class _Scanner:
    def __init__(self, text: str) -> None:
        self.text, self.position = text, 0

    def take(self, pattern: re.Pattern[str]) -> str | None:
        match = pattern.match(self.text, self.position)
        if match is None:
            return None
        self.position = match.end()
        return match.group(1)

    def skip(self, symbol: str) -> bool:
        return self.take(re.compile(rf"\s*({re.escape(symbol)})")) is not None

    def expected(self, what: str) -> ModelError:
        rest = self.text[self.position :].strip()
        place = f"at {rest[:20]!r}" if rest else "at its end"
        hint = " Decimals take a point." if re.search(r"[0-9],[0-9]", self.text) else ""
        return ModelError(f"The model text needs {what} {place}.{hint} An example: {_EXAMPLE}")


_ENDING = re.compile(r"(?:\sfrom ([1-9][0-9]{0,8}) samples)?( with local spread)?\Z", re.IGNORECASE)


def split_ending(text: str) -> tuple[str, int | None, bool]:
    """The variogram's part of model text, the samples it was estimated from, and local spread."""
    if not isinstance(text, str) or not (found := _ENDING.search(text.rstrip())):
        return text, None, False
    return text[: found.start()], int(found[1]) if found[1] else None, bool(found[2])


def format_ending(estimated_from: int | None, local_spread: bool) -> str:
    """The reverse."""
    samples = f" from {estimated_from} samples" if estimated_from else ""
    return samples + (" with local spread" if local_spread else "")


def parse_terms(text: str) -> list[WrittenStructure]:
    """The terms of model text, checked for grammar but not for completeness."""
    text = split_ending(text)[0]
    if not isinstance(text, str):
        raise ModelError(f"Model text must be text, such as '{_EXAMPLE}'.")
    if len(text) > MAX_MODEL_TEXT:
        raise ModelError(
            f"The model text has {len(text):,} characters, over the limit of {MAX_MODEL_TEXT:,}. "
            f"A model looks like this: {_EXAMPLE}"
        )
    scanner = _Scanner(text.replace("−", "-"))
    terms = [_term(scanner)]
    while scanner.skip("+"):
        terms.append(_term(scanner))
    if scanner.text[scanner.position :].strip():
        raise scanner.expected("a '+' before the next structure")
    return terms


def _term(scanner: _Scanner) -> WrittenStructure:
    sill = scanner.take(_NUMBER)
    if sill is not None:
        scanner.skip("*")
    first, factors = _shape(scanner), []
    while scanner.skip("*"):
        factors.append(_shape(scanner))
    if any(part.only == "time" for part in (first, *factors)):  # beside which a nugget is in space
        first, *factors = (
            WrittenStructure("nugget", None, {"site": 1.0})
            if part == WrittenStructure("nugget")
            else part
            for part in (first, *factors)
        )
    return replace(first, sill=None if sill is None else float(sill), factors=tuple(factors))


def _shape(scanner: _Scanner) -> WrittenStructure:
    written = scanner.take(_NAME)
    if written is None:
        raise scanner.expected("the name of a shape")
    name = re.sub("[- ]", "_", written.lower())
    name = _ALIASES.get(name, name)
    if name not in SHAPES:
        abbreviated = [shape for shape in SHAPES if shape.startswith(name)]
        hint = checks.suggestion(abbreviated[0] if abbreviated else name, SHAPES)
        raise ModelError(
            f"There is no variogram shape '{written[:40]}'.{hint} The shapes are "
            f"{', '.join(SHAPES)}."
        )
    arguments: dict[str, float] = {}
    if scanner.skip("(") and not scanner.skip(")"):
        _argument(scanner, name, arguments)
        while scanner.skip(","):
            _argument(scanner, name, arguments)
        if not scanner.skip(")"):
            raise scanner.expected("a ')'")
    for one, other in (("range", "scale"), ("zonal", "azimuth"), *combinations(_WORDS, 2)):
        if one in arguments and other in arguments:
            raise ModelError(f"Give {name} either {one} or {other}, not both.")
    return WrittenStructure(name, None, arguments)


def _argument(scanner: _Scanner, shape: str, arguments: dict[str, float]) -> None:
    family = SHAPES[shape]
    key = scanner.take(_NAME)
    if key is not None and key.lower() in _WORDS:
        if scanner.skip("="):
            other = "time_range" if key.lower() == "time" else "vertical_ratio"
            raise ModelError(
                f"Write {key} as a word alone, as in {shape}(5, {key}), or give a {other}."
            )
        arguments[key.lower()] = 1.0
        return
    if key is None and arguments:
        raise scanner.expected("a named number, such as azimuth=30,")
    if key is not None and not scanner.skip("="):
        raise scanner.expected(f"'=' after {key[:40]}")
    key = key.lower() if key else "exponent" if shape == "power" else "range"
    known = ["range", "scale", "azimuth", "ratio", "zonal", "dip", "vertical_ratio", "time_range"]
    known += filter(None, [family.parameter])
    if key not in known:
        raise ModelError(
            f"The {shape} structure has no setting '{key[:40]}'.{checks.suggestion(key, known)} "
            f"It takes {', '.join(known[0 if family.has_range else 2 :])}."
        )
    if key in arguments:
        raise ModelError(f"The {key} of {shape} is given twice; keep one.")
    number = scanner.take(_NUMBER)
    if number is None:
        raise scanner.expected(f"a number for the {key}")
    arguments[key] = float(number)


def format_number(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(number)).removesuffix(".0")


def format_shape(structure: Structure) -> str:
    """A structure's text without its partial sill."""
    return " * ".join(map(_format_part, structure.parts))


def format_structure(structure: Structure) -> str:
    """A structure's text."""
    return f"{format_number(structure.sill)} {format_shape(structure)}"


def _format_part(part: Structure) -> str:
    arguments = [] if part.range is None else [format_number(part.range)]
    if part.parameter is not None:
        key = "" if part.shape == "power" else f"{part.family.parameter}="
        arguments.append(key + format_number(part.parameter))
    if part.zonal:
        arguments.append(f"zonal={format_number(part.azimuth)}")
    elif part.ratio != 1 or part.azimuth:
        arguments.append(f"azimuth={format_number(part.azimuth)}")
        if part.only != "vertical":
            arguments += [f"ratio={format_number(part.ratio)}"]
    if part.dip != 0:
        arguments += [f"dip={format_number(part.dip)}"]
    if part.vertical_ratio != 1:
        arguments.append(f"vertical_ratio={format_number(part.vertical_ratio)}")
    if part.time_range is not None:
        arguments.append(f"time_range={format_number(part.time_range)}")
    arguments += filter(None, [part.only])
    return f"{part.shape}({', '.join(arguments)})" if arguments else part.shape
