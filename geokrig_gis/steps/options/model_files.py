"""What a run's model file was fitted under, for the work that comes before any kriging."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..framework.run import Run

if TYPE_CHECKING:
    from ...core.variograms.models.provenance import FittedFor


def stored_model(run: Run, *others: Any) -> Any:
    """The first of its models, or of some others, that is a file or an object; None for text."""
    from ...core.variograms.models.coregionalization import Coregionalization
    from ...core.variograms.models.files import KINDS, load_document
    from ...core.variograms.models.model import Model, names_a_file

    texts = run.get("model", ())
    for given in (
        *(texts if isinstance(texts, tuple) else [texts]),
        run.get("model_file"),
        *others,
    ):
        if names_a_file(given):
            is_of_several = load_document(given, *KINDS)["kind"] == "coregionalization"
            return (Coregionalization if is_of_several else Model).load(given)
        if isinstance(model := getattr(given, "model", given), Model):
            return model
    return None


def fitted_under(run: Run) -> FittedFor:
    """That of its model. It is empty for one that was typed."""
    from ...core.variograms.models.provenance import FittedFor

    return getattr(stored_model(run), "fitted_for", FittedFor())
