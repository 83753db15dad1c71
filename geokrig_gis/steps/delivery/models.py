"""Writing a run's model files."""

from __future__ import annotations

from typing import Any

from ..framework.run import Run


def save_model(run: Run, name: str, model: Any, *, title: str = "Model", part: str = "") -> None:
    """Write a variogram model or a coregionalization."""
    from ...core.variograms.models.files import document_text

    run.save_text(name, title, document_text(model.document()), part=part)
