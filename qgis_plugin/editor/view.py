"""What the editor's drawings share. Their colours suit a light or a dark theme."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPen
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from geokrig_gis.editing.editor import ModelEditor
from geokrig_gis.editing.pairs import Picture

_ON_LIGHT = ("#1f6fa8", "#c8441c", "#2a8a57", "#8a4fb0")
_ON_DARK = ("#6cb6f0", "#ff9466", "#63d69a", "#cfa0ee")
_NEAR = 10  # pixels
CENTRED = Qt.AlignmentFlag.AlignCenter


def position_of(event: Any) -> QPointF:
    """Where a mouse event is, in Qt 5 or 6."""
    return event.position() if hasattr(event, "position") else event.localPos()


def nearest(places: Iterable[QPointF], point: QPointF) -> int | None:
    """Which of the places a click is meant for, if any."""
    gaps = [((place - point).manhattanLength(), index) for index, place in enumerate(places)]
    gap, index = min(gaps, default=(_NEAR + 1, 0))
    return index if gap <= _NEAR else None


class View(QWidget):
    """A drawing of part of the editor's state, with axes if it has `ticks`."""

    acted = pyqtSignal()

    def __init__(self, editor: ModelEditor, title: str, tip: str) -> None:
        super().__init__()
        self.editor, self._title = editor, title
        self.ticks: tuple[Sequence[float], Sequence[float]] = ((0, 1), (0, 1))
        self.setToolTip(tip)
        self.setAccessibleName(title)
        self.setMinimumSize(170, 150)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    @property
    def _is_dark(self) -> bool:
        """QGIS's themes are style sheets, which leave the rest of a widget's palette black."""
        return self.window().palette().window().color().lightness() < 128

    @property
    def ink(self) -> QColor:
        """The colour of text."""
        return QColor("#eeeeee" if self._is_dark else "#1d2327")

    @property
    def ground(self) -> QColor:
        """The colour behind it."""
        return QColor("#262626" if self._is_dark else "white")

    def colour(self, series: int) -> QColor:
        """That of one series."""
        return QColor((_ON_DARK if self._is_dark else _ON_LIGHT)[series % len(_ON_DARK)])

    def frame(self) -> QRectF:
        """The area within the axes."""
        line = self.fontMetrics().height()
        left = max(map(self.fontMetrics().horizontalAdvance, map(_label, self.ticks[1]))) + 12
        return QRectF(self.rect()).adjusted(left, 1.7 * line, -1.3 * line, -2.3 * line)

    def placer(self) -> Any:
        """The function from a point of the data to its place in the widget."""
        frame, ((left, *_, right), (bottom, *_, top)) = self.frame(), self.ticks

        def place(x: float, y: float) -> QPointF:
            across, up = (x - left) / (right - left), min((y - bottom) / (top - bottom), 50)
            return QPointF(
                frame.left() + across * frame.width(), frame.bottom() - up * frame.height()
            )

        return place

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        try:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), self.ground)
            painter.setPen(self.ink)
            painter.drawText(
                QRectF(0, 2, self.width(), self.fontMetrics().height()), CENTRED, self.title()
            )
            self.draw(painter)
        finally:
            painter.end()

    def title(self) -> str:
        """The words above it."""
        return self._title

    def draw(self, painter: QPainter) -> None:
        """Draw the content, if there is any yet."""
        raise NotImplementedError

    def draw_axes(self, painter: QPainter, below: str) -> None:
        """The grid lines, their numbers, and the name of the lower axis."""
        frame, place, line = self.frame(), self.placer(), self.fontMetrics().height()
        faint, (xs, ys) = QColor(self.ink), self.ticks
        faint.setAlpha(35)
        widest = max(self.fontMetrics().horizontalAdvance(_label(tick)) for tick in xs) + 8
        skipped = 1 + int(widest * (len(xs) - 1) / max(frame.width(), 1))
        painter.setPen(QPen(faint))
        for x in xs:
            painter.drawLine(place(x, ys[0]), place(x, ys[-1]))
        for y in ys:
            painter.drawLine(place(xs[0], y), place(xs[-1], y))
        painter.setPen(self.ink)
        for x in xs[::skipped]:
            painter.drawText(
                QRectF(place(x, 0).x() - 50, frame.bottom() + 2, 100, line), CENTRED, _label(x)
            )
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        for y in ys:
            painter.drawText(
                QRectF(0, place(0, y).y() - line / 2, frame.left() - 8, line), right, _label(y)
            )
        painter.drawText(
            QRectF(frame.left(), frame.bottom() + line + 2, frame.width(), line), CENTRED, below
        )

    def picture_area(self, width: int, height: int, below: float = 0) -> QRectF:
        """The largest area of this shape under the title."""
        free = QRectF(self.rect()).adjusted(8, self.fontMetrics().height() + 8, -8, -8 - below)
        side = min(free.width() / width, free.height() / height)
        area = QRectF(0, 0, side * width, side * height)
        area.moveCenter(free.center())
        return area

    @staticmethod
    def draw_picture(painter: QPainter, area: QRectF, picture: Picture) -> None:
        """Stretch a picture over an area."""
        painter.drawImage(area, QImage(*picture, 4 * picture.width, QImage.Format.Format_RGBA8888))

    def draw_handle(self, painter: QPainter, place: QPointF, text: str = "") -> None:
        """Something to drag."""
        box = QRectF(place.x() - 7, place.y() - 7, 14, 14)
        painter.setPen(QPen(self.ink, 1.5))
        painter.setBrush(self.ground)
        painter.drawRoundedRect(box, 2, 2)
        painter.drawText(box, CENTRED, text)


def _label(tick: float) -> str:
    return f"{tick:,.6g}"
