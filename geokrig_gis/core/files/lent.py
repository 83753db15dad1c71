"""What a script's package lends the engine, which can read no GIS file itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

# From `within`, `barriers` and the samples to `Obstacles`, for a method that a script fits itself.
read_obstacles: Callable[[Any, Any, Any], Any]
