"""The linear model of coregionalization."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...data.tabular.table import Table, Tabular
from ...files.sources import files_of
from ...runtime.arrays import Array
from ...runtime.errors import ModelError
from ...runtime.limits import MAX_MODEL_FILE_BYTES, MAX_STRUCTURES
from .files import load_document, new_document, save_document
from .model import Model, names_a_file
from .provenance import FittedFor
from .structure import Structure
from .text import format_shape

_EXAMPLE = "nugget [[1, 0], [0, 2]] + spherical(800) [[4, 3], [3, 9]]"
_TERM = re.compile(r"([^\[\]]+)(\[\s*(?:\[[^\[\]]*\][\s,]*)+\])\s*\+?")


class Coregionalization(Tabular):
    """The model of co-kriging: structures that several fields share, each with a matrix of sills.

    Like a `Model`, it has an exact text form and a file form.

    Parameters
    ----------
    structures
        Pairs of a shape and its matrix, which must be positive semi-definite.
    fields
        The names of the rows. Left out, they are the samples' fields in order.
    fitted_for
        Set by `fit_coregionalization`, so that co-kriging takes the same transform and length unit.

    Examples
    --------
    >>> nugget, shared = [[1, 0], [0, 2]], [[4, 3], [3, 9]]
    >>> print(gk.Coregionalization([("nugget", nugget), ("spherical(8)", shared)]))
    nugget [[1.0, 0.0], [0.0, 2.0]] + spherical(8) [[4.0, 3.0], [3.0, 9.0]]
    """

    source_files: tuple[Path, ...] = ()

    def __init__(
        self,
        structures: Sequence[tuple[str | Structure | Model, ArrayLike]],
        fields: Sequence[str] | None = None,
        fitted_for: FittedFor | None = None,
    ) -> None:
        pairs = isinstance(structures, list | tuple) and all(
            isinstance(item, list | tuple) and len(item) == 2 for item in structures
        )
        if not pairs or not 1 <= len(structures) <= MAX_STRUCTURES:
            raise ModelError(
                f"A coregionalization is a list of 1 to {MAX_STRUCTURES} (shape, matrix) pairs, "
                "such "
                'as [("nugget", C0), ("spherical(800)", C1)].'
            )
        self.structures = tuple(
            _checked(number, *pair) for number, pair in enumerate(structures, 1)
        )
        self.fields, self.fitted_for = tuple(map(str, fields or ())), fitted_for or FittedFor()
        sizes = {len(matrix) for _, matrix in self.structures} | ({len(self.fields)} - {0})
        if len(sizes) > 1:
            raise ModelError("Every matrix needs one row and one column for each field.")

    @classmethod
    def parse(cls, text: str) -> Coregionalization:
        """Read text such as ``nugget [[1, 0], [0, 2]] + spherical(800) [[4, 3], [3, 9]]``."""
        structures, position, text = [], 0, text.strip()
        try:
            while position < len(text) <= MAX_MODEL_FILE_BYTES and (
                match := _TERM.match(text, position)
            ):
                structures.append((match[1], json.loads(match[2])))
                position = match.end()
        except ValueError:
            position = -1
        if position != len(text) or not structures:
            raise ModelError(
                f"A model of several fields gives each shape a matrix of sills, as in: {_EXAMPLE}"
            )
        return cls(structures)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Coregionalization:
        """Read a model file."""
        document = load_document(path, "coregionalization")
        try:
            structures = [(item["shape"], item["sills"]) for item in document["structures"]]
            model = cls(
                structures, document.get("fields"), FittedFor.from_document(document, str(path))
            )
        except (KeyError, TypeError):
            raise ModelError(f'{path} needs "structures", each with "shape" and "sills".') from None
        model.source_files = files_of(path)
        return model

    def document(self) -> dict[str, Any]:
        """The content of its model file."""
        return new_document(
            "coregionalization",
            fields=list(self.fields),
            structures=[
                {"shape": format_shape(shape), "sills": sills.tolist()}
                for shape, sills in self.structures
            ],
            **self.fitted_for.content(),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a JSON model file."""
        save_document(self.document(), path)

    def __str__(self) -> str:
        return " + ".join(
            f"{format_shape(shape)} {json.dumps(sills.tolist())}"
            for shape, sills in self.structures
        )

    def __repr__(self) -> str:
        return f"Coregionalization.parse({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Coregionalization) and (str(self), self.fields) == (
            str(other),
            other.fields,
        )

    def __hash__(self) -> int:
        return hash(str(self))

    def direct(self, index: int) -> Model:
        """The variogram model of the field in this row."""
        return Model(
            tuple(
                replace(shape, sill=max(sills[index, index], 0)) for shape, sills in self.structures
            )
        )

    def semivariance(self, h: ArrayLike, azimuth: float = 0.0) -> Array:
        """The matrix of direct and cross semivariances at each distance, in one direction."""
        parts = (
            np.multiply.outer(Model((shape,)).semivariance(h, azimuth), sills)
            for shape, sills in self.structures
        )
        return sum(parts, np.zeros(1))

    def for_fields(self, fields: Sequence[str]) -> Coregionalization:
        """The model with its rows in the order of `fields`, which may be only some of its own."""
        size, own = len(self.structures[0][1]), [name.casefold() for name in self.fields]
        if (own and not {name.casefold() for name in fields} <= set(own)) or (
            not own and size != len(fields)
        ):
            raise ModelError(
                f"The model is for {', '.join(self.fields) or f'{size} fields'}, but the samples "
                f"have {', '.join(fields)}. Use the same fields, or fit the model again."
            )
        rows = [own.index(name.casefold()) for name in fields] if own else list(range(size))
        return Coregionalization(
            [(shape, sills[np.ix_(rows, rows)]) for shape, sills in self.structures],
            fields,
            self.fitted_for,
        )

    def in_lengths_of(self, use: FittedFor) -> Coregionalization:
        """The same over the distances of a use, if it is known to have another unit."""
        factor, fitted_for = self.fitted_for.in_lengths_of(use)
        shapes = ((shape.stretched(factor), sills) for shape, sills in self.structures)
        structures = [(replace(shape, sill=1.0), shape.sill * sills) for shape, sills in shapes]
        return Coregionalization(structures, self.fields, fitted_for)

    def to_table(self) -> Table:
        """A row of sills for each structure and field."""
        size = len(self.structures[0][1])
        names = self.fields or [f"field {number}" for number in range(1, size + 1)]
        sills = np.vstack([sills for _, sills in self.structures])
        labels = {
            "structure": [format_shape(shape) for shape, _ in self.structures for _ in names],
            "with": list(names) * len(self.structures),
        }
        return Table(labels | dict(zip(names, sills.T, strict=True)))


