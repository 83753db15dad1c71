"""From what `transform` is set to, to a response."""

from __future__ import annotations

from typing import Any

from ..data.observations import Observations
from ..data.scales.transforms import as_transform
from . import directions  # noqa: F401 - which adds its names
from .response import NAMED, Response


def as_response(setting: Any) -> Response:
    """A response itself, its name, or anything that `as_transform` takes."""
    if isinstance(setting, Response):
        return setting
    named = NAMED.get(str(setting).strip().lower())
    return named() if named else Response(as_transform(setting))


def scores_of(readings: Observations, setting: Any) -> Observations:
    """The readings on the scale of its latent field."""
    return as_response(setting).fit(readings).observe(readings)
