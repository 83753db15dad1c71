"""What a run's model file was fitted under, for the work that comes before any kriging."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..framework.run import Run

if TYPE_CHECKING:
    from ...core.variograms.models.provenance import FittedFor


def fitted_under(run: Run) -> FittedFor:
    """That of the first file among its models. It is empty if there is none."""
    from ...core.variograms.models.files import KINDS, load_document
    from ...core.variograms.models.model import names_a_file
    from ...core.variograms.models.provenance import FittedFor

    texts = run.get("model", ())
    given = (*(texts if isinstance(texts, tuple) else [texts]), run.get("model_file"))
    for path in filter(names_a_file, given):
        return FittedFor.from_document(load_document(path, *KINDS), str(path))
    return FittedFor()