def _checked(number: int, shape: Any, matrix: ArrayLike) -> tuple[Structure, Array]:
    if not isinstance(shape, Structure):
        shape, *others = (shape if isinstance(shape, Model) else Model.parse(shape)).structures
        if others or shape.sill != 1:
            raise ModelError(
                f"Structure {number} must be one shape with no sill of its own, such as "
                "spherical(800)."
            )
    name = f"structure {number}, {format_shape(shape)},"
    try:
        sills = np.array(matrix, dtype=float)
    except (TypeError, ValueError, OverflowError):
        sills = np.empty(0)
    if (
        sills.ndim != 2
        or sills.shape[0] != sills.shape[1]
        or not sills.size
        or not np.isfinite(sills).all()
    ):
        raise ModelError(f"The matrix of {name} must be square and hold only numbers.")
    # Judged as correlations, so that fields on very different scales are treated alike.
    deviations = np.sqrt(np.abs(np.diag(sills)))
    scales = np.where(deviations > 0, deviations, 1e-100)
    with np.errstate(over="ignore"):
        correlations = np.clip(sills / scales / scales[:, None], -1e6, 1e6)
    if np.abs(correlations - correlations.T).max() > 1e-9:
        raise ModelError(f"The matrix of {name} is not symmetric. Make its two halves agree.")
    if np.linalg.eigvalsh(correlations)[0] < -1e-9:
        raise ModelError(
            f"The matrix of {name} is not positive semi-definite, so it could give negative "
            "variances. Reduce its cross sills, raise its diagonal, or have the model fitted."
        )
    return shape, (sills + sills.T) / 2


CoregionalizationLike: TypeAlias = (
    "Coregionalization | str | os.PathLike[str] | Sequence[tuple[str, ArrayLike]]"
)


def as_coregionalization(model: Any) -> Coregionalization:
    """A coregionalization from itself, its text, its file, or a list of pairs."""
    if isinstance(model, Coregionalization):
        return model
    if names_a_file(model):
        return Coregionalization.load(model)
    return Coregionalization.parse(model) if isinstance(model, str) else Coregionalization(model)
