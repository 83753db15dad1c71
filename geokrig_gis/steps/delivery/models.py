"""Writing a run's model files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..framework.run import Run


def save_model(run: Run, name: str, model: Any, *, title: str = "Model", part: str = "") -> None:
    """Write a variogram model or a coregionalization."""
    from ...core.variograms.models.files import document_text

    run.save_text(name, title, document_text(model.document()), part=part)


def save_models(run: Run, fitted: Any, part: str) -> None:
    """Write that of a map, with the map's bounds, or those of its parts."""
    from ...core.variograms.models.model import Model

    for each in fitted.parts or [fitted]:
        model, is_bounded = each.model, each is fitted and not fitted.bounds.is_open
        if is_bounded and isinstance(model, Model) and not run.get("keep_transformed"):
            model = replace(model, fitted_for=model.fitted_for.within(fitted.bounds))
        save_model(run, "output_model", model, part=each.field if len(fitted.parts) > 1 else part)
