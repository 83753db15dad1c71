"""A column of classes, such as soil types."""

from __future__ import annotations

import re

import numpy as np

from ....core.data.scales.classes import Classes
from ....core.data.scales.kinds import IF_AMOUNTS, are_few, names_codes
from ....core.runtime import notices
from ....core.runtime.arrays import Array
from ....core.runtime.errors import InputError
from ..options import ReadOptions
from .labels import label_of
from .numbers import is_empty, looks_numeric, read_bounded
from .qualifiers import hints_at_a_limit

_ALSO_CLASSES = ("none", "nil", "ns")  # as of erosion, though among numbers they mean no value
_NUMBER = re.compile(r"[-+−<>≤≥~.,\s]*\d")
_LOOKED_AT = 1_000


def holds_names(cells: Array) -> bool:
    """Whether a column is mostly words. A laboratory's ND, and a number with its unit, are not."""
    if cells.dtype.kind != "O":
        return False
    filled = [label_of(cell) for cell in cells[:_LOOKED_AT] if not is_empty(cell)]
    words = [it for it in filled if not (_NUMBER.match(it) or hints_at_a_limit(it.lower()))]
    return len(words) > len(filled) / 2


def are_classes(field: str, cells: Array, options: ReadOptions) -> bool:
    """Whether a column is words, or else a few whole numbers that are named as codes."""
    if holds_names(cells):
        notices.note(f"'{field}' holds words, so they were taken as classes.")
        return True
    if options.plain_numbers or not names_codes(field, np.zeros(1)) or not looks_numeric(cells):
        return False
    if is_coded := are_few(read_bounded(field, cells, np.arange(len(cells)), options).numbers):
        notices.note(f"Took '{field}' as the codes of classes. {IF_AMOUNTS}")
    return is_coded


def class_labels(cells: Array, options: ReadOptions) -> Array:
    """Each row's class as text, or None."""
    missing = {label_of(item).casefold().removesuffix(".0") for item in options.missing}
    missing |= set() if options.plain_numbers else {"-99", "-999", "-9999", "-32768"}

    def label(cell: object) -> str | None:
        text = label_of(cell)
        is_gap = is_empty(cell) and (text.lower() not in _ALSO_CLASSES)
        return None if is_gap or text.casefold().removesuffix(".0") in missing else text

    return np.array(list(map(label, cells.tolist())), dtype=object)


class ClassResults:
    """As `Results`, whose `values` are here the codes of the `classes`."""

    def __init__(self, field: str, cells: Array, options: ReadOptions) -> None:
        if cells.dtype.kind == "M":
            raise InputError(f"'{field}' holds dates, and not classes. Choose another field.")
        self.classes, self.values = Classes.read(class_labels(cells, options), field)

    def of_rows(self, rows: Array | slice, peers: Array | slice) -> tuple[Array, Array, str]:
        """Some rows' codes. None is a limit, and they have no unit."""
        return self.values[rows], np.zeros(len(self.values))[rows], ""
