"""What all kriging of one field is told."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from ...data.bounds import Bounds
from ...data.transforms import as_transform
from ...runtime import checks
from ...solving.searching.search import Search
from ...space.block import as_block
from ...variograms.models.model import as_model
from ..method import Method


@dataclass(frozen=True)
class KrigingSettings(Method):
    """The settings, checked; `OrdinaryKriging` describes them."""

    model: Any = None
    _: KW_ONLY
    search: Search | None = None
    transform: Any = None
    block: Any = None
    back_transform: bool = True
    measurement_error: float | str | None = None
    untransformed_error: bool = False
    bounds: tuple[float | None, float | None] | None = None

    title: ClassVar[str]
    mean_is_known: ClassVar[bool] = False

    def __post_init__(self) -> None:
        settled = vars(self)
        settled["model"] = None if self.model is None else as_model(self.model)
        settled["block"] = as_block(self.block)
        as_transform(self.transform, censoring=True)
        Bounds().replaced(self.bounds)
        if not isinstance(self.measurement_error, str | None):
            settled["measurement_error"] = checks.finite(
                "measurement_error", self.measurement_error
            )
