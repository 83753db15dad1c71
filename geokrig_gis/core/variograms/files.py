"""Model files: JSON with a format version."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from ..._version import VERSION
from .. import notices
from ..errors import ModelError
from ..limits import MAX_MODEL_FILE_BYTES
from ..staging import Staging
from .model import FittedFor, Model

FORMAT = "geokrig-model"
FORMAT_VERSION = 1


def new_document(kind: str, **content: Any) -> dict[str, Any]:
    """The content of a model file of some kind, under the common header."""
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": VERSION}
    return {**header, "kind": kind, **content}


def document_text(document: dict[str, Any]) -> str:
    """The text of a model file."""
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def save_document(document: dict[str, Any], path: str | os.PathLike[str]) -> None:
    """Write a model file, leaving any earlier one whole if that fails."""
    with Staging() as staging:
        staging.path_for(path).write_text(document_text(document), encoding="utf-8")


def load_document(path: str | os.PathLike[str], kind: str) -> dict[str, Any]:
    """The content of a model file, with its header checked."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_MODEL_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ModelError(f"Cannot read the model file {path}: {cause}. Check the path.") from None
    remedy = "Use a file written by the fit step, or give the model as text."
    if len(content) > MAX_MODEL_FILE_BYTES:
        raise ModelError(
            f"{path} is over the {MAX_MODEL_FILE_BYTES:,} byte limit for a model file. {remedy}"
        )
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ModelError(f"{path} is not a geokrig model file. {remedy}")
    if document.get("format_version") != FORMAT_VERSION:
        raise ModelError(
            f"{path} has format version {document.get('format_version')!r}, and this release reads "
            f"version {FORMAT_VERSION}. Upgrade geokrig-gis to use it."
        )
    if document.get("kind") != kind:
        raise ModelError(
            f"{path} holds a {document.get('kind')} model, but a {kind} model is needed here."
        )
    return document


def model_document(model: Model) -> dict[str, Any]:
    """The content of a variogram model's file."""
    return new_document("variogram", model=str(model), **asdict(model.fitted_for))


def load_model(path: str | os.PathLike[str]) -> Model:
    """Read a variogram model's file."""
    document = load_document(path, "variogram")
    if not isinstance(document.get("model"), str):
        raise ModelError(f'{path} has no "model" text. Fit the model again.')
    context = {item.name: str(document.get(item.name) or "") for item in fields(FittedFor)}
    return replace(Model.parse(document["model"]), fitted_for=FittedFor(**context))


def report_mismatch(fitted_for: FittedFor, used_for: FittedFor) -> None:
    """Warn of each way in which a model is being used on something it was not fitted for."""
    labels = {"field": "field", "transform": "transform", "unit": "length unit", "drift": "drift"}
    for name, label in labels.items():
        then, now = getattr(fitted_for, name), getattr(used_for, name)
        if then and now and then.lower() != now.lower():
            notices.warn(
                f"The model was fitted for the {label} '{then}' but is used with '{now}'. Use the "
                f"same {label}, or fit the model again."
            )
