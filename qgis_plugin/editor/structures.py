"""The model's numbers, to type and to lock."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QLabel,
    QLineEdit,
    QToolButton,
    QWidget,
)

from geokrig_gis.editing.draft import ELLIPSE, SHAPE_NAMES, Draft
from geokrig_gis.editing.editor import ModelEditor


class Entry(QLineEdit):
    """A box that reports only what the user typed, and is not overwritten meanwhile."""

    def __init__(self, name: str, typed: Callable[[str], None]) -> None:
        super().__init__()
        self._typed = typed
        self.setObjectName(name)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0.00000000") + 12)
        self.editingFinished.connect(self._finished)

    def _finished(self) -> None:
        if self.isModified():
            self.setModified(False)
            self._typed(self.text())

    def show_value(self, value: float | None) -> None:
        """Show a number, or nothing."""
        text = "" if value is None else f"{value:.10g}"
        if not self.isModified() and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)


class Structures(QWidget):
    """A row for the ellipse, one for the nugget, and one for each other structure."""

    acted = pyqtSignal()

    def __init__(self, editor: ModelEditor) -> None:
        super().__init__()
        self._editor, self._grid = editor, QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._azimuth, self._ratio = (Entry(name, self._turn) for name in ("azimuth", "ratio"))
        self._ellipse_lock = self._lock(ELLIPSE)
        self._place(0, [None, None, QLabel("Azimuth"), None, QLabel("Ratio"), QLabel("Lock")])
        self._place(
            1, [None, QLabel("Ellipse"), self._azimuth, None, self._ratio, self._ellipse_lock]
        )
        self._place(2, [None, None, *map(QLabel, ("Partial sill", "Lock", "Range", "Lock"))])
        self._rows: list[list[Any]] = []

    def _place(self, row: int, widgets: list[Any]) -> None:
        for column, widget in enumerate(widgets):
            if widget is not None:
                self._grid.addWidget(widget, row, column)

    def _change(self, edit: Callable[[Draft], Draft]) -> None:
        self._editor.change(edit)
        self.acted.emit()

    def _turn(self, text: str) -> None:
        self._change(lambda draft: draft.turned(self._azimuth.text(), self._ratio.text()))
        if (
            self._editor.draft
            and self._editor.draft.ellipse[1] == 1
            and text == self._azimuth.text() != "0"
        ):
            self._editor.say("A circle has no direction. Set a ratio below 1 first.")

    def _lock(self, lock: tuple[str, int]) -> QCheckBox:
        box = QCheckBox()
        box.setObjectName("lock {} {}".format(*lock))
        box.setToolTip("Hold this as it is when refitting.")
        box.clicked.connect(lambda held: self._change(lambda draft: draft.with_lock(lock, held)))
        return box

    def _type(self, name: str, number: int, text: str) -> None:
        self._change(lambda draft: draft.with_number(name, number, text))

    def _new_row(self, number: int) -> list[Any]:
        row: list[Any] = [QLabel(str(number or "N")), QLabel("nugget")]
        for name in ("sill", "range")[: 1 + bool(number)]:
            typed = functools.partial(self._type, name, number)
            row += [Entry(f"{name} {number}", typed), self._lock((name, number))]
        if number:
            row[1], remove = QComboBox(), QToolButton()
            row[1].setObjectName(f"shape {number}")
            row[1].addItems(SHAPE_NAMES)
            row[1].activated.connect(lambda index: self._reshape(number, SHAPE_NAMES[index]))
            remove.setObjectName(f"remove {number}")
            remove.setText("×")
            remove.setToolTip("Remove this structure.")
            remove.clicked.connect(lambda: self._change(lambda draft: draft.removed(number)))
            row.append(remove)
        self._place(3 + number, row)
        return row

    def _reshape(self, number: int, shape: str) -> None:
        if pairs := self._editor.pairs:
            self._change(lambda draft: draft.with_shape(number, shape, pairs.reach))

    def refresh(self) -> None:
        """Show the draft."""
        draft = self._editor.draft
        structures = draft.model.structures if draft else ()
        self._rows += map(self._new_row, range(len(self._rows), len(structures)))
        for number, row in enumerate(self._rows):
            for widget in row:
                widget.setVisible(number < len(structures))
        if draft is None:
            return
        for entry, value in zip((self._azimuth, self._ratio), draft.ellipse, strict=True):
            entry.show_value(value)
        self._ellipse_lock.setChecked(ELLIPSE in draft.locks)
        for number, (structure, row) in enumerate(zip(structures, self._rows, strict=False)):
            for name, entry, lock in zip(("sill", "range"), row[2::2], row[3::2], strict=False):
                entry.show_value(value := getattr(structure, name))
                lock.setChecked((name, number) in draft.locks)
                entry.setEnabled(value is not None)
                lock.setEnabled(value is not None)
            if number:
                row[1].setCurrentIndex(row[1].findText(structure.shape))
