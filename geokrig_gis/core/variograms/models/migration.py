"""Model files of formats 1 and 2, which gave the drift in words, as format 3 would have them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

_ORDERS = {
    "trend": r"(?:trend of order|spherical harmonics of degree) (\d)",
    "depth_trend": r"trend of order (\d) in depth",
    "latitude_trend": r"trend of order (\d) in latitude",
    "time_trend": r"trend of order (\d) in time",
    "yearly_cycle": r"yearly cycle of (\d) waves?",
}
_NAMES = {"effects": "effect of ", "categorical": "classes of ", "covariates": ""}


def upgraded(document: Mapping[str, Any]) -> Mapping[str, Any]:
    """The content of a file of any format. They did not record the sphere, but some imply it."""
    if document.get("format_version") in (1, 2):  # these measured ranges even on Web Mercator
        document = {**document, "map_lengths": True}
    if not isinstance(words := document.get("drift"), str):
        return document
    drift: dict[str, Any] = {}
    for part in words.split(", ") if words not in ("", "none") else ():
        orders = ((name, re.fullmatch(pattern, part)) for name, pattern in _ORDERS.items())
        if found := {name: int(match[1]) for name, match in orders if match}:
            drift |= found
        else:
            kind = next(name for name, opening in _NAMES.items() if part.startswith(opening))
            drift[kind] = sorted([*drift.get(kind, ()), part.removeprefix(_NAMES[kind])])
    is_on_sphere = "latitude_trend" in drift or "spherical harmonics" in words
    bounds = (document.get("recipe") or {}).get("bounds")
    return {
        **document,
        "drift": drift if words else None,
        "distances": "on the sphere" if is_on_sphere else document.get("distances"),
        "defaults": {"bounds": bounds} if bounds else {},
    }
