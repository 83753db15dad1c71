"""Outputs that many steps have."""

from __future__ import annotations

from typing import Any

from ..framework.declaration import Kind, Parameter
from ..framework.run import Run

PLOT = Parameter("plot", Kind.PLOT_OUTPUT, "Plot", "The plot, as PNG, SVG or PDF.")
SUMMARY = Parameter(
    "summary",
    Kind.HTML_OUTPUT,
    "Summary page",
    "The results and plots on one HTML page.",
    shown=True,
)
OUTPUT_MODEL = Parameter(
    "output_model",
    Kind.MODEL_OUTPUT,
    "Model file",
    "The model that was used, to pass to another run.",
)
CLOUD_OPTIMISED = Parameter(
    "cloud_optimised",
    Kind.FLAG,
    "Cloud-optimised GeoTIFF",
    "Add overviews and order the file for reading over a network.",
    advanced=True,
)
CONTOUR_INTERVAL = Parameter(
    "contour_interval",
    Kind.NUMBER,
    "Contour interval",
    "The step between contours. Left empty, a round one that gives about ten.",
    advanced=True,
    minimum=0,
)
CONTOURS = Parameter("contours", Kind.LAYER_OUTPUT, "Contours", "Contour lines of the map.")


def save_model(run: Run, name: str, model: Any, *, title: str = "Model", part: str = "") -> None:
    """Write a variogram model or a coregionalization."""
    from ...core.variograms.files import document_text, model_document

    document = model.document() if hasattr(model, "document") else model_document(model)
    run.save_text(name, title, document_text(document), part=part)
