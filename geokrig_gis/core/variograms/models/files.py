"""Model files: JSON with a format version."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from ...._version import VERSION
from ...files.staging import Staging
from ...runtime.errors import ModelError
from ...runtime.limits import MAX_MODEL_FILE_BYTES

FORMAT = "geokrig-model"
FORMAT_VERSION = 3
WITH_RECIPE = "variogram and recipe"
KINDS = ("variogram", WITH_RECIPE, "coregionalization")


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


def load_document(path: str | os.PathLike[str], kind: str, *variants: str) -> dict[str, Any]:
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
    if document.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise ModelError(
            f"{path} has format version {document.get('format_version')!r}, and this release reads "
            f"up to version {FORMAT_VERSION}. Upgrade geokrig-gis to use it."
        )
    if document.get("kind") not in KINDS:
        raise ModelError(f"{path} holds an unknown kind of model. Upgrade geokrig-gis to use it.")
    if document.get("kind") not in (kind, *variants):
        raise ModelError(
            f"{path} holds a {document.get('kind')} model, but a {kind} model is needed here."
        )
    return document
